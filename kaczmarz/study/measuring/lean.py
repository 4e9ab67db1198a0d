"""The built-in methods as lean generators, which choose each row with as little work as they can.

The reference engine pays at each step for following the printed algorithms, and a rival would be
credited with that time. These take its rows, from the same random numbers. The greedy ones
recompute b − Ax in every step, as the paper prints it, unless they are told to store AA*.
"""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain, repeat
from typing import Any

import numpy as np
from numpy.random import Generator

from ...solver.custom import Function
from ...solver.linalg import Matrix, Vector, abs_sq, row_norms_sq
from ...solver.methods import TABLE, Method, Rule

#: Random numbers are drawn this many at a time.
BATCH = 256
#: Two functions: one gives the residual of x, and the other moves x as in `row_operations`.
Residual = tuple[Callable[[], Vector], Callable[[int, complex], object]]
Upkeep = Callable[[Matrix, Vector, Vector], Residual]


def generator(name: str, theta: float, stored: bool = False) -> Function:
    """Return a built-in method in the form of a reader's own. `theta` is RGRK's.

    With `stored`, a greedy method forms AA* of a dense matrix, and updates the residual from it.
    """
    method = TABLE[name]._replace(theta=theta) if name == "rgrk" else TABLE[name]
    if method.greedy:
        upkeep = _stored if stored else _recomputed
        return partial(_largest if method.theta == 1 else _relaxed, method, upkeep)
    return partial(_blind if method.rule is Rule.ORDERED else _sampled, method)


def row_operations(
    A: Matrix, x: Vector
) -> tuple[Callable[[int], complex], Callable[[int, complex], object]]:
    """Return two functions: of i, row i times x; and of i and t, add t times its adjoint to x."""
    if isinstance(A, np.ndarray):
        return lambda i: A[i].dot(x), lambda i, t: np.add(x, t * A[i].conj(), x)
    starts, columns, entries = A.indptr, A.indices, A.data

    def times(i: int) -> complex:
        span = slice(starts[i], starts[i + 1])
        return entries[span].dot(x[columns[span]])

    def add(i: int, t: complex) -> None:
        span = slice(starts[i], starts[i + 1])
        x[columns[span]] += t * entries[span].conj()

    return times, add


def _recomputed(A: Matrix, b: Vector, x: Vector) -> Residual:
    product = A.dot if isinstance(A, np.ndarray) else A.__matmul__
    return lambda: b - product(x), row_operations(A, x)[1]


def _stored(A: Matrix, b: Vector, x: Vector) -> Residual:
    images = A.conj() @ A.T  # row i is A times the adjoint of row i
    r = b - A @ x if x.any() else b.copy()

    def add(i: int, t: complex) -> None:
        np.add(x, t * A[i].conj(), x)
        np.subtract(r, t * images[i], r)

    return lambda: r, add


def _uniform(rng: Generator) -> Iterator[float]:
    return chain.from_iterable(rng.random(BATCH).tolist() for _ in repeat(None))


def _blind(method: Method, A: Matrix, b: Vector, x: Vector, rng: Generator) -> Iterator[int]:
    norms_sq = row_norms_sq(A)
    times, add = row_operations(A, x)
    for rows in method.function(norms_sq, rng, BATCH):
        for i in rows.tolist():
            add(i, (b[i] - times(i)) / norms_sq[i])
            yield i


def _largest(
    method: Method, upkeep: Upkeep, A: Matrix, b: Vector, x: Vector, rng: Generator
) -> Iterator[int]:
    """GK, its randomized variant and RGRK with θ = 1: an argmax, and more work only in a tie."""
    norms_sq = row_norms_sq(A)
    residual, add = upkeep(A, b, x)
    weighted = method.rule is Rule.RELAXED
    for u in _uniform(rng) if method.draws else repeat(0.0):
        r = residual()
        size = abs_sq(r)
        if weighted:
            size /= norms_sq
        i: Any = size.argmax()
        if len(later := size[i + 1 :]) and later[later.argmax()] == size[i]:
            tied = (size == size[i]).nonzero()[0]
            if method.draws:
                shares = (abs_sq(r[tied]) if weighted else size[i] / norms_sq[tied]).cumsum()
                i = tied[shares[:-1].searchsorted(u * shares[-1], "right")]
            else:
                i = tied[norms_sq[tied].argmin()]
        add(i, r[i] / norms_sq[i])
        yield i


def _sampled(method: Method, A: Matrix, b: Vector, x: Vector, rng: Generator) -> Iterator[int]:
    norms_sq = row_norms_sq(A)
    times, add = row_operations(A, x)
    pool, size, uniform = list(range(len(b))), min(method.sample, len(b)), _uniform(rng)
    while True:
        for t in range(size):  # the start of a Fisher–Yates shuffle
            other = t + int(next(uniform) * (len(pool) - t))
            pool[t], pool[other] = pool[other], pool[t]
        r = {i: b[i] - times(i) for i in pool[:size]}
        i = min(r, key=lambda i: (-(r[i].real ** 2 + r[i].imag ** 2), norms_sq[i], i))
        add(i, r[i] / norms_sq[i])
        yield i


def _relaxed(
    method: Method, upkeep: Upkeep, A: Matrix, b: Vector, x: Vector, rng: Generator
) -> Iterator[int]:
    """GRK, and RGRK with θ < 1: a threshold, and one draw from the rows that reach it."""
    norms_sq = row_norms_sq(A)
    residual, add = upkeep(A, b, x)
    frobenius_sq = norms_sq.sum()
    theta = method.theta
    for u in _uniform(rng):
        r = residual()
        r_sq = abs_sq(r)
        distances_sq = r_sq / norms_sq
        farthest = distances_sq[distances_sq.argmax()]
        threshold = theta * farthest + (1 - theta) * (r_sq.sum() / frobenius_sq)
        far = (distances_sq >= min(threshold, farthest)).nonzero()[0]
        shares = r_sq[far].cumsum()
        i = far[shares[:-1].searchsorted(u * shares[-1], "right")]
        add(i, r[i] / norms_sq[i])
        yield i
