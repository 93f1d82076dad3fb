// The pictures of the rod: its temperatures against the exact curve, and one node's molecule.
globalThis.Labs ??= {};
Labs.rodView = (() => {
  const { list, around } = Labs.numerics;
  const { el, number, term, datum, symbol, molecule, equation } = Labs.text;
  const { clamp, heat, scale, pen } = Labs.canvas;
  const LOW = -30, HIGH = 130;

  /** Draw the rod, and return the scales of x and T. */
  function plot(canvas, { L, x, T, t, exact, ends, last }, selected) {
    const { width, height, line, dot, box, label, within, cells } = pen(canvas);
    const [left, right, top, bottom] = [34, width - 12, 20, height - 54];
    const X = scale(0, L, left + 8, right - 8), Y = scale(LOW, HIGH, bottom, top);
    const frame = [left, top, right - left, bottom - top];

    box([left, Y(100), right - left, Y(0) - Y(100)], { fill: "band" });
    for (const value of [0, 25, 50, 75, 100]) {
      line([[left, Y(value)], [right, Y(value)]], { stroke: "grid" });
      label(value, left - 6, Y(value), { align: "right" });
    }
    box(frame, { stroke: "grid" });
    label("T (°C)", 4, 9, { align: "left" });
    for (const place of [0, 2, 4, 6, 8, 10]) label(place, X(place), bottom + 35);
    label("x (cm)", X(L / 2), bottom + 46);

    const curve = (time) => list(201, (p) => [X(L * p / 200), Y(exact(L * p / 200, time))]);
    const nodes = (values) => values.map((value, i) => [X(x[i]), Y(clamp(value, -1e4, 1e4))]);
    within(frame, () => {
      line([[X(x[selected]), top], [X(x[selected]), bottom]], { stroke: "faint" });
      line(curve(0), { stroke: "faint", width: 1.5, dash: [4, 4] });
      line(nodes(T), { stroke: "orange", width: 1.5 });
      line(curve(t), { stroke: "blue", width: 2.5 });
    });

    const size = clamp((X(x[1]) - X(0)) / 4, 2.5, 5);
    if (last) { // the old level, at the three nodes that the molecule takes from it
      for (const [across, up] of nodes(last.old).slice(Math.max(0, selected - 1), selected + 2)) {
        if (up > top && up < bottom) dot([across, up, size], { stroke: "orange", fill: "paper" });
      }
    }
    nodes(T).forEach(([across, height], i) => {
      const up = clamp(height, top, bottom), look = { fill: "orange" };
      const fixed = (i === 0 ? ends[0] : i === T.length - 1 ? ends[1] : null) !== null;
      if (up !== height) { // an arrowhead says that the node has left the picture
        const base = up + 2 * size * Math.sign(up - height);
        line([[across - size, base], [across, up], [across + size, base]], look);
      } else if (fixed) box([across - 5, up - 5, 10, 10], { fill: "ink" });
      else dot([across, up, size], look);
      if (i === selected) dot([across, up, size + 5], { stroke: "ink", width: 2 });
    });

    // The rod itself, in which an end node stands for half a cell.
    const rod = [X(0), bottom + 8, X(L) - X(0), 16];
    cells(rod, 2 * (T.length - 1), 1, (half) => heat(T[Math.ceil(half / 2)] / 100));
    box(rod, { stroke: "faint" });
    ends.forEach((end, side) => {
      if (end === null) box([X(side * L) - 6 * (1 - side), bottom + 5, 6, 22], { fill: "faint" });
    });
    return { X, Y };
  }

  /** Return the molecule of node i for one step, and its equation with that step's numbers. */
  function working({ old, next, level, lam, theta }, i, ends) {
    const end = i === 0 ? ends[0] : i === old.length - 1 ? ends[1] : null;
    const title = `Node ${i}, in step ${level + 1}`;
    const heading = el("p", { class: "lab-heading" }, title);
    const remark = (...words) => el("p", { class: "lab-hint" }, ...words);

    // The weights on the new level and on the old, scaled as the book writes each scheme.
    const factor = theta === 1 / 2 ? 2 : 1, a = factor * theta * lam, b = factor * lam - a;
    const ghost = (n) => n < 0 || n >= old.length;
    const atoms = (row, values, side, centre) =>
      around(values, i).map((value, n) => {
        const weight = n === 1 ? centre : side;
        const kinds = [
          ghost(i + n - 1) && "lab-ghost",
          row === 1 && n === 1 && "lab-found",
          row === 2 && weight < 0 && "lab-negative",
        ];
        const name = symbol(i + n - 1, level + 2 - row);
        const note = end !== null || (row === 1 && !side) ? "" : `× ${number(weight, 4)}`;
        return { row, column: n + 1, name, value, note, kind: kinds.filter(Boolean).join(" ") };
      }).filter((atom) => atom.column === 2 || (side && end === null));
    const picture = molecule([
      ...atoms(1, next, -a, factor + 2 * a),
      ...atoms(2, old, b, factor - 2 * b),
    ]);

    if (end !== null) {
      const held = equation(symbol(i, level + 1), " = ", datum(next[i]));
      return [heading, picture, held, remark("This end is fixed, so it needs no equation.")];
    }

    const [before, here, after] = around(old, i), now = around(next, i);
    const products = (weights, values) => {
      const written = (weight, n) => {
        const sign = weight < 0 ? (n ? " − " : "−") : n ? " + " : "";
        return `${sign}${number(Math.abs(weight))}\u00a0×\u00a0${term(values[n])}`;
      };
      return weights.map(written).join("");
    };
    const oldSide = products([b, factor - 2 * b, b], [before, here, after]);
    const newSide = products([-a, factor + 2 * a, -a], now);
    const sum = theta === 0
      ? equation(symbol(i, level + 1), ` = ${oldSide} =\u00a0`, datum(next[i]))
      : equation(`${newSide} = ${theta === 1 ? number(here) : oldSide}`);

    const remarks = [];
    for (const n of [i - 1, i + 1].filter(ghost)) {
      remarks.push("The ghost ", symbol(n), " mirrors ", symbol(2 * i - n), ". ");
    }
    if (theta) remarks.push("All the new values are found together, by the Thomas algorithm. ");
    if (factor - 2 * b < 0) remarks.push("The weight of the node's own old value is negative.");
    else if (!theta) remarks.push("No weight is negative, so the new value is an average.");
    return [heading, picture, sum, remark(...remarks)];
  }

  return { plot, working };
})();
