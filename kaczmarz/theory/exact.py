"""Theorem 1 in rational arithmetic, where ties are true ties and nothing is allowed for."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ..solver.linalg import is_sparse
from ..solver.system import prepare
from .spectrum import MAX_ENTRIES, TooLarge


class ExactStep(NamedTuple):
    """One step of GK, and whether each bound holds for it exactly."""

    #: The chosen row.
    row: int
    #: The rows of R_k.
    tied: tuple[int, ...]
    #: The squared error after the step.
    error: Fraction
    #: Whether the first-step or later-step bound holds.
    holds: bool
    #: Whether the k-step bound holds, with α and β taken over the steps so far.
    holds_k_step: bool
    #: Whether the sharper bound holds.
    holds_sharper: bool


def check_exactly(A: Any, b: Any, steps: int = 20, *, strength: Any = 1) -> list[ExactStep]:
    """Take up to `steps` steps of GK from zero on a small real system, in exact arithmetic.

    A may be dense or sparse. The fractions grow quickly, so keep to a few dozen rows and columns.

    λ_min is irrational in general, and is never computed. A one-step bound says that λ_min is at
    most some rational t, and that is so exactly when A*A − t I is not positive definite on the
    row space. The k-step bound is checked with a rational number just above λ_min, which only
    makes it harder to meet. `strength` multiplies λ_min, as a negative control.

    >>> from kaczmarz.theory import check_exactly
    >>> [(step.row, step.tied, step.holds) for step in check_exactly([[2, 0], [0, 1]], [2, 2])]
    [(1, (0, 1), True), (0, (0,), True)]
    """
    system = prepare(A, b)
    if system.b.dtype.kind == "c":
        raise TypeError("A and b must be real for the exact check")
    if math.prod(system.shape) > MAX_ENTRIES:
        raise TooLarge(f"A has shape {system.shape}, far too large to be checked in fractions")
    A, b = _rational(A), _rational(b).ravel()
    m, strength = len(A), Fraction(strength)
    basis, x_star = _row_space(A, b)
    metric = basis @ basis.T
    form = (A @ basis.T).T @ (A @ basis.T)

    def lambda_at_most(t: Fraction) -> bool:
        return not _positive_definite(strength * form - t * metric)

    norms_sq = (A * A).sum(axis=1)
    ceiling = _upper_bound(lambda_at_most, strength * norms_sq.sum())
    x = 0 * x_star
    start = error = x_star @ x_star
    alpha, beta = 0, Fraction(0)
    taken: list[ExactStep] = []
    while len(taken) < steps and error:
        k = len(taken)
        r = b - A @ x
        R = np.flatnonzero(abs(r) == max(abs(r)))
        i = min(R, key=lambda j: norms_sq[j])
        x = x + r[i] / norms_sq[i] * A[i]
        before = error
        error = (x - x_star) @ (x - x_star)
        gain = (1 - error / before) * (m - 1 if k else m)
        weight = len(R) * norms_sq[R].sum()
        alpha = max(alpha, len(R))
        beta = max(beta, norms_sq[R].sum())
        holds = lambda_at_most(gain * weight)
        if k == 0:
            first = 1 - ceiling / (weight * m)
            k_step = holds
        else:
            later = max(1 - ceiling / (alpha * beta * (m - 1)), Fraction(0))
            k_step = error <= later**k * first * start
        sharper = lambda_at_most(gain * norms_sq[i])
        taken.append(ExactStep(int(i), tuple(map(int, R)), error, holds, bool(k_step), sharper))
    return taken


def _rational(values: Any) -> np.ndarray:
    """Return a dense array of fractions, with no rounding on the way."""
    if not is_sparse(values):
        return np.frompyfunc(_fraction, 1, 1)(np.array(values, object))
    entries = values.tocoo()
    dense = np.full(values.shape, Fraction(0))
    np.add.at(dense, entries.coords, _rational(entries.data))  # a position may be repeated
    return dense


def _fraction(number: Any) -> Fraction:
    """Convert a number of any real type. NumPy's own integers would overflow in a Fraction."""
    if isinstance(number, np.floating):
        return Fraction(*number.as_integer_ratio())
    return Fraction(number.item() if isinstance(number, np.generic) else number)


def _row_space(A: np.ndarray, b: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return an orthogonal basis of the row space, and A†b, by Gram–Schmidt on the equations."""
    basis: list[np.ndarray] = []
    x_star = 0 * A[0]
    for a, b_i in zip(A, b, strict=True):
        q = a - sum(v * (v @ a) / (v @ v) for v in basis)
        if q.any():
            basis.append(q)
            x_star = x_star + q * (b_i - a @ x_star) / (q @ q)
        elif a @ x_star != b_i:
            raise ValueError("Theorem 1 needs a consistent system, but b is outside the range of A")
    if not basis:
        raise ValueError("A is zero, so A*A has no positive eigenvalue")
    return np.array(basis), x_star


def _positive_definite(M: np.ndarray) -> bool:
    while len(M) and M[0, 0] > 0:
        M = M[1:, 1:] - np.outer(M[1:, 0], M[0, 1:]) / M[0, 0]
    return len(M) == 0


def _upper_bound(is_bound: Callable[[Fraction], bool], high: Fraction) -> Fraction:
    """Bisect for a tight upper bound, and prefer a simple fraction in case it is the value."""
    low = Fraction(0)
    for _ in range(60):
        middle = (low + high) / 2
        if is_bound(middle):
            high = middle
        else:
            low = middle
    simple = high.limit_denominator(10**6)
    return simple if simple < high and is_bound(simple) else high
