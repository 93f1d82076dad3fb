"""Assignments: the checks that they call, and the ``pdelib`` command that grades them."""

from pdelib.course.checks import attempt, expect

__all__ = ["attempt", "expect"]
