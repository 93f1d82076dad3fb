// The live lab of section 29.2: Liebmann's method on a plate, beside the direct solution.
(() => {
  const { list, relax, direct } = Labs.numerics;
  const { el, number, readings } = Labs.text;
  const { range, choice, measures } = Labs.settings;
  const { clamp, point, key } = Labs.canvas;
  const { plateSource, plateView } = Labs;
  const { abs, ceil, floor, max, min, round } = Math;

  const CONDUCTIVITY = 0.49; // cal/(s·cm·°C)
  const BRUSH = 2.5; // its radius, in cm
  const EDGES = { left: "Left", right: "Right", bottom: "Bottom", top: "Top" };
  const TOOLS = {
    select: "Click or tap a node to see its arithmetic.",
    paint: "Drag on the plate to paint a source of heat.",
    erase: "Drag over a source to remove it.",
  };
  const GUIDE = {
    "Next node": "replaces the temperature of one node, using its four neighbours. The nodes " +
      "take turns, row by row from the bottom left.",
    "Next sweep": "does that for all the nodes. One such pass over the plate is a sweep.",
    "Run": "sweeps until the change is small. Reset puts the inner nodes back to 0 °C.",
    "Weight λ": "T* is the value that the neighbours ask for. A node moves λ times the " +
      "distance from its old value to T*.",
    "Change": "the most that any node has moved in this sweep.",
    "Change in %": "the largest change as a percentage of the node's new value. The chapter " +
      "calls it εₐ.",
    "True error": "the largest difference from the exact solution of the same equations. " +
      "Show can draw this difference at every node.",
    "Tool": "what the mouse or a finger does on the plate.",
  };
  const RULES = {
    percent: ["change < 1 %", ({ percent, change }) => percent < 1 || change < 1e-12],
    coarse: ["change < 0.001 °C", ({ change }) => change < 1e-3],
    fine: ["change < 10⁻⁶ °C", ({ change }) => change < 1e-6],
  };

  function gridOf({ width, height, dx, cells }) {
    const dy = cells === "square" ? dx : dx / 2;
    return { m: width / dx, n: height / dy, dx, dy, w: (dx / dy) ** 2 };
  }

  const words = (start, ...options) => choice(start, options.map((option) => [option, option]));
  const finger = matchMedia("(pointer: coarse)").matches; // which must be free to scroll the page
  const fields = {
    weight: range(1.5, 0.5, 1.99),
    left: range(75, 0, 200),
    right: range(50, 0, 200),
    bottom: range(0, 0, 200),
    top: range(100, 0, 200),
    width: measures(40, [20, 30, 40, 50, 60, 70, 80], "cm"),
    height: measures(40, [20, 30, 40, 50, 60], "cm"),
    dx: measures(2, [10, 5, 2, 1], "cm"),
    cells: choice("square", [["square", "Δx"], ["oblong", "Δx / 2"]]),
    stop: choice("coarse", Object.entries(RULES).map(([name, [text]]) => [name, text])),
    by: words("sweep", "node", "sweep"),
    speed: measures(20, [1, 2, 5, 20, 100, 500], "a second"),
    view: words("temperature", "temperature", "error"),
    tool: words(finger ? "select" : "paint", ...Object.keys(TOOLS)),
    strength: plateSource.strength,
    i: { ...range(1, 1, 79, true), fits: (s) => s.i < gridOf(s).m },
    j: { ...range(1, 1, 119, true), fits: (s) => s.j < gridOf(s).n },
    source: plateSource.field,
  };

  Labs.start("plate", fields, (lab) => {
    const { slider, menu, switches, button, stepper, hint } = Labs.controls(lab);
    let plate, scales, earlier = [];

    /** Put in the edges and the source, and solve directly. The sweeps go on from where they are. */
    function pose() {
      const s = lab.settings, { T, m, n } = plate;
      for (const column of T) [column[0], column[n]] = [s.bottom, s.top];
      for (const [i, edge] of [[0, s.left], [m, s.right]]) {
        T[i] = T[i].map((value, j) => (j % n ? edge : (edge + value) / 2));
      }
      plate.S = plateSource.atNodes(s.source, plate);
      plate.heat = plate.S.map((column) => column.map((S) => s.dx ** 2 * S / CONDUCTIVITY));
      plate.answer = direct(T, plate.heat, plate.w);
      const all = plate.answer.flat().map((value) => round(value) / 50);
      plate.limits = [50 * floor(min(0, ...all)), 50 * ceil(max(2, ...all))];
      plate.stopped = false;
      plate.disturbed = plate.visited > 0; // so this sweep's change cannot tell when to stop
    }

    function restart() {
      if (plate?.sweeps.length > 1) earlier = plate.sweeps;
      const grid = gridOf(lab.settings);
      const nodes = (value) => list(grid.m + 1, () => list(grid.n + 1, () => value));
      plate = { ...grid, T: nodes(0), updates: nodes(null), sweeps: [], visited: 0 };
      pose();
    }

    const unknowns = () => (plate.m - 1) * (plate.n - 1);
    const update = (i, j) => relax(plate.T, i, j, lab.settings.weight, plate.heat, plate.w);
    const trueError = () =>
      max(...plate.T.map((column, i) => max(...column.map((T, j) => abs(T - plate.answer[i][j])))));

    /** Update the next node, row by row from the bottom left, and return which it was. */
    function visit() {
      const i = 1 + plate.visited % (plate.m - 1), j = 1 + floor(plate.visited / (plate.m - 1));
      if (plate.visited === 0) {
        plate.latest = { sweep: plate.sweeps.length + 1, change: 0, percent: 0 };
        plate.stopped = plate.disturbed = false;
      }
      const made = update(i, j), { latest } = plate;
      made.sweep = latest.sweep;
      plate.updates[i][j] = made;
      plate.T[i][j] = made.value;
      latest.change = max(latest.change, made.change);
      latest.percent = max(latest.percent, made.percent);
      if (++plate.visited === unknowns()) {
        plate.visited = 0;
        plate.sweeps.push({ ...latest, error: trueError() });
        plate.stopped = !plate.disturbed && RULES[lab.settings.stop][1](latest);
      }
      return { i, j };
    }

    const nextNode = () => Object.assign(lab.settings, visit());

    function nextSweep() {
      do visit(); while (plate.visited > 0);
    }

    function changed(setting) {
      const s = lab.settings;
      const posed = setting === "source" || setting in EDGES;
      if (plate.latest && (posed || setting === "weight")) plate.altered = true;
      if (posed) pose();
      else if (setting === "stop") plate.stopped = false;
      else if (setting === "weight" && plate.stopped) restart();
      else if (["width", "height", "dx", "cells"].includes(setting)) {
        const place = [s.i * plate.dx, s.j * plate.dy];
        restart();
        [s.i, s.j] = nearest(...place);
      }
    }

    function nearest(x, y) {
      const { m, n, dx, dy } = plate;
      return [clamp(round(x / dx), 1, m - 1), clamp(round(y / dy), 1, n - 1)];
    }

    /** Select the node at the end of a stroke, given in cm, and use a tool along it. */
    function stroke(from, to, tool, radius = BRUSH) {
      const s = lab.settings;
      [s.i, s.j] = nearest(...to);
      if (tool === "select") return lab.set("i", s.i);
      const value = tool === "erase" ? 0 : s.strength;
      lab.set("source", plateSource.paint(s.source, plate, from, to, radius, value));
    }

    const place = (across = 0, up = 0) => {
      const { i, j } = lab.settings;
      return [(i + across) * plate.dx, (j + up) * plate.dy];
    };
    const move = (across, up) => (painting) =>
      stroke(place(), place(across, up), painting ? "paint" : "select", 0);
    const erase = () => stroke(place(), place(), "erase", 0);
    const [canvas, howTo] = lab.stage(
      "The nodes of the plate",
      "",
      "Arrows select a node. Enter or Shift paints, and Delete erases.",
      {
        ArrowLeft: move(-1, 0),
        ArrowRight: move(1, 0),
        ArrowUp: move(0, 1),
        ArrowDown: move(0, -1),
        Enter: () => stroke(place(), place(), "paint", 0),
        Delete: erase,
        Backspace: erase,
      },
    );
    const inCm = ([across, down]) => [scales.X.inverse(across), scales.Y.inverse(down)];
    const drag = (from, to) => stroke(inCm(from), inCm(to), lab.settings.tool);
    point(canvas, { drag, tap: (at) => drag(at, at) });
    lab.followers.push(({ tool }) => {
      canvas.dataset.tool = tool;
      howTo.firstChild.textContent = TOOLS[tool];
    });

    function verdict(error) {
      const { latest, visited, stopped } = plate;
      if (!latest) return "Every inner node starts at 0 °C.";
      if (visited) return `Sweep ${latest.sweep} has reached node ${visited} of ${unknowns()}.`;
      if (stopped && plate.altered) {
        return `Stopped at sweep ${latest.sweep}, after changes on the way. Run again to compare.`;
      }
      const comparable = latest.change > 1e-11 && error === plate.sweeps.at(-1).error;
      const times = number(error / latest.change, 2);
      const size = times === "1" ? "about equal to" : `${times} times`;
      const ratio = comparable ? `The error is ${size} the change.` : "";
      return (stopped ? `Stopped at sweep ${latest.sweep}. ` : "") + ratio;
    }

    const chart = el("canvas", { role: "img", class: "lab-history" });
    chart.setAttribute("aria-label", "The largest change and the true error, sweep by sweep");
    const figures = el("dl", { class: "lab-readings" });
    const status = el("p", { class: "lab-status" });
    const working = el("div", { class: "lab-working" });

    function render() {
      const { i, j } = lab.settings, error = trueError();
      const { sweep = 0, change = "–", percent = "–" } = plate.latest ?? {};
      scales = plateView.field(canvas, plate, error, lab.settings);
      plateView.history(chart, plate.sweeps, earlier);
      readings(
        figures,
        ["Sweep", sweep],
        ["Change", change, "°C"],
        ["Change in %", percent, "%"],
        ["True error", error, "°C"],
      );
      status.textContent = verdict(error);
      working.replaceChildren(
        ...plateView.working(plate.updates[i][j] ?? update(i, j), i, j, plate),
      );
      return `Sweep ${sweep}. Node ${i}, ${j} is at ${
        number(plate.T[i][j], 4)
      } °C, with a source of ` +
        `${number(plate.S[i][j], 3)}. The true error is ${number(error, 3)} °C. ${verdict(error)}`;
    }

    function rows() {
      const { T, m, n, dx, dy } = plate;
      const row = (j) => [j * dy, ...T.map((column) => column[j])];
      return [["y \\ x", ...list(m + 1, (i) => i * dx)], ...list(n + 1, row).reverse()];
    }

    const lines = key(
      ["lab-blue", "true error"],
      ["lab-orange", "change"],
      ["lab-dashed", "last run"],
    );
    const pair = (...controls) => el("div", { class: "lab-pair" }, ...controls);
    const steps = [stepper("Next node", nextNode), stepper("Next sweep", nextSweep)];
    return {
      picture: [canvas, lab.toolbar(...steps)],
      below: [figures, status, pair(menu("view", "Show"), menu("tool", "Tool")), howTo],
      beside: [slider("weight", "Weight λ", { step: 0.01, mark: [1, "1"] }), working, lines, chart],
      settings: [
        hint("The temperatures of the four edges:"),
        ...Object.entries(EDGES).map(([edge, name]) => slider(edge, name, { unit: "°C" })),
        hint("The heat that a painted source gives, in cal/(cm³·s). Below 0, it removes heat:"),
        slider("strength", "Source S", { step: 0.05, mark: [0, "0"] }),
        button("Remove all sources", () => lab.set("source", [])),
        hint("The size of the plate, and the spacing of its nodes:"),
        pair(menu("width", "Width"), menu("height", "Height")),
        pair(menu("dx", "Δx"), menu("cells", "Δy")),
        hint("When Run stops, what one of its moves is, and how many moves it makes:"),
        menu("stop", "Stop at"),
        switches("by", "Run by"),
        menu("speed", "Speed"),
      ],
      guide: GUIDE,
      restart,
      forget: () => earlier = [],
      changed,
      advance: () => (lab.settings.by === "node" ? nextNode() : nextSweep()),
      finished: () => plate.stopped,
      render,
      rows,
    };
  });
})();
