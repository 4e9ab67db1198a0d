"""The conjugate-gradient search with which `lstsq` makes sure of a fit that looks converged.

The search works on a copy of the residual r, with the columns scaled to length 1, and never moves
x. As in the engines, the rows of `A` are the vectors that steps are taken along: the caller's
columns with their damping, or else the rows of `wide_ridge`.
"""

import math
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .linalg import EPS, Matrix, Vector, norm

#: The most steps of conjugate gradients that are spent on looking for a better fit. The search
#: usually ends far sooner, but must get through all that is well-conditioned to see what is not.
SEARCH_STEPS = 1000
#: Up to this many dense columns, their Gram matrix and its Cholesky factor cost less than a search.
FEW_COLUMNS = 100
#: That factor is used to show that the eigenvalues of the scaled Gram matrix are at least this.
WELL_APART = 0.01
#: How nearly the search must recover a standard normal vector to show the columns independent.
#: The chance that this overlooks a dependence among the columns is less than twice as much.
RECOVERY = 1e-4
#: An error of x does not count if it is within this many times the rounding error of b − A x.
X_ROUNDING_MARGIN = 1e4


class Point(NamedTuple):
    """How far a search has come."""

    #: The change of x so far, with each entry multiplied by the length of its column.
    change: Vector
    #: How much that lowers ‖r‖².
    gain: float
    #: The residual that remains, and its part along each column.
    residual: Vector
    gradient: Vector
    #: The sum of the reciprocals of the Ritz values, which the steps so far have found.
    reach: float


class Search:
    """CGLS on the columns of one matrix."""

    def __init__(self, A: Matrix, lengths: Vector, max_steps: int = SEARCH_STEPS) -> None:
        self.A, self.lengths, self.max_steps = A, lengths, max_steps
        #: The relative error that rounding leaves in a product with A.
        self.rounding = 2 * EPS * math.sqrt(sum(A.shape))

    def points(self, r: Vector) -> Iterator[Point]:
        """Fit the unit vector r until the gradient is mere rounding. The start is yielded too.

        This minimizes ‖r − C u‖ over the change u, where C holds the scaled columns. The method is
        that of M. R. Hestenes and E. Stiefel, "Methods of conjugate gradients for solving linear
        systems", Journal of Research of the National Bureau of Standards 49, pp. 409-436, 1952.

        `reach` is derived from it. Each vector is a polynomial in C*C times the first s, and
        `weight` and `reach` are the values at zero of the polynomials of p and of u.
        """
        transposed = self.A.T  # SciPy would form this anew for each product
        change = p = np.zeros(len(self.lengths))
        gain = reach = weight = 0.0
        previous = 1.0
        for _ in range(self.max_steps + 1):
            # s_k = C* r_k
            s = self.A @ r / self.lengths
            yield Point(change, gain, r, s, reach)
            left = norm(r)  # a short column shows in s only once the rest of r is gone
            if left <= self.rounding or np.abs(s).max() <= self.rounding * left:
                return
            # β_k = ‖s_k‖² / ‖s_{k−1}‖²
            s_sq = np.vdot(s, s).real
            beta, previous = s_sq / previous, s_sq
            # p_k = s_k + β_k p_{k−1}, with p_{−1} = 0. The polynomial of s_k is 1 at zero.
            p = s + beta * p
            weight = 1 + beta * weight
            # q_k = C p_k
            q = (transposed @ (p / self.lengths).conj()).conj()
            # α_k = q_k* r_k / ‖q_k‖², which but for rounding is the usual ‖s_k‖² / ‖q_k‖²
            q_sq = np.vdot(q, q).real
            alpha = np.vdot(q, r) / q_sq
            # u_{k+1} = u_k + α_k p_k
            change = change + alpha * p
            reach += abs(alpha) * weight
            # r_{k+1} = r_k − α_k q_k, and so ‖r_{k+1}‖² = ‖r_k‖² − |α_k|² ‖q_k‖²
            r = r - alpha * q
            gain += abs(alpha) ** 2 * q_sq

    @cached_property
    def lowest(self) -> float:
        """A lower bound on the eigenvalues of the scaled columns' Gram matrix, or zero."""
        n = len(self.lengths)
        if n <= FEW_COLUMNS and isinstance(self.A, np.ndarray):
            gram = self.A @ self.A.T.conj()
            gram.flat[:: n + 1] *= 1 - WELL_APART  # the diagonal holds the squared lengths
            with suppress(np.linalg.LinAlgError):
                np.linalg.cholesky(gram)
                return WELL_APART
        return self._likely_lowest()

    def _likely_lowest(self) -> float:
        """Estimate `lowest` from below, by a search.

        The search is given the fit of a known random vector z. Along an eigenvector with the
        eigenvalue λ it leaves at least 1 − λ · reach of z unrecovered. So once it has recovered
        half of z along every eigenvector, each λ is at least 1 / (2 · reach).
        """
        z = np.random.default_rng(0).standard_normal(len(self.lengths))
        fit = ((z / self.lengths) @ self.A).conj()
        size = norm(fit)
        for point in self.points(fit / size):
            if norm(size * point.change - z) <= RECOVERY:
                return 0.5 / float(point.reach)
        return 0.0


