"""The solution A†b against which errors are measured: right however A is scaled, or refused.

Beside a very large row or column the others pass for rounding error, and an SVD ignores them.
Scaling cures that, but may change the answer. The rows can be scaled only if the system is
consistent, which the residual shows, and the columns only if its solution is unique. Each scaling
is tried twice, with somewhat different factors. If both give the same x, then x depends neither on
the factors nor on rounding.
"""

import math
from functools import cached_property

import numpy as np
from scipy.sparse import diags_array
from scipy.sparse.linalg import lsqr

from ... import theory
from ...solver.linalg import Matrix, Vector, is_sparse, norm
from .draws import stream

#: A sparse matrix of more places than this is made dense only if LSQR will not do.
DENSIFIED = 10**6
#: Rows, or columns, are uneven if their largest entries differ by more than this factor.
UNEVEN = 1e4
#: Two solutions are the same if they differ by at most this share. RES ≤ 1e-6 asks for 1e-3.
AGREEMENT = 1e-7
_REMEDY = 'In `experiment`, give the solution as Problem(A, b, x_star), or use measure="residual"'

#: A factor for each row or column, or one for all.
Factors = Vector | float


class Pseudoinverse:
    """Applies A† to any b, and keeps its decompositions for the next. `title` names A in errors."""

    def __init__(self, A: Matrix, title: str) -> None:
        self.A, self.title = A, title

    def __call__(self, b: Vector) -> Vector:
        """Return A†b."""
        if self._is_even:
            return self._plain(b)
        equilibrated = self._scalings[0][0].inverse
        for first, second in self._scalings:
            if first.inverse._is_even or first.inverse.rank == equilibrated.rank:
                x = first.solve(b)
                allowed = np.ndim(first.rows) == 0 or satisfies(self.A, b, x)
                if allowed and norm(x - second.solve(b)) <= AGREEMENT * norm(x):
                    return x
        raise ValueError(
            f"RES needs A†b, but the rows or columns of {self.title} differ so much in size "
            f"that A†b cannot be computed reliably. Rescale them. {_REMEDY}"
        )

    @cached_property
    def space(self) -> theory.RowSpace | None:
        """The SVD of A, or None if A is too large."""
        try:
            return theory.row_space(self.A)
        except theory.TooLarge:
            return None

    @property
    def rank(self) -> float:
        """The numerical rank of A as it stands, or NaN if A is too large."""
        return self.space.rank if self.space else math.nan

    @property
    def hides_rank(self) -> bool:
        """Whether the SVD takes a part of A for rounding error only because of its scaling."""
        return not self._is_even and self.rank < self._scalings[0][0].inverse.rank

    @cached_property
    def _is_even(self) -> bool:
        return len(_factors(self.A, axis=1)) == len(_factors(self.A, axis=0)) == 1

    @cached_property
    def _scalings(self) -> list[tuple["_Scaled", "_Scaled"]]:
        """The scalings to try, each beside a slightly different one. The first is the fullest."""
        rng = stream(0, "scalings")

        def varied(factors: Factors) -> Factors:
            return factors * rng.uniform(1, 2, np.shape(factors))

        return [
            (_Scaled(self, rows, columns), _Scaled(self, varied(rows), varied(columns)))
            for rows in _factors(self.A, axis=1)
            for columns in _factors(_scaled(self.A, rows, 1.0), axis=0)
        ]

    def _plain(self, b: Vector) -> Vector:
        """Return A†b by the SVD, or by LSQR if A is too large for that or is large and sparse."""
        A = self.A
        spared = is_sparse(A) and math.prod(A.shape) > DENSIFIED and "space" not in vars(self)
        if spared or self.space is None:
            sizes = abs(A).max(), norm(b) or 1  # LSQR's tests assume sizes near 1
            limits = {"atol": 1e-14, "btol": 1e-14, "conlim": 0, "iter_lim": 20_000}
            x, stop = lsqr(A / sizes[0], b / sizes[1], **limits)[:2]
            if stop != 7:
                return x * (sizes[1] / sizes[0])
        if self.space is None:
            raise ValueError(
                f"RES needs A†b, but {self.title} is too large for an SVD "
                f"and too ill-conditioned for 20,000 steps of LSQR. {_REMEDY}"
            )
        return self.space.solve(b)


class _Scaled:
    """A matrix whose rows and columns are multiplied by some factors."""

    def __init__(self, given: Pseudoinverse, rows: Factors, columns: Factors) -> None:
        self.given, self.rows, self.columns = given.A, rows, columns
        self.title = given.title

    @cached_property
    def inverse(self) -> Pseudoinverse:
        return Pseudoinverse(_scaled(self.given, self.rows, self.columns), self.title)

    def solve(self, b: Vector) -> Vector:
        """Solve the scaled system, refine the solution once, and return it in the given units."""
        b = self.rows * b
        y = self.inverse._plain(b)
        return self.columns * (y + self.inverse._plain(b - self.inverse.A @ y))


def satisfies(A: Matrix, b: Vector, x: Vector) -> bool:
    """Whether x meets each equation to twelve digits of that equation's own terms.

    Where b is zero the terms may all be rounding error, so there the largest unknown sets the size.
    """
    sizes = abs(A)
    terms = np.where(b != 0, sizes @ abs(x) + abs(b), sizes @ np.full(len(x), abs(x).max()))
    return bool((abs(b - A @ x) <= 1e-12 * terms).all())


def _factors(A: Matrix, axis: int) -> list[Factors]:
    """Return the factors that even out the rows (axis 1) or columns, if need be, and then 1."""
    sizes = abs(A).max(axis=axis)
    sizes = sizes.toarray().ravel() if is_sparse(sizes) else sizes
    sizes = np.where(sizes > 0, sizes, sizes.max())
    return [1 / sizes, 1.0] if sizes.max() > UNEVEN * sizes.min() else [1.0]


def _scaled(A: Matrix, rows: Factors, columns: Factors) -> Matrix:
    m, n = A.shape
    return diags_array(rows * np.ones(m)) @ A @ diags_array(columns * np.ones(n))
