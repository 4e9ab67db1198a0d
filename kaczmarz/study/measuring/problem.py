"""One linear system, with the solution that is sought and the point from which methods start."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ...solver.linalg import Matrix, Vector, norm


@dataclass(frozen=True, eq=False)
class Problem:
    """A system ``A x = b`` for `experiment`, which need not be consistent.

    It unpacks into three: ``A, b, x_star = problem``.

    Parameters
    ----------
    A : array_like or SciPy sparse matrix, shape (m, n)
    b : array_like, shape (m,)
    x_star : array_like, shape (n,), optional
        The solution against which the error is measured, such as a planted one. It need not solve
        the system. By default it is the least-squares solution nearest to `x0`, which from zero is
        A†b. That is computed only if the measure reads it.
    x0 : array_like, shape (n,), optional
        The point from which every method starts; zero by default.
    """

    A: Matrix
    b: Vector
    x_star: Any = None
    x0: Any = None

    def res(self, x: Vector) -> float:
        """Return RES, the squared relative error of x."""
        if self.x_star is None:
            raise ValueError("RES is the error against x_star, but this problem has none")
        return (norm(x - self.x_star) / norm(self.x_star)) ** 2

    def __iter__(self) -> Iterator[Any]:
        return iter((self.A, self.b, self.x_star))


class Unsolved(Problem):
    """A problem that calls `solve` for its solution when that is first read."""

    solve: Callable[[], Vector]

    def __init__(self, A: Matrix, b: Vector, x0: Any, solve: Callable[[], Vector]) -> None:
        vars(self).update(A=A, b=b, x0=x0, solve=solve)

    @cached_property
    def x_star(self) -> Vector:
        """The solution."""
        return self.solve()
