import base64
import io
import json
import re

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.contour import ContourSet
from matplotlib.quiver import Quiver
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

import pdelib as pde
from pdelib.display import meshes, outlines, plots

MATERIAL = dict(conductivity=1, diffusivity=1)
ROD = pde.Rod(length=10, dx=1, left=100, right=50, **MATERIAL)
PLATE = pde.Plate(width=6, height=4, dx=1, left=75, top=75, right=20, bottom=20, **MATERIAL)
HOLED = PLATE.replace(dx=0.5, dy=0.5, cutouts=[pde.Cutout(pde.Circle(3, 2, 1.1), pde.Insulated())])
DRUM = pde.Plate(
    width=2, height=3, dx=0.5, geometry="cylinder", right=9, top=9, bottom=9, **MATERIAL
)
BODY = pde.Body(  # its last node is in no triangle
    mesh=pde.Mesh([(0, 0), (1, 0), (1, 1), (0, 1), (5, 5)], [(0, 1, 2), (0, 2, 3)]),
    other_edges=pde.Convection(2, 20),
    **MATERIAL,
)
STRING = pde.String(length=1, dx=0.05, speed=1, left=0, right=0, initial=lambda x: x * (1 - x))


@pytest.fixture(autouse=True)
def close_figures():
    plt.switch_backend("agg")
    yield
    plt.close("all")


@pytest.fixture
def painted(monkeypatch):
    """Collect the values of each field that is drawn."""
    values, draw = [], plots.draw_field
    for module in (meshes, outlines):
        monkeypatch.setattr(
            module, "draw_field", lambda *a, **k: values.append(a[3]) or draw(*a, **k)
        )
    return values


def frames(movie):
    for n in range(len(movie.titles)):
        yield movie.draw_frame(n)


def only(kind, artists):
    (artist,) = (artist for artist in artists if isinstance(artist, kind))
    return artist


@pytest.mark.parametrize(
    "solve",
    [
        lambda: pde.implicit(ROD, times=[0.01, 0.1, 1, 50]),
        lambda: pde.implicit(ROD.replace(left=None, geometry="sphere", source=90), 1, 4),
        lambda: pde.finite_element(ROD, dt=1, t_end=3),
        lambda: pde.wave(STRING, 0.05, 1),
    ],
    ids=["unequal steps", "heated sphere", "elements", "string"],
)
def test_each_profile_is_the_solutions_within_limits_that_hold_still(solve):
    solution = solve()
    values, movie = solution.u if hasattr(solution, "u") else solution.T, solution.animate()
    limits = set()
    for _, profile, t in zip(frames(movie), values, solution.t, strict=True):
        (line,) = movie.ax.lines
        assert_array_equal(line.get_xydata(), np.column_stack([solution.x, profile]))
        assert movie.ax.get_title("left") == f"t = {t:g}"
        limits.add((*movie.ax.get_ylim(), line.get_color()))
    ((low, high, _),) = limits
    assert low < values.min() and values.max() < high < low + 1.2 * np.ptp(values)


@pytest.mark.parametrize(
    ("solve", "nodal"),
    [
        (lambda: pde.adi(PLATE, 0.2, 0.8), lambda s: s.T),
        (lambda: pde.implicit(DRUM, 0.2, 0.8), lambda s: s.T),
        (lambda: pde.finite_element(PLATE, dt=1, t_end=3), lambda s: s.nodal),
        (lambda: pde.finite_element(BODY, dt=0.1, t_end=0.3), lambda s: s.T[:, :4]),
        (lambda: pde.liebmann(PLATE, keep_iterates=True), lambda s: s.iterates),
    ],
    ids=["plate", "cylinder", "elements", "body", "sweeps"],
)
def test_each_field_is_the_solutions_on_one_scale(painted, solve, nodal):
    solution = solve()
    values, movie, scales = nodal(solution), solution.animate(), set()
    for drawn, expected in zip(frames(movie), values, strict=True):
        assert_array_equal(painted[-1], expected)
        scales.add(tuple(only(ContourSet, movie.ax.collections).levels))
        assert only(ContourSet, drawn)
    (scale,) = scales
    assert (scale[0], scale[-1]) == (values.min(), values.max())
    assert len(movie.ax.child_axes) == 1  # the colour bar


@pytest.mark.parametrize(
    ("problem", "options"),
    [
        (HOLED, {}),
        (
            pde.Box(
                width=3, height=3, depth=3, dx=1, left=9, right=9, bottom=9, top=9, front=9, back=9
            ),
            {"z": 1.5},
        ),
    ],
    ids=["curved edge", "box"],
)
def test_a_sweep_looks_like_a_solution_that_stopped_there(painted, problem, options):
    movie = pde.liebmann(problem, tol=1e-3, keep_iterates=True).animate(max_frames=999, **options)
    movie.draw_frame(2)
    with pytest.warns(pde.ConvergenceWarning):
        pde.liebmann(problem, max_iterations=3).plot(**options)
    assert_array_equal(painted[-2], painted[-1])
    assert movie.titles[2] == "sweep 3"


@pytest.mark.parametrize(
    ("steps", "most", "times"),
    [
        (1000, 5, [0, 250, 500, 750, 1000]),
        (10, 4, [0, 4, 8, 10]),
        (7, 2, [0, 7]),
        (2, 9, [0, 1, 2]),
    ],
)
def test_a_long_run_is_thinned_evenly_and_keeps_its_ends(steps, most, times):
    solution = pde.implicit(ROD, 1, steps)
    movie = solution.animate(max_frames=most)
    for _, t in zip(frames(movie), times, strict=True):
        assert_array_equal(movie.ax.lines[0].get_ydata(), solution.T[t])


