// The bar beneath a notebook in JupyterLite. It says what Python is doing, runs a page as it
// opens, and gives the reader their work, or the book's version of it.
import { claim, followSiteLinks, passOverFolds, replaceDeadSliders } from "./habits.js";

const bar = document.getElementById("pde-bar");
const progress = bar.querySelector("progress");
const status = bar.querySelector("[role=status]");
const button = (name) => bar.querySelector(`[name=${name}]`);

function say(text, done = null) { // done: a fraction, NaN if it is not known, null when at rest
  status.textContent = text;
  progress.hidden = done === null;
  if (Number.isFinite(done)) progress.value = done;
  else progress.removeAttribute("value");
}

async function until(found) {
  while (!found()) await new Promise((resume) => setTimeout(resume, 100));
  return found();
}

new ResizeObserver(() => {
  document.body.style.setProperty("--pde-bar", `${bar.offsetHeight}px`);
  window.dispatchEvent(new Event("resize"));
}).observe(bar);

let release = await claim(new URLSearchParams(location.search).get("path"));
const app = await until(() => window.jupyterapp);
const panel = await until(() => app.shell.currentWidget?.sessionContext && app.shell.currentWidget);
const { context, sessionContext } = panel;
await context.ready;
context.pathChanged.connect(async () => { // the reader has renamed it
  release();
  release = await claim(context.path);
});

// The book's version, if it has one. The reader's own notebooks have none.
const place = context.path.split("/").map(encodeURIComponent).join("/");
const original = await fetch(`../files/${place}`, { cache: "no-cache" })
  .then((reply) => reply.json()).catch(() => null);
const isAssignment = Boolean(context.model.getMetadata("pdelib")?.handout);
const READY = isAssignment
  ? "Ready. Your work stays in this browser: Download it to hand it in."
  : "Ready. Move a slider, or change a cell and press Shift+Enter.";

// A copy remembers the digest of the cells that it began with, as its "edition".
function digest({ cells }) {
  let hash = 0n;
  for (const letter of JSON.stringify(cells.map((cell) => [cell.source].flat().join("")))) {
    hash = (hash * 1000003n + BigInt(letter.codePointAt(0))) % (2n ** 61n - 1n);
  }
  return hash.toString(16);
}
const latest = original && digest(original);
const edition = () => context.model.getMetadata("edition");
const isEdited = () => digest(context.model.toJSON()) !== edition();
if (digest(context.model.toJSON()) === latest) context.model.setMetadata("edition", latest);

async function startPython() {
  const config = JSON.parse(document.getElementById("jupyter-config-data").textContent);
  const settings = config.litePluginSettings["@jupyterlite/pyodide-kernel-extension:kernel"];
  const pyodide = new URL(settings.pyodideUrl, location.href);
  say("Starting Python. The first time it fetches about 50 MB, and can take a minute.", NaN);
  if (!(await fetch(pyodide).then((reply) => reply.ok, () => false))) {
    throw new Error(`Python could not be fetched from ${pyodide.host}. Go online, and reload.`);
  }
  // The kernel says nothing when a download breaks off.
  const slow = setTimeout(
    say,
    180_000,
    "Python is slow to start. If nothing changes, reload.",
    NaN,
  );
  await sessionContext.ready;
  const kernel = await until(() => sessionContext.session?.kernel);
  const { content } = await kernel.requestExecute({ code: "import pdelib", silent: true }).done;
  clearTimeout(slow);
  if (content.status !== "ok") throw new Error("Python started without pdelib. Reload the page.");
}

// One cell at a time, so that each result replaces its still, and the reader keeps their place.
async function runAll() {
  const cells = panel.content.widgets.filter(({ model }) => model.type === "code");
  const kernel = sessionContext.session?.kernel;
  for (const [n, cell] of cells.entries()) {
    if (cell.isDisposed) continue;
    say("Running the cells. You can read on meanwhile.", n / cells.length);
    const reply = await cell.constructor.execute(cell, sessionContext).catch(() => null);
    if (reply === null || kernel?.isDisposed) return say("The run was stopped.");
    const excused = cell.model.getMetadata("tags")?.includes("raises-exception");
    if (reply?.content.status === "error" && !excused) {
      await panel.content.scrollToCell(cell);
      const [, name] = reply.content.ename.match(/(\w*)\W*$/); // from <class 'NameError'>
      say(`Stopped at a cell that raised ${name}.`);
      return void sayWhenMended(cell);
    }
  }
  say(READY);
}

async function sayWhenMended(cell) {
  const complaint = status.firstChild; // until the bar says something else
  const fails = () => cell.model.outputs.toJSON().some((each) => each.output_type === "error");
  const mended = () => cell.isDisposed || (cell.model.executionCount && !fails());
  await until(() => !complaint.isConnected || mended());
  if (complaint.isConnected) say("That error has gone. Choose Run all to run the other cells.");
}

// Straight from the screen, so that it works even when the browser's storage does not.
function download() {
  const text = JSON.stringify(context.model.toJSON(), null, 1);
  const href = URL.createObjectURL(new Blob([text], { type: "application/x-ipynb+json" }));
  const name = context.path.split("/").pop();
  Object.assign(document.createElement("a"), { href, download: name }).click();
}

async function freshCopy() {
  let kept = "";
  if (isEdited()) {
    await context.save();
    const folder = context.path.split("/").slice(0, -1).join("/");
    const copy = await app.serviceManager.contents.copy(context.path, folder);
    kept = ` Yours is kept as ${copy.name}, under File → Open.`;
  }
  context.model.fromJSON(original);
  context.model.setMetadata("edition", latest);
  await context.save();
  say(`This is the book's version.${kept} Choose Run all to run it.`);
}

async function open() {
  if (original && edition() !== latest && !isEdited()) await freshCopy();
  await startPython();
  // Edited code is never run unasked: it may hold the endless loop that made the reader reload.
  if (original && edition() && edition() !== latest) {
    say("Ready. This is your copy. The book has a newer version, which Fresh copy brings.");
  } else if (isEdited()) say("Ready. This is your copy, as you left it. Choose Run all.");
  else if (isAssignment || !original) say(READY);
  else await runAll();
}

// While a task runs, the buttons that would disturb it are off.
async function attempt(task) {
  button("run").disabled = button("fresh").disabled = true;
  await task().catch((error) => say(error.message));
  button("run").disabled = false;
  button("fresh").disabled = !original;
}

if (original) {
  const page = isAssignment ? place.replace(/[^/]*$/, "index") : place.replace(/\.ipynb$/, "");
  document.getElementById("pde-back").href = `../../${page}.html`;
}
button("run").onclick = () => attempt(runAll);
button("fresh").onclick = () => attempt(freshCopy);
button("download").onclick = download;
button("download").disabled = false;

replaceDeadSliders(panel.content.widgets, original);
passOverFolds(app.commands, panel.content);
followSiteLinks();
await attempt(open);
