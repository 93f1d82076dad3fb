"""pdelib grade from end to end, with real kernels."""

import io
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import redirect_stdout
from types import SimpleNamespace

import psutil
import pytest

from pdelib.course.cli import main
from pdelib.course.running.kernel import Settings, run_cells

from .helpers import RIGHT, grade, sheet

MARKUP = "<script>alert(1)</script>"


def body(*lines):
    return "def double(x):\n" + "".join(f"    {line}\n" for line in lines)


# student: (their first answer, their score, their status)
CLASS = {
    "right": (RIGHT, 5, "ok"),
    "typed in": (body("return 2"), 3, "ok"),
    "warns": (body("import warnings", "warnings.warn('hm')", "return 2 * x"), 5, "ok"),
    "loop": (
        body("while True:", "    try: pass", "    except BaseException: pass"),
        3,
        "timeout in q_double",
    ),
    "sleeps": (
        f"import time\nTWO = 2\ntime.sleep(999)\n{body('return TWO * x')}",
        5,
        "timeout in double",
    ),
    "prints": (body("while True: print('x' * 20)"), 3, "endless printing in q_double"),
    "hog": (body("x = b'x' * 400_000_000", "while True: pass"), 3, "out of memory in q_double"),
    "crash": (body("import os", "os._exit(1)"), 3, "kernel died in q_double"),
    "exits": (RIGHT + "exit()", 5, "kernel died in double"),
    "asks": (f"name = input()\n{RIGHT}", 5, "asks for input() in double"),
    "typo": ("def double(x)\n    return 2 * x", 3, "syntax error in double"),
    "imports": (f"import not_here\n{RIGHT}", 3, "missing package in double: 'not_here'"),
    "=1+1 & co": (f"print({MARKUP!r})\n{body(f'raise ValueError({MARKUP!r})')}", 3, "ok"),
}
# Starts a process whose parent then exits, so that it is no longer the kernel's descendant.
ORPHAN = """
import subprocess, sys
start = '''import subprocess, sys
nap = [sys.executable, "-c", "import time; time.sleep(200)"]
open(sys.argv[1], "w").write(str(subprocess.Popen(nap, start_new_session=True).pid))'''
subprocess.run([sys.executable, "-c", start, {path!r}])
open("litter.txt", "w").close()
"""


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def running(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def wait_for(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.fixture(scope="module")
def graded(master, notebook, save, tmp_path_factory):
    root = tmp_path_factory.mktemp("class")
    source, out = root / "handed in", root / "out"
    for student, (answer, _, _) in CLASS.items():
        save(source / f"{student}.ipynb", notebook(double=answer, why=f"{student} {MARKUP}"))
    save(source / "orphan.ipynb", notebook(double=RIGHT + ORPHAN.format(path=str(root / "pid"))))
    save(source / "Zoë" / "a.ipynb", notebook(), "utf-8-sig")
    save(source / "Zoë" / "b.ipynb", master.handout)
    save(source / "blank.ipynb", master.handout)
    save(source / "cheat.ipynb", notebook(double=body("return 0"), q_double="pass"))
    save(source / "wrong.ipynb", {"cells": []})
    (source / "broken.ipynb").write_text('{"cells": [')
    (source / "printout.pdf").write_text("%PDF")
    before, children = contents(source), set(psutil.Process().children(recursive=True))
    with redirect_stdout(io.StringIO()) as printed:
        options = "--timeout", "3", "--memory", "300", "--jobs", "3"
        assert grade(master.path, source, out, *options) == 0
    left = set(psutil.Process().children(recursive=True)) - children
    return SimpleNamespace(**locals())


@pytest.mark.parametrize("student", CLASS)
def test_each_fault_costs_only_what_it_touches(graded, student):
    row = sheet(graded.out)[student]
    assert (float(row["score"]), row["status"]) == CLASS[student][1:]
    assert (row["max_score"], row["q_square"], row["why"]) == ("5", "3", "")


@pytest.mark.parametrize(
    "student, score, status",
    [
        ("Zoë", "5", "multiple files (a.ipynb, b.ipynb): graded the best, a.ipynb"),
        ("blank", "0", "not attempted"),
        ("cheat", "3", "test cell edited: q_double"),
        ("wrong", "0", "wrong notebook"),
        ("broken", "0", "broken notebook"),
        ("printout", "0", "no notebook: found printout.pdf"),
    ],
)
def test_no_silent_zero(graded, student, score, status):
    row = sheet(graded.out)[student]
    assert row["score"] == score and row["status"].startswith(status)
    assert f"{student}: {status}" in graded.printed.getvalue()
    assert status in (graded.out / "feedback" / f"{student}.html").read_text(encoding="utf-8")


def test_nothing_is_changed_and_no_process_is_left(graded):
    assert contents(graded.source) == graded.before
    assert not graded.left
    assert not running(int((graded.root / "pid").read_text()))


def test_the_summary_counts_each_question(graded):
    lines = [" ".join(line.split()) for line in graded.printed.getvalue().splitlines()]
    assert "Warm-up: 20 students" in lines
    assert "q_double mean 0.70 of 2, 7 with full marks" in lines
    assert "why written: 16 answered, 20 still to mark" in lines
    assert "total 0 of 20 complete" in lines
    assert lines[0] == "Layout: a folder or a file for each student. Found 20 students."


def test_pages_teach_leak_nothing_and_keep_text_as_text(graded):
    pages = {p.stem: p.read_text(encoding="utf-8") for p in graded.out.glob("feedback/*.html")}
    assert len(pages) == 20
    assert "Try other numbers." in pages["typed in"]
    assert "a loop that never ends" in pages["loop"]
    for page in pages.values():
        assert len(page) < 30_000
        assert not any(s in page for s in ("<script", "x + x", "== 14", "distributes"))
    marking = (graded.out / "marking.html").read_text(encoding="utf-8")
    assert "distributes" in marking and "=1+1 &amp; co &lt;script&gt;" in marking
    assert "<script" not in marking


def test_an_upgrade_regrades_and_nothing_else_does(
    master, notebook, save, tmp_path, monkeypatch, capsys, no_kernel
):
    save(tmp_path / "in" / "ana.ipynb", notebook())
    (tmp_path / "packages" / "numpy-1.0.dist-info").mkdir(parents=True)
    monkeypatch.setattr(sys, "path", [*sys.path, str(tmp_path / "packages")])

    def resumed():
        assert grade(master.path, tmp_path / "in", tmp_path / "out") == 0
        return "1 of 1 were already graded" in capsys.readouterr().out

    assert [resumed(), resumed()] == [False, True]
    (tmp_path / "packages" / "numpy-1.0.dist-info").rename(tmp_path / "packages/numpy-9.dist-info")
    assert [resumed(), resumed()] == [False, True]
    (tmp_path / "pdelib").mkdir()  # the same version number, with other code
    monkeypatch.setattr("pdelib.course.grading.__file__", str(tmp_path / "pdelib/course/f.py"))
    assert [resumed(), resumed()] == [False, True]
    (tmp_path / "pdelib" / "steady.py").write_text("mended = True")
    assert not resumed()


@pytest.mark.skipif(sys.platform != "linux", reason="other systems' file names are always Unicode")
def test_an_ascii_locale_gives_the_same_files(master, notebook, save, tmp_path):
    answer = f"open('é.txt', 'w').write('°C')\n{RIGHT}"
    save(tmp_path / "Übung" / "Zoë 李.ipynb", notebook(double=answer))
    (tmp_path / "Übung" / "Ünal.pdf").touch()
    shutil.copy(master.path, tmp_path / "maître.ipynb")
    env = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    code = "import sys; from pdelib.course.cli import main; sys.exit(main())"
    command = [sys.executable, "-c", code, "grade", "maître.ipynb", "Übung", "--out", "é"]
    done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True)
    assert done.returncode == 0, done.stderr
    assert {name: row["score"] for name, row in sheet(tmp_path / "é").items()} == {
        "Zoë 李": "5",
        "Ünal": "0",
    }
    assert (tmp_path / "é" / "feedback" / "Zoë 李.html").exists()


@pytest.mark.skipif(sys.platform == "win32", reason="needs a signal that can be caught")
def test_an_interrupted_run_leaves_no_kernel_and_resumes(master, notebook, save, tmp_path):
    log, pid = tmp_path / "log", tmp_path / "pid"
    hang = (
        f"import os, time\nif not os.path.exists({str(pid)!r}):\n"
        f"    with open({str(pid)!r}, 'w') as file: file.write(str(os.getpid()))\n"
        "    time.sleep(999)\n"
    )
    for student, more in {"a": "", "b": hang}.items():
        answer = f"with open({str(log)!r}, 'a') as file: file.write({student!r})\n{more}{RIGHT}"
        save(tmp_path / "in" / f"{student}.ipynb", notebook(double=answer))
    args = [master.path, tmp_path / "in", "--out", tmp_path / "out", "--jobs", "1"]
    code = "import sys; from pdelib.course.cli import main; sys.exit(main())"
    with subprocess.Popen([sys.executable, "-c", code, "grade", *args]) as run:
        wait_for(lambda: run.poll() is not None or (pid.exists() and pid.read_text()))
        run.send_signal(signal.SIGTERM)
    assert run.returncode == 130
    assert not running(int(pid.read_text()))
    assert main(["grade", *map(str, args)]) == 0
    assert log.read_text() == "abb"
    assert [(r["score"], r["status"]) for r in sheet(tmp_path / "out").values()] == [
        ("5", "ok")
    ] * 2


def test_a_failing_master_grades_nobody_and_data_and_partial_credit_work(
    master, notebook, save, tmp_path, capsys
):
    source = json.loads(master.path.read_bytes())
    source["cells"][4]["source"] = "1.5 * (double(1) == 2) + 0.5 * (double(SEVEN) == 14)"
    source["cells"][1]["source"] = "SEVEN = int(open('seven.txt').read())"
    path = save(tmp_path / "own.ipynb", source)
    one = save(tmp_path / "in" / "ana.ipynb", notebook(double=body("return 2")))
    assert grade(path, one, tmp_path / "out") == 1
    assert "master itself fails here, in 'setup': FileNotFoundError" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()

    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "seven.txt").write_text("7")
    assert grade(path, one, tmp_path / "out", "--data", str(tmp_path / "data")) == 0
    assert sheet(tmp_path / "out")["ana"]["q_double"] == "1.5"


def test_kernels_also_work_over_loopback_ports_as_on_windows(tmp_path, monkeypatch):
    too_long_for_a_socket = tmp_path / ("x" * 100)
    too_long_for_a_socket.mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(too_long_for_a_socket))
    cell = "import ipykernel; ipykernel.get_connection_info(unpack=True)['ip']"
    assert run_cells([(cell, "")], Settings(20, 1000), "", {})[0].value == "'127.0.0.1'"


def test_results_cannot_be_put_among_the_submissions(master, tmp_path, capsys):
    assert grade(master.path, tmp_path, tmp_path / "out") == 1
    assert "must lie outside" in capsys.readouterr().err
