"""The bound in terms of the matrix with unit rows, which the book's chapter on scaling proves."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..solver.linalg import EPS, Vector, is_sparse, norm, row_norms_sq
from .spectrum import row_space, small_matrix


class BoundCheck(NamedTuple):
    """The steps of one run, set against the bound."""

    steps: int
    #: How many fall short of the bound, whatever rounding has done.
    violations: int
    #: How many are so near the bound that rounding could put them on either side.
    undecided: int
    #: The least decrease of the squared error in a step, over the guaranteed one.
    least_slack: float


def unevenness(A: Any) -> float:
    """Return q, the largest row norm over the smallest that is not zero."""
    norms_sq = row_norms_sq(A)
    return float(np.sqrt(norms_sq.max() / norms_sq[norms_sq > 0].min()))


def loss(method: str, A: Any, theta: float = 1.0) -> float:
    """Return c: a step removes at least 1/c of what the longest step would. It needs θ > 0."""
    return unevenness(A) ** 2 if method == "gk" else {"grk": 2.0, "rgrk": 1 / theta}[method]


class UnitRows:
    """The hyperplanes of ``A x = A x_star``, which are the same however its rows are scaled."""

    def __init__(self, A: Any, x_star: Vector) -> None:
        A = small_matrix(A)
        lengths = np.sqrt(row_norms_sq(A))
        #: Zero rows stay in their places, so that the others keep their numbers.
        self.A = (A.toarray() if is_sparse(A) else A) / np.where(lengths > 0, lengths, 1)[:, None]
        self.m = int(np.count_nonzero(lengths))
        space = row_space(self.A)
        self.lambda_min = space.sigma[-1] ** 2
        self.condition = space.sigma[0] / space.sigma[-1]
        self.x_star = space.project(x_star)

    def check(self, rows: Sequence[int] | Vector, c: float) -> BoundCheck:
        """Retrace a run from zero by its rows, and set each step against the bound with this c.

        A step removes the square of its length from the squared error. So we compare lengths,
        which keep their digits where the difference of two squared errors would have none left.
        """
        e = -self.x_star
        lengths, errors = np.empty((2, len(rows)))
        for k, i in enumerate(rows):
            along = self.A[i] @ e
            lengths[k], errors[k] = abs(along), norm(e)
            e -= along * self.A[i].conj()
        before = np.arange(len(rows))
        # A single equation is solved by the first step, so it has no later one.
        unmet = np.where(before == 0, self.m, max(self.m - 1, 1))
        share = np.sqrt(self.lambda_min / (c * unmet))
        # The SVD's error in x_star, and one rounding for each step, may be in either length.
        gamma = (max(self.A.shape) + 4) * EPS
        allowance = (1 + share) * gamma * norm(self.x_star) * (self.condition + before + 1)
        margin = lengths - share * errors
        slack = (lengths[errors > 0] / (share * errors)[errors > 0]) ** 2
        return BoundCheck(
            steps=len(rows),
            violations=int((margin < -allowance).sum()),
            undecided=int((abs(margin) <= allowance).sum()),
            least_slack=float(slack.min()) if len(slack) else np.nan,
        )
