// The pictures of the plate: its nodes, the history of its sweeps, and one node's arithmetic.
globalThis.Labs ??= {};
Labs.plateView = (() => {
  const { list } = Labs.numerics;
  const { el, power, number, term, datum, symbol, molecule, equation } = Labs.text;
  const { heat, signed, inkOn, scale, pen } = Labs.canvas;
  const { abs, ceil, floor, log10, max, min } = Math;
  const SOURCE = "#3fe0b8"; // a colour that is in neither map

  /** Draw the temperatures or their errors, and return the scales of x and y. */
  function field(canvas, { T, answer, S, m, n, dx, dy, limits }, error, { view, i, j }) {
    const { width, height, line, box, label, cells } = pen(canvas);
    const zoom = min((width - 36) / ((m + 1) * dx), (height - 66) / ((n + 1) * dy));
    const [wide, high] = [zoom * dx, zoom * dy], size = [(m + 1) * wide, (n + 1) * high];
    const left = 24 + (width - 36 - size[0]) / 2, top = 16 + (height - 66 - size[1]) / 2;
    const bottom = top + size[1];
    const X = scale(0, dx, left + wide / 2, left + 1.5 * wide);
    const Y = scale(0, dy, bottom - high / 2, bottom - 1.5 * high);
    const cell = (a, b) => [left + a * wide, bottom - (b + 1) * high, wide, high];

    const errors = view === "error", reach = max(error, 1e-9);
    const [map, low, peak] = errors ? [signed, -reach, reach] : [heat, ...limits];
    const value = (a, b) => T[a][b] - (errors ? answer[a][b] : 0);
    const colour = (a, b) => map((value(a, b) - low) / (peak - low));
    cells([left, top, ...size], m + 1, n + 1, (a, down) => colour(a, n - down));

    const fence = [];
    for (let a = 0; a <= m; a++) {
      for (let b = 0; b <= n; b++) {
        const [x, y] = cell(a, b), middle = [x + wide / 2, y + high / 2];
        if (a % m === 0 && b % n === 0) { // no molecule reaches a corner
          box([x - 0.5, y - 0.5, wide + 1, high + 1], { fill: "paper" });
        } else if (wide >= 28 && high >= 14) {
          const words = value(a, b).toFixed(wide >= 38 ? 1 : 0).replace(/^-(?=[0.]+$)/, "");
          label(words.replace("-", "−"), ...middle, { colour: inkOn(colour(a, b)) });
        }
        if (S[a][b]) { // a source is shaded, one way if it heats and the other way if it cools
          const ends = S[a][b] > 0
            ? [[x, y + high], [x + wide, y]]
            : [[x, y], [x + wide, y + high]];
          line(ends, { stroke: SOURCE + "99" });
        }
        const differs = (other) => Math.sign(other ?? 0) !== Math.sign(S[a][b]);
        if (differs(S[a + 1]?.[b])) fence.push([[x + wide, y], [x + wide, y + high]]);
        if (differs(S[a][b + 1])) fence.push([[x, y], [x + wide, y]]);
      }
    }
    box([left, top + high, size[0], size[1] - 2 * high], { stroke: "faint" });
    box([left + wide, top, size[0] - 2 * wide, size[1]], { stroke: "faint" });

    // The molecule: a cross of five cells.
    const [x, y] = cell(i, j);
    for (const look of [{ stroke: "#000", width: 3 }, { stroke: "#fff", width: 1.5 }]) {
      box([x - wide, y, 3 * wide, high], look);
      box([x, y - high, wide, 3 * high], look);
    }

    for (const piece of fence) line(piece, { stroke: "#000", width: 3.5 });
    for (const piece of fence) line(piece, { stroke: SOURCE, width: 2 });

    const every = zoom < 3 ? 20 : 10;
    for (let cm = 0; cm <= m * dx; cm += every) label(cm, X(cm), bottom + 10);
    for (let cm = 0; cm <= n * dy; cm += every) label(cm, left - 5, Y(cm), { align: "right" });
    label("x and y in cm", left, top - 9, { align: "left" });

    const bar = [24, height - 27, width - 36, 9];
    cells(bar, 64, 1, (a) => map(a / 63), true);
    box(bar, { stroke: "faint" });
    label(number(low, 3), 24, height - 8, { align: "left" });
    label(errors ? "error (°C)" : "T (°C)", 6 + width / 2, height - 8);
    label(number(peak, 3), width - 12, height - 8, { align: "right" });
    return { X, Y };
  }

  /** Plot the change and the error of each sweep, and the error of the run before. */
  function history(canvas, sweeps, earlier) {
    const { width, height, line, dot, box, label, within } = pen(canvas);
    const [left, right, top, bottom] = [38, width - 14, 18, height - 34];
    const count = max(10, sweeps.length, earlier.length);
    const tick = [1, 2, 5, 10].map((f) => f * 10 ** floor(log10(count / 5)))
      .find((gap) => 5 * gap >= count);
    const sample = (run) => { // a long run has more sweeps than the plot has pixels
      const points = min(run.length, 600), gap = (run.length - 1) / max(1, points - 1);
      return list(points, (p) => run[Math.round(p * gap)]);
    };
    const [now, before] = [sample(sweeps), sample(earlier)];
    const height10 = (value) => log10(max(value, 1e-12));
    const all = now.flatMap(({ change, error }) => [change, error]).map(height10);
    const [low, high] = [floor(min(-3, ...all)), ceil(max(2, ...all))];
    const X = scale(0, ceil(count / tick) * tick, left, right), Y = scale(low, high, bottom, top);

    for (let decade = high; decade >= low; decade -= ceil((high - low) / 5)) {
      line([[left, Y(decade)], [right, Y(decade)]], { stroke: "grid" });
      const words = abs(decade) < 3 ? number(10 ** decade) : power(decade);
      label(words, left - 5, Y(decade), { align: "right" });
    }
    for (let sweep = 0; sweep < count + tick; sweep += tick) label(sweep, X(sweep), bottom + 11);
    label("sweep", (left + right) / 2, bottom + 26);
    label("°C", left - 5, 6, { align: "right" });
    const frame = [left, top, right - left, bottom - top];
    box(frame, { stroke: "grid" });

    const trace = (run, what) => run.map((entry) => [X(entry.sweep), Y(height10(entry[what]))]);
    within(
      frame,
      () => line(trace(before, "error"), { stroke: "faint", width: 1.5, dash: [4, 4] }),
    );
    for (const [what, colour, weight] of [["error", "blue", 3], ["change", "orange", 1.5]]) {
      const points = trace(now, what);
      line(points, { stroke: colour, width: weight });
      if (points.length) dot([...points.at(-1), 3.5], { fill: colour });
    }
  }

  /** Return the molecule of node (i, j) in one update, and that update's arithmetic. */
  function working(update, i, j, { m, n, w }) {
    const { right, left, above, below, source, old, lam, average, value, sweep } = update;
    const when = sweep ? `in sweep ${sweep}` : "if it were updated now";
    const heading = el("p", { class: "lab-heading" }, `Node (${i}, ${j}), ${when}`);
    const neighbour = (across, up, value) => {
      const [a, b] = [i + across, j + up];
      const note = a % m === 0 || b % n === 0
        ? "edge"
        : !sweep
        ? ""
        : across + up < 0
        ? "new"
        : "old";
      return { row: 2 - up, column: 2 + across, name: symbol(`${a},${b}`), value, note };
    };
    const name = symbol(`${i},${j}`);
    const picture = molecule([
      neighbour(0, 1, above),
      neighbour(-1, 0, left),
      { row: 2, column: 2, name, value, note: "new", kind: "lab-found" },
      neighbour(1, 0, right),
      neighbour(0, -1, below),
    ]);

    const pair = `${term(above)} + ${term(below)}`;
    const terms = [term(right), term(left), w === 1 ? pair : `${w} × (${pair})`];
    if (source) terms.push(term(source));
    const mixed = `${number(lam)} × ${term(average)} ${lam > 1 ? "−" : "+"} ` +
      `${number(abs(1 - lam))} × ${term(old)}`;
    const remark = source
      ? "The last term of T* is the source, Δx²S/k′."
      : "λ mixes the average, T*, with the old value.";
    return [
      heading,
      picture,
      equation(symbol("", "*"), ` = (${terms.join(" + ")}) / ${2 + 2 * w} =\u00a0`, datum(average)),
      equation(symbol("", "new"), ` = ${mixed} =\u00a0`, datum(value)),
      el("p", { class: "lab-hint" }, remark),
    ];
  }

  return { field, history, working };
})();
