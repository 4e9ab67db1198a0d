"""The system with each equation divided by the norm of its row, which has the same solutions.

A few long rows can make up nearly all of ‖b − Ax‖, and take nearly all of GK's steps. On unit rows
every equation counts alike. They give `solve` its second test, and the steps of its default method.
"""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from . import dispatch
from .engine import Outcome, Task
from .linalg import Matrix, Vector, abs_sq, column_norms_sq, norm, scaled_rows
from .result import Status, Trace
from .search import Search
from .system import System

#: Rows whose norms are within this factor are even. The second test has the same slack, so on even
#: rows the first test implies it.
EVEN = 10
#: Columns that are this much shorter than the rest can hide an error of x from any residual.
SHORT = 50
#: A search must then find the relative error of x to be at most this many times `rtol`.
ERROR_SLACK = 1000
#: A row this much shorter than the longest may be nothing but rounding error.
NEGLIGIBLE = 1e-13
#: The other rows determine x if their squared condition number is shown to be below this.
DETERMINED = 1e6
#: An `atol` above this fraction of ‖b‖ is a level of noise, and not a wish for accuracy.
NOISY = 1e-6


class UnitRows:
    """The unit rows of a System. Nothing is computed before it is needed."""

    def __init__(self, system: System, rtol: float) -> None:
        self.system, self.rtol = system, rtol

    @cached_property
    def weights(self) -> Vector:
        """The factor of each row. It is zero for rows of rounding error that x does not need.

        Size alone cannot tell such a row from a sound one beside a penalty of 1e30.
        """
        weights = 1 / np.sqrt(self.system.norms_sq)
        if self.system.spread * NEGLIGIBLE < 1:
            return weights
        kept = np.where(weights * NEGLIGIBLE < weights.min(), weights, 0)
        return kept if _determines_x(self.system.A, kept) else weights

    @cached_property
    def size(self) -> float:
        """The norm of b, or if that is zero of the first residual."""
        system = self.system
        return norm(self.weights * (system.b if system.b.any() else system.A @ system.x0))

    @cached_property
    def A(self) -> Matrix:
        """The copy of A."""
        return scaled_rows(self.system.A, self.weights)

    @cached_property
    def search(self) -> Search | None:
        """A search for the error of x, if short columns call for one."""
        if not has_short_columns(self.system):
            return None
        m, n = self.A.shape  # with one length for all columns, it finds the change of least norm
        return Search(self.A.T, np.full(n, math.sqrt(m / n)))

    def satisfied(self, x: Vector, r: Vector) -> bool:
        """Apply the second test to x and the residual of the given rows."""
        implied = self.system.spread <= EVEN and not self.system.floor
        if not implied and norm(self.weights * r) > EVEN * self.rtol * self.size:
            return False
        return self.search is None or self._accurate(x, self.weights * r)

    def _accurate(self, x: Vector, r: Vector) -> bool:
        """Say whether the search leaves x nearly as it is, given the residual of the unit rows."""
        if self.search is None or not r.any():
            return True
        size = norm(r)
        allowed = ERROR_SLACK * self.rtol * norm(x if self.system.b.any() else self.system.x0)
        limit = allowed * self.search.lengths[0] / size
        # The search multiplies by the transpose, and so needs the conjugate residual.
        return all(norm(point.change) <= limit for point in self.search.points(r.conj() / size))

    def pays(self, atol: float) -> bool:
        """Say whether the default method should take its steps here."""
        return self.system.spread > EVEN and atol <= NOISY * norm(self.system.b)

    def run(self, task: Task, enough: float, engine: str) -> Outcome:
        """Take steps on the unit rows, and then on the given ones until the task's own test holds.

        A long row whose entry of b is small must be satisfied to more digits than the others. GK on
        the given rows sees to that in a few steps. `enough` is the goal by `atol` or by `x_star`.
        """
        system = self.system
        first = self._run_on_a_copy(task, enough, engine)
        del self.A  # frees the copy
        done, tell = first.iterations, task.progress
        stopped = first.status is Status.STOPPED
        rest = task._replace(
            maxiter=0 if stopped else task.maxiter - done,
            progress=tell and (lambda k: tell(done + k)),  # type: ignore[arg-type]
        )
        last = dispatch.run(replace(system, x0=first.x), rest, engine)
        return last._replace(
            iterations=done + last.iterations,
            status=first.status if stopped else last.status,
            trace=first.trace and _joined(first.trace, last.trace),
        )

    def _run_on_a_copy(self, task: Task, enough: float, engine: str) -> Outcome:
        system = self.system
        b = self.weights * system.b
        unit = replace(system, A=self.A, b=b, norms_sq=np.ones(len(b)), spread=1.0)
        if system.x_star is None:
            enough /= math.sqrt(system.norms_sq.mean())
            goal = max(self.rtol * self.size, enough)
            task = task._replace(goal=goal, confirm=self._accurate, enough=enough)
        if not task.trace:
            return dispatch.run(unit, task, engine)

        norms = []  # a trace reports the residuals of the given rows

        def note(x: Vector) -> None:
            norms.append(norm(system.b - system.A @ x))
            if task.callback is not None:
                task.callback(x)

        norms.append(norm(system.b - system.A @ system.x0))
        outcome = dispatch.run(unit, task._replace(callback=note), engine)
        assert outcome.trace is not None
        return outcome._replace(trace=replace(outcome.trace, residual_norms=np.array(norms)))


def has_short_columns(system: System) -> bool:
    """Say whether the solution depends on columns that are far shorter than a typical one.

    A wide A can do without any n − m columns, so there the n − m + 1 shortest count together.
    """
    A, (m, n) = system.A, system.A.shape
    short_sq = system.norms_sq.sum() / n / SHORT**2

    def shortest_sq(squares: Vector) -> float:
        squares.sort()
        return squares[0] if len(squares) <= m else squares[: len(squares) - m + 1].sum()

    if isinstance(A, np.ndarray):  # as a rule a corner settles it, which spares a pass over A
        corner = A[: 4 + m // 100, : 2 * m]
        if shortest_sq(abs_sq(corner).sum(axis=0)) >= short_sq:
            return False
    squares = column_norms_sq(A)
    return shortest_sq(squares[squares > 0]) < short_sq


def _determines_x(A: Matrix, weights: Vector) -> bool:
    """Say whether the weighted rows are shown to fix every unknown that A has."""
    used = np.flatnonzero(column_norms_sq(A))
    if np.count_nonzero(weights) < len(used):
        return False
    kept = scaled_rows(A if len(used) == A.shape[1] else A[:, used], weights)
    lengths = np.sqrt(column_norms_sq(kept))
    lowest = Search(kept.T, lengths).lowest if lengths.all() else 0.0
    return DETERMINED * lowest * (lengths.min() / lengths.max()) ** 2 > 1


def _joined(first: Trace, second: Trace | None) -> Trace:
    """Join the histories of two runs, of which the second starts where the first has ended."""
    assert second is not None and first.errors is not None and second.errors is not None
    return Trace(
        rows=np.concatenate([first.rows, second.rows]),
        set_sizes=np.concatenate([first.set_sizes, second.set_sizes]),
        residual_norms=np.concatenate([first.residual_norms[:-1], second.residual_norms]),
        errors=np.concatenate([first.errors[:-1], second.errors]),
    )
