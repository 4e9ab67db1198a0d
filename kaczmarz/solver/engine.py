"""The contract between `solve` and its two engines. All quantities are in the System's scale."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .linalg import Vector, norm
from .methods import Method
from .result import Status, Trace
from .system import System

#: The steps over which a `Watch` first averages the residuals that it meets.
WINDOW = 32


class Task(NamedTuple):
    """What an engine is asked to do with a System."""

    method: Method
    #: The bound on ‖x − x_star‖ if the system has an x_star, else on ‖b − Ax‖.
    goal: float
    maxiter: int
    #: A generator, or a seed for one. Both engines take the same numbers, in the same order.
    rng: Any
    omega: float = 1.0
    trace: bool = False
    callback: Callable[[Vector], object] | None = None
    progress: Callable[[int], object] | None = None
    #: Is given the rows i and the multipliers α of a greedy method's steps x ← x + α A_i*.
    collect: Callable[[Vector, Vector], object] | None = None
    #: A second test of x and r, if r is within the `goal` but not within `enough`.
    confirm: Callable[[Vector, Vector], bool] | None = None
    enough: float = 0.0

    def generator(self) -> Any:
        """Return the method's generator, if it draws."""
        return np.random.default_rng(self.rng) if self.method.draws else None


class Outcome(NamedTuple):
    """What an engine hands back. `status` and `residual_norm` are computed from x itself."""

    x: Vector
    iterations: int
    status: Status
    residual_norm: float
    trace: Trace | None


def ending(met: bool, stopped: bool) -> Status:
    """Name the reason for which a run has ended."""
    if stopped:
        return Status.STOPPED
    return Status.CONVERGED if met else Status.MAXITER


def error_norm(system: System, x: Vector) -> float:
    """Return ‖x − x_star‖, or infinity if there is no x_star."""
    return np.inf if system.x_star is None else norm(x - system.x_star)


class Stopping:
    """Applies a task's stopping test, at the same steps in both engines.

    A greedy loop would have to return to Python for the second test after every step. So once that
    has failed, it is put off until the run has grown by a sixteenth.
    """

    def __init__(self, task: Task) -> None:
        self.task = task
        #: The engine must ask again when the tested norm is down to `goal`, or at step `until`.
        self.goal, self.until = task.goal, task.maxiter

    def holds(self, k: int, distance: float, x: Vector, r: Any) -> bool:
        """Say whether the run has converged at step k, where the tested norm is `distance`."""
        task = self.task
        if k >= self.until:
            self.goal, self.until = task.goal, task.maxiter
        if not distance <= self.goal:
            return False
        if task.confirm is None or distance <= task.enough or task.confirm(x, r):
            return True
        if task.method.greedy:
            self.goal, self.until = task.enough, min(k + 1 + k // 16, task.maxiter)
        return False


class Watch:
    """Says when a method that does not know the residual should pay for it.

    A residual costs as much as a sweep. So tests come a sweep apart at first, and later a
    sixteenth of the run. A tall system is often solved within a sweep, and the residuals met on
    the way show it: a test is also due when those of a window of steps put ‖r‖² below half of
    goal². Each false alarm doubles the window.
    """

    def __init__(self, m: int, sample: int, goal: float) -> None:
        self.sweep = max(1, math.ceil(m / sample))
        self.quiet_sq = goal * goal / (2 * max(m, 1))
        self.steps, self.test_at = 0, self.sweep
        self.window = WINDOW
        self.seen, self.seen_sq = 0, 0.0
        self.due = False

    def see(self, r_i: complex) -> None:
        """Note the residual of the row of a step, and set `due`. Numba compiles this too."""
        self.steps += 1
        self.due = self.steps == self.test_at
        if self.due:
            self.test_at += self.sweep * max(1, self.steps // (16 * self.sweep))
        self.seen += 1
        self.seen_sq += abs(r_i) ** 2
        if self.seen == self.window:
            if self.seen_sq < self.window * self.quiet_sq:
                self.due = True
                self.window *= 2
            self.seen, self.seen_sq = 0, 0.0
