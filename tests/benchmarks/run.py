"""Time pdelib beside its peers, check every answer, and print Markdown tables.

Run as ``python tests/benchmarks/run.py [WORD ...]``. Words pick the workloads whose titles
contain them; "sliders" picks the sliders. Each contender runs in a process of its own, so that
its peak memory is its own. It exits with 1 if a target is missed.
"""

import multiprocessing
import os
import platform
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from importlib import import_module
from importlib.metadata import version
from time import perf_counter

os.environ["TQDM_DISABLE"] = "1"

AMG_ONLY = {"peers": ["PyAMG"]}
AWKWARD = {"shuffled": True, "jitter": 0.2}
# title: (module.function, its options, the least ratio that each peer's time should have to ours)
LARGE = {
    "Square, 1023², fixed edges": ("elliptic.poisson", {}, {"PyAMG": 25}),
    "Square, 1020², n + 1 prime": ("elliptic.poisson", AMG_ONLY | {"cells": 1021}, {"PyAMG": 8}),
    "Square, 1023², convective": (
        "elliptic.poisson",
        AMG_ONLY | {"cells": 1022, "convective": True},
        {"PyAMG": 8},
    ),
    "Cube, 100³": ("elliptic.cube", {}, {}),
    "Two materials, 511²": ("elliptic.two_materials", {}, {"PyAMG": 1.3}),
    "Two materials, 1023²": ("elliptic.two_materials", {"cells": 1024}, {"PyAMG": 1.3}),
    "Liebmann, 100²": ("elliptic.liebmann", {}, {"plain loop": 35}),
    "Crank-Nicolson, 1001 × 1000 steps": (
        "parabolic.rod",
        {},
        {"findiff": 4, "solve_banded loop": 2},
    ),
    "ADI, 255² × 100 steps": (
        "parabolic.plate",
        {},
        {"py-pde": 8, "SciPy LU, Crank-Nicolson": 3.5},
    ),
    "Nonlinear rod, 51 × 1000 steps": ("nonlinear.rod", {}, {"plain Newton loop": 1 / 5}),
    "Nonlinear plate, 401²": ("nonlinear.plate", {}, {"pdelib, linear": 1 / 10}),
    "Elements, assembly": ("elements.assembly", {}, {"scikit-fem": 3}),
    "Elements, assembly, shuffled": ("elements.assembly", AWKWARD, {"scikit-fem": 3}),
    "Elements, solution": ("elements.solution", {}, {"scikit-fem": 1.5}),
    "Elements, solution, shuffled": ("elements.solution", AWKWARD, {"scikit-fem": 1.5}),
}
SMALL = {
    "Textbook plate, direct": ("elliptic.poisson", {"cells": 4}, {}),
    "Textbook plate, Liebmann": ("elliptic.liebmann", {"n": 3, "weight": 1.5, "tol": 0.5}, {}),
    "Textbook rod, 10 steps": ("parabolic.rod", {"cells": 5, "steps": 10}, {}),
}
PACKAGES = "numpy scipy pyamg findiff py-pde fipy scikit-fem".split()


def workload(path, options, scale=1):
    module, function = path.split(".")
    return getattr(import_module(module), function)(scale=scale, **options)


def peak_megabytes():
    if sys.platform == "linux":  # unlike ru_maxrss, this does not inherit the parent's peak
        with open("/proc/self/status") as status:
            return next(int(s.split()[1]) for s in status if s.startswith("VmHWM")) / 1e3
    import psutil

    memory = psutil.Process().memory_info()
    return getattr(memory, "peak_wset", memory.rss) / 1e6


def again(name, first):
    """Say whether a second call is worth the wait. py-pde's first includes its compilation."""
    return first < 5 or name == "py-pde"


def measure(path, options, name, scale=1):
    """Return the answer, the first call's time, the best time of the later ones, and the peak."""
    run, times = workload(path, options, scale)[0][name], []
    while not times or (len(times) < 30 and sum(times[1:]) < 2 and again(name, times[0])):
        start = perf_counter()
        answer = run()
        times.append(perf_counter() - start)
        if len(times) == 1:
            peak = peak_megabytes()
    return answer, times[0], min(times[1:] or times), peak


def alone(job):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(job).result()


def seconds(value):
    return f"{value:.3g} s" if value >= 1 else f"{1000 * value:.3g} ms"


def report(title, path, options, targets):
    """Print a workload's rows, and return the targets that it missed."""
    contenders, check = workload(path, options)
    runs = {name: alone(partial(measure, path, options, name)) for name in contenders}
    errors = check({name: run[0] for name, run in runs.items()})
    missed = []
    for name, (_, first, best, peak) in runs.items():
        ratio, growth = best / runs["pdelib"][2], ""
        if title in LARGE:
            growth = f"{best / alone(partial(measure, path, options, name, 0.1))[2]:.1f}"
        row = title * (name == "pdelib"), name, seconds(best), f"{ratio:.3g}", targets.get(name, "")
        print("", *row, seconds(first), f"{peak:.0f}", growth, "", sep=" | ", flush=True)
        if title.startswith("Nonlinear") and name == "pdelib" and float(growth) > 15:
            missed.append(f"{title}: ten times the nodes took {growth} times as long")
        if ratio < targets.get(name, 0):
            missed.append(f"{title}: {ratio:.3g} times {name}, not {targets[name]}")
    if title.startswith("Square") and runs["pdelib"][3] > 500:
        missed.append(f"{title}: over 500 MB")
    return missed, f"{title}. Largest errors: {errors}\n" if errors else ""


def main(words):
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    print(", ".join(f"{name} {version(name)}" for name in PACKAGES), end="\n\n")
    print("| Workload | Solver | Time | Ratio | Target | First call | Peak MB | Growth |")
    print("|---" * 8 + "|")
    missed, notes = [], "\n"
    for title, row in (LARGE | SMALL).items():
        if not words or any(word.lower() in title.lower() for word in words):
            more, note = report(title, *row)
            missed, notes = missed + more, notes + note
    print(notes)
    if not words or "sliders" in words:
        import_module("sliders").main(alone)
    if missed:
        sys.exit("\n".join(["Missed:", *missed]))


if __name__ == "__main__":
    main(sys.argv[1:])
