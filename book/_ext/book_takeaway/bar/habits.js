// Changes to JupyterLite's habits, where they would spoil a page of the book or a reader's work.
const WIDGET = "application/vnd.jupyter.widget-view+json";
const THIS_SITE = "#site/"; // how notebooks.py starts a link to a page of the site
const RELOAD = 2000; // ms: time enough for the page that this one replaces to let go

/** Keep a notebook to this tab, or leave if another tab has it. Returns how to give it up. */
export function claim(path) {
  return new Promise((claimed) => {
    if (!navigator.locks) return claimed(() => {}); // plain http has none
    const hold = () => new Promise((release) => claimed(release));
    navigator.locks.request(`pde:${location.pathname}:${path}`, {
      signal: AbortSignal.timeout(RELOAD),
    }, hold).catch(() => location.replace(`../elsewhere.html${location.search}`));
  });
}

/** A saved slider is dead without the Python that made it. Show the book's picture, or say so. */
export function replaceDeadSliders(cells, original) {
  const words = { "text/plain": "To bring this slider back, choose Run all." };
  const note = { output_type: "display_data", data: words, metadata: {} };
  for (const { model } of cells.filter(({ model }) => model.type === "code")) {
    const outputs = model.outputs.toJSON(), source = model.sharedModel.source;
    if (!outputs.some(({ data }) => data?.[WIDGET])) continue;
    const same = original?.cells.find((cell) => [cell.source].flat().join("") === source);
    const still = same?.outputs.find(({ data }) => data?.["image/png"]) ?? note;
    model.outputs.clear();
    for (const output of outputs) model.outputs.add(output.data?.[WIDGET] ? still : output);
  }
}

/** Let Shift+Enter pass over a folded solution. Jupyter would step into it, and unfold it. */
export function passOverFolds(commands, notebook) {
  const execute = commands.execute.bind(commands);
  commands.execute = (command, ...rest) => {
    const cell = notebook.activeCell;
    if (command !== "notebook:run-cell-and-select-next" || !cell?.headingCollapsed) {
      return execute(command, ...rest);
    }
    const next = notebook.activeCellIndex + cell.numberChildNodes + 1;
    cell.rendered = true;
    if (next < notebook.widgets.length) notebook.activeCellIndex = next;
    return notebook.scrollToCell(notebook.activeCell);
  };
}

/** Open the links to labs and to the glossary on the site, wherever it is served. */
export function followSiteLinks() {
  document.addEventListener("click", (event) => {
    const href = event.target.closest("a")?.getAttribute("href");
    if (!href?.startsWith(THIS_SITE)) return;
    event.preventDefault();
    event.stopPropagation();
    window.open(`../../${href.slice(THIS_SITE.length)}`);
  }, { capture: true });
}
