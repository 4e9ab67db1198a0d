"""Four rivals that referees ask for, written as a reader would write a method.

Each takes a dense or sparse, real or complex system. N is the number of entries that A stores.
"""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from ...solver.linalg import EPS, Matrix, Vector, abs_sq, row_norms_sq
from ...solver.methods import by_length
from ..measuring.lean import row_operations


def mwrk(A: Matrix, b: Vector, x: Vector, rng: Generator) -> Iterator[int]:
    """The maximal weighted residual method: project onto the farthest hyperplane.

    It is RGRK with θ = 1, but takes the first of tied rows. A step costs one product, 2N flops.
    """
    norms_sq = row_norms_sq(A)
    _, add = row_operations(A, x)
    while True:
        r = b - A @ x
        i = (abs_sq(r) / norms_sq).argmax()
        add(i, r[i] / norms_sq[i])
        yield i


def fdbk(A: Matrix, b: Vector, x: Vector, rng: Generator) -> Iterator[Vector]:
    """The fast deterministic block method: project onto one combination of all of GRK's rows.

    A step costs a product with A and one with its adjoint, 4N flops.
    """
    norms_sq, adjoint = row_norms_sq(A), A.conj().T
    frobenius_sq = norms_sq.sum()
    while True:
        r = b - A @ x
        r_sq = abs_sq(r)
        distances_sq = r_sq / norms_sq
        farthest = distances_sq.max()
        chosen = distances_sq >= min((farthest + r_sq.sum() / frobenius_sq) / 2, farthest)
        eta = r * chosen
        direction = adjoint @ eta
        if length_sq := np.vdot(direction, direction).real:
            x += np.vdot(eta, r).real / length_sq * direction
        yield chosen.nonzero()[0]


def rek(A: Matrix, b: Vector, x: Vector, rng: Generator) -> Iterator[int]:
    """Randomized extended Kaczmarz: RK on b − z, while z tends to the part of b that no x can fit.

    It converges on an inconsistent system. A step projects z along a column and then x along a
    row, each drawn by its squared length: 4(m + n) flops if A is dense. It keeps a copy of A.
    """
    adjoint = A.conj().T.copy() if isinstance(A, np.ndarray) else A.conj().T.tocsr()
    z, rows_sq, columns_sq = b.copy(), row_norms_sq(A), row_norms_sq(adjoint)
    row_times_x, add_to_x = row_operations(A, x)
    column_times_z, add_to_z = row_operations(adjoint, z)
    while True:
        columns, rows = (next(by_length(sq, rng, 512)).tolist() for sq in (columns_sq, rows_sq))
        for j, i in zip(columns, rows, strict=True):
            add_to_z(j, -column_times_z(j) / columns_sq[j])
            add_to_x(i, (b[i] - z[i] - row_times_x(i)) / rows_sq[i])
            yield i


def cgls(A: Matrix, b: Vector, x: Vector, rng: Generator) -> Iterator[None]:
    """Conjugate gradients on the normal equations. In exact arithmetic its iterates are LSQR's.

    It converges on an inconsistent system. A step costs a product with A and one with its adjoint,
    4N flops. Once the gradient s is only rounding error, a step leaves x where it is. Otherwise it
    would amplify that error without bound if A lacks full rank.
    """
    adjoint, r = A.conj().T, b - A @ x
    p = s = adjoint @ r
    gamma = np.vdot(s, s).real
    rounding = EPS**2 * row_norms_sq(A).sum()
    while True:
        q = A @ p
        length_sq = np.vdot(q, q).real
        if length_sq and gamma > rounding * np.vdot(r, r).real:
            alpha = np.vdot(q, r).real / length_sq  # γ/‖q‖², in a form that is safe once solved
            x += alpha * p
            r -= alpha * q
        s = adjoint @ r
        gamma, before = np.vdot(s, s).real, gamma
        p = s + gamma / before * p if before else s
        yield None
