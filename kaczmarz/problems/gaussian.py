"""Consistent systems with independent standard normal entries."""

import numpy as np
from scipy import linalg, sparse

from ..solver.linalg import Vector


def gaussian(m: int, n: int, rng: np.random.Generator) -> tuple[np.ndarray, Vector, Vector]:
    """Return A, b = A z for a standard normal z, and the least-norm solution A†b.

    That is z itself unless A is wide.

    >>> A, b, x_star = gaussian(2, 5, np.random.default_rng(0))
    >>> np.allclose(x_star, np.linalg.pinv(A) @ b)
    True
    """
    A = rng.standard_normal((m, n))
    z = rng.standard_normal(n)
    b = A @ z
    if m >= n:
        return A, b, z
    y = linalg.cho_solve(linalg.cho_factor(A @ A.T), b)
    return A, b, y @ A  # Aᵀ(AAᵀ)⁻¹b


def sparse_gaussian(m: int, n: int, width: int, rng: np.random.Generator) -> sparse.csr_array:
    """Return a matrix with `width` normal entries in each row, in columns drawn at random."""
    rows = np.arange(m, dtype=np.int32).repeat(width)
    columns = rng.integers(n, size=m * width, dtype=np.int32)
    return sparse.csr_array((rng.standard_normal(m * width), (rows, columns)), shape=(m, n))
