"""The linear system in the form the engines need: one dtype, no zero row, safely scaled."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from . import inputs
from .linalg import Matrix, Vector, magnitude, norm, reduce_rows, row_norms_sq, shifted

#: Data whose sizes lie within 2**±SAFE is used as it is.
SAFE = 60
#: The same for a reader's method, which is given other numbers only if squares might not fit.
SAFE_FOR_OWN = 250
#: Rows may differ in size by 2**SPREAD. Beyond that no one scaling keeps all squares in range.
SPREAD = 800


@dataclass(slots=True)
class System:
    """The caller's system without its zero rows, scaled by powers of two.

    Such a scaling changes no rounding, so the engines take the steps they would take on the
    original data if doubles had an unbounded exponent.
    """

    A: Matrix
    b: Vector
    x0: Vector
    x_star: Vector | None
    norms_sq: Vector
    #: The norm of the longest row over that of the shortest.
    spread: float
    #: The shape of the caller's A.
    shape: tuple[int, int]
    #: The caller's number for each row of A.
    rows: Vector
    #: The norm of the caller's b on the zero rows, which no x can reduce.
    floor: float
    #: The caller's x is 2**x_exponent times the engine's.
    x_exponent: int
    #: The caller's residual is 2**b_exponent times the engine's.
    b_exponent: int
    #: The lower and the upper bound on x, each a float or a vector. They hold for x0.
    bounds: tuple[Any, Any] | None = None


def prepare(
    A: Any, b: Any, x0: Any = None, x_star: Any = None, bounds: Any = None, own: bool = False
) -> System:
    """Validate a system and bring it into the engines' form. The inputs are only read.

    `own` says that the system is for a reader's method.
    """
    safe = SAFE_FOR_OWN if own else SAFE
    inputs.require_aligned(A, b, x0, x_star, bounds)
    A = inputs.as_matrix(A)
    m, n = A.shape
    b = inputs.as_vector(b, "b", m, A.shape)
    if x0 is not None:
        x0 = inputs.as_vector(x0, "x0", n, A.shape)
    if x_star is not None:
        x_star = inputs.as_vector(x_star, "x_star", n, A.shape)
    if bounds is not None:
        if any(v is not None and v.dtype.kind == "c" for v in (A, b, x0, x_star)):
            raise ValueError("bounds need a real system, but this one is complex")
        bounds = inputs.as_bounds(bounds, A.shape)
        x0 = np.clip(np.zeros(n) if x0 is None else x0, *bounds)
    points = [v for v in (x0, x_star) if v is not None]

    with np.errstate(all="ignore"):
        norms_sq = row_norms_sq(A)  # in the usual case, the only pass over A
    least, most = norms_sq.min(), norms_sq.max()
    ordinary = 4.0**-safe < least and most < 4.0**safe
    rows = np.arange(m)
    floor = 0.0
    a_exponent = 0
    if not ordinary:
        sizes = row_sizes(A)
        a_exponent = _central_exponent(sizes, safe)
        if not sizes.all():
            rows = np.flatnonzero(sizes)
            floor = norm(b[sizes == 0])
            A, b, norms_sq = A[rows], b[rows], norms_sq[rows]
        if a_exponent:
            if isinstance(A, np.ndarray):
                A = shifted(A, -a_exponent)
            else:
                A = type(A)((shifted(A.data, -a_exponent), A.indices, A.indptr), shape=A.shape)
            norms_sq = row_norms_sq(A)
        least, most = norms_sq.min(initial=math.inf), norms_sq.max(initial=0)

    x_exponent = _solution_exponent(b, None if ordinary else norms_sq, a_exponent, points)
    if a_exponent == 0 and abs(x_exponent) <= safe:
        x_exponent = 0
    b_exponent = a_exponent + x_exponent
    dtype = A.dtype if b.dtype == A.dtype and not points else np.result_type(A.dtype, b, *points)

    def convert(v: Vector, exponent: int) -> Vector:
        return shifted(v.astype(dtype), -exponent)

    if bounds is not None and x_exponent:
        with np.errstate(over="ignore", under="ignore"):
            bounds = tuple(np.ldexp(bound, -x_exponent) for bound in bounds)
    return System(
        A=A if A.dtype == dtype else A.astype(dtype),
        b=convert(b, b_exponent),
        x0=np.zeros(n, dtype) if x0 is None else convert(x0, x_exponent),
        x_star=None if x_star is None else convert(x_star, x_exponent),
        norms_sq=norms_sq,
        spread=math.sqrt(most) / math.sqrt(least),
        shape=(m, n),
        rows=rows,
        floor=floor,
        x_exponent=x_exponent,
        b_exponent=b_exponent,
        bounds=bounds,
    )


def row_sizes(A: Matrix) -> Vector:
    """Return the largest real or imaginary part in each row, refusing NaN and infinity."""
    with np.errstate(invalid="ignore"):
        if isinstance(A, np.ndarray):
            parts = A.view(np.float64)
            sizes = np.maximum(parts.max(axis=1), -parts.min(axis=1))
        else:
            parts = np.maximum(np.abs(A.data.real), np.abs(A.data.imag))
            sizes = reduce_rows(np.maximum, parts, A.indptr)
    if not np.isfinite(sizes).all():
        raise ValueError(f"A contains NaN or infinity, in row {np.isfinite(sizes).argmin()}")
    return sizes


def _central_exponent(sizes: Vector, safe: int) -> int:
    """Return the power of two midway between the smallest and the largest nonzero row."""
    if not sizes.any():
        return 0
    smallest, largest = sizes[sizes > 0].min(), sizes.max()
    low, high = math.frexp(smallest)[1], math.frexp(largest)[1]
    if high - low > SPREAD:
        raise ValueError(
            f"the rows of A range in size from {smallest:.1e} to {largest:.1e}, more than a "
            f"factor 2**{SPREAD}: divide each equation by its largest coefficient"
        )
    return 0 if max(-low, high) < safe else (low + high) // 2


def _solution_exponent(
    b: Vector, norms_sq: Vector | None, a_exponent: int, points: list[Vector]
) -> int:
    """Estimate log2 of the iterates' size, from the points and the distances |b_i| / ‖A_i‖.

    Rows of ordinary size, for which `norms_sq` is None, count as having length 1.
    """
    exponents = [math.frexp(size)[1] for size in map(magnitude, points) if size]
    if size := magnitude(b):
        exponent = math.frexp(size)[1]
        if norms_sq is not None:
            exponent += math.frexp(magnitude(shifted(b, -exponent) / np.sqrt(norms_sq)))[1]
        exponents.append(exponent - a_exponent)
    return max(exponents, default=0)
