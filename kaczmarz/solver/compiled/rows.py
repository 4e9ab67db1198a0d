"""Work on single rows, of a dense array or of the three arrays of a CSR matrix."""

from typing import Any

import numpy as np

from ..linalg import Matrix, Vector, compressed, frozen
from .jit import strict, vectorized


def stored(A: Matrix) -> Any:
    """Return a dense matrix, or the three arrays of a sparse one, as the loops take them.

    Read-only views let writable and read-only input share one compiled loop. Unsigned indices
    spare Numba a sign test.
    """
    if isinstance(A, np.ndarray):
        return frozen(A)
    starts, indices, entries = compressed(A)
    return frozen(_unsigned(starts)), frozen(_unsigned(indices)), frozen(entries)


def _unsigned(indices: Vector) -> Vector:
    return np.ascontiguousarray(indices).view(f"u{indices.itemsize}")


@strict
def abs_sq(z: Any) -> float:
    return z.real * z.real + z.imag * z.imag if z.imag else z.real * z.real


@vectorized
def _dense_dot(A: np.ndarray, i: int, x: Vector) -> Any:
    total = x[0] * 0.0
    for j in range(len(x)):
        total += A[i, j] * x[j]
    return total


@strict
def dot(A: Any, i: int, x: Vector) -> Any:
    if isinstance(A, tuple):
        starts, columns, entries = A
        total = x[0] * 0.0
        for p in range(starts[i], starts[i + 1]):
            total += entries[p] * x[columns[p]]
        return total
    else:
        return _dense_dot(A, i, x)


@strict
def whole_residual_sq(A: Any, b: Vector, x: Vector) -> float:
    total = 0.0
    for i in range(len(b)):
        total += abs_sq(b[i] - dot(A, i, x))
    return total


@strict
def _entry(bound: Any, j: int) -> float:
    if isinstance(bound, float):
        return bound
    else:
        return bound[j]


@strict
def _gain(x_star: Any, j: int, before: float, after: float) -> float:
    return 0.0 if x_star is None else (after - before) * (after + before - 2.0 * x_star[j])


@strict
def clip(box: Any, j: int, value: Any) -> tuple[Any, float]:
    """Bring x_j within `box`, (lower, upper, x_star); also say what that adds to the error²."""
    if box is None:
        return value, 0.0
    lower, upper = _entry(box[0], j), _entry(box[1], j)
    clipped = value if value > lower else lower
    clipped = clipped if clipped < upper else upper
    return clipped, _gain(box[2], j, value, clipped)


@vectorized
def _dense_move(A: np.ndarray, i: int, alpha: Any, x: Vector, box: Any, ahead: int) -> Any:
    total, gain = x[0] * 0.0, 0.0
    for j in range(len(x)):
        value, added = clip(box, j, x[j] + alpha * A[i, j].conjugate())
        x[j] = value
        total += A[ahead, j] * value
        gain += added
    return total, gain


@strict
def add_row(state: Any, A: Any, i: int, alpha: Any, x: Vector, box: Any, ahead: int) -> Any:
    """Add α A_i* to x and clip it. Return A_ahead x, which a dense pass forms on its way."""
    if isinstance(A, tuple):
        starts, columns, entries = A
        gain = 0.0
        for p in range(starts[i], starts[i + 1]):
            j = columns[p]
            x[j], added = clip(box, j, x[j] + alpha * entries[p].conjugate())
            gain += added
        product = dot(A, ahead, x)
    else:
        product, gain = _dense_move(A, i, alpha, x, box, ahead)
    state.error_sq += gain
    return product
