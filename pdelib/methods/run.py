"""A run in time: the steps to take, the states to keep, and the checks on them.

Every time-stepping method has the same loop::

    T = run.start
    for step in run:
        T = ...          # the method itself
        run.keep(T)
    return run.solution()
"""

from collections.abc import Iterator
from typing import Generic, Literal, NamedTuple

import numpy as np

from pdelib.checks import choice
from pdelib.errors import ProblemError
from pdelib.guards import check_answer
from pdelib.guards.limits import limit_drift
from pdelib.guards.ringing import HISTORY, Zigzag, check_range
from pdelib.guards.sampling import check_pulses
from pdelib.kinds import Array
from pdelib.methods.schedule import Schedule
from pdelib.problem.conditions import require_absolute
from pdelib.solution.base import Kind
from pdelib.system.base import System
from pdelib.system.jumps import times_beside
from pdelib.system.terms import FixedRates

InitialEdges = Literal["boundary", "average"]


class Step(NamedTuple):
    """A step of size `dt`, and the times at which to read the edges and sources for it.

    Those lie just inside the step where something jumps. If nothing ever changes they are 0, so
    that equal steps compare equal, and a method can reuse its work.
    """

    dt: float
    start: float
    end: float
    first: bool


class Run(Generic[Kind]):
    """The bookkeeping of a run, whose solution is of the given `kind`.

    A scheme that can ring gives the cure for that as `ringing`.

    Attributes
    ----------
    start : ndarray
        The temperatures of the free nodes at t = 0.
    level : int
        The number of the present step, from 1.
    slot : int
        The place of the present step among the saved ones, or 0 if it is not saved.
    errors : list
        The changes in Newton's iterations, if the method has any.
    unstable : bool
        Set by a scheme that has warned of its step.
    """

    unstable = False

    def __init__(
        self,
        kind: type[Kind],
        system: System,
        schedule: Schedule,
        initial_edges: InitialEdges = "boundary",
        ringing: str = "",
    ) -> None:
        self.kind = kind
        self.system = system
        self.schedule = schedule
        self.errors: list[float] = []

        average = choice(initial_edges, "initial_edges", ("boundary", "average")) == "average"
        initial = system.initial()
        if system.radiates:
            require_absolute(initial, "initial")
        self.start = initial[system.free]
        self._initial_edges = initial[system.fixed] if average else None
        self.states = np.zeros((len(schedule.saved), system.size))
        self.states[0] = self.at_start(self.start, Step(0.0, 0.0, 0.0, True))
        if np.isnan(self.states[0]).any():
            raise ProblemError("initial is masked on a fixed edge, and this run needs it there.")

        system.fixed_rates = FixedRates(system.fixed_values, schedule.saved)
        for term in system.recorded:
            term.record(0.0, self.states[0])
        self._changing = [term for term in system.recorded if term.in_time or term.in_T]
        self.zigzag = Zigzag(system, self.states, schedule.saved, schedule.saved_levels, ringing)
        limit_drift(system, self.states[0], schedule.t_end)
        if system.varies:
            self.before, self.after = times_beside(schedule.levels, system.in_time).tolist()

    def at_start(self, T: Array | float, step: Step) -> Array:
        """Return the temperatures of all nodes at the start of a step, given the free ones.

        On the first step, a fixed edge may take the mean of its value and the initial value.
        """
        state = self.system.complete(T, step.start)
        if step.first and self._initial_edges is not None:
            state[self.system.fixed] = (state[self.system.fixed] + self._initial_edges) / 2
        return state

    def fixed_parts(self, step: Step) -> tuple[Array, Array]:
        """Return the fixed temperatures at both ends of a step, with 0 at the free nodes."""
        return self.at_start(0.0, step), self.system.complete(0.0, step.end)

    def __iter__(self) -> Iterator[Step]:
        for n, (dt, slot) in enumerate(self.schedule):
            self.slot = slot
            start, end = (self.after[n], self.before[n + 1]) if self.system.varies else (0.0, 0.0)
            self.level = n + 1
            self._end = end
            yield Step(dt, start, end, n == 0)

    def keep(self, T: Array) -> None:
        """Take the free nodes' temperatures at the end of the present step."""
        level = self.level
        schedule = self.schedule
        if self.slot:
            t = schedule.saved[self.slot]
            self.states[self.slot] = state = self.system.complete(T, t)
            for term in self._changing:
                term.record(t, state)
        elif self.zigzag.cure:  # it needs the first levels, and those that lead up to a saved one
            if min(level, -level % schedule.save_every, schedule.steps - level) <= HISTORY:
                self.zigzag.unsaved[level] = self.system.complete(T, self._end)[self.zigzag.nodes]

    def solution(self, weights: tuple[float, float, float], levels: Array | None = None) -> Kind:
        """Check the run. The method gave these `weights` to each step's start, middle and end."""
        system = self.system
        saved = self.schedule.saved
        if system.varies:
            check_pulses(system, self.schedule.levels if levels is None else levels, weights)
        checks: list = []
        if self.zigzag.cure and not self.unstable:
            times = np.union1d(self.before, self.after) if system.varies else saved
            check_range(system, self.states, times, self.zigzag.cure)
            checks.append(self.zigzag)
        checks += check_answer(system, self.states, saved)
        return self.kind(system, self.states, saved, checks, self.errors, self.unstable)
