"""The two functions that test cells call."""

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
        (RIGHT + 1e-4, "by hand"),
        ("text", "array of numbers"),
        ([1, [2]], "array of numbers"),
    ],
)
def test_expect_diagnoses_without_giving_the_answer(got, hint):
    with pytest.raises(AssertionError, match=hint) as caught:
        expect("T", got, RIGHT, (-RIGHT, "Check the sign."))
    assert "1.25" not in str(caught.value)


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
