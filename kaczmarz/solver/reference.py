"""The algorithms in NumPy, step for step as printed.

Each is a generator that updates x in place and yields after every step. Rows are nonzero, and
``norms_sq[i]`` is the squared norm of row i. The step is `project`, unless `move` replaces it.
"""

import itertools
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from . import custom
from .engine import Outcome, Stopping, Task, Watch, ending, error_norm
from .linalg import Matrix, Vector, abs_sq, norm, row
from .methods import TABLE, Method, Rule
from .result import Stop, Trace
from .system import System

Move = Callable[[Matrix, Vector, int, complex, float], None]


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


def relaxed_step(
    omega: float, bounds: Any, A: Matrix, x: Vector, i: int, r_i: complex, norm_sq: float
) -> None:
    """Go ω times as far as `project`, and then to the nearest point within the bounds."""
    project(A, x, i, omega * r_i, norm_sq)
    if bounds is not None:
        x.clip(*bounds, out=x)


def sample(cumulative_weights: Vector, rng: "np.random.Generator") -> int:
    """Draw an index with probability proportional to its weight."""
    point = rng.random() * cumulative_weights[-1]
    return min(int(cumulative_weights.searchsorted(point, "right")), len(cumulative_weights) - 1)


def gk(
    A: Matrix, b: Vector, x: Vector, norms_sq: Any, rng: Any = None, move: Move | None = None
) -> Iterator[Step]:
    """Algorithm 3 (GK); with `rng`, the randomized variant of the paper's second remark."""
    move = move or project
    r = b - A @ x
    while True:
        r_sq = abs_sq(r)
        R = (r_sq == r_sq.max()).nonzero()[0]  # step 1: the rows of largest residual
        lengths_sq = norms_sq[R]
        # Step 2. All of R_k share one |r|, so the shortest row is the farthest.
        j = lengths_sq.argmin() if rng is None else sample((r_sq[R] / lengths_sq).cumsum(), rng)
        i = R[j]
        move(A, x, i, r[i], lengths_sq[j])  # step 3
        r = b - A @ x
        yield Step(i, R, r)


def rgrk(
    A: Matrix, b: Vector, x: Vector, norms_sq: Any, theta: float, rng: Any, move: Move | None = None
) -> Iterator[Step]:
    """Algorithm 2 (RGRK); with θ = ½, Algorithm 1 (GRK)."""
    move = move or project
    frobenius_sq = norms_sq[:].sum()
    r = b - A @ x
    while True:
        r_sq, lengths_sq = abs_sq(r), norms_sq[:]
        distances_sq = r_sq / lengths_sq
        farthest = distances_sq.max()
        # Step 1 gives ε_k ‖r‖². It cannot exceed `farthest`, except by rounding.
        threshold = theta * farthest + (1 - theta) * (r_sq.sum() / frobenius_sq)
        V = (distances_sq >= min(threshold, farthest)).nonzero()[0]  # step 2
        # Steps 3 and 4. Without `rng`, which only `lstsq` leaves out, the shortest row wins.
        i = V[lengths_sq[V].argmin() if rng is None else sample(r_sq[V].cumsum(), rng)]
        move(A, x, i, r[i], lengths_sq[i])  # step 5
        r = b - A @ x
        yield Step(i, V, r)


def _residual(A: Matrix, b: Vector, x: Vector, i: int) -> complex:
    columns, entries = row(A, i)
    return b[i] - entries @ x[columns]


def blind(
    A: Matrix, b: Vector, x: Vector, norms_sq: Vector, order: Iterator[Vector], move: Move
) -> Iterator[Step]:
    """Cyclic, shuffled and randomized Kaczmarz, whose rows are known in advance."""
    for i in itertools.chain.from_iterable(order):
        move(A, x, i, _residual(A, b, x, i), norms_sq[i])
        yield Step(i, (i,), None)


