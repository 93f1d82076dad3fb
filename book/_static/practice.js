// Marks the answers on a Practice page. All the variants are already in the page, and what a
// student types is only ever compared with their numbers.
(() => {
  const STORE = "pdelib-practice:";
  const NEARLY = 4; // within this many tolerances, early rounding is the likely cause

  // A browser may refuse to store anything. Then progress lasts until the page is closed.
  const kept = new Map();
  function recall(key) {
    try {
      return kept.get(key) ?? localStorage.getItem(STORE + key);
    } catch {
      return null;
    }
  }
  function remember(key, value) {
    try {
      localStorage.setItem(STORE + key, value);
    } catch {
      kept.set(key, String(value));
    }
  }

  // Returns each number that the text could mean: none, one, or two for the likes of 1,250.
  function readings(typed) {
    const text = typed.trim().replace(/[−–‐‑]/g, "-")
      .replace(/\s*[×x*·]\s*10\s*\^\s*/, "e")
      .replace(/^([+-])\s+/, "$1")
      .replace(/(\d)\s(?=\d{3}\b)/g, "$1");
    const found = [];
    if (/^[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?$/i.test(text)) found.push(text.replace(",", "."));
    if (/^[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$/.test(text)) found.push(text.replaceAll(",", ""));
    return found.map(Number).filter(Number.isFinite);
  }

  // Returns the verdict on an answer to part n, and the reply. A route lists the mistake made in
  // each part so far, with 0 for none. `made` lists those that this student is known to have made.
  function judge(typed, n, parts, made, { tolerance, figures }) {
    const numbers = readings(typed);
    const near = (value, slack = 1) =>
      numbers.some((number) => Math.abs(number - value) <= slack * tolerance * Math.abs(value));
    const { outcomes, hints } = parts[n];
    const [[answer]] = outcomes;
    if (!numbers.length) {
      return { verdict: "unread", reply: "Type one number, such as −12.5 or 1e-3, with no unit." };
    }
    if (near(answer)) return { verdict: "right", reply: "<b>Right.</b>" };

    const routes = outcomes.filter(([value]) => near(value)).map(([, route]) => route);
    const earlier = (route) => [...route.keys()].filter((part) => part < n && route[part]);
    const theirs = (route) => earlier(route).every((part) => route[part] === made[part]);
    const route = routes.find((route) => earlier(route).length && theirs(route)) ??
      routes.find((route) => route.filter(Boolean).length === 1);
    if (route) {
      const from = earlier(route);
      const names = from.map((part) => `(${"abcd"[part]})`).join(" and ");
      if (route[n]) {
        const also = from.length ? ` It also carries on your mistake in ${names}.` : "";
        return { verdict: "wrong", route, reply: `<b>Not yet.</b> ${hints[route[n] - 1]}${also}` };
      }
      const hint = parts[from[0]].hints[route[from[0]] - 1];
      const reply = `<b>This follows rightly from a mistake in ${names}.</b> The hint for ` +
        `(${"abcd"[from[0]]}) is: ${hint}`;
      return { verdict: "follows", route, reply };
    }
    let advice =
      "It matches none of the usual mistakes. Check your arithmetic, or see the working.";
    if (near(-answer)) advice = "The size is right, but the sign is wrong.";
    if (near(answer, NEARLY)) advice = `It is close. Keep ${figures} figures in every step.`;
    return { verdict: "wrong", reply: `<b>Not yet.</b> ${advice}` };
  }

  const boxes = [...document.querySelectorAll(".pde-practice")];
  const isDone = (box) => recall(`${box.dataset.name}:done`) === "yes";

  const progress = document.createElement("p");
  progress.className = "pde-progress";
  progress.innerHTML = '<span></span> <button type="button">Forget my progress</button>';
  boxes[0].closest("section").before(progress);
  progress.lastChild.onclick = () => {
    for (const box of boxes) remember(`${box.dataset.name}:done`, "");
    showProgress();
  };

  function showProgress() {
    const count = boxes.filter(isDone).length;
    progress.firstChild.textContent = `You have got ${count} of these ${boxes.length} right.`;
    progress.lastChild.disabled = !count;
    for (const box of boxes) {
      const links = document.querySelectorAll(`.toc-entry a[href="#${box.dataset.name}"]`);
      for (const title of [box.closest("section").querySelector("h2"), ...links]) {
        title.classList.toggle("pde-done", isDone(box));
      }
    }
  }

  function start(box) {
    const { name } = box.dataset;
    const data = JSON.parse(box.querySelector("script").textContent);
    const actions = box.querySelector(".actions");
    const status = actions.querySelector("[role=status]");
    const link = actions.querySelector("a");
    const count = data.variants.length;
    let current;

    function show(number) {
      current = number;
      remember(`${name}:variant`, number);
      const { html, parts } = data.variants[number - 1];
      box.querySelector(".variant").innerHTML = html;
      link.href = `?${name}=${number}#${name}`;
      status.textContent = `Variant ${number} of ${count}.`;

      const forms = [...box.querySelectorAll("form")];
      const made = [];
      let sawWorking = false;
      box.querySelector("details").ontoggle = () => sawWorking = true;
      for (const [n, form] of forms.entries()) {
        const [input, button] = form.elements;
        const reply = form.querySelector(".reply");
        input.disabled = button.disabled = false;
        input.onkeydown = (key) => key.stopPropagation(); // the theme has shortcuts of its own
        input.oninput = () => reply.textContent = form.className = "";
        form.onsubmit = (event) => {
          event.preventDefault();
          const judged = judge(input.value, n, parts, made, data);
          form.className = judged.verdict;
          reply.innerHTML = judged.reply;
          if (judged.route) made[n] = judged.route[n];
          if (!forms.every((each) => each.className === "right")) return;
          if (!sawWorking) remember(`${name}:done`, "yes");
          reply.append(
            isDone(box)
              ? " You have got every part."
              : " Now take new numbers, and do it without the working.",
          );
          showProgress();
        };
      }
    }

    actions.hidden = false;
    actions.querySelector("button").onclick = () => {
      show(current % count + 1);
      history.replaceState(null, "", link.href);
      const setting = box.querySelector(".setting");
      setting.tabIndex = -1;
      setting.focus({ preventScroll: true }); // to be read next, and Tab leads to part (a)
      box.closest("section").scrollIntoView();
    };
    const linked = new URLSearchParams(location.search).get(name);
    const exists = (number) => Number.isInteger(number) && number >= 1 && number <= count;
    show([linked, recall(`${name}:variant`), 1].map(Number).find(exists));
  }

  boxes.forEach(start);
  showProgress();
})();
