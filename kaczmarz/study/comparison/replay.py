"""Count a method's steps, and then time the same steps again with no measure between them.

A measure is never charged. But it pushes the method's data out of the processor's caches, and the
step after it can then take several times as long. So the time would depend on the measure.
"""

import copy
import inspect
import math
from contextlib import closing
from typing import Any

import numpy as np

from ...solver.custom import Diverged, Function, Walk
from ...solver.linalg import Vector, shifted
from ...solver.system import System
from ..measuring import clock
from ..measuring.problem import Problem
from ..measuring.runner import Run, Stepping
from ..measuring.settings import Protocol
from ..measuring.stopping import Test
from .curves import Sieve

#: Tests that are this many steps apart slow too few of them to matter, so one pass will do.
SPACED = 1000
#: Tests cannot slow the steps by much more than their own time. If the first pass still took this
#: many times as long as the second, and so many seconds more, the second was spared some work.
#: The seconds allow for a pause by the garbage collector.
SPARED = 3, 0.5
#: Such a pause does not come in two runs in a row, so then these seconds are enough.
_SPARED_AGAIN = 0.005


def copied(method: Function) -> Function:
    """Return a deep copy of a method, or the method itself if it cannot be copied."""
    try:
        return copy.deepcopy(method)
    except Exception:  # it holds a module, a lock or the like
        return method


class Replayed(Stepping):
    """A generator function that makes each run twice: to count its steps, and to time them.

    The time up to the first test is the longer of the two, since a set-up may have been cached.
    If the second pass does not repeat the first, the first gives all the times, from then on.
    """

    #: Whether every second pass has repeated the first.
    repeats = True
    #: Whether the last second pass seemed to be spared some work.
    suspect = False
    #: A reader's method as it was before its first call. A copy of this makes each second pass.
    unused: Function | None = None

    def run(self, problem: Problem, protocol: Protocol, rng: Any) -> Run:
        """Take steps until the measure meets the tolerance, the cap is reached or x diverges."""
        test = self.criterion.start(problem, protocol.tolerance, self.method == "own")
        same_rng = copy.deepcopy(rng)
        with np.errstate(over="ignore", invalid="ignore"):
            run, whole = clock.timed(lambda: self._count(test, protocol.maxiter, rng))
            values, seconds, steps, rows = run.history
            plain = inspect.isfunction(getattr(self.function, "func", self.function))
            if len(steps) == 1 or (plain and (len(steps) == 2 or self.criterion.every >= SPACED)):
                return run
            again = self._time(test.system, steps, run.x, same_rng) if self.repeats else None
        factor, margin = SPARED
        undisturbed = seconds[-1] - seconds[1] - (whole - run.seconds)
        spared = math.inf if again is None else undisturbed - factor * (again[-1] - again[0])
        if again is None or spared > (_SPARED_AGAIN if self.suspect else margin):
            self.repeats = False
            return run._replace(timed_alone=False)
        self.suspect = spared > _SPARED_AGAIN
        seconds = np.append(0, max(seconds[1], again[0]) + again - again[0])
        return run._replace(seconds=float(seconds[-1]), history=(values, seconds, steps, rows))

    def report(self, walk: Walk) -> None:
        """Say how far a pass has come, off the clock. This is for subclasses."""

    def _count(self, test: Test, cap: int, rng: Any) -> Run:
        """Make the first pass. Its history keeps only the tests that a curve needs."""
        every, wanted = self.criterion.every, Sieve(test.tolerance)
        walk, spent = self.start(test.system, rng)
        x = walk.x

        def stretch() -> object:  # what it yields is held until it ends, so it has a limit
            return walk.advance_by(min(every - walk.steps % every, cap - walk.steps, SPACED))

        over = test.ends(x) or cap == 0
        wanted(test.values[0])
        history: list[tuple[float, float, int, float]] = [(test.values[0], 0.0, 0, 0)]
        while not over:
            yielded, seconds = clock.timed(walk.advance if self.stepwise else stretch)
            spent += seconds
            try:
                self.see(walk, walk.check(yielded), yielded)
                if walk.steps % every and walk.steps < cap:
                    continue
                over, value = test.ends(x) or walk.steps >= cap, test.values.pop()
            except Diverged:
                over, value = True, math.inf
            if over or wanted(value):
                rows = math.nan if walk.took_rowless_step else walk.rows_used
                history.append((math.inf if math.isnan(value) else value, spent, walk.steps, rows))
        walk.close(strict=True)
        return Run(
            iterations=walk.steps,
            converged=test.met,
            seconds=history[-1][1],
            diverged=test.diverged(x),
            history=tuple(map(np.array, zip(*history, strict=True))),
            rows_used=walk.rows_used,
            x=shifted(x.copy(), test.system.x_exponent),
        )

    def _time(self, system: System, steps: Vector, end: Vector, rng: Any) -> Vector | None:
        """Return the seconds at each of the steps after 0, or None if x does not come to `end`."""
        counts = np.diff(steps).tolist()[::-1]

        def ended(_: object) -> bool:
            self.report(walk)
            return not counts

        twin = Stepping(copied(self.unused or self.function), self.method, self.label)
        try:
            walk, set_up = twin.start(system, rng)
            with closing(walk.walk):
                seconds = set_up + clock.time_stretches(lambda: walk.skip(counts.pop()), ended)
        except Exception:  # the first pass raised nothing, so this one has not repeated it
            return None
        x, size = shifted(walk.x, system.x_exponent), abs(end[np.isfinite(end)]).max(initial=0)
        # Some libraries round differently when an array lies elsewhere in memory.
        return seconds if np.allclose(x, end, rtol=0, atol=1e-12 * size, equal_nan=True) else None