class Ridge:
    """Judges the x of a damped fit, whose solution is unique.

    A good fit does not show that x is right. Along a dependence among the columns only the damping
    pulls on x, and a weak pull is lost beside the other forces, or in rounding.

    The error must be small beside x in two norms: the plain one, and the *scaled* one, in which
    each entry is multiplied by the length of its column.
    """

    def __init__(self, search: Search, damp: float, rtol: float, start: Vector | None) -> None:
        """`start` is the first x if the solution is known to be zero, and otherwise None."""
        self.search, self.lengths = search, search.lengths
        self.damp = max(damp, sys.float_info.min)
        self.tolerance = math.sqrt(max(rtol, search.rounding))
        self.start = start
        #: The columns that are nothing but damping, and so are orthogonal to all others.
        self.empty = self.lengths <= self.damp
        self.longest = float(self.lengths.max())
        self.shortest = float(self.lengths[~self.empty].min(initial=math.inf))

    def holds(self, x: Vector, r: Vector, noise: float, negligible: float) -> bool:
        """Say whether x is shown to be near the solution, and no fit moves r by `negligible`.

        The search finds a part of the error, and its gradient bounds the rest. `noise` is the
        rounding error of r.
        """
        plain, scaled = self._norms(x)
        if self.start is not None:
            first_plain, first_scaled = self._norms(self.start)
            return plain <= self.tolerance * first_plain and scaled <= self.tolerance * first_scaled

        size = norm(r) or noise  # the search takes a unit vector, so these limits are relative
        floor = X_ROUNDING_MARGIN * noise
        scaled_limit = max(self.tolerance * scaled, floor) / size
        plain_limit = scaled_limit * (plain / scaled) if scaled else math.inf
        move_limit = min(negligible / size, 2.0)  # no move is longer than r
        accurate = scaled <= floor  # an x that is mere rounding has no digits to be shown right
        for point in self.search.points(r / size):
            plain_left = plain_limit - norm(point.change / self.lengths)
            scaled_left = scaled_limit - norm(point.change)
            gain_left = move_limit**2 - point.gain
            if min(plain_left, scaled_left, gain_left) < 0:
                return False
            for plain_rest, scaled_rest, gain_rest in self._bounds(point.gradient):
                accurate = accurate or (plain_rest <= plain_left and scaled_rest <= scaled_left)
                if accurate and gain_rest <= gain_left:
                    return True
        return accurate

    def _norms(self, x: Vector) -> tuple[float, float]:
        return norm(x), norm(self.lengths * x)

    def _bounds(self, s: Vector) -> Iterator[tuple[float, float, float]]:
        """Yield bounds on the plain error, the scaled error and the gain that a gradient leaves.

        The first come from the damping alone. The second serve where the columns themselves are
        independent, which takes some work to find out.
        """
        gradient = norm(self.lengths * s) + self.search.rounding * self.longest
        plain = gradient / self.damp / self.damp
        yield plain, self.longest * plain, gradient * plain
        if self.search.lowest:
            gradient = norm(s) + self.search.rounding
            scaled = gradient / self.search.lowest
            plain = scaled / self.shortest + norm(s[self.empty]) / self.damp
            yield plain, scaled, gradient * scaled
