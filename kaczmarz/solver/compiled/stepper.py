"""What all loops share: their state, their log, and the class that drives one.

A loop writes each step to `log`, and returns the number of steps taken. Fewer than ``len(log)``
means that it wants the residual recomputed from x, either because the stopping test may hold or
because its running values have aged.
"""

import math
from typing import Any

import numpy as np

from ..engine import Task
from ..linalg import EPS, Vector, norm
from ..system import System
from .jit import strict

#: The most steps in one batch.
BATCH_STEPS = 2048
#: The scalars a loop carries from one call to the next.
STATE = np.dtype(
    [
        ("relaxed", np.int64),  # Algorithm 2, and not Algorithm 3
        ("draws", np.int64),
        ("tracing", np.int64),
        ("age", np.int64),  # steps since the residual was computed from x
        ("max_age", np.int64),
        ("waste", np.int64),  # rows rechecked in vain since then
        ("steps", np.int64),  # this and the next seven are the fields of `engine.Watch`
        ("sweep", np.int64),
        ("test_at", np.int64),
        ("window", np.int64),
        ("seen", np.int64),
        ("due", np.int64),
        ("seen_sq", np.float64),
        ("quiet_sq", np.float64),
        ("omega", np.float64),
        ("theta", np.float64),
        ("frobenius_sq", np.float64),
        ("residual_sq", np.float64),
        ("distances_sq", np.float64),  # Σ |r_i|² / ‖A_i‖² when r was computed from x
        ("residual_peak", np.float64),
        ("residual_alarm", np.float64),
        ("error_sq", np.float64),
        ("error_alarm", np.float64),
    ]
)
#: One step: its row, and the state of affairs before it.
LOG = np.dtype(
    [
        ("row", np.int64),
        ("set_size", np.int64),
        ("alpha", np.complex128),
        ("residual_sq", np.float64),
        ("error_sq", np.float64),
    ]
)
#: A running square is trusted until it has fallen by this factor; eight digits then remain.
DROP = 1e-8
#: Comparisons that only narrow a choice are this generous, to cover their rounding.
MARGIN = 1 - 1e-12


def aligned(shape: tuple[int, ...], dtype: Any) -> np.ndarray:
    """Return an empty array that starts on a cache line, so that no vector straddles two."""
    buffer = np.empty(math.prod(shape) * np.dtype(dtype).itemsize + 64, np.uint8)
    return np.ndarray(shape, dtype, buffer, -buffer.ctypes.data % 64)


@strict
def log_step(
    state: Any, entry: Any, i: int, size: int, r_i: Any, norm_sq: float, misfit: Any
) -> Any:
    """Log a step on row i and return α, where the step is x ← x + α A_i*.

    With misfit = (b − A x_star)_i, the step adds Re(ᾱ (2 misfit − (2 − ω) r_i)) to ‖x − x_star‖².
    """
    entry.row, entry.set_size = i, size
    entry.residual_sq, entry.error_sq = state.residual_sq, state.error_sq
    alpha = state.omega * r_i / norm_sq
    entry.alpha = alpha
    state.error_sq += (alpha.conjugate() * (2.0 * misfit - (2.0 - state.omega) * r_i)).real
    state.age += 1
    return alpha


class Stepper:
    """Takes x over after k steps, and moves it on in place by up to ``len(log)`` at a time."""

    #: The most multiplications that one step can take.
    cost: int

    def __init__(self, system: System, task: Task, x: Vector, k: int) -> None:
        self.system, self.x, self.goal = system, x, task.goal
        self.misfit = system.b if system.x_star is None else system.b - system.A @ system.x_star
        self.states = np.zeros(1, STATE)
        self.state = self.states[0]
        self.state["tracing"] = task.trace
        self.state["omega"] = task.omega
        self.box = None if system.bounds is None else (*system.bounds, system.x_star)

    def advance(self, log: Vector, uniforms: Vector) -> int:
        """Take steps and return how many; fewer than ``len(log)`` asks for a `restart`."""
        raise NotImplementedError

    def settle(self) -> None:
        """Bring x up to date, if the loop has left that for later."""

    def restart(self, r: Vector | None, error: float, k: int) -> None:
        """Replace the running values with ones computed from x, and set their alarms."""
        state, x_star, goal = self.state, self.system.x_star, self.goal
        state["age"] = state["waste"] = state["residual_peak"] = 0
        if x_star is None:
            state["error_alarm"] = -np.inf
            state["residual_alarm"] = goal * goal
        else:
            # Ring early by more than the running error can be off, so no step is missed.
            square = error * error
            noise = EPS * error * norm(x_star)
            alarm = goal * goal + DROP * square + 64 * noise
            # Near rounding level ring sooner still, so that a trace keeps its digits.
            state["error_alarm"] = max(alarm, min(1e6 * noise, square / 4))
            state["error_sq"] = square
