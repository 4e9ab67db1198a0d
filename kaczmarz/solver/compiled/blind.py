"""The methods that need no residual: cyclic, shuffled, RK and SKM."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..engine import Task, Watch
from ..linalg import Vector
from ..methods import Rule
from ..system import System
from .jit import loop, strict
from .rows import abs_sq, add_row, dot, stored, whole_residual_sq
from .stepper import BATCH_STEPS, MARGIN, Stepper, log_step

#: The state has the fields of a `Watch`, so both engines follow one rule for when to test.
_see = strict(Watch.see)


@loop
def deal(uniforms: np.ndarray, pool: Vector, rows: np.ndarray) -> None:
    """Fill each row of `rows` with a sample, as `reference.skm` draws it."""
    for k in range(len(rows)):
        for t in range(rows.shape[1]):
            other = np.uint64(t + np.int64(uniforms[k, t] * (len(pool) - t)))
            pool[t], pool[other] = pool[other], pool[t]
            rows[k, t] = pool[t]


@strict
def _refuted(A: Any, b: Vector, x: Vector, goal_sq: float) -> bool:
    """Whether the first rows prove that ‖r‖² > goal². It gives up once they suggest otherwise."""
    m, total = len(b), 0.0
    for i in range(m):
        total += abs_sq(b[i] - dot(A, i, x))
        if total > goal_sq:
            return True
        if i >= min(32, m // 8) and total * m < goal_sq * i:
            break
    return False


@loop
def sweep(
    states: Vector, log: Vector, rows: np.ndarray, A: Any, b: Vector, x: Vector, box: Any,
    misfit: Vector, norms_sq: Vector,
) -> int:  # fmt: skip
    """Take step k on the row in ``rows[k]``, or on GK's choice among several.

    Only a trace needs the log.
    """
    state = states[0]
    # A step of length zero gives the first row's product, rounded as all later ones are.
    product = add_row(state, A, rows[0, 0], x[0] * 0.0, x, box, rows[0, 0])
    for k in range(len(log)):
        if state.age and state.error_sq < state.error_alarm:
            return k
        if state.due and state.age and not _refuted(A, b, x, state.residual_alarm / MARGIN):
            return k
        if state.tracing:
            state.residual_sq = whole_residual_sq(A, b, x)
        i, size = rows[k, 0], 1
        r_i = b[i] - product
        for t in range(1, rows.shape[1]):
            j = rows[k, t]
            r_j = b[j] - dot(A, j, x)
            if abs_sq(r_j) == abs_sq(r_i):
                size += 1
                if norms_sq[j] < norms_sq[i] or (norms_sq[j] == norms_sq[i] and j < i):
                    i, r_i = j, r_j
            elif abs_sq(r_j) > abs_sq(r_i):
                i, r_i, size = j, r_j, 1
        _see(state, r_i)
        entry = log[k if state.tracing else 0]
        alpha = log_step(state, entry, i, size, r_i, norms_sq[i], misfit[i])
        next_row = rows[min(k + 1, len(log) - 1), 0]
        product = add_row(state, A, i, alpha, x, box, next_row)
    return len(log)


class Blind(Stepper):
    """Rows are drawn ahead, a batch at a time."""

    def __init__(self, system: System, task: Task, x: Vector, k: int) -> None:
        super().__init__(system, task, x, k)
        A = system.A
        self.sample = task.method.sample
        self.arrays = (stored(A), system.b, x, self.box, self.misfit, system.norms_sq)
        width = len(x) if isinstance(A, np.ndarray) else int(np.diff(A.indptr).max())
        self.cost = self.sample * (2 * width + 200)  # the constant bounds the rows drawn ahead
        if system.x_star is None:
            watch = Watch(len(system.b), self.sample, task.goal)
            for name in ("sweep", "test_at", "window", "quiet_sq"):
                self.state[name] = getattr(watch, name)
        count = max(1, min(task.maxiter, BATCH_STEPS // self.sample))
        if task.method.rule is Rule.SAMPLED:
            self.order = _samples(len(system.b), task.generator(), count, self.sample)
        else:
            self.order = task.method.function(system.norms_sq, task.generator(), count)
        self.rows = next(self.order)

    def advance(self, log: Vector, uniforms: Vector) -> int:
        parts = [self.rows]
        missing = len(log) * self.sample - len(self.rows)
        while missing > 0:
            parts.append(next(self.order))
            missing -= len(parts[-1])
        rows = np.concatenate(parts) if len(parts) > 1 else self.rows
        taken = sweep(self.states, log, rows.reshape(-1, self.sample), *self.arrays)
        self.rows = rows[taken * self.sample :]
        return taken


def _samples(m: int, rng: Any, count: int, size: int) -> Iterator[Vector]:
    """Yield SKM's samples, one after the other."""
    pool = np.arange(m)
    while True:
        rows = np.empty((count, size), int)
        deal(rng.random(rows.shape), pool, rows)
        yield rows.ravel()
