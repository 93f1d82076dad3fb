// A lab's tasks. Each is an item of a list in the page, with a link that sets the lab up. The lab
// repeats the words of the present task, so that they stay in view beside the picture.
globalThis.Labs ??= {};
Labs.tasks = (name, begin) => {
  const { el } = Labs.text;
  const links = [...document.querySelectorAll(`a[href^="?lab=${name}&"]`)];
  const tasks = links.filter((link) => link.closest("li"));
  const words = el("div", { class: "lab-task", "aria-live": "polite" });
  const buttons = tasks.map((link, n) => {
    const onclick = () => begin(link.search);
    return el("button", { type: "button", "aria-label": `Task ${n + 1}`, onclick }, n + 1);
  });
  let present = -1;

  function draw() {
    buttons.forEach((button, n) => button.setAttribute("aria-pressed", n === present));
    if (present < 0) return words.replaceChildren("Choose a task, or explore by yourself.");
    const copy = tasks[present].closest("li").cloneNode(true);
    for (const link of copy.querySelectorAll(`a[href^="?lab="]`)) {
      link.replaceWith(...link.childNodes);
    }
    words.replaceChildren(...copy.childNodes);
  }

  /** Show the task whose link has this query, if there is one. */
  function show(query) {
    present = tasks.findIndex((link) => link.search === query);
    draw();
  }

  for (const link of links) {
    link.onclick = (event) => {
      if (event.ctrlKey || event.metaKey || event.shiftKey) return;
      event.preventDefault(); // the page need not load again
      begin(link.search);
    };
  }
  // A copy that was made before the formulas were typeset is made again.
  addEventListener("load", () => globalThis.MathJax?.startup?.promise.then(draw));

  const chooser = el("div", { class: "lab-chooser" }, el("b", {}, "Task"), ...buttons);
  return { bar: tasks.length ? el("div", { class: "lab-tasks" }, chooser, words) : "", show };
};