@pytest.mark.filterwarnings("ignore::pdelib.AccuracyWarning")
@pytest.mark.parametrize(
    ("solve", "size", "ending"),
    [
        (lambda: pde.explicit(ROD, 0.6, 60), 100, "off the scale"),
        (lambda: pde.explicit(ROD, 5, 5000), 100, "overflows"),
        (lambda: pde.method_of_lines(ROD, 1, 20, "rk4"), 100, "off the scale"),
        (lambda: pde.explicit(PLATE, 1, 1000), 75, "overflows"),
        (lambda: pde.wave(STRING, 0.06, 3), 0.25, "off the scale"),
    ],
)
def test_an_unstable_run_grows_off_a_scale_that_shows_its_start(solve, size, ending):
    with pytest.warns(pde.StabilityWarning):
        movie = solve().animate(max_frames=4)
    with np.errstate(all="raise", under="ignore"):
        movie._repr_html_()
    ax = movie.ax
    low, high = ax.get_ylim() if ax.lines else only(ContourSet, ax.collections).levels[[0, -1]]
    assert low <= 0 and size <= high < low + 5 * size
    assert movie.titles[0] == "t = 0" and movie.titles[-1].endswith(ending)


def test_a_stable_run_is_never_taken_for_an_unstable_one():
    solution = pde.implicit(ROD.replace(left=lambda t: np.exp(t), right=0), 0.1, 20)
    assert solution.animate().ax.get_ylim()[1] > np.exp(20)


def test_arrows_share_one_scale_which_a_jump_at_the_start_does_not_set():
    solution = pde.implicit(PLATE.replace(dx=0.5, dy=0.5, right=75, bottom=75), 0.5, 2)
    first, *rest = (only(Quiver, drawn) for drawn in frames(solution.animate(flux=True)))
    alone = only(Quiver, solution.plot(t=0.5, flux=True).collections)
    assert_allclose([arrows.scale for arrows in rest], alone.scale)
    assert not first.get_visible() and all(arrows.get_visible() for arrows in rest)


def test_what_the_user_gives_the_axes_stays():
    ax = plt.subplots()[1]
    (steady,) = ax.plot([0, 10], [100, 50], label="steady")
    movie = pde.implicit(ROD, 1, 2).animate(ax, vmin=-5, vmax=120, c="red")
    ax.set(xlabel="x (cm)", title="A rod")
    key = ax.legend()
    (line,) = movie.draw_frame(2)
    assert (list(ax.lines), ax.get_legend(), line.get_color()) == ([steady, line], key, "red")
    assert (ax.get_xlabel(), ax.get_title(), ax.get_ylim()) == ("x (cm)", "A rod", (-5, 120))


def test_a_uniform_run_and_a_single_sweep_can_be_shown():
    still = PLATE.replace(left=20, top=20, initial=20)
    once = pde.liebmann(still, guess=20, keep_iterates=True).animate()
    assert repr(once).endswith("a plate, in 1 frame from sweep 1 to sweep 1>")
    assert once._repr_html_() and pde.adi(still, 1, 1).animate()._repr_html_()


def test_a_notebook_gets_every_frame_and_no_figure_is_left_open():
    movie = pde.implicit(ROD, 1, 3).animate()
    assert plt.get_fignums() == []
    page = movie._repr_html_()
    stored = json.loads(re.search('application/json">(.*?)</script>', page)[1])["pictures"]
    pictures = [Image.open(io.BytesIO(base64.b64decode(p.partition(",")[2]))) for p in stored]
    assert len(set(stored)) == 4 and "http" not in re.sub('base64,[^"]*', "", page)
    bottoms = [np.asarray(picture.convert("L"))[-60:] < 128 for picture in pictures]
    assert bottoms[0].any() and all(np.mean(bottoms[0] != b) < 1e-3 for b in bottoms)


def test_a_gif_needs_no_other_program(tmp_path, caplog):
    movie = pde.adi(PLATE, 0.2, 0.6).animate(fps=4)
    with mpl.rc_context({"animation.ffmpeg_path": str(tmp_path / "missing")}):
        movie.save(tmp_path / "run.gif")
        with pytest.raises(pde.ProblemError, match=r"run.mp4 needs ffmpeg.*\.gif"):
            movie.save(tmp_path / "run.mp4")
    with Image.open(tmp_path / "run.gif") as gif:
        assert (gif.n_frames, gif.info["duration"], caplog.text) == (4, 250, "")


@pytest.mark.parametrize(
    ("solve", "options", "message"),
    [
        (lambda: pde.steady(PLATE), {}, "steady.*dt and t_end"),
        (lambda: pde.finite_element(BODY), {}, "steady.*dt and t_end"),
        (lambda: pde.liebmann(PLATE), {}, "keep_iterates=True"),
        (lambda: pde.implicit(ROD, 1, 2), {"t": 1}, "leave t out"),
        (lambda: pde.implicit(ROD, 1, 2), {"max_frames": 1}, "max_frames must be.*2 or more"),
        (lambda: pde.implicit(ROD, 1, 2), {"fps": 0}, "fps must be greater than 0"),
        (lambda: pde.implicit(ROD, 1, 2), {"vmin": 2, "vmax": 1}, "vmin=2 is above vmax=1"),
        (lambda: pde.implicit(ROD, 1, 2), {"vmin": "hot"}, "vmin"),
        (lambda: pde.adi(PLATE.replace(conductivity=None), 1, 2), {"flux": True}, "conductivity"),
    ],
)
def test_mistakes_are_named(solve, options, message):
    with pytest.raises(pde.ProblemError, match=message):
        solve().animate(**options)
    assert plt.get_fignums() == []
