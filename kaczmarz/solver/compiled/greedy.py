"""What the greedy loops share.

Each narrows the rows down to a few candidates by cheap means, and lets `choose` apply the printed
rule to those.
"""

from typing import Any

import numpy as np

from ..engine import Task
from ..linalg import Matrix, Vector
from ..methods import Rule
from ..system import System
from .jit import strict, vectorized
from .rows import abs_sq
from .stepper import DROP, Stepper

# Prices, in the units of `plan`.
#: One nonzero of SciPy's sparse product.
SPARSE_ENTRY = 6
#: The passes over vectors that go with a refresh, for each row and each unknown.
VECTOR_ENTRY = 10
#: Leaving a loop for Python, and entering it again.
RETURN_TO_PYTHON = 200_000


def refresh_price(A: Matrix) -> int:
    """Price the return to Python for a residual computed from x, in the units of `plan`."""
    product = A.size if isinstance(A, np.ndarray) else SPARSE_ENTRY * A.nnz
    parts = A.dtype.itemsize // 8  # a complex number has two parts
    return (product + VECTOR_ENTRY * sum(A.shape)) * parts + RETURN_TO_PYTHON


@strict
def threshold_of(state: Any, top: float, residual_sq: float) -> float:
    """Return ε_k ‖r‖² of Algorithm 2, which for θ = 1, and so for GK, is `top`."""
    if state.theta == 1.0:
        return top
    value = state.theta * top + (1.0 - state.theta) * (residual_sq / state.frobenius_sq)
    return value if value < top else top


@vectorized
def scan(r: Vector, weights: Vector, keys: Vector) -> tuple[float, float]:
    """Fill keys with weights · |r|², and return their maximum and ‖r‖²."""
    top, total = np.int64(0), 0.0
    for j in range(len(r)):
        square = abs_sq(r[j])
        total += square
        key = square * weights[j]
        keys[j] = key
        # Nonnegative doubles are ordered as their bits are, and an integer maximum vectorizes.
        bits = np.float64(key).view(np.int64)
        top = bits if bits > top else top
    return np.int64(top).view(np.float64), total


@strict
def gather(keys: Vector, cutoff: float, candidates: Vector) -> int:
    """List, in order, the rows whose key reaches the cutoff."""
    m, count = len(keys), 0
    for start in range(0, m, 64):
        hits = 1
        if start + 64 <= m:  # most blocks have none, which a vectorized count shows
            hits = 0
            for j in range(64):
                hits += keys[np.uint64(start + j)] >= cutoff
        if hits:
            for j in range(start, start + 64 if start + 64 <= m else m):
                candidates[np.uint64(count)] = j
                count += keys[np.uint64(j)] >= cutoff
    return count


@strict
def choose(
    state: Any, r: Vector, norms_sq: Vector, rows: Vector, count: int, residual_sq: float, u: float
) -> tuple[int, int]:
    """Apply the printed rule to the first `count` rows; return its choice and its set's size.

    The set is left at the head of `rows`. `u` is the step's uniform random number.
    """
    if count == 1:
        return rows[0], 1
    relaxed = state.relaxed
    top = 0.0
    for c in range(count):
        j = rows[c]
        key = abs_sq(r[j]) / (norms_sq[j] if relaxed else 1.0)
        top = key if key > top else top
    threshold = threshold_of(state, top, residual_sq)

    size, total = 0, 0.0
    shortest = rows[0]
    for c in range(count):
        j = rows[c]
        square = abs_sq(r[j])
        distance_sq = square / norms_sq[j]
        if (distance_sq if relaxed else square) >= threshold:
            if size == 0 or norms_sq[j] < norms_sq[shortest]:
                shortest = j
            rows[size] = j
            size += 1
            total += square if relaxed else distance_sq
    if not state.draws or size <= 1:
        return shortest, size

    cumulative = 0.0
    for c in range(size - 1):
        j = rows[c]
        cumulative += abs_sq(r[j]) / (1.0 if relaxed else norms_sq[j])
        if cumulative > u * total:
            return j, size
    return rows[size - 1], size


@vectorized
def _distances_sq(r: Vector, norms_sq: Vector) -> float:
    """Return the sum of the squared distances from x to the rows' hyperplanes."""
    total = 0.0
    for j in range(len(r)):
        total += abs_sq(r[j]) / norms_sq[j]
    return total


@strict
def discount_long_rows(state: Any, r: Vector, norms_sq: Vector, residual_sq: float) -> None:
    """Forget the peak of a running ‖r‖² if its fall has brought x little nearer to the rows.

    The residual of a very long row leaps at the other rows' steps, and vanishes at its own. That
    costs no digits, since the rounding error of each residual is in proportion to its row's length.
    """
    if state.age == 0:
        state.distances_sq = _distances_sq(r, norms_sq)
    fallen = residual_sq < DROP * state.residual_peak
    if fallen and _distances_sq(r, norms_sq) > state.distances_sq / 4:
        state.residual_peak = residual_sq


@strict
def wants_refresh(state: Any, residual_sq: float) -> bool:
    """Note ‖r‖², and say whether r should be recomputed from x before the next step."""
    state.residual_sq = residual_sq
    if residual_sq > state.residual_peak:
        state.residual_peak = residual_sq
    return state.age > 0 and (
        residual_sq < state.residual_alarm + DROP * state.residual_peak
        or state.error_sq < state.error_alarm
        or state.age >= state.max_age
    )


class Greedy(Stepper):
    """What the greedy loops share: the residual, and room for keys and candidates."""

    def __init__(self, system: System, task: Task, x: Vector, k: int) -> None:
        super().__init__(system, task, x, k)
        m = len(system.b)
        relaxed = task.method.rule is Rule.RELAXED
        self.state["relaxed"] = relaxed
        self.state["theta"] = task.method.theta
        self.state["draws"] = task.method.draws
        if task.method.theta < 1:
            self.state["frobenius_sq"] = system.norms_sq.sum()
        self.state["max_age"] = max(8192, 4 * m)
        self.r = np.empty_like(system.b)
        weights = 1 / system.norms_sq if relaxed else np.ones(m)
        keys = np.empty(m)
        rows = np.zeros(m + 1, np.int64)
        #: The arrays that every greedy loop takes.
        self.shared = (self.r, self.misfit, system.norms_sq, weights, keys, rows)

    def restart(self, r: Vector | None, error: float, k: int) -> None:
        super().restart(r, error, k)
        self.r[:] = r
