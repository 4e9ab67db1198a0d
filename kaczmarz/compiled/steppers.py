"""One class for each way of taking steps: the arrays its loop needs, and when it is the best."""

import math

import numpy as np

from ..engine import BLIND, Task
from ..linalg import EPS, Matrix, Vector, norm
from ..system import System
from . import kernels

#: The most memory spent on rows of the Gram matrix.
GRAM_BYTES = 256 * 2**20
#: Multiplications in one uninterruptible BLAS call: a few tenths of a second.
BLAS_WORK = 10**9


def _frozen(array: np.ndarray) -> np.ndarray:
    """Return a read-only view, so that writable and read-only input share one compiled loop."""
    view = array.view()
    view.setflags(write=False)
    return view


def _compressed(A: Matrix) -> tuple[Vector, ...]:
    """Return the arrays of a CSR or CSC matrix. Unsigned indices spare Numba a sign test."""
    indices = (np.ascontiguousarray(v).view(f"u{v.itemsize}") for v in (A.indptr, A.indices))
    return tuple(_frozen(v) for v in (*indices, A.data))


def _aligned(shape: tuple[int, ...]) -> np.ndarray:
    """Return an empty int32 array that starts on a cache line."""
    size = math.prod(shape)
    buffer = np.empty(size + 16, np.int32)
    start = -buffer.ctypes.data % 64 // 4
    return buffer[start : start + size].reshape(shape)


class Stepper:
    """Holds x, and moves it on by up to ``len(log)`` steps at a time."""

    #: The most multiplications that one step can take.
    cost: int

    def __init__(self, system: System, task: Task, x: Vector) -> None:
        self.system, self.x = system, x
        self.misfit = system.b if system.x_star is None else system.b - system.A @ system.x_star
        self.states = np.zeros(1, kernels.STATE)
        self.state = self.states[0]
        self.state["tracing"] = task.trace

    def advance(self, log: Vector, uniforms: Vector) -> int:
        """Take steps and return how many; fewer than ``len(log)`` asks for a `restart`."""
        raise NotImplementedError

    def successor(self, task: Task, k: int) -> "Stepper":
        """Return the stepper that should go on after k steps."""
        return self

    def current(self) -> Vector:
        """Return the current iterate."""
        return self.x

    def restart(self, r: Vector | None, error: float, goal: float) -> None:
        """Replace the running values with ones computed from x, and set their alarms."""
        state, x_star = self.state, self.system.x_star
        state["age"] = state["waste"] = state["residual_peak"] = 0
        if x_star is None:
            state["error_alarm"], state["residual_alarm"] = -np.inf, goal * goal
        else:
            # Ring early by more than the running error can be off, so no step is missed.
            square, noise = error * error, EPS * error * norm(x_star)
            alarm = goal * goal + kernels.DROP * square + 64 * noise
            # Near rounding level ring sooner still, so that a trace keeps its digits.
            state["error_sq"], state["error_alarm"] = (
                square,
                max(alarm, min(1e6 * noise, square / 4)),
            )


class Blind(Stepper):
    """RK and cyclic Kaczmarz, which need no residual."""

    def __init__(self, system: System, task: Task, x: Vector) -> None:
        super().__init__(system, task, x)
        dense = isinstance(system.A, np.ndarray)
        self.loop = kernels.dense_sweep if dense else kernels.sparse_sweep
        self.matrix = (_frozen(system.A),) if dense else _compressed(system.A)
        self.cumulative = system.norms_sq.cumsum() if task.method == "rk" else None
        self.cost = 2 * int(len(x) if dense else np.diff(system.A.indptr).max())
        self.cost += system.A.size + len(system.b) if task.trace else 0
        self.taken = 0

    def advance(self, log: Vector, uniforms: Vector) -> int:
        b, norms_sq = self.system.b, self.system.norms_sq
        if self.cumulative is None:
            rows = np.arange(self.taken, self.taken + len(log)) % len(b)
        else:
            points = uniforms[: len(log)] * self.cumulative[-1]
            rows = np.minimum(self.cumulative.searchsorted(points, "right"), len(b) - 1)
        taken = self.loop(self.states, log, rows, b, self.x, self.misfit, norms_sq, *self.matrix)
        self.taken += taken
        return taken


class Greedy(Stepper):
    """What the greedy loops share: the residual, and room for keys and candidates."""

    def __init__(self, system: System, task: Task, x: Vector) -> None:
        super().__init__(system, task, x)
        m = len(system.b)
        rule = {"gk": kernels.GK, "gk-random": kernels.GK_RANDOM}.get(task.method, kernels.RELAXED)
        self.state["rule"], self.state["theta"] = rule, task.theta
        self.state["frobenius_sq"] = system.norms_sq.sum()
        self.state["max_age"] = max(8192, 4 * m)
        self.r = np.empty_like(system.b)
        self.norms_sq = system.norms_sq
        weights = 1 / system.norms_sq if rule == kernels.RELAXED else np.ones(m)
        self.work = (weights, np.empty(m), np.zeros(m + 1, np.int64))

    def shared(self, log: Vector, uniforms: Vector) -> tuple[Vector, ...]:
        """Return the arguments with which every greedy loop begins."""
        return (self.states, log, uniforms, self.r, self.misfit, self.norms_sq, *self.work)

    def restart(self, r: Vector | None, error: float, goal: float) -> None:
        super().restart(r, error, goal)
        self.r[:] = r


