"""Centre b and the columns of a fit that has an intercept, which is a constant column.

A column such as raw time stamps is nearly parallel to the intercept, and its variation is lost in
the rounding of its mean. Subtracting multiples of the intercept cures both, and changes only the
intercept's own coefficient. As in the engines, the columns are the rows of `System.A`, and b is
`System.x0`. The unknowns of the centred fit are called z.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .linalg import EPS, Vector, abs_sq, row, row_norms_sq
from .system import System


class Centred(NamedTuple):
    """A centred fit, and the multiples of the intercept that were subtracted to get it."""

    system: System
    intercept: int
    #: The multiple for each column, and that for b.
    means: Vector
    mean_of_b: complex

    def in_x(self, change: Vector) -> Vector:
        """Return the change of x that goes with a change of z."""
        change = change.astype(self.means.dtype)
        change[self.intercept] -= self.means @ change
        return change


def centred(system: System, m: int) -> Centred | None:
    """Centre a fit to m equations, if it has an intercept. Any further entries are damping."""
    A, norms_sq = system.A, system.norms_sq
    ones = (np.arange(A.shape[1]) < m).astype(float)
    sums_sq = abs_sq(A @ ones)
    # Only a column that points nearly along `ones` can be constant. Damping may turn it a little.
    suspects = np.flatnonzero(2 * sums_sq > m * norms_sq).tolist()
    constant = [j for j in suspects if _is_constant(row(A, j)[1][:m], m)]
    if not constant:
        return None
    c = constant[0]
    intercept = (A[[c]] if isinstance(A, np.ndarray) else A[[c]].toarray())[0]
    means = intercept @ A.T.conj() / norms_sq[c]
    means[constant] = 0
    if isinstance(A, np.ndarray):
        A = np.outer(-means.conj(), intercept)
        A += system.A
    else:  # centring fills a column in, so it is kept for those that are over half full
        means[np.setdiff1d(np.arange(len(means)), suspects)] = 0
        A = A - type(A)(means.conj()[:, None]) @ A[[c]]
        A.sum_duplicates()
    norms_sq = row_norms_sq(A)
    mean_of_b = intercept @ system.x0 / norms_sq[c]
    b = system.x0 - mean_of_b * intercept.conj()
    spread = np.sqrt(norms_sq.max()) / np.sqrt(norms_sq.min())
    return Centred(
        replace(system, A=A, x0=b, norms_sq=norms_sq, spread=spread), c, means, mean_of_b
    )


def _is_constant(entries: Vector, m: int) -> bool:
    """Say whether there are m entries, and they differ by no more than rounding."""
    return len(entries) == m and np.abs(entries - entries[0]).max() <= 2 * EPS * abs(entries[0])
