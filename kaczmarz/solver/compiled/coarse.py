"""A copy of a dense matrix in 16-bit integers, and products with it whose error is bounded.

Row i is rounded to whole multiples of ``units[i]``, which is ‖A_i‖ / QUANTUM. The copy is stored in
panels of PANEL rows, two entries of each row at a time. A complex row is a real one of twice the
width.
"""

from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from ..linalg import EPS, Vector
from .jit import loop, vectorized

#: No rounded vector is much longer than this, so the product of two fits an int32.
QUANTUM = 32767.0
PANEL = 64


@loop
def quantize(
    A: np.ndarray, units: Vector, panels: np.ndarray, entries: np.ndarray, pairs: np.ndarray
) -> None:
    """Fill `panels`. `entries` is zeroed room for PANEL rows, and `pairs` is its int32 view."""
    for p in range(len(panels)):
        for lane in range(min(PANEL, len(A) - p * PANEL)):
            i = np.uint64(p * PANEL + lane)
            scale = 1 / units[i]
            for j in range(A.shape[1]):
                entries[lane, j] = np.int32(np.rint(A[i, j] * scale))
        for j in range(pairs.shape[1]):
            for lane in range(PANEL):
                panels[p, j, lane] = pairs[lane, j]


@vectorized
def round_displacement(x: Vector, anchor: Vector, direction: np.ndarray) -> tuple[float, float]:
    """Round d = x − anchor to length QUANTUM; return its unit, and a radius ρ.

    Residual i, estimated from the two roundings, is within ρ · units[i] of its float64 value.
    Each moves an entry by at most half a unit. That of A_i thus costs ‖d‖₁ / 2, and that of d at
    most its own length times the rounded row's. The last term covers the float64 products at x
    and at the anchor.

    Complex x and `anchor` come as real numbers, and two directions give the two parts of A_i d.
    """
    n = len(x)
    one_norm, square, x_sq = 0.0, 0.0, 0.0
    for j in range(n):
        d = x[j] - anchor[j]
        one_norm += abs(d)
        square += d * d
        x_sq += x[j] * x[j]
    length = np.sqrt(square) + 1e-150  # the squares of a smaller d may have underflowed
    scale = QUANTUM / length
    lost_sq = 0.0
    for j in range(n):
        d = (x[j] - anchor[j]) * scale
        direction[0, j] = np.int32(np.rint(d))
        lost_sq += (d - np.rint(d)) ** 2
    if len(direction) == 2:
        for j in range(0, n, 2):
            real, imaginary = direction[0, j], direction[0, j + 1]
            direction[0, j + 1] = -imaginary
            direction[1, j] = imaginary
            direction[1, j + 1] = real
    row_length = QUANTUM + 0.5 * np.sqrt(n)
    slip = np.sqrt(lost_sq) / scale + (n + 4) * EPS * (2.0 * np.sqrt(x_sq) + length)
    return 1 / scale, 1.001 * np.sqrt(len(direction)) * (0.5 * one_norm + slip * row_length)


@intrinsic
def multiply(context: Any, panels: Any, p: Any, pairs: Any, product: Any) -> Any:
    """Multiply panel p by an int16 vector, exactly. `pairs` is its int32 view.

    Spelled as portable LLVM vector code, two columns cost a part of one multiply-add instruction,
    which Numba's own loops do not reach.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        def array_argument(i: int) -> Any:
            return context.make_array(signature.args[i])(context, builder, arguments[i])

        matrix, vector, out = array_argument(0), array_argument(2), array_argument(3)
        words = ir.VectorType(ir.IntType(32), PANEL)
        halves = ir.VectorType(ir.IntType(16), 2 * PANEL)
        wide = ir.VectorType(ir.IntType(32), 2 * PANEL)

        def pick(value: Any, lanes: Any) -> Any:
            return builder.shuffle_vector(value, value, ir.Constant(words, list(lanes)))

        def widen(value: Any) -> Any:
            return builder.sext(builder.bitcast(value, halves), wide)

        def block(array: Any, index: Any) -> Any:
            return builder.gep(builder.bitcast(array.data, words.as_pointer()), [index])

        total = cgutils.alloca_once_value(builder, words(None))
        width = builder.extract_value(matrix.shape, 1)
        first = builder.mul(arguments[1], width)
        with cgutils.for_range(builder, width) as column:
            a = builder.load(block(matrix, builder.add(first, column.index)), align=4)
            pair = builder.load(builder.gep(vector.data, [column.index]))
            d = pick(builder.insert_element(words(None), pair, ir.IntType(32)(0)), [0] * PANEL)
            terms = builder.mul(widen(a), widen(d))
            even = pick(terms, range(0, 2 * PANEL, 2))
            odd = pick(terms, range(1, 2 * PANEL, 2))
            sums = builder.add(even, odd)
            builder.store(builder.add(builder.load(total), sums), total)
        builder.store(builder.load(total), block(out, arguments[1]), align=4)

    return numba.void(panels, numba.intp, pairs, product), generate
