// The live lab of section 30.2: a rod, stepped through time beside its exact solution.
(() => {
  const { list, step, waves, amplification, waveHeight, series } = Labs.numerics;
  const { el, number, readings } = Labs.text;
  const { range, choice, measures, numbers } = Labs.settings;
  const { clamp, point, key } = Labs.canvas;
  const { PI, abs, max, min, round, sin } = Math;

  const L = 10, k = 0.835; // cm and cm²/s
  const BLOWN_UP = 1e6; // °C
  const SETTLED = 1e-4; // °C/s
  const VISIBLE = 1; // °C: a lower wave is lost in the width of the plot's line
  const GUIDE = {
    "Next step": "moves the rod forward by one time step, Δt.",
    "Run": "makes steps until the rod stops changing. Reset goes back to time 0.",
    "λ": "sets the time step, since λ = kΔt/Δx². Here k = 0.835 cm²/s.",
    "Method": "the explicit method finds a new temperature from three old ones. The other two " +
      "solve for all the new temperatures together.",
    "Largest error": "the largest difference between a node and the exact curve.",
    "G": "the shortest wave is a sawtooth, up at one node and down at the next. Each step " +
      "multiplies it by G, so it grows if G is below −1.",
    "The molecule": "the boxes show the temperatures that one node's equation uses, each with " +
      "its weight. The old ones are below, and the new ones above.",
  };
  const THETA = { explicit: 0, implicit: 1, "crank-nicolson": 1 / 2 };
  const wave = (odd, x) => sin(odd * PI * min(x, L - x) / L); // exactly 0 at both ends
  const SHAPES = {
    cold: ["all at 0 °C", () => 0],
    sine: ["a sine wave", (x) => 100 * wave(1, x)],
    half: ["hot left half", (x) => 50 - 50 * Math.sign(x - L / 2)],
    spike: ["a hot spot", (x) => 100 * max(0, 1 - abs(x - 4))],
    ripple: ["two waves", (x) => 75 * wave(1, x) + 25 * wave(9, x)],
  };

  const temperature = (start) => range(start, 0, 100);
  const kind = choice("fixed", [["fixed", "fixed"], ["insulated", "insulated"]]);
  const shapes = choice("cold", Object.entries(SHAPES).map(([name, [words]]) => [name, words]));
  const fields = {
    scheme: choice("explicit", [
      ["explicit", "explicit"],
      ["implicit", "implicit"],
      ["crank-nicolson", "Crank–Nicolson"],
    ]),
    lambda: range(0.4, 0.01, 20),
    dx: measures(0.5, [2, 1, 0.5, 0.25], "cm"),
    leftEnd: kind,
    left: temperature(100),
    rightEnd: kind,
    right: temperature(50),
    // The name of a shape, or temperatures that are evenly spaced and joined by straight lines.
    start: {
      ...shapes,
      needs: `${shapes.needs}, or 2 to 41 temperatures from 0 to 100`,
      read: (text) => {
        const drawn = numbers(text, temperature);
        return drawn?.length >= 2 && drawn.length <= 41 ? drawn : shapes.read(text);
      },
    },
    node: { ...range(1, 0, 40, true), fits: ({ node, dx }) => node <= L / dx },
    speed: measures(20, [1, 2, 5, 20, 100, 500], "steps/s"),
  };

  function profile(start) {
    if (!Array.isArray(start)) return SHAPES[start][1];
    return (x) => {
      const place = x / L * (start.length - 1), i = min(Math.floor(place), start.length - 2);
      return start[i] + (start[i + 1] - start[i]) * (place - i);
    };
  }

  // The slider is even up to λ = 1, where the explicit method needs care, and then gathers pace.
  const LAMBDA = {
    step: 0.005,
    to: (lam) => (lam <= 1 ? lam : 1 + Math.log(lam) / Math.log(20) / 2),
    from: (place) => (place <= 1 ? place : Number((20 ** (2 * place - 2)).toPrecision(3))),
    mark: [0.5, "½"],
  };

  Labs.start("rod", fields, (lab) => {
    const { slider, menu, switches, stepper, hint } = Labs.controls(lab);
    let rod, scales;

    function restart() {
      const s = lab.settings, x = list(L / s.dx + 1, (i) => i * s.dx);
      const ends = ["left", "right"].map((end) => (s[`${end}End`] === "fixed" ? s[end] : null));
      const exact = series(profile(s.start), L, k, ...ends);
      rod = { L, x, ends, exact, T: x.map((place) => exact(place, 0)), t: 0, level: 0 };
    }

    const dt = () => lab.settings.lambda * lab.settings.dx ** 2 / k;
    const G = (phi) => amplification(lab.settings.lambda, THETA[lab.settings.scheme], phi);
    const angles = () => waves(rod.x.length - 1, ...rod.ends);
    const growing = () => angles().filter((phi) => G(phi) < -1 - 1e-12);
    const unstable = () => growing().length > 0;
    const gap = (A, B) => max(...A.map((value, i) => abs(value - B[i])));
    const exactAtNodes = () => rod.x.map((x) => rod.exact(x, rod.t));
    const finished = () => Boolean(rod.blownUp || rod.settled);

    function nextStep() {
      const lam = lab.settings.lambda, theta = THETA[lab.settings.scheme];
      const next = step(rod.T, lam, theta, ...rod.ends);
      return { old: rod.T, next, level: rod.level, lam, theta };
    }

    function advance() {
      if (rod.blownUp) return;
      rod.last = nextStep();
      Object.assign(rod, { T: rod.last.next, t: rod.t + dt(), level: rod.level + 1 });
      rod.blownUp = rod.T.some((value) => abs(value) > BLOWN_UP);
      rod.settled = !unstable() && gap(rod.T, rod.last.old) < SETTLED * dt();
    }

    // A run carries on through a change of method. A change of problem starts it again.
    function changed(setting) {
      const s = lab.settings;
      if (["node", "speed", "run"].includes(setting)) return;
      if (setting === "dx") s.node = round(rod.x[s.node] / s.dx);
      if (finished() || !["lambda", "scheme"].includes(setting)) restart();
    }

    /** Give some nodes new starting values, which a function of i returns. */
    function redraw(valueAt) {
      const f = profile(lab.settings.start);
      const tidy = (value) => round(10 * clamp(value, 0, 100)) / 10;
      lab.set("start", rod.x.map((x, i) => tidy(valueAt(i, f(x)))));
    }

    const nodeAt = (across) =>
      clamp(round(scales.X.inverse(across) / lab.settings.dx), 0, rod.x.length - 1);
    const select = (i) => lab.set("node", clamp(i, 0, rod.x.length - 1));

    function lift(by) {
      const { node } = lab.settings, side = [0, rod.x.length - 1].indexOf(node);
      const end = rod.ends[side] ?? null;
      if (end === null) redraw((i, value) => (i === node ? value + by : value));
      else lab.set(["left", "right"][side], clamp(end + by, 0, 100));
    }

    const [canvas, howTo] = lab.stage(
      "The temperature along the rod",
      "Drag along the plot to draw the starting temperatures. Click or tap a node to see its arithmetic.",
      "← and → select a node. ↑ and ↓ move its start by 5 °C, or by 1 °C with Shift. Enter steps.",
      {
        ArrowLeft: () => select(lab.settings.node - 1),
        ArrowRight: () => select(lab.settings.node + 1),
        Home: () => select(0),
        End: () => select(rod.x.length - 1),
        ArrowUp: (fine) => lift(fine ? 1 : 5),
        ArrowDown: (fine) => lift(fine ? -1 : -5),
        Enter: () => lab.once(advance),
      },
    );
    point(canvas, {
      tap: ([across]) => select(nodeAt(across)),
      drag: (from, to) => {
        const [a, b] = [nodeAt(from[0]), nodeAt(to[0])];
        const height = (i) => to[1] + (a === b ? 0 : (from[1] - to[1]) * (i - b) / (a - b));
        lab.held = true;
        redraw((i, value) => ((i - a) * (i - b) <= 0 ? scales.Y.inverse(height(i)) : value));
      },
      release: () => {
        lab.held = false;
        lab.refresh();
      },
    });

    function verdict() {
      const growth = `Each step multiplies the shortest wave by G = ${number(G(angles()[0]), 4)}.`;
      if (rod.blownUp) return "Blown up: a node has passed a million degrees. Try a smaller λ.";
      if (rod.settled) return "Settled. Draw a new start, or change a setting.";
      if (!unstable()) return `Stable. ${growth}`;
      const height = max(...growing().map((phi) => waveHeight(rod.T, phi, ...rod.ends)));
      if (height >= VISIBLE) return `Unstable. ${growth}`;
      return `Unstable. ${growth} The wave is only ${number(height, 2)} °C high so far, ` +
        "so the error can still fall.";
    }

    const figures = el("dl", { class: "lab-readings" });
    const status = el("p", { class: "lab-status" });
    const working = el("div", { class: "lab-working" });

    function render() {
      const { node } = lab.settings, error = gap(rod.T, exactAtNodes());
      scales = Labs.rodView.plot(canvas, rod, node);
      readings(
        figures,
        ["Steps", rod.level],
        ["Time", rod.t, "s"],
        ["Δt", dt(), "s"],
        ["Largest error", error, "°C"],
      );
      status.textContent = verdict();
      status.classList.toggle("lab-alarm", unstable());
      working.replaceChildren(...Labs.rodView.working(rod.last ?? nextStep(), node, rod.ends));
      return `Step ${rod.level}. Node ${node} is at ${number(rod.T[node], 4)} °C. ` +
        `The largest error is ${number(error, 3)} °C. ${verdict()}`;
    }

    function rows() {
      const exact = exactAtNodes();
      const row = (x, i) => [x, rod.T[i], exact[i], rod.T[i] - exact[i]];
      return [["x (cm)", "T (°C)", "exact (°C)", "error (°C)"], ...rod.x.map(row)];
    }

    function endControls(side, name) {
      const value = slider(side, `${name} T`, { unit: "°C" });
      lab.followers.push((settings) => {
        const insulated = settings[`${side}End`] === "insulated";
        value.querySelectorAll("input").forEach((input) => input.disabled = insulated);
      });
      return [switches(`${side}End`, `${name} end`), value];
    }

    const lines = key(["lab-orange", "computed"], ["lab-blue", "exact"], ["lab-dashed", "start"]);
    return {
      picture: [lines, canvas, lab.toolbar(stepper("Next step", advance))],
      below: [figures, howTo],
      beside: [
        slider("lambda", "λ", LAMBDA),
        hint("λ = kΔt/Δx², so a larger λ is a longer time step."),
        switches("scheme", "Method"),
        status,
        working,
      ],
      settings: [
        hint("The temperatures at time 0, and the spacing of the nodes:"),
        menu("start", "Start", "as drawn"),
        menu("dx", "Δx"),
        hint("A fixed end keeps its temperature T. No heat crosses an insulated end:"),
        ...endControls("left", "Left"),
        ...endControls("right", "Right"),
        menu("speed", "Speed"),
      ],
      guide: GUIDE,
      restart,
      changed,
      advance,
      finished,
      render,
      rows,
    };
  });
})();
