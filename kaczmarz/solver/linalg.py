"""Small array operations that treat real and complex, dense and sparse data alike."""

import math
import sys
from typing import Any, TypeAlias

import numpy as np

Vector: TypeAlias = np.ndarray
#: A 2-D ndarray or a SciPy CSR matrix.
Matrix: TypeAlias = Any

EPS = sys.float_info.epsilon


def is_sparse(A: object) -> bool:
    """Recognise SciPy's sparse types, without making dense users import them."""
    if type(A) is np.ndarray:
        return False
    sparse = sys.modules.get("scipy.sparse")
    return sparse is not None and hasattr(sparse, "issparse") and sparse.issparse(A)


def abs_sq(v: Vector) -> Vector:
    """Return |v|², without a square root that could split an exact tie."""
    return v.real**2 + v.imag**2 if v.dtype.kind == "c" else v * v


def magnitude(v: Vector) -> float:
    """Return a size between the largest part of v and its norm; finite exactly if v is."""
    square = np.vdot(v, v).real
    if 1e-280 < square < math.inf:
        return math.sqrt(square)
    return float(np.abs(v.view(np.float64)).max(initial=0.0))


def norm(v: Vector) -> float:
    """Return the 2-norm of a contiguous vector, safe from overflow and underflow."""
    square = np.vdot(v, v).real
    if 1e-280 < square < math.inf:
        return math.sqrt(square)
    size = magnitude(v)
    if not 0 < size < math.inf:
        return size
    return size * float(np.linalg.norm(v.view(np.float64) / size))


def shifted(v: np.ndarray, exponent: int) -> np.ndarray:
    """Return v · 2**exponent, which is exact unless it leaves the range of doubles."""
    if exponent == 0:
        return v
    with np.errstate(over="ignore", under="ignore"):
        return np.ldexp(v.view(np.float64), exponent).view(v.dtype)


def frozen(array: np.ndarray) -> np.ndarray:
    """Return a read-only view."""
    view = array.view()
    view.setflags(write=False)
    return view


def compressed(A: Matrix) -> tuple[Vector, Vector, Vector]:
    """Return the starts, the indices and the entries of a CSR or CSC matrix."""
    return A.indptr, A.indices, A.data


def reduce_rows(operation: np.ufunc, values: Vector, indptr: Vector) -> Vector:
    """Reduce the nonnegative values of a CSR matrix row by row; an empty row gives 0."""
    filled = indptr[1:] > indptr[:-1]
    reduced = np.zeros(len(filled))
    reduced[filled] = operation.reduceat(values[: indptr[-1]], indptr[:-1][filled])
    return reduced


def row_norms_sq(A: Matrix) -> Vector:
    """Return the squared 2-norm of every row."""
    if isinstance(A, np.ndarray):
        parts = A.view(np.float64)
        return np.vecdot(parts, parts)
    return reduce_rows(np.add, abs_sq(A.data), A.indptr)


def row(A: Matrix, i: int) -> tuple[Vector | slice, Vector]:
    """Return the column indices and the entries of row i."""
    if isinstance(A, np.ndarray):
        return slice(None), A[i]
    start, end = A.indptr[i], A.indptr[i + 1]
    return A.indices[start:end], A.data[start:end]


def column_norms_sq(A: Matrix) -> Vector:
    """Return the squared 2-norm of every column."""
    if isinstance(A, np.ndarray):
        parts = A.view(np.float64)
        return np.einsum("ij,ij->j", parts, parts).reshape(A.shape[1], -1).sum(axis=1)
    return np.bincount(A.indices, abs_sq(A.data), A.shape[1])


def scaled_rows(A: Matrix, weights: Vector) -> Matrix:
    """Return A with each row multiplied by its weight."""
    if isinstance(A, np.ndarray):
        return A * weights[:, None]
    entries = A.data * weights.repeat(np.diff(A.indptr))
    return type(A)((entries, A.indices, A.indptr), shape=A.shape)
