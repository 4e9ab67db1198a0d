"""Greedy steps through rows of the Gram matrix A A*, and without them."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from ..engine import Task
from ..linalg import Matrix, Vector, row
from ..system import System
from .greedy import Greedy, choose, discount_long_rows, gather, scan, threshold_of, wants_refresh
from .jit import loop
from .stepper import MARGIN, aligned, log_step

#: The most memory spent on rows of the Gram matrix.
GRAM_BYTES = 256 * 2**20
#: Multiplications in one uninterruptible BLAS call: a few tenths of a second.
BLAS_WORK = 4 * 10**9

#: The Gram matrices that several runs share, by the address of A, or None until formed.
shared: dict[int, np.ndarray | None] = {}


@contextmanager
def sharing(A: Matrix) -> Iterator[None]:
    """Let the runs on a dense A within this block form A A* once. No timed run may do that."""
    if isinstance(A, np.ndarray):
        shared[A.ctypes.data] = None
    try:
        yield
    finally:
        shared.clear()


@loop
def gram_steps(
    states: Vector, log: Vector, uniforms: Vector, r: Vector, misfit: Vector, norms_sq: Vector,
    weights: Vector, keys: Vector, rows: Vector, gram: np.ndarray, y: Vector,
) -> int:  # fmt: skip
    """Update r by ``gram[i]``, which is A A_i*, and collect the steps in y: x has moved by A* y."""
    state = states[0]
    for k in range(len(log)):
        top, residual_sq = scan(r, weights, keys)
        if len(gram):  # otherwise r is new at every step
            discount_long_rows(state, r, norms_sq, residual_sq)
        if wants_refresh(state, residual_sq):
            return k
        count = gather(keys, MARGIN * threshold_of(state, top, residual_sq), rows)
        i, size = choose(state, r, norms_sq, rows, count, residual_sq, uniforms[k])
        alpha = log_step(state, log[k], i, size, r[i], norms_sq[i], misfit[i])
        y[i] += alpha
        if i >= len(gram):  # r must be recomputed from x
            state.age = state.max_age
            return k + 1
        for j in range(len(r)):
            r[j] -= alpha * gram[i, j]
    return len(log)


class Direct(Greedy):
    """Any matrix, and no set-up: each step is followed by a product with A, as printed."""

    def __init__(self, system: System, task: Task, x: Vector, k: int) -> None:
        super().__init__(system, task, x, k)
        self.y = np.zeros_like(system.b)
        self.cost = 4 * len(system.b)
        self.gram = np.empty((0, len(self.y)), x.dtype)

    def advance(self, log: Vector, uniforms: Vector) -> int:
        return gram_steps(self.states, log, uniforms, *self.shared, self.gram, self.y)

    def settle(self) -> None:
        A, x, y = self.system.A, self.x, self.y
        used = (y != 0).nonzero()[0]
        if len(used) == 1:
            columns, entries = row(A, used[0])
            x[columns] += y[used[0]] * entries.conj()
        elif len(used):
            x += (y.conj() @ A).conj()
        y[used] = 0
        if self.system.bounds is not None:
            x.clip(*self.system.bounds, out=x)


class Gram(Direct):
    """Dense: a step costs m operations, if its row of A A* is among those that fit in memory."""

    def __init__(self, system: System, task: Task, x: Vector, k: int) -> None:
        super().__init__(system, task, x, k)
        address = system.A.ctypes.data
        if (formed := shared.get(address)) is not None:
            self.gram = formed
            return
        self._form(system.A, task, k)
        if address in shared:
            shared[address] = self.gram

    def _form(self, A: np.ndarray, task: Task, k: int) -> None:
        m, kept = len(A), rows_kept(A)
        # Rows start on cache lines, an odd number apart, or a column would crowd into few of them.
        entries_per_line = 64 // A.itemsize
        lines = math.ceil(m / entries_per_line)
        if lines % 2 == 0:
            lines += 1
        self.gram = aligned((kept, lines * entries_per_line), A.dtype)
        gram = self.gram[:, :m]
        # BLAS knows that a real block on the diagonal is symmetric. A complex one needs a copy.
        if A.dtype.kind == "f":
            height = min(m, BLAS_WORK // A.size)
        else:  # and each of its multiplications is four real ones
            height = min(m // 4, BLAS_WORK // (4 * A.size))
        height = max(1, height)
        for start in range(0, kept, height):
            end = min(start + height, kept)
            block = A[start:end].conj()
            np.conjugate(gram[:start, start:end].T, out=gram[start:end, :start])
            np.matmul(block, A[start:end].T, out=gram[start:end, start:end])
            np.matmul(block, A[end:].T, out=gram[start:end, end:])
            if task.progress is not None and end < kept:
                task.progress(k)


def rows_kept(A: np.ndarray) -> int:
    """Return how many rows of the Gram matrix fit in memory."""
    return min(len(A), GRAM_BYTES // (len(A) * A.itemsize + 128))
