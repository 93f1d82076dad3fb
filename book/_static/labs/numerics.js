// All the arithmetic of the live labs, in the notation of sections 29.2 and 30.2 to 30.4.
globalThis.Labs ??= {};
Labs.numerics = (() => {
  const { PI, abs, ceil, cos, exp, sin, sqrt } = Math;
  const list = (length, f) => Array.from({ length }, (_, i) => f(i));
  const sum = (terms) => terms.reduce((total, term) => total + term, 0);

  /** Solve e T[i − 1] + f T[i] + g T[i + 1] = r, given as rows, by the Thomas algorithm. */
  function thomas(rows) {
    const [e, f, g, r] = list(4, (column) => rows.map((row) => row[column]));
    for (let i = 1; i < r.length; i++) {
      f[i] -= e[i] / f[i - 1] * g[i - 1];
      r[i] -= e[i] / f[i - 1] * r[i - 1];
    }
    const T = [];
    for (let i = r.length - 1; i >= 0; i--) T[i] = (r[i] - g[i] * (T[i + 1] ?? 0)) / f[i];
    return T;
  }

  // The rod. An end is a temperature, or null if it is insulated. θ is the weight of the new level:
  // 0 for the explicit method, 1/2 for Crank–Nicolson and 1 for the implicit method.

  /** Return the values at i − 1, i and i + 1. Beyond an end lies a ghost, the mirror image. */
  const around = (T, i) => [T[i - 1] ?? T[i + 1], T[i], T[i + 1] ?? T[i - 1]];

  /** Return the next level, from  new − θ λ δ²new = T + (1 − θ) λ δ²T. */
  function step(T, lam, theta, left, right) {
    const last = T.length - 1, a = theta * lam;
    return thomas(T.map((_, i) => {
      const [before, here, after] = around(T, i);
      const known = here + (1 - theta) * lam * (after - 2 * here + before);
      if (i === 0) return left === null ? [0, 1 + 2 * a, -2 * a, known] : [0, 1, 0, left];
      if (i === last) return right === null ? [-2 * a, 1 + 2 * a, 0, known] : [0, 1, 0, right];
      return [-a, 1 + 2 * a, -a, known];
    }));
  }

  /** Return the angle φ from node to node of each wave between these ends, shortest wave first. */
  function waves(cells, left, right) {
    const fixed = (left !== null) + (right !== null);
    return list(cells + 1 - fixed, (n) => PI - (n + fixed / 2) * PI / cells);
  }

  /** Return the amplification factor G of a wave. */
  function amplification(lam, theta, phi) {
    const z = 4 * lam * sin(phi / 2) ** 2;
    return (1 - (1 - theta) * z) / (1 + theta * z);
  }

  /** Return the height of one wave in T, measured from the steady straight line. */
  function waveHeight(T, phi, left, right) {
    const last = T.length - 1;
    const [from, to] = [left ?? right ?? 0, right ?? left ?? 0];
    const wave = (i) => (left === null ? cos : sin)(phi * i);
    const integral = (f) => sum(list(last + 1, (i) => (i % last ? 1 : 1 / 2) * f(i)));
    const excess = (i) => T[i] - from - (to - from) * i / last;
    return abs(integral((i) => excess(i) * wave(i)) / integral((i) => wave(i) ** 2));
  }

  /** Return the exact T(x, t) of a rod that starts at f(x): a straight line and fading waves. */
  function series(f, L, k, left, right) {
    const [from, to] = [left ?? right ?? 0, right ?? left ?? 0];
    const line = (x) => from + (to - from) * x / L;
    const wave = left === null ? cos : sin;
    const beta = (n) => ((left === null) === (right === null) ? n : n + 1 / 2) * PI / L;

    // The amplitude of a wave is (2/L) ∫ (f − line) wave dx, here by Gauss's rule on 800 pieces.
    const points = list(1600, (p) => ((p >> 1) + (1 + (-1) ** p / sqrt(3)) / 2) * L / 800);
    const excess = points.map((x) => f(x) - line(x)), found = [];
    const mean = (n) => sum(points.map((x, p) => excess[p] * wave(beta(n) * x))) / points.length;
    const amplitude = (n) => found[n] ??= (beta(n) === 0 ? 1 : 2) * mean(n);

    return (x, t) => {
      if (t === 0) return (x === 0 ? left : x === L ? right : null) ?? f(x);
      const terms = 1 + ceil(sqrt(25 / (k * t)) * L / PI); // the rest have faded by exp(−25)
      const term = (n) => amplitude(n) * wave(beta(n) * x) * exp(-k * beta(n) ** 2 * t);
      return line(x) + sum(list(terms, term));
    };
  }

  // The plate. T[i][j] includes the edges, heat[i][j] is Δx² S / k′, and w is Δx² / Δy².

  /** Make Liebmann's update of one node, and return its working without changing T. */
  function relax(T, i, j, lam, heat, w) {
    const right = T[i + 1][j], left = T[i - 1][j], above = T[i][j + 1], below = T[i][j - 1];
    const old = T[i][j], source = heat[i][j];
    const average = (right + left + w * (above + below) + source) / (2 + 2 * w);
    const value = lam * average + (1 - lam) * old;
    const change = abs(value - old), percent = value === 0 ? 0 : 100 * change / abs(value);
    return { right, left, above, below, source, old, lam, average, value, change, percent };
  }

  /** Solve the same equations directly. Each sine wave in y leaves a tridiagonal system in x. */
  function direct(T, heat, w) {
    const m = T.length - 1, n = T[0].length - 1;
    const edges = T.map((column, i) => column.map((value, j) => (i % m && j % n ? 0 : value)));
    const inner = (count, f) => list(count - 1, (index) => f(index + 1));
    const b = inner(m, (i) => inner(n, (j) => relax(edges, i, j, 1, heat, w).value * (2 + 2 * w)));
    const sines = inner(n, (p) => inner(n, (j) => sqrt(2 / n) * sin(p * j * PI / n)));
    const transform = (v) => sines.map((row) => row.reduce((dot, s, j) => dot + s * v[j], 0));

    const loads = b.map(transform);
    const modes = inner(n, (p) => {
      const diagonal = 2 + 2 * w * (1 - cos(p * PI / n));
      return thomas(loads.map((load) => [-1, diagonal, -1, load[p - 1]]));
    });
    const inside = inner(m, (i) => transform(modes.map((wave) => wave[i - 1])));
    return edges.map((column, i) => column.map((edge, j) => inside[i - 1]?.[j - 1] ?? edge));
  }

  return { list, around, step, waves, amplification, waveHeight, series, relax, direct };
})();
