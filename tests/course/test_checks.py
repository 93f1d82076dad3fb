"""The two functions that test cells call."""

import re
import sys

import numpy as np
import pytest

from pdelib.course import attempt, expect
from pdelib.errors import missing_extra as library_function

RIGHT = np.array([[1.25, 2.0, 3.0], [4.0, 5.0, 6.5]])


@pytest.mark.parametrize(
    "got, hint",
    [
        (RIGHT.T, "axes are swapped"),
        (RIGHT[0], r"shape is \(3,\)"),
        (RIGHT[:1], r"shape is \(1, 3\)"),
        (RIGHT.astype(int), "integer array"),
        (RIGHT * np.nan, "NaN"),
        (-RIGHT, "Check the sign"),
        (RIGHT + 1e-4, r"yet\. Work a small case by hand"),
        (2 * RIGHT, "twice"),
        (RIGHT / 2, "half"),
        (RIGHT + [0, 0, 1], r"first wrong entry is \[0, 2\]"),
        ("text", "array of numbers"),
        ([1, [2]], "array of numbers"),
    ],
)
def test_expect_diagnoses_without_giving_the_answer(got, hint):
    with pytest.raises(AssertionError, match=hint) as caught:
        expect("T", got, RIGHT, (-RIGHT, "Check the sign."))
    assert "1.25" not in re.sub("Your result: .*", "", str(caught.value))


@pytest.mark.parametrize(
    "got, right",
    [
        (np.array([30.0, 0, 0, 10]), [30, 12.5, 7.5, 10]),
        (np.array([30.0, 0, 0, 10]), [30, 0.5, 0.25, 10]),
        ([3, 1], [2.5, 1]),
        (np.array([3, 1]), [2, 1]),
        (np.array([2.0, 1.0]), [2.25, 1]),
        (2, 2.5),
    ],
)
def test_whole_numbers_alone_are_not_blamed_on_an_integer_array(got, right):
    with pytest.raises(AssertionError) as caught:
        expect("T", got, right)
    assert "integer" not in str(caught.value)


def test_a_mistake_may_be_known_by_a_part_but_the_whole_must_be_right():
    options = dict(at=np.s_[1, :2], otherwise="Print it.")
    with pytest.raises(AssertionError, match=r"yet\. Too warm\.$"):
        expect("T", RIGHT + 1, RIGHT, ([5, 6], "Too warm."), **options)
    with pytest.raises(AssertionError, match=r"entry is \[0, 2\]\.\nT is not .* Print it\.$"):
        expect("T", RIGHT + [0, 0, 1], RIGHT, ([5, 6], "Too warm."), **options)
    with pytest.raises(AssertionError, match="shape"):
        expect("T", 5, RIGHT, ([5, 6], "Too warm."), **options)


def test_a_failure_shows_the_input_the_result_and_one_hint():
    def step(T, lam, stepper):
        return T * lam, np.float64(1 / 3)

    def halve():
        """halves T"""

    expect("An earlier result", attempt(abs, -1), 1)
    got = attempt(step, np.array([[100.0, 7], [0, 3e-9]]), 0.1, halve)
    expect("Its size", len(got), 2)
    with pytest.raises(AssertionError) as caught:
        expect("The share", [got[1]], [3], ([1 / 3], "Upside down."), ([1 / 3], "Another."))
    assert type(caught.value) is AssertionError
    assert caught.value._render_traceback_() == [
        "Tried: step(T=array([[100.0, 7.0], [0.0, 3e-09]]), lam=0.1, stepper=<halves T>)",
        "Your result: [0.333333]",
        "The share is not right yet. Upside down.",
    ]


def test_a_huge_value_is_cut_short():
    with pytest.raises(AssertionError) as caught:
        expect("T", attempt(np.sqrt, np.arange(900.0).reshape(30, 30)), 0)
    assert len(str(caught.value)) < 800


def test_infinity_can_be_the_right_answer():
    expect("t", [np.inf, 2], [np.inf, 2])
    for got in ([1e300, 2], [np.inf, 3], [np.nan, 2], [-np.inf, 2]):
        with pytest.raises(AssertionError):
            expect("t", got, [np.inf, 2])


def test_attempt_explains_only_the_errors_that_it_is_sure_of():
    with pytest.raises(AssertionError, match="past the end"):
        attempt(lambda T: T[2], RIGHT)
    with pytest.raises(AssertionError, match="past the end"):
        attempt(lambda T: T[2], [1, 2])
    with pytest.raises(AssertionError, match="fractions in an integer array"):
        attempt(lambda T: np.add(T, 0.5, out=T), np.arange(3))
    with pytest.raises(IndexError, match="only integers"):
        attempt(lambda T: T[2 / 2], RIGHT)
    with pytest.raises(IndexError, match="too many"):
        attempt(lambda T: T[0, 0, 0], RIGHT)
    with pytest.raises(TypeError):
        attempt(lambda T: T + "1", 1)


def test_the_tolerance_follows_the_size_of_the_answer():
    expect("T", (RIGHT * 1e9 + 1).tolist(), RIGHT * 1e9)
    expect("T", 1e-9, 0)
    with pytest.raises(AssertionError):
        expect("T", 0, 1e-9)


def test_attempt_sees_through_aliases_and_helpers():
    def helper():
        return library_function("a", "b")

    with pytest.raises(AssertionError, match="calls pdelib"):
        attempt(lambda: helper())
    with pytest.raises(AssertionError, match="calls numpy.linalg"):
        attempt(lambda: np.linalg.inv(np.eye(2)), without=("numpy.linalg",))
    assert attempt(lambda: np.linalg.inv(np.eye(2)))[0, 0] == 1


def test_attempt_protects_its_arguments_and_wants_a_result():
    given = np.array([1.0, np.nan])
    with pytest.raises(AssertionError, match="in place"):
        attempt(lambda T: T.fill(0), given)
    assert given[0] == 1
    with pytest.raises(AssertionError, match="returned nothing"):
        attempt(lambda T: None, given)


def test_attempt_restores_the_profiler_after_an_error():
    before = sys.getprofile()
    with pytest.raises(ZeroDivisionError):
        attempt(lambda: 1 / 0)
    assert sys.getprofile() is before
