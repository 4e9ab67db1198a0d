"""The row space of A and its positive singular values, from a dense SVD."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..solver.inputs import as_matrix
from ..solver.linalg import EPS, Vector, is_sparse

#: The largest m · n, and the largest m · n · min(m, n), for which the SVD is attempted.
MAX_ENTRIES = 25 * 10**6
MAX_WORK = 3 * 10**10


class TooLarge(ValueError):
    """The matrix is beyond the limits of the dense SVD."""


@dataclass(frozen=True, eq=False)
class RowSpace:
    """A = U diag(sigma) Vh, cut at the numerical rank."""

    U: np.ndarray
    sigma: Vector
    Vh: np.ndarray

    @property
    def rank(self) -> int:
        """The number of singular values above the rank tolerance."""
        return len(self.sigma)

    def project(self, x: Vector) -> Vector:
        """Return A†A x, the part of x in the range of A*."""
        return (self.Vh @ x) @ self.Vh.conj()

    def solve(self, b: Vector) -> Vector:
        """Return A†b."""
        return ((b.conj() @ self.U) / self.sigma @ self.Vh).conj()


def require_small(shape: tuple[int, ...]) -> None:
    """Raise `TooLarge` for a shape beyond the limits."""
    m, n = map(int, shape)
    if m * n > MAX_ENTRIES or m * n * min(m, n) > MAX_WORK:
        raise TooLarge(
            f"A is {m} × {n}, too large for the dense SVD that gives λ_min: the limit is "
            f"m·n ≤ {MAX_ENTRIES:,} and m·n·min(m, n) ≤ {MAX_WORK:,}"
        )


def small_matrix(A: Any) -> Any:
    """Return `as_matrix(A)`, refusing a large array before anything is copied."""
    if len(getattr(A, "shape", ())) == 2:
        require_small(A.shape)
    A = as_matrix(A)
    require_small(A.shape)
    return A


def row_space(A: Any) -> RowSpace:
    """Decompose A. A singular value counts as zero up to ``max(m, n) · eps · σ_max``.

    That is the rank tolerance of NumPy's `matrix_rank`.
    """
    A = small_matrix(A)
    A = A.toarray() if is_sparse(A) else A
    if not np.isfinite(A).all():
        raise ValueError("A contains NaN or infinity")
    if A.shape[0] < A.shape[1]:  # LAPACK is much faster on the tall transpose
        V, sigma, Ut = np.linalg.svd(A.T, full_matrices=False)
        U, Vh = Ut.T, V.T
    else:
        U, sigma, Vh = np.linalg.svd(A, full_matrices=False)
    rank = np.count_nonzero(sigma > max(A.shape) * EPS * sigma[0])
    return RowSpace(U[:, :rank], sigma[:rank], Vh[:rank])


def lambda_min(A: Any) -> float:
    """Return the smallest positive eigenvalue of A*A, with the rank tolerance of `row_space`.

    >>> from kaczmarz.theory import lambda_min
    >>> round(lambda_min([[3, 0], [0, 0]]), 12)
    9.0
    """
    space = row_space(A)
    if space.rank == 0:
        raise ValueError("A is zero, so A*A has no positive eigenvalue")
    return float(space.sigma[-1] ** 2)
