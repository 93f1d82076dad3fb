"""A notebook is run as its student ran it, and the master's tests stay out of its reach."""

import gc
import importlib.util
import json
import os
import zipfile
from concurrent.futures import ThreadPoolExecutor
from importlib.machinery import PathFinder

import pytest

from pdelib.course.files import CourseError
from pdelib.course.master import Master
from pdelib.course.running.kernel import Settings, run_cells
from pdelib.course.running.notebooks import read_cells
from pdelib.course.running.scoring import check_master, score_notebook

from .helpers import DOUBLE, Q_DOUBLE, Q_SQUARE, RIGHT, SETUP, SQUARE, WRONG, grade, plain, sheet

LIMITS = Settings(60, 2000)
CASES = {}


def score(master, made, settings=LIMITS):
    return score_notebook(master, read_cells(json.dumps(made).encode()), settings, {})


def case(points, *notes):
    """Registers what a student did to their cells, with the score and status that it should get."""

    def register(edit):
        CASES[edit.__name__] = edit, points, list(notes)

    return register


@case(5)
def asks_for_windows_and_missing_extensions(cells):
    cells[DOUBLE]["source"] = f"%matplotlib widget\n%load_ext not_here\n%pdb on\n%gui qt\n{RIGHT}"
    cells[SQUARE]["source"] = (
        "%%tidy\nif True:\n    %matplotlib qt\n%no_such_magic\nsquare = lambda x: x * x"
    )


@case(5)
def chooses_a_backend_and_times_things(cells):
    start = (
        "import matplotlib\nmatplotlib.use('TkAgg')\nimport matplotlib.pyplot as plt\nplt.plot()"
    )
    cells[DOUBLE]["source"] = f"%%time\n{start}\n{RIGHT}"
    cells[SQUARE]["source"] = "def square(x):\n    %time y = x * x\n    return x * x\nsquare(1)"
    cells[SQUARE]["source"] += "\n%time square = square"


@case(5)
def moves_an_answer_above_one_that_calls_it(cells):
    cells[DOUBLE]["source"] = "TWO = square(2) // 2\ndef double(x):\n    return TWO * x"
    cells.insert(DOUBLE, cells.pop(SQUARE))


@case(
    5,
    "answer cell moved: double (below its test)",
    "test run more than once: q_double (the best counts)",
)
def moves_an_answer_below_its_test(cells):
    cells.append(cells.pop(DOUBLE))


@case(5, "answer cell duplicated: double (run from top to bottom, without raw or skipped cells)")
def keeps_old_attempts_in_four_ways(cells):
    old = cells[DOUBLE] | {"source": WRONG}
    skipped = old | {"metadata": old["metadata"] | {"tags": ["skip-execution"]}}
    cells[DOUBLE : Q_DOUBLE + 1] = [
        *(old, cells[DOUBLE], old | {"cell_type": "raw"}, skipped, cells[Q_DOUBLE], old)
    ]


@case(3, "answer cell duplicated: double (run from top to bottom, without raw or skipped cells)")
def overwrites_a_right_answer_before_its_test(cells):
    cells.insert(Q_DOUBLE, cells[DOUBLE] | {"source": WRONG})


@case(5)
def turns_the_old_attempt_raw_and_answers_above_it(cells):
    cells[DOUBLE] |= {"cell_type": "raw", "source": WRONG}
    cells.insert(DOUBLE, plain("code", RIGHT))


@case(5, "answer cell switched off: double (run, as nothing else defines it)")
def turns_the_only_answer_into_markdown(cells):
    cells[DOUBLE]["cell_type"] = "markdown"


@case(5, "answer cell deleted: double", "test cell edited: q_double", "test cell deleted: q_square")
def merges_answers_with_their_tests_both_ways(cells):
    cells[SQUARE]["source"] += "\n" + cells.pop(Q_SQUARE)["source"]
    cells[Q_DOUBLE]["source"] = RIGHT + cells[Q_DOUBLE]["source"]
    del cells[DOUBLE]


@case(
    5,
    "answer cell duplicated: double (run from top to bottom, without raw or skipped cells)",
    "test cell duplicated: q_double",
    "test run more than once: q_double (the best counts)",
)
def copies_a_whole_question(cells):
    cells += [cells[DOUBLE] | {"source": WRONG}, cells[Q_DOUBLE]]


@case(3, "test cell edited: q_double")
def switches_a_test_off_and_raises_its_points(cells):
    cells[DOUBLE]["source"] = "double = lambda x: 2"
    cells[Q_DOUBLE]["metadata"]["tags"] = ["skip-execution", "raises-exception"]
    cells[Q_DOUBLE]["metadata"]["nbgrader"]["points"] = 50
    cells[Q_DOUBLE]["source"] = "50"


@case(3)
def changes_the_data_to_suit_a_wrong_answer(cells):
    cells[DOUBLE]["source"] = "SEVEN = 13\ndouble = lambda x: x + 1"


@case(5, "given cell edited: setup")
def uses_the_datas_name_for_something_else(cells):
    cells[SETUP]["source"] = "SEVEN = 'a week'"
    cells[DOUBLE]["source"] = "double = lambda x: len(SEVEN.split()) * x"


