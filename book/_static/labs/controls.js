// Controls for the settings of a lab. Each sets its value, and follows it when something else does.
globalThis.Labs ??= {};
Labs.controls = (lab) => {
  const { el, number } = Labs.text;
  const id = (key) => `lab-${lab.name}-${key}`;
  const row = (kind, ...parts) => el("div", { class: `lab-control ${kind}` }, ...parts);

  /** A slider with a box to type in. `to` and `from` turn a value into a position and back. */
  function slider(key, label, { step = 1, unit = "", to = (v) => v, from = (p) => p, mark } = {}) {
    const field = lab.fields[key], [min, max] = [to(field.min), to(field.max)];
    const oninput = () => lab.set(key, from(Number(track.value)));
    const track = el("input", { type: "range", id: id(key), min, max, step, oninput });
    const onchange = () => {
      const value = field.read(box.value);
      if (value === lab.settings[key]) return;
      if (value !== undefined) return lab.set(key, value);
      box.value = lab.settings[key];
      fault.textContent = `${label} must be ${field.needs}, so it stays at ${box.value}.`;
    };
    const limits = { min: field.min, max: field.max, step: "any" };
    const box = el("input", {
      type: "number",
      "aria-label": `${label}, typed`,
      ...limits,
      onchange,
    });
    const fault = el("span", { class: "lab-fault", role: "alert" });
    const rail = el("span", { class: "lab-rail" }, track);
    if (mark) {
      const style = `--at: ${(to(mark[0]) - min) / (max - min)}`;
      rail.append(el("span", { class: "lab-mark", style, "aria-hidden": true }, mark[1]));
    }
    lab.followers.push((settings) => {
      if (from(Number(track.value)) !== settings[key]) track.value = to(settings[key]);
      track.setAttribute("aria-valuetext", `${number(settings[key])} ${unit}`.trim());
      box.value = settings[key];
      fault.textContent = "";
    });
    const typed = el("span", { class: "lab-typed" }, box, unit);
    return row("lab-slider", el("label", { for: id(key) }, label), rail, typed, fault);
  }

  /** A menu. A value that is none of its options shows as `other`. */
  function menu(key, label, other) {
    const { options } = lab.fields[key];
    const onchange = () => lab.set(key, options[select.selectedIndex][0]);
    const items = options.map(([value, words]) => el("option", { value }, words));
    const select = el("select", { id: id(key), onchange }, ...items);
    if (other) select.append(el("option", { disabled: "" }, other));
    lab.followers.push((settings) => {
      const index = options.findIndex(([value]) => value === settings[key]);
      select.selectedIndex = index < 0 ? options.length : index;
    });
    return row("lab-menu", el("label", { for: id(key) }, label), select);
  }

  /** Radio buttons, side by side. */
  function switches(key, label) {
    const buttons = lab.fields[key].options.map(([value, words]) => {
      const onchange = () => lab.set(key, value);
      const input = el("input", { type: "radio", name: id(key), value, onchange });
      lab.followers.push((settings) => input.checked = settings[key] === value);
      return el("label", {}, input, el("span", {}, words));
    });
    const group = el("span", { role: "radiogroup", "aria-labelledby": id(key) }, ...buttons);
    return row("lab-switches", el("span", { id: id(key) }, label), group);
  }

  const button = (words, onclick) => el("button", { type: "button", onclick }, words);

  /** A button that pauses the lab, and makes one move. */
  const stepper = (words, move) => button(words, () => lab.once(move));

  /** A line that explains the control above it. */
  const hint = (words) => el("p", { class: "lab-hint" }, words);

  return { slider, menu, switches, button, stepper, hint };
};
