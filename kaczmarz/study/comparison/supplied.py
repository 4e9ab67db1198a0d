"""A reader's own problems: a matrix, a pair (A, b), a `Problem`, or a function that draws one.

Each is copied as it arrives, since a function may fill the same arrays again for its next draw.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from ...solver import inputs
from ...solver.custom import identical, read_only
from ...solver.linalg import Matrix, Vector, norm
from ...solver.system import prepare, row_sizes
from ..measuring.cases import Case
from ..measuring.draws import stream
from ..measuring.problem import Problem, Unsolved

#: The name behind the random numbers of all these problems, so that a label changes no count.
NAME = "own"


@dataclass(frozen=True, eq=False)
class Pair(Case):
    """A matrix with a b that is used as it is, and perhaps with a solution and a start."""

    x_star: Vector | None = None
    x0: Vector | None = None

    @cached_property
    def problem(self) -> Problem:
        """The one problem that there is."""
        return self.posed(self)

    def draw(self, seed: int, *labels: object) -> Problem:
        """Return that problem."""
        return self.problem

    def posed(self, case: Case) -> Problem:
        """Return the problem. Any solution comes from `case`, which has the same matrix."""
        assert self.b is not None
        if self.x_star is not None:
            return Problem(case.matrix, self.b, self.x_star, self.x0)
        return Unsolved(case.matrix, self.b, self.x0, partial(_nearest, case, self.b, self.x0))


class Drawn(Case):
    """A function of a random generator, which returns a matrix, a pair or a `Problem`."""

    function: Callable[[np.random.Generator], Any]
    #: The latest matrix. If the function returns it again, its SVD serves again.
    latest: Case | None = None

    def __init__(self, label: str, function: Callable[[np.random.Generator], Any]) -> None:
        super().__init__(NAME, (0, 0), NAME, label=label)
        self.function = function

    def draw(self, seed: int, *labels: object) -> Problem:
        """Call the function, with a random stream that belongs to this draw."""
        with inputs.noting(f"raised by the function that draws problem {self.label!r}"):
            made = self.function(stream(seed, NAME, "function", *labels))
        new = fixed(self.label, made)
        if self.latest is None or not identical(self.latest.matrix, new.matrix):
            self.latest = Case(NAME, new.shape, NAME, new.matrix, label=self.label)
        return new.posed(self.latest) if isinstance(new, Pair) else self.latest.draw(seed, *labels)


def is_one(value: Any) -> bool:
    """Tell a single problem, in any of its forms, from a list of problems."""
    if isinstance(value, tuple | list):
        match [_shape(part) for part in value]:
            case [(_, _), (_,) | (_, 1)]:
                return True
        return False
    return callable(value) or isinstance(value, Problem) or len(_shape(value)) == 2


def fixed(label: str, value: Any) -> Case:
    """Check a matrix, a pair or a `Problem` as `solve` would, and name it in any error."""
    try:
        if isinstance(value, tuple | list) and value and len(_shape(value[0])) == 2:
            if len(value) != 2:
                raise ValueError(
                    f"a problem is A, (A, b) or Problem(A, b, x_star, x0), "
                    f"but this one has {len(value)} parts"
                )
            value = Problem(*value)
        if isinstance(value, Problem):
            return _pair(label, value)
        A = inputs.as_matrix(value)
        A = _matrix(Problem(A, np.zeros(A.shape[0])))
        return Case(NAME, A.shape, NAME, A, label=label)
    except (TypeError, ValueError) as error:
        raise type(error)(f"problem {label!r}: {error}") from None


def _matrix(problem: Problem) -> Matrix:
    """Check the reader's own objects, which may have labels, and return a copy of the matrix."""
    if not len(prepare(problem.A, problem.b, problem.x0, problem.x_star).rows):
        raise ValueError("A is zero, so there is nothing to study")
    return read_only(inputs.as_matrix(problem.A).copy())


def _pair(label: str, problem: Problem) -> Pair:
    A = _matrix(problem)
    m, n = A.shape

    def copied(vector: Any, name: str, length: int) -> Vector:
        return read_only(inputs.as_vector(vector, name, length, A.shape).copy())

    b = copied(problem.b, "b", m)
    x_star = None if problem.x_star is None else copied(problem.x_star, "x_star", n)
    x0 = None if problem.x0 is None else copied(problem.x0, "x0", n)
    if _is_zero(x0) and x_star is not None and _is_zero(x_star):
        raise ValueError("x_star is zero, and so is the start: there is nothing to measure")
    if _is_zero(x0) and x_star is None and _is_zero(b):
        raise ValueError("A†b is zero, as b is, so x = 0 solves it")
    return Pair(NAME, A.shape, NAME, A, b, label, x_star, x0)


def _nearest(case: Case, b: Vector, x0: Any) -> Vector:
    """Return the least-squares solution nearest to x0: A†b, plus the part of x0 that A ignores."""
    A = case.matrix
    b = np.where(row_sizes(A) > 0, b, 0)  # noise on a zero row would only add rounding to A†b
    x_star = case.solution(b)
    if norm(A @ x_star) <= 1e-14 * norm(b):
        if _is_zero(x0):
            raise ValueError(
                f"problem {case.title!r}: A†b is zero, so RES has no meaning and x = 0 solves it"
            )
        x_star = np.zeros_like(x_star)
    if not _is_zero(x0):
        ignored = x0 - case.solution(A @ x0)
        if norm(ignored) > 1e-10 * norm(x0):  # more than rounding
            x_star = x_star + ignored
    return x_star


def _is_zero(vector: Vector | None) -> bool:
    return vector is None or not vector.any()


def _shape(value: Any) -> tuple[int, ...]:
    """Return the shape of an array, or of nested lists by their first items, ragged or not."""
    if isinstance(value, tuple | list):
        return len(value), *(_shape(value[0]) if value else ())
    return getattr(value, "shape", ())
