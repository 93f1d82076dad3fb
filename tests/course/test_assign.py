"""pdelib assign, and the command line in general."""

import json
import subprocess
import sys

import nbformat
import pytest

import pdelib
from pdelib.course.cli import main


def assign(path, out):
    return main(["assign", str(path), "--out", str(out)])


def changed(master, old, new):
    text = master.path.read_text(encoding="utf-8")
    assert old in text
    return json.loads(text.replace(old, new))


def test_student_version_keeps_the_questions_and_drops_the_answers(
    master, save, tmp_path, no_kernel
):
    source = json.loads(master.path.read_bytes())
    source["cells"][3]["outputs"] = [{"output_type": "stream", "name": "stdout", "text": "secret"}]
    source["cells"][9]["attachments"] = {"secret.png": {"image/png": "AAAA"}}
    source["metadata"]["widgets"] = {"state": "secret"}
    assert assign(save(tmp_path / "a.ipynb", source, "utf-8-sig"), tmp_path / "out") == 0
    text = (tmp_path / "out" / "a.ipynb").read_text(encoding="utf-8")
    nbformat.validate(nbformat.reads(text, 4))
    for kept in ("def double(x):", "assert double(1) == 2", "YOUR CODE HERE", "YOUR ANSWER HERE"):
        assert kept in text
    for dropped in ("x + x", "== 14", "distributes", "HIDDEN", "secret"):
        assert dropped not in text


@pytest.mark.parametrize(
    "old, new, cause",
    [
        ("### END SOLUTION", "", "cell 4: BEGIN SOLUTION and END SOLUTION do not pair up"),
        ("### BEGIN HIDDEN TESTS", "", "cell 5: BEGIN HIDDEN TESTS and END"),
        ("HIDDEN TESTS", "hidden tests", "misspelt"),
        ("HIDDEN TESTS", "HIDDEN TEST", "misspelt"),
        ("SEVEN = 7", "### BEGIN SOLUTION\\n### END SOLUTION", "non-solution cell"),
        ("SEVEN = 7", "### AUTOTEST 7", "AUTOTEST"),
        ('"grade_id": "q_square"', '"grade_id": "q_double"', "Duplicate grade id"),
        ('"grade_id": "q_square"', '"grade_id": "Q_double"', "cannot have the ID"),
        ('"grade_id": "q_square"', '"grade_id": "score"', "cannot have the ID"),
        ('"points": 2', '"points": NaN', "cannot be worth nan"),
        ('"nbformat": 4', '"nbformat": 4.0', "not a valid master"),
        ('"nbgrader"', '"other"', "no questions"),
    ],
)
def test_a_master_that_could_leak_or_misgrade_is_refused(
    master, save, tmp_path, capsys, old, new, cause
):
    assert assign(save(tmp_path / "a.ipynb", changed(master, old, new)), tmp_path / "out") == 1
    assert cause in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("content", [b"", b"[]", b"{}", b"%PDF\xff", b'{"nbformat": 4}', None])
def test_a_file_that_is_no_notebook_is_named(tmp_path, capsys, content):
    if content is not None:
        (tmp_path / "a.ipynb").write_bytes(content)
    assert assign(tmp_path / "a.ipynb", tmp_path / "out") == 1
    assert "a.ipynb" in capsys.readouterr().err


@pytest.mark.parametrize(
    "old, new, status, said",
    [
        ("== 14", "== 15", 1, "not handed out. The master itself fails here, in 'q_double'"),
        ("### END HIDDEN TESTS", "### END HIDDEN TESTS\\n1 == 2", 1, "it ends in False"),
        ("SEVEN = 7", "SEVEN = int(open('7.txt').read())", 0, "could not be checked"),
    ],
)
def test_a_master_is_run_before_it_is_handed_out(
    master, save, tmp_path, capsys, old, new, status, said
):
    source = changed(master, old, new)
    assert assign(save(tmp_path / "a.ipynb", source), tmp_path / "out") == status
    assert said in capsys.readouterr().err
    assert (tmp_path / "out").exists() == (status == 0)


def test_only_an_untouched_student_version_is_replaced(
    master, notebook, save, tmp_path, capsys, no_kernel
):
    source = save(tmp_path / "a.ipynb", json.loads(master.path.read_bytes()))
    target = tmp_path / "out" / "a.ipynb"
    assert assign(source, target.parent) == 0
    assert assign(target, tmp_path / "again") == 1
    assert "is a student version" in capsys.readouterr().err

    save(source, changed(master, "Warm-up", "Mended"))
    assert assign(source, target.parent) == 0
    assert "Mended" in target.read_text(encoding="utf-8")

    for precious in (source, save(target, notebook())):
        before = precious.read_bytes()
        assert assign(source, precious.parent) == 1
        assert precious.read_bytes() == before


def test_without_the_extra_the_checks_import_and_the_command_says_how_to_add_it():
    code = (
        "import sys\n"
        "for name in 'nbgrader psutil ipykernel nbformat jinja2 IPython jupyter_client'.split():\n"
        "    sys.modules[name] = None\n"
        "from pdelib.course import attempt, expect\n"
        "from pdelib.course.cli import main\n"
        "print(main(['assign', 'a', '--out', 'b']), main(['grade', 'a', 'b', '--out', 'c']))"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.stdout.split() == ["1", "1"]
    assert done.stderr.count('pip install -e ".[grading]"') == 2
    assert "Traceback" not in done.stderr


@pytest.mark.parametrize("value", ["0", "-1", "nan", "two"])
def test_limits_must_be_positive(value, capsys):
    with pytest.raises(SystemExit):
        main(["grade", "a", "b", "--out", "c", "--timeout", value])
    assert "above zero" in capsys.readouterr().err


def test_the_version_is_printed(capsys):
    with pytest.raises(SystemExit) as stopped:
        main(["--version"])
    assert (stopped.value.code, capsys.readouterr().out) == (0, f"pdelib {pdelib.__version__}\n")
