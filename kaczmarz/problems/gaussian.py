"""Sparse matrices with independent standard normal entries."""

import numpy as np
from scipy import sparse


def sparse_gaussian(m: int, n: int, width: int, rng: np.random.Generator) -> sparse.csr_array:
    """Return a matrix with `width` normal entries in each row, in columns drawn at random."""
    rows = np.arange(m, dtype=np.int32).repeat(width)
    columns = rng.integers(n, size=m * width, dtype=np.int32)
    return sparse.csr_array((rng.standard_normal(m * width), (rows, columns)), shape=(m, n))