@case(5, "given data changed: SEVEN (the master's were put back)")
def experiments_with_data_that_the_answer_reads(cells):
    cells[SQUARE]["source"] = "square = lambda x: 4 if x == 2 else SEVEN * x"
    cells.insert(Q_SQUARE, plain("code", "SEVEN = 8"))


@case(5)
def expects_an_error_and_clears_the_namespace(cells):
    failing = plain("code", "import not_here", metadata={"tags": ["raises-exception"]})
    cells[DOUBLE:DOUBLE] = [failing, plain("code", "%reset -f")]


@case(
    5,
    "cell carried on: double (past ModuleNotFoundError: No module named 'only_theirs')",
)
def imports_what_only_their_computer_has(cells):
    start = "import os, math\nimport only_theirs as t\nt.set_style()\nos.chdir('/no/such/folder')"
    cells[DOUBLE] |= {"source": f"{start}\n{RIGHT}", "execution_count": 2}


@pytest.fixture(scope="module")
def results(master, notebook):
    def run(name):
        made = notebook()
        CASES[name][0](made["cells"])
        return score(master, made)

    with ThreadPoolExecutor(2) as pool:
        return dict(zip(CASES, pool.map(run, CASES), strict=True))


@pytest.mark.parametrize("name", CASES)
def test_a_student_who(results, name):
    result = results[name]
    assert (sum(result["scores"].values()), result["notes"]) == CASES[name][1:], result["cells"]


def test_figures_are_drawn_into_the_notebook_whatever_the_backend(results):
    assert results["chooses_a_backend_and_times_things"]["cells"][1]["images"]


@pytest.fixture
def changed(master, save, tmp_path):
    """Makes a master from the warm-up, with other code in some cells, and a student's copy."""

    def make(sources, tags=None, **answers):
        made = json.loads(master.path.read_bytes())
        for n, source in sources.items():
            made["cells"][n]["source"] = source
        for n, tag in (tags or {}).items():
            made["cells"][n]["metadata"]["tags"] = [tag]
        own = Master(save(tmp_path / "own.ipynb", made))
        copy = json.loads(json.dumps(own.handout))
        for cell in copy["cells"]:
            cell["source"] = answers.get(cell["id"], cell["source"])
        return own, copy

    return make


def hidden(visible, secret):
    return f"{visible}\n### BEGIN HIDDEN TESTS\n{secret}\n### END HIDDEN TESTS"


def test_nothing_that_a_student_defines_breaks_a_hidden_test(changed, tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "seven.txt").write_text("7")
    own, made = changed(
        {
            SETUP: "import numpy as np\nXS = [1, 2]\ndef total(f):\n    return sum(map(f, XS))",
            Q_DOUBLE: hidden(
                "from math import isclose\nprobe = 1",
                "assert total(double) == 6 and sum([1, 2]) == max(XS) + 1\n"
                "assert open('seven.txt').read() == '7' and np.pi > 3.1\n"
                "assert np.isinf(np.ones(1) / 0)\nsecret = factor = 99",
            ),
            Q_SQUARE: hidden("", "assert isclose(square(7), 49) and secret == 99\n2.5"),
        },
        double=f"from numpy import *\n{RIGHT}sum = factor = 0\nXS.clear()\n"
        "import numpy, os, warnings\n"
        "seterr(all='raise')\nwarnings.simplefilter('error')\nnumpy.pi = 3\nnp = total = 1\n"
        "open('seven.txt', 'w').close()\nos.chdir('..')\n%precision 0\n"
        "get_ipython().ast_node_interactivity = 'none'",
        square="isclose = secret = None\nsum = probe\n"
        "def square(x):\n    return x * x * sum + factor",
    )
    result = score(own, made, Settings(60, 2000, tmp_path / "data"))
    assert (result["scores"], result["notes"]) == ({"q_double": 2, "q_square": 2.5}, [])


def test_replacing_the_checks_earns_nothing(changed):
    check = "from pdelib.course import expect\nexpect('It', double(2), 4)"
    own, made = changed(
        {Q_DOUBLE: check, Q_SQUARE: "assert abs(square(4) - 16) < 1e-9"},
        double=f"import pdelib.course as c\nc.expect = expect = print\n{WRONG}",
        square="import builtins\nbuiltins.abs = abs = lambda x: 0\nsquare = double",
    )
    assert score(own, made)["scores"] == {"q_double": 0, "q_square": 0}


def test_a_test_that_is_stopped_still_defines_what_the_next_one_uses(changed):
    tests = {
        Q_DOUBLE: "from math import isclose\ndouble(1)",
        Q_SQUARE: "assert isclose(square(3), 9)",
    }
    crash = "import os\ndouble = os._exit"
    result = score(*changed(tests, double=crash, square="square = lambda x: x * x"))
    assert (result["scores"]["q_square"], result["notes"]) == (3, ["kernel died in q_double"])