def skm(
    A: Matrix, b: Vector, x: Vector, norms_sq: Vector, size: int, rng: Any, move: Move
) -> Iterator[Step]:
    """Sampling Kaczmarz–Motzkin: GK's rule, among `size` distinct rows drawn uniformly."""
    pool = list(range(len(b)))
    while True:
        for t, u in enumerate(rng.random(size).tolist()):  # the start of a Fisher–Yates shuffle
            other = t + int(u * (len(pool) - t))
            pool[t], pool[other] = pool[other], pool[t]
        rows = np.array(sorted(pool[:size]))
        r = np.array([_residual(A, b, x, i) for i in rows])
        r_sq = abs_sq(r)
        R = (r_sq == r_sq.max()).nonzero()[0]
        j = R[norms_sq[rows[R]].argmin()]
        move(A, x, rows[j], r[j], norms_sq[rows[j]])
        yield Step(rows[j], rows[R], None)


def steps(
    method: str | Method,
    A: Matrix,
    b: Vector,
    x: Vector,
    norms_sq: Any,
    theta: float,
    rng: Any,
    move: Move | None = None,
) -> Iterator[Step]:
    """Start any built-in method, which ignores a `theta` or `rng` that it has no use for."""
    method = TABLE[method] if isinstance(method, str) else method
    data = (A, b, x, norms_sq)
    move = move or project
    if method.rule is Rule.LARGEST:
        return gk(*data, rng if method.draws else None, move)
    if method.rule is Rule.RELAXED:
        return rgrk(*data, theta if method.option == "theta" else method.theta, rng, move)
    if method.rule is Rule.SAMPLED:
        return skm(*data, min(method.sample, len(b)), rng, move)
    return blind(*data, method.function(norms_sq, rng, 1), move)


def run(system: System, task: Task) -> Outcome:
    """Take steps until the stopping test holds, the cap is reached or a callback objects."""
    A, b, method = system.A, system.b, task.method
    x = system.x0.copy()
    if method.rule is Rule.OWN:
        return _run_own(system, task, x)

    step = partial(relaxed_step, task.omega, system.bounds)
    watch = None if method.greedy else Watch(len(b), method.sample, task.goal)

    def move(A: Matrix, x: Vector, i: int, r_i: complex, norm_sq: float) -> None:
        step(A, x, i, r_i, norm_sq)
        if watch is not None:
            watch.see(r_i)

    walk = steps(method, A, b, x, system.norms_sq, method.theta, task.generator(), move)
    return _follow(system, task, x, walk, watch)


def _run_own(system: System, task: Task, x: Vector) -> Outcome:
    """Drive a reader's generator, and check each of its steps."""
    own = custom.Walk(task.method.function, system.A, system.b, x, task.generator())
    checked = (own.check(own.advance()) for _ in itertools.count())
    outcome = _follow(system, task, x, (Step(i, (i,), None) for i in checked), None)
    own.close()
    return outcome


def _follow(
    system: System, task: Task, x: Vector, walk: Iterator[Step], watch: Watch | None
) -> Outcome:
    """Drive a generator. Without a `watch`, the residual is tested after every step."""
    A, b = system.A, system.b
    rows, set_sizes, residual_norms, errors = [], [], [], []
    k, stopped, stopping = 0, False, Stopping(task)
    r: Any = b - A @ x
    while True:
        last = stopped or k == task.maxiter or len(b) == 0
        testing = system.x_star is None and (watch is None or watch.due or last or k == 0)
        if r is None and (testing or task.trace):
            r = b - A @ x
        if task.trace:
            residual_norms.append(norm(r))
            errors.append(error_norm(system, x))
        met = stopping.holds(k, norm(r) if testing else error_norm(system, x), x, r)
        if met or last:
            break
        before = r
        i, candidates, r = next(walk)
        k += 1
        if task.trace:
            rows.append(i)
            set_sizes.append(len(candidates))
        try:
            if task.collect is not None:
                task.collect(np.array([i]), task.omega * before[[i]] / system.norms_sq[i])
            if task.callback is not None:
                task.callback(x)
            if task.progress is not None:
                task.progress(k)
        except Stop:
            stopped = True

    trace = None
    if task.trace:
        trace = Trace(
            np.array(rows, int),
            np.array(set_sizes, int),
            np.array(residual_norms),
            np.array(errors),
        )
    return Outcome(x, k, ending(met, stopped), norm(b - A @ x), trace)
