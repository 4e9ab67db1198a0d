"""One method on one case: try it out, count the steps of each run, and then time them.

A measure is never charged. But it pushes the method's data out of the processor's caches, and the
step after it can then take several times as long. So the steps are timed in a second pass.
"""

import copy
import math
from contextlib import closing
from dataclasses import replace
from typing import Any

import numpy as np

from ...solver.custom import Diverged, Function, Walk
from ...solver.linalg import Matrix, Vector, norm, row, shifted
from ...solver.system import System
from ..measuring import clock
from ..measuring.draws import stream
from ..measuring.problem import Problem
from ..measuring.progress import Progress
from ..measuring.runner import RES, Run, Stepping
from ..measuring.settings import Protocol
from ..measuring.stopping import Criterion, Test
from . import afresh
from .curves import Sieve

#: The steps of a trial.
TRIAL = 20
#: What a method yields is held until it is checked, which is after at most so many steps.
STRETCH = 1000
#: The kinds of step, from the one that compares best with the paper's to the one that does least.
KINDS = ("projection", "blind", "wider", "block", "no row")


class Entrant(Stepping):
    """A method of an experiment. `unused` is a copy of it that has never been called."""

    def __init__(
        self,
        function: Function,
        unused: Function,
        method: str,
        label: str,
        criterion: Criterion,
        progress: Progress,
    ) -> None:
        super().__init__(function, method, label, criterion)
        self.unused, self.progress = unused, progress
        #: The last of the `KINDS` of step that it was seen to take.
        self.kind = KINDS[0]
        #: Whether the same random numbers lead it to the same x.
        self.repeats = True
        #: Whether each move is held against its row, which costs as much as a copy of x.
        self.examining = True
        #: The rows of the first steps that were examined, and x after the latest.
        self.rows: list[int] = []
        self.x: Any = None

    def try_out(self, problem: Problem, protocol: Protocol) -> None:
        """Take a few steps, to see whether the method repeats itself and whether it is blind.

        A blind method takes the same rows towards another solution.
        """

        def trial(problem: Problem, criterion: Criterion) -> tuple[list[int], Vector]:
            self.criterion, self.rows, self.x = criterion, [], np.zeros(0)
            Stepping.run(self, problem, replace(protocol, maxiter=TRIAL, tolerance=1e-6), stream(0))
            return self.rows.copy(), self.x

        criterion = self.criterion
        other_rows, _ = trial(_another(problem), RES)  # a reader's measure is not for this problem
        (rows, x), (_, again) = trial(problem, criterion), trial(problem, criterion)
        self.repeats = _same(x, again)
        # On a sparse matrix a wider step may be rare, so a whole run is examined if that is cheap.
        self.examining = self.stepwise

        shared = min(len(rows), len(other_rows))
        by_chance = min(shared, len(problem.b)) <= 4
        if rows[:shared] == other_rows[:shared] and not by_chance:
            self._saw("blind")

    def warm_up(self, problem: Problem, protocol: Protocol) -> None:
        """Do nothing, since the first pass of each run warms the method up for the second."""

    def run(self, problem: Problem, protocol: Protocol, rng: Any) -> Run:
        """Take steps until the measure meets the tolerance, the cap is reached or x diverges."""
        test = self.criterion.start(problem, protocol.tolerance, self.method == "own")
        same_rng = copy.deepcopy(rng)
        with np.errstate(over="ignore", invalid="ignore"):
            run = self._count(test, protocol.maxiter, rng)
            test.confirm()
            self.examining = False  # one whole run is enough
            values, seconds, steps, rows = run.history
            if run.iterations:
                try:
                    alone = np.append(0, self._time(test.system, steps, same_rng))
                    seconds = alone if self.repeats else np.maximum(alone, seconds)
                except Exception:  # the first pass raised nothing, so this one did not repeat it
                    self.repeats = False
        history = values, seconds, steps, rows
        return run._replace(seconds=float(seconds[-1]), history=history, timed_alone=self.repeats)

    def see(self, walk: Walk, row: int, yielded: object) -> None:
        """Note the kind of a step."""
        self.progress(self.label, walk.steps)
        if walk.took_rowless_step or walk.took_block:
            self._saw("no row" if walk.took_rowless_step else "block")
        elif self.examining:
            if len(self.rows) < TRIAL:
                self.rows.append(row)
            if not _along(walk.A, row, walk.x, self.x if walk.steps > 1 else walk.start):
                self._saw("wider")
        if self.examining:
            self.x = walk.x.copy()

    def _saw(self, kind: str) -> None:
        self.kind = max(self.kind, kind, key=KINDS.index)

    def _count(self, test: Test, cap: int, rng: Any) -> Run:
        """Make the first pass. Its history keeps only the tests that a curve needs."""
        every, wanted = self.criterion.every, Sieve(test.tolerance)
        walk, spent = self.start(test.system, rng)
        x = walk.x

        def stretch() -> object:
            return walk.advance_by(min(every - walk.steps % every, cap - walk.steps, STRETCH))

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

    def _time(self, system: System, steps: Vector, rng: Any) -> Vector:
        """Make the second pass, and return the seconds at each of these steps after step 0."""
        counts = np.diff(steps).tolist()[::-1]

        def ended(_: object) -> bool:
            self.progress(self.label, walk.steps)
            return not counts

        twin = Stepping(afresh.copied(self.unused), self.method, self.label)
        walk, set_up = twin.start(afresh.unseen(system), rng)
        with closing(walk.walk):
            return set_up + clock.time_stretches(lambda: walk.skip(counts.pop()), ended)


def _same(x: Vector, y: Vector) -> bool:
    """Compare up to rounding, which in some libraries depends on where an array lies in memory."""
    size = abs(x[np.isfinite(x)]).max(initial=0)
    return x.shape == y.shape and np.allclose(x, y, rtol=0, atol=1e-12 * size, equal_nan=True)


def _another(problem: Problem) -> Problem:
    """Return a consistent problem with the same matrix and start, and another b of that size."""
    A = problem.A
    x_star = (stream(0).standard_normal(A.shape[0]) @ A).conj()
    x_star /= norm(x_star)
    b = A @ x_star
    scale = (norm(problem.b) or norm(b)) / norm(b)
    return Problem(A, scale * b, scale * x_star, problem.x0)


def _along(A: Matrix, i: int, x: Vector, before: Vector) -> bool:
    """Whether x has moved by a multiple of A_i*, up to rounding."""
    columns, entries = row(A, i)
    move = x - before
    move[columns] -= entries @ move[columns] / norm(entries) ** 2 * entries.conj()
    return norm(move) <= 1e-10 * (norm(x) + norm(before))
