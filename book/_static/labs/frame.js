// What the labs share: their place in the page, the clock, the keyboard, the table and the link.
//
// `build(lab)` lays a lab out, and returns its model:
//   picture       the canvas and the step buttons, which stay in view
//   below         the elements beneath the picture
//   beside        those beside it, where there is room
//   settings      the controls that are folded away at first
//   guide         the name and the meaning of each control
//   restart()     go back to the beginning
//   forget()      drop what is kept of earlier runs, if anything is
//   changed(key)  take in a changed setting
//   advance()     make one move
//   finished()    whether there is no point in going on
//   render()      draw, and return a sentence for a screen reader
//   rows()        the table of values
globalThis.Labs ??= {};
Labs.start = (name, ownFields, build) => {
  const { el, table } = Labs.text;
  const { choice, fromLink, toLink, quote } = Labs.settings;
  const box = document.getElementById(`lab-${name}`);
  const calm = matchMedia("(prefers-reduced-motion: reduce)");
  const fields = { ...ownFields, run: choice("yes", [["yes"], ["no"]]) };
  const lab = { name, fields, settings: fromLink(fields, "").settings, followers: [], held: false };
  const { button } = Labs.controls(lab);

  // The clock ticks only while the lab is running, in view, and not held by a hand that draws.
  let inView = false, frame = null, before = null, owed = 0;
  const running = () => lab.settings.run === "yes" && !model.finished();
  const ticking = () => running() && inView && !lab.held;

  function wind() {
    if (ticking()) frame ??= requestAnimationFrame(tick);
    else before = null;
  }

  function tick(now) {
    frame = null;
    owed += Math.min(now - (before ?? now), 250) / 1000 * lab.settings.speed;
    before = now;
    const deadline = performance.now() + 10; // a slow computer makes fewer moves, and stays alive
    let moved = false;
    for (; owed >= 1 && ticking() && performance.now() < deadline; owed--) {
      model.advance();
      moved = true;
    }
    owed %= 1;
    if (moved) lab.refresh();
    else wind();
  }

  const write = (element, words) => element.textContent !== words && (element.textContent = words);

  lab.refresh = () => {
    if (!root.clientWidth) return wind(); // folded away, or being printed
    const summary = model.render();
    write(play, running() ? "Pause" : model.finished() ? "Run again" : "Run");
    if (!running()) write(spoken, summary);
    if (values.open) {
      sheet.replaceChildren(running() ? "Pause the lab to read its values." : table(model.rows()));
    }
    wind();
  };

  function follow() {
    lab.followers.forEach((follower) => follower(lab.settings));
    shared.hidden = true; // the address that it shows is out of date
    lab.refresh();
  }

  lab.set = (key, value) => {
    lab.settings[key] = value;
    model.changed(key);
    follow();
  };

  lab.once = (move) => {
    move();
    lab.set("run", "no");
  };

  function toggle() {
    const run = running() ? "no" : "yes";
    if (model.finished()) model.restart();
    lab.set("run", run);
  }

  const play = button("Run", toggle);
  play.className = "lab-play";

  /** Make the row of buttons, with the lab's own steps in the middle. */
  lab.toolbar = (...steps) => {
    const reset = button("Reset", () => {
      if (model.finished()) lab.settings.run = "no";
      model.restart();
      follow();
    });
    return el("div", { class: "lab-toolbar" }, play, ...steps, reset);
  };

  /** Make the canvas that takes the pointer and the keys, with the words that say how. */
  lab.stage = (label, hint, keyHint, keys) => {
    const id = `lab-${name}-hint`;
    const onkeydown = (event) => {
      const action = { " ": toggle, ...keys }[event.key];
      if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      action(event.shiftKey);
    };
    const words = { "aria-label": label, "aria-describedby": id };
    const canvas = el("canvas", { role: "application", tabindex: 0, ...words, onkeydown });
    const forKeys = el("span", { class: "lab-keys" }, `${keyHint} Space runs and pauses.`);
    return [
      canvas,
      el("p", { class: "lab-hint lab-how-to", id }, el("span", {}, hint), " ", forKeys),
    ];
  };

  async function copy() {
    address.value = toLink(name, lab.settings);
    shared.hidden = false;
    try {
      await navigator.clipboard.writeText(address.value);
      copied.textContent = "Copied.";
    } catch { // a browser may refuse, and has no clipboard at all for a page served by plain http
      copied.textContent = "Copy this address:";
      address.focus();
      address.select();
    }
    if (location.protocol === "file:") copied.append(" (It leads to a file on this computer.)");
  }

  function begin(query) {
    load(query);
    play.focus({ preventScroll: true });
    box.scrollIntoView({ behavior: calm.matches ? "instant" : "smooth" });
  }

  function load(query, ...otherFaults) {
    const { settings, faults } = fromLink(fields, query);
    faults.push(...otherFaults);
    lab.settings = calm.matches ? { ...settings, run: "no" } : settings;
    const some = faults.slice(0, 3).join(" ") + (faults.length > 3 ? " There are more." : "");
    note.textContent = some &&
      `Part of this link was not understood, so defaults stand in: ${some}`;
    model.restart();
    model.forget?.();
    tasks.show(query);
    follow();
  }

  const fold = (kind, title, ...parts) =>
    el("details", { class: `lab-fold ${kind}` }, el("summary", {}, title), ...parts);

  const tasks = Labs.tasks(name, begin);
  const note = el("p", { class: "lab-note", role: "alert" });
  const spoken = el("p", { class: "lab-spoken", role: "status" });
  const copied = el("span", { role: "status" });
  const address = el("input", { readonly: "", "aria-label": "Address of this lab" });
  const shared = el("div", { class: "lab-shared" }, copied, address);
  const sheet = el("div", { role: "group", tabindex: 0, "aria-label": "Table of values" });
  const values = fold("lab-values", "Table of values", sheet);
  values.ontoggle = lab.refresh;
  const foot = el("div", { class: "lab-foot" }, button("Copy link", copy), shared, values);
  const model = build(lab);
  const meanings = Object.entries(model.guide)
    .map(([control, meaning]) => el("p", {}, el("b", {}, `${control}: `), meaning));
  const picture = el("div", { class: "lab-picture" }, ...model.picture);
  const beside = [
    ...model.beside,
    fold(
      "lab-setup",
      `Change the ${name}`,
      el("div", { class: "lab-settings" }, ...model.settings),
    ),
    fold("lab-guide", "What the controls and numbers mean", ...meanings),
  ];
  const body = el(
    "div",
    { class: "lab-body" },
    el("div", { class: "lab-column" }, picture, ...model.below),
    el("div", { class: "lab-column" }, ...beside),
  );
  const root = el("div", { class: "lab" }, note, tasks.bar, body, foot, spoken);
  // A theme may turn the page with the arrow keys.
  root.addEventListener("keydown", (event) => {
    if (event.key.startsWith("Arrow")) event.stopPropagation();
  });
  box.append(root);
  box.classList.add("lab-live");

  const wanted = new URLSearchParams(location.search).get("lab");
  if (wanted === name) load(location.search);
  else if (wanted === null || document.querySelector(`.live-lab#lab-${CSS.escape(wanted)}`)) {
    load("");
  } else load("", `this page has no lab called ${quote(wanted)}.`);

  // Typesetting moves the page after the browser has scrolled to the lab.
  if (wanted === name && ["", `#${box.id}`].includes(location.hash)) {
    let touched = false;
    for (const type of ["wheel", "pointerdown", "keydown"]) {
      addEventListener(type, () => touched = true, { once: true, passive: true });
    }
    addEventListener("load", async () => {
      await globalThis.MathJax?.startup?.promise;
      await document.fonts.ready;
      if (!touched) box.scrollIntoView({ behavior: "instant" });
    });
  }

  new IntersectionObserver((changes) => {
    inView = changes.at(-1).isIntersecting;
    box.classList.toggle("lab-in-view", inView);
    wind();
  }, { rootMargin: "-15% 0px" }).observe(body);
  new ResizeObserver(lab.refresh).observe(body.querySelector("canvas"));
  new MutationObserver(lab.refresh).observe(document.documentElement, {
    attributeFilter: ["data-theme"],
  });
  calm.addEventListener("change", () => calm.matches && lab.set("run", "no"));
  (function watchResolution() {
    matchMedia(`(resolution: ${devicePixelRatio}dppx)`).addEventListener("change", () => {
      lab.refresh();
      watchResolution();
    }, { once: true });
  })();
};