class Gram(Greedy):
    """Dense: a step costs m operations once its row of A A* is known."""

    def __init__(self, system: System, task: Task, x: Vector) -> None:
        super().__init__(system, task, x)
        A = system.A
        m, n = A.shape
        if _whole_gram_pays(A, task.maxiter):
            gram, slots, self.cost = _whole_gram(A), np.arange(m), 4 * m
        else:
            kept = min(m, task.maxiter, GRAM_BYTES // (m * A.itemsize))
            gram, slots, self.cost = np.empty((kept + 1, m), A.dtype), np.full(m, -1), m * n
        self.y = np.zeros_like(system.b)
        self.arrays = (_frozen(A), gram, slots, np.empty_like(x), self.y)

    def advance(self, log: Vector, uniforms: Vector) -> int:
        return kernels.gram_steps(*self.shared(log, uniforms), *self.arrays)

    def current(self) -> Vector:
        (used,) = self.y.nonzero()
        rows = used if 8 * len(used) < len(self.y) else slice(None)
        self.x += (self.y[rows].conj() @ self.system.A[rows]).conj()
        self.y[:] = 0
        return self.x


def _gram_fits(A: np.ndarray) -> bool:
    return len(A) ** 2 * A.itemsize <= GRAM_BYTES


def _whole_gram_pays(A: np.ndarray, maxiter: int) -> bool:
    """BLAS forms A A* some 16 times faster than row by row, and a run visits n rows or more."""
    m, n = A.shape
    return _gram_fits(A) and m <= max(4 * n, 64) and m <= 16 * maxiter


def _whole_gram(A: np.ndarray) -> np.ndarray:
    """Return the matrix whose row i is A A_i*, in blocks between which Ctrl-C is heard."""
    m = len(A)
    if A.dtype.kind == "f" and m * A.size <= 4 * BLAS_WORK:
        return A @ A.T  # BLAS exploits the symmetry
    gram = np.empty((m, m), A.dtype)
    block = max(1, min(BLAS_WORK // A.size, max(m // 2, 1)))
    for start in range(0, m, block):
        np.matmul(A[start : start + block].conj(), A.T, out=gram[start : start + block])
    return gram


class Screened(Greedy):
    """Dense, real and tall: a step reads an int16 copy of A, a quarter of the bytes."""

    def __init__(self, system: System, task: Task, x: Vector) -> None:
        super().__init__(system, task, x)
        A = _frozen(system.A)
        m, n = A.shape
        self.cost = m * n
        self.anchor = x.copy()
        norms = np.sqrt(system.norms_sq)
        row = np.zeros(n + n % 2, np.int16)
        pairs = row.view(np.int32)
        panels = _aligned((-(-m // kernels.PANEL), len(pairs), kernels.PANEL))
        kernels.quantize(A, norms, panels, row, pairs)
        scratch = (row, pairs, _aligned((len(panels) * kernels.PANEL,)), np.empty(m))
        self.arrays = (A, system.b, x, self.anchor, norms, panels, *scratch)

    def advance(self, log: Vector, uniforms: Vector) -> int:
        return kernels.screened_steps(*self.shared(log, uniforms), *self.arrays)

    def successor(self, task: Task, k: int) -> Stepper:
        """A run that has cost as much as the Gram matrix would is long enough to deserve one."""
        A = self.system.A
        return Gram(self.system, task, self.x) if k >= 4 * len(A) and _gram_fits(A) else self

    def restart(self, r: Vector | None, error: float, goal: float) -> None:
        super().restart(r, error, goal)
        self.anchor[:] = self.x


class Sparse(Greedy):
    """Sparse: a step touches only the rows that share a column with the chosen one."""

    def __init__(self, system: System, task: Task, x: Vector) -> None:
        super().__init__(system, task, x)
        A = system.A
        m = A.shape[0]
        self.cost = 4 * (A.nnz + m)
        self.order = None
        heights = np.bincount(A.indices).astype(float)
        touched = heights @ heights / m  # rows that a step updates, on average
        leaves = 1 << (m - 1).bit_length() if 32 * touched < m else 0
        if leaves and task.method == "gk" and (np.diff(self.norms_sq) < 0).any():
            self.order = order = self.norms_sq.argsort(kind="stable")
            A, self.norms_sq, self.misfit = A[order], self.norms_sq[order], self.misfit[order]
        self.arrays = (*_compressed(A), *_compressed(A.tocsc()), x, np.empty(2 * leaves))

    def advance(self, log: Vector, uniforms: Vector) -> int:
        taken = kernels.sparse_steps(*self.shared(log, uniforms), *self.arrays)
        if self.order is not None:
            log["row"][:taken] = self.order[log["row"][:taken]]
        return taken

    def restart(self, r: Vector | None, error: float, goal: float) -> None:
        super().restart(r if r is None or self.order is None else r[self.order], error, goal)


def best(system: System, task: Task) -> type[Stepper]:
    """Choose the stepper for a task."""
    A = system.A
    if task.method in BLIND:
        return Blind
    if not isinstance(A, np.ndarray):
        return Sparse
    m, n = A.shape
    tall = m > max(2 * n, 256) or not _gram_fits(A)
    return Screened if tall and A.dtype.kind == "f" else Gram
