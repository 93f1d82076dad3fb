"""Every automatic question passes right work, fails wrong work, and names only true mistakes."""

import ast
import copy
import re

import pytest

import pdelib as pde
from pdelib import plain

from .mutations import mutants, ties
from .questions import HANDOUTS, MASTERS, QUESTIONS, sources

each_question = pytest.mark.parametrize("question", QUESTIONS, ids=repr)


def test_every_automatic_question_has_its_solutions():
    asked = {
        f"{path.stem}-{name}"
        for path in MASTERS.glob("*.ipynb")
        for name, source in sources(path).items()
        if "BEGIN HIDDEN TESTS" in source
    }
    assert {repr(question) for question in QUESTIONS} == asked
    assert all(len(q.right) >= 2 and len(q.wrong) >= 5 for q in QUESTIONS)


@each_question
def test_right_solutions_pass(question):
    for source in [question.model, *question.right]:
        exec(question.cells[question.name], question.solved(source))


@each_question
def test_the_hidden_tests_alone_fail_each_wrong_solution(question):
    assert [s for _, s in question.wrong if not question.failure(question.hidden, s)] == []


@each_question
def test_each_mistake_gets_its_own_hint_and_each_hint_has_a_mistake(question):
    given = set()
    for words, source in question.wrong:
        message = question.failure(question.cells[question.name], source)
        hint = question.hint(message)
        assert words in message, source
        assert hint is None or (words and words in hint), source
        given.add(hint)
    assert given >= question.hints


@each_question
def test_a_small_slip_loses_the_marks_and_is_not_misdiagnosed(question):
    slips = mutants(question.model)
    assert len(slips) > 5
    for source in slips:
        if not question.failure(question.hidden, source):
            assert question.agree(source, question.model), f"this earns the marks:\n{source}"
        hint = question.hint(question.failure(question.visible, source))
        if hint and not any(words in hint for words in question.symptoms):
            known = [wrong for words, wrong in question.wrong if words and words in hint]
            assert any(question.agree(source, wrong) for wrong in known), f"{hint}\n{source}"


@each_question
def test_a_mistake_in_an_earlier_function_is_not_blamed_on_a_later_one(question):
    for earlier in QUESTIONS:
        if earlier.assignment == question.assignment and earlier is not question:
            for _, source in earlier.wrong if f"{earlier.function}(" in question.model else ():
                hint = question.hint(question.failure(question.visible, source))
                assert not hint or any(words in hint for words in question.symptoms), source


@each_question
def test_the_integer_hint_goes_only_to_solutions_that_lose_fractions(question):
    for words, source in question.wrong:
        message = question.failure(question.visible, source)
        assert ("integer" in message.partition("yet.")[2]) <= ("integer" in words), source


@each_question
def test_a_test_cell_shares_few_names_with_the_student(question):
    """A student may have `sum = 0` or a helper called `matrix`, and must keep it."""
    names = question.solved()
    before = set(names)
    exec(question.cells[question.name], names)
    assert set(names) - before == {"_hidden_tests"}


@each_question
def test_typing_in_the_visible_answers_earns_nothing(question):
    names, answers = question.solved(), []

    def record(*args):
        answers.append(names[question.function](*args))
        return copy.deepcopy(answers[-1])

    def recite(*args):
        answers.append(answers.pop(0))
        return copy.deepcopy(answers[-1])

    exec(question.visible, names | {question.function: record})
    exec(question.visible, names | {question.function: recite})
    with pytest.raises(AssertionError):
        exec(question.hidden, names | {question.function: recite})


@each_question
def test_calling_the_library_earns_nothing(question):
    rod, alias = pde.Rod(length=1, dx=0.5, left=0, right=1), pde.steady
    names = question.solved()

    def borrowed(*args):
        alias(rod)
        return names[question.function](*args)

    with pytest.raises(AssertionError, match="calls pdelib"):
        exec(question.hidden, names | {question.function: borrowed})


@each_question
def test_importing_a_plain_function_under_the_asked_name_earns_nothing(question):
    for name in plain.__all__:
        source = f"from pdelib.plain import {name} as {question.function}"
        assert question.failure(question.hidden, source), name


def test_the_plain_thomas_is_right_but_earns_nothing_however_it_is_reached():
    (question,) = (q for q in QUESTIONS if q.function == "thomas")
    for source in (
        "from pdelib.plain import thomas",
        "import pdelib.plain as p\nthomas = lambda *rows: p.thomas(*rows)",
    ):
        for tests in (question.visible, question.hidden):
            assert "thomas calls pdelib" in question.failure(tests, source).replace(
                "<lambda>", "thomas"
            )


@each_question
def test_no_mark_turns_on_a_tie_that_its_own_check_lets_pass(question):
    """`<` for `<=` passes everywhere, unless the question settles it and its check says so."""
    for source in ties(question.model):
        if not question.failure(question.visible, source):
            for later in QUESTIONS:
                if later.assignment == question.assignment:
                    assert not later.failure(later.cells[later.name], source), source


@each_question
def test_a_right_solution_costs_no_marks_in_a_later_question(question):
    # The model answers do arithmetic on what they call, so lists are made into arrays for them.
    arrays = (
        f"\ndef {question.function}(*args, **named):\n"
        "    got = _own(*args, **named)\n"
        "    got = got.toarray() if hasattr(got, 'toarray') else got\n"
        f"    return tuple(map(np.asarray, got)) if {question.returns_two} else np.asarray(got)"
    )
    for later in QUESTIONS:
        calls = later is not question and f"{question.function}(" in later.model
        if later.assignment == question.assignment and calls:
            for source in question.right:
                own = re.sub(rf"(?<![.\w]){question.function}\(", "_own(", source)
                exec(later.cells[later.name], later.solved(own + arrays, 10**6))


@each_question
@pytest.mark.parametrize("result", ["0", "'text'", "[1, [2]]", "(1, 2)", "np.ones((2, 2))", "{}"])
def test_whatever_is_returned_the_check_gives_a_short_message(question, result):
    with pytest.raises(AssertionError) as caught:
        exec(question.visible, question.solved(f"{question.function} = lambda *_: {result}"))
    lines = caught.value._render_traceback_()
    assert lines[0].startswith("Tried: ") and len("\n".join(lines).splitlines()) <= 7


@each_question
@pytest.mark.parametrize("release", HANDOUTS, ids=lambda folder: folder.name)
def test_a_released_handout_asked_for_the_same_function_and_passes_the_model_answer(
    question, release
):
    old = sources(release / f"{question.assignment}.ipynb")
    then, now = (ast.parse(s).body[0] for s in (old[f"{question.name}_code"], question.model))
    assert (then.name, ast.dump(then.args)) == (now.name, ast.dump(now.args))
    exec(old[question.name], question.solved())
