"""Run a method as a Python generator, and note what kind of step it takes."""

import math
from dataclasses import replace
from typing import Any

from ...solver import inputs
from ...solver.custom import Function, Walk
from ...solver.linalg import Matrix, Vector, norm, row
from ..measuring import runner
from ..measuring.cases import Case, stream
from ..measuring.problem import Problem
from ..measuring.progress import Progress
from ..measuring.settings import Protocol
from ..measuring.stopping import Criterion
from . import named
from .replay import Replayed

#: The steps of the trial that shows whether a method looks at the residual.
TRIAL = 20
#: The kinds of step, from the one that compares best with the paper's to the one that does least.
KINDS = ("projection", "blind", "wider", "block", "no row")


class Examined(Replayed):
    """One method on one case. Its `kind` is the last of the `KINDS` that it was seen to take."""

    def __init__(
        self,
        label: str,
        method: str | Function,
        case: Case,
        theta: float,
        progress: Progress,
        criterion: Criterion = runner.RES,
    ) -> None:
        # A label changes no count: all of the reader's functions get the same random numbers.
        if isinstance(method, str):
            super().__init__(named.generator(method, theta), method, label, criterion)
        else:
            super().__init__(method, "own", label, criterion)
        self.case, self.progress = case, progress
        self.kind = KINDS[0]
        #: Whether each move is held against its row, which costs as much as a copy of x.
        self.examining = True
        #: The rows of the first steps that were examined, and x before the step.
        self.rows: list[int] = []
        self.before: Any = None
        #: The problem of the trial, with the measure at its start, until a run has checked that.
        self.tried: dict[Problem, float] = {}

    def see(self, walk: Walk, row: int, yielded: object) -> None:
        """Note the kind of a step."""
        self.report(walk)
        if walk.took_rowless_step:
            self._saw("no row")
        elif walk.took_block:
            self._saw("block")
        elif self.examining:
            if len(self.rows) < TRIAL:
                self.rows.append(row)
            if not _along(walk.A, row, walk.x, self.before if walk.steps > 1 else walk.start):
                self._saw("wider")
            self.before = walk.x.copy()

    def report(self, walk: Walk) -> None:
        """Say how far the method has come."""
        self.progress(self.label, walk.steps)

    def try_out(self, problem: Problem, protocol: Protocol) -> None:
        """Take a few steps towards two solutions. Blind methods take the same rows to both."""
        criterion = self.criterion
        trial = replace(protocol, maxiter=TRIAL, tolerance=1e-6)
        first = self._rows_taken(problem, trial)
        self.criterion = runner.RES  # a reader's measure is for the reader's problems alone
        second = self._rows_taken(_another(problem), trial)
        self.criterion = criterion
        # On a sparse matrix a wider step may be rare, so a whole run is examined if that is cheap.
        self.examining = criterion.every == 1

        shared = min(len(first), len(second))
        by_chance = min(shared, len(problem.b)) <= 4
        if first[:shared] == second[:shared] and not by_chance:
            self._saw("blind")

    def run(self, problem: Problem, protocol: Protocol, rng: Any) -> runner.Run:
        """Run, and name the problem in any error."""
        with inputs.noting(f"on {self.case.title}"):
            run = super().run(problem, protocol, rng)
        start = run.history[0][0]
        if not math.isclose(start, self.tried.pop(problem, start)):
            inputs.warn(
                "the measure gave two values for the same x, so the counts cannot be trusted. "
                "It must depend on x and the problem alone, and not on a method's inner state"
            )
        return run

    def warm_up(self, problem: Problem, protocol: Protocol) -> None:
        """Take a few steps. Spaced tests are for costly problems, where the trial must do."""
        if self.criterion.every == 1:
            super().warm_up(problem, protocol)

    def _rows_taken(self, problem: Problem, protocol: Protocol) -> list[int]:
        self.rows = []
        with inputs.noting(f"on {self.case.title}"):
            # One pass, which sees each step whatever `every` is.
            run = runner.Stepping.run(self, problem, protocol, stream(0))
        if callable(self.criterion.measure):
            self.tried[problem] = run.history[0][0]
        return self.rows.copy()

    def _saw(self, kind: str) -> None:
        self.kind = max(self.kind, kind, key=KINDS.index)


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
