"""The algorithms in NumPy, step for step as printed.

Each is a generator that updates x in place and yields after every step. Rows are nonzero, and
``norms_sq[i]`` is the squared norm of row i.
"""

import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from .engine import BLIND, DETERMINISTIC, GRK_THETA, Outcome, Task, error_norm, next_test
from .linalg import Matrix, Vector, abs_sq, norm, row
from .result import Trace
from .system import System


class Step(NamedTuple):
    """One step taken."""

    row: int
    #: The rows it was chosen from: R_k, U_k or V_k.
    candidates: Vector | tuple[int]
    #: The residual after the step, if the method computes it.
    residual: Vector | None


def project(A: Matrix, x: Vector, i: int, r_i: complex, norm_sq: float) -> None:
    """Move x onto the hyperplane of row i: x ← x + r_i / ‖A_i‖² · A_i*."""
    columns, entries = row(A, i)
    x[columns] += r_i / norm_sq * entries.conj()


def sample(cumulative_weights: Vector, rng: "np.random.Generator") -> int:
    """Draw an index with probability proportional to its weight."""
    point = rng.random() * cumulative_weights[-1]
    return min(int(cumulative_weights.searchsorted(point, "right")), len(cumulative_weights) - 1)


def gk(
    A: Matrix, b: Vector, x: Vector, norms_sq: Any, rng: "np.random.Generator | None" = None
) -> Iterator[Step]:
    """Algorithm 3 (GK); with `rng`, the randomized variant of the paper's second remark."""
    r = b - A @ x
    while True:
        r_sq = abs_sq(r)
        R = (r_sq == r_sq.max()).nonzero()[0]  # step 1: the rows of largest residual
        lengths_sq = norms_sq[R]
        # Step 2. All of R_k share one |r|, so the shortest row is the farthest.
        j = lengths_sq.argmin() if rng is None else sample((r_sq[R] / lengths_sq).cumsum(), rng)
        i = R[j]
        project(A, x, i, r[i], lengths_sq[j])  # step 3
        r = b - A @ x
        yield Step(i, R, r)


def rgrk(
    A: Matrix, b: Vector, x: Vector, norms_sq: Any, theta: float, rng: "np.random.Generator"
) -> Iterator[Step]:
    """Algorithm 2 (RGRK); with θ = ½, Algorithm 1 (GRK)."""
    frobenius_sq = norms_sq[:].sum()
    r = b - A @ x
    while True:
        r_sq, lengths_sq = abs_sq(r), norms_sq[:]
        distances_sq = r_sq / lengths_sq
        farthest = distances_sq.max()
        # Step 1 gives ε_k ‖r‖². It cannot exceed `farthest`, except by rounding.
        threshold = theta * farthest + (1 - theta) * (r_sq.sum() / frobenius_sq)
        V = (distances_sq >= min(threshold, farthest)).nonzero()[0]  # step 2
        i = V[sample(r_sq[V].cumsum(), rng)]  # steps 3 and 4
        project(A, x, i, r[i], lengths_sq[i])  # step 5
        r = b - A @ x
        yield Step(i, V, r)


def blind(
    A: Matrix, b: Vector, x: Vector, norms_sq: Vector, rng: "np.random.Generator | None"
) -> Iterator[Step]:
    """Cyclic Kaczmarz; with `rng`, Strohmer and Vershynin's: row i with probability ∝ ‖A_i‖²."""
    cumulative = norms_sq.cumsum()
    for k in itertools.count():
        i = k % len(b) if rng is None else sample(cumulative, rng)
        columns, entries = row(A, i)
        project(A, x, i, b[i] - entries @ x[columns], norms_sq[i])
        yield Step(i, (i,), None)


def steps(
    method: str, A: Matrix, b: Vector, x: Vector, norms_sq: Any, theta: float, rng: Any
) -> Iterator[Step]:
    """Start the generator of any method, which ignores a `theta` or `rng` it has no use for."""
    if method in ("grk", "rgrk"):
        return rgrk(A, b, x, norms_sq, GRK_THETA if method == "grk" else theta, rng)
    rng = None if method in DETERMINISTIC else rng
    return (blind if method in BLIND else gk)(A, b, x, norms_sq, rng)


def run(system: System, task: Task) -> Outcome:
    """Take steps until the stopping test holds or the cap is reached."""
    A, b, x = system.A, system.b, system.x0.copy()
    walk = steps(task.method, A, b, x, system.norms_sq, task.theta, task.rng)
    rows, set_sizes, residual_norms, errors = [], [], [], []
    k, test_at, r = 0, 0, None
    while True:
        last = k == task.maxiter or len(b) == 0
        testing = system.x_star is None and (k == test_at or last)
        if r is None and (testing or task.trace):
            r = b - A @ x
        if task.trace:
            assert r is not None
            residual_norms.append(norm(r))
            errors.append(error_norm(system, x))
        if testing:
            assert r is not None
            met = norm(r) <= task.goal
            test_at = next_test(k, max(len(b), 1)) if task.method in BLIND else k + 1
        else:
            met = error_norm(system, x) <= task.goal
        if met or last:
            break
        i, candidates, r = next(walk)
        k += 1
        if task.trace:
            rows.append(i)
            set_sizes.append(len(candidates))
        if task.callback is not None:
            task.callback(x)
        if task.progress is not None:
            task.progress(k)

    trace = None
    if task.trace:
        trace = Trace(
            np.array(rows, int),
            np.array(set_sizes, int),
            np.array(residual_norms),
            np.array(errors),
        )
    return Outcome(x, k, met, norm(b - A @ x), trace)