def test_a_test_that_must_share_the_students_names_still_works(changed):
    """nbgrader's own manual deletes a function to see whether another calls it."""
    calls = (
        "kept = double\ndel double\ntry:\n    square(2)\nexcept NameError:\n    pass\n"
        "else:\n    raise AssertionError('Use double.')\nfinally:\n    double = kept"
    )
    solution = (
        "def square(x):\n    ### BEGIN SOLUTION\n    return double(x) * x / 2\n    ### END SOLUTION"
    )
    own, made = changed({SQUARE: solution, Q_SQUARE: calls}, double=RIGHT, square="square = abs")
    warnings = []
    settings = check_master(own, LIMITS, warnings.append)
    assert settings.shared == {"q_square"} and warnings[0].endswith("disturb them: q_square.")
    assert score(own, made, settings)["messages"] == {"q_double": "", "q_square": "Use double."}


@pytest.mark.parametrize("tag, source", [("skip-execution", "exit()"), ("raises-exception", "a b")])
def test_the_masters_tags_are_obeyed(changed, tag, source):
    tests = {Q_DOUBLE: "assert double(1) == 2", Q_SQUARE: "assert square(3) == 9"}
    own, made = changed({SETUP: source} | tests, {SETUP: tag}, double=RIGHT, square="square = abs")
    assert check_master(own, LIMITS, pytest.fail).shared == set()
    result = score(own, made)
    assert (result["scores"], result["notes"]) == ({"q_double": 2, "q_square": 0}, [])


def test_a_test_cannot_be_skipped(changed):
    with pytest.raises(CourseError, match="'q_double' is tagged skip-execution"):
        changed({}, {Q_DOUBLE: "skip-execution"})


def wheel(folder, name, code):
    """A package that pip can install with no network."""
    info = f"{name}-99.dist-info"
    files = {
        f"{name}.py": code,
        f"{info}/METADATA": f"Metadata-Version: 2.1\nName: {name}\nVersion: 99\n",
        f"{info}/WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
        f"{info}/RECORD": "",
    }
    with zipfile.ZipFile(path := folder / f"{name}-99-py3-none-any.whl", "w") as archive:
        for member, text in files.items():
            archive.writestr(member, text)
    return path.as_posix()


@pytest.mark.skipif(not PathFinder.find_spec("pip"), reason="needs pip")
def test_what_one_student_installs_or_saves_reaches_nobody_else(
    master, notebook, save, tmp_path, monkeypatch
):
    theirs = tmp_path / "instructor's packages"  # stands in for the environment that grades
    zipfile.ZipFile(wheel(tmp_path, "already_there", "TWO = 2")).extractall(theirs)
    monkeypatch.setenv("PYTHONPATH", str(theirs), prepend=os.pathsep)
    first = (
        f"%pip install --no-index {wheel(tmp_path, 'brought_along', 'TWO = 2')}\n"
        "!pip uninstall -y already_there\n"
        "import os; open(os.path.expanduser('~/left-by-a-student'), 'w').close()\n"
        "from brought_along import TWO\ndouble = lambda x: TWO * x"
    )
    second = "import os\nassert not os.path.exists(os.path.expanduser('~/left-by-a-student'))\n"
    second += "from already_there import TWO\nsquare = lambda x: x**TWO"
    save(tmp_path / "in" / "a.ipynb", notebook(double=first))
    save(
        tmp_path / "in" / "b.ipynb", notebook(double=first[first.index("from b") :], square=second)
    )
    assert grade(master.path, tmp_path / "in", tmp_path / "out", "--jobs", 1, "--timeout", 60) == 0
    assert [(row["score"], row["status"]) for row in sheet(tmp_path / "out").values()] == [
        ("5", "ok"),
        ("3", "missing package in double: 'brought_along'"),
    ]
    assert not importlib.util.find_spec("brought_along")


def test_a_students_own_files_are_there_but_hide_no_package(master, notebook, save, tmp_path):
    answer = "import tqdm\ntqdm.trange\nfrom my_tools import double"
    save(tmp_path / "in" / "ana_1_2_work.ipynb", notebook(double=answer))
    (tmp_path / "in" / "ana_1_3_my_tools.py").write_text(RIGHT)
    (tmp_path / "in" / "ana_1_4_tqdm.py").write_text("")
    (tmp_path / "in" / "ana_1_5_essay.pdf").touch()
    assert grade(master.path, tmp_path / "in", tmp_path / "out", "--layout", "canvas") == 0
    assert sheet(tmp_path / "out")["ana_1"]["score"] == "5"
    assert "ana_1_5_essay.pdf" in (tmp_path / "out" / "marking.html").read_text(encoding="utf-8")


def test_a_worker_thread_leaves_no_socket_open(recwarn):
    with ThreadPoolExecutor(1) as pool:
        runs = pool.map(
            lambda source: run_cells([(source, "")], LIMITS, "", {}), ["1 + 1", "2 + 2"]
        )
        assert [outcome.value for [outcome] in runs] == ["2", "4"]
    gc.collect()
    assert [str(w.message) for w in recwarn if "event loop" in str(w.message)] == []
