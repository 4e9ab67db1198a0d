"""The contract between `solve` and its two engines. All quantities are in the System's scale."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .linalg import Vector, norm
from .result import Trace
from .system import System

#: Methods that choose rows without looking at the residual.
BLIND = ("rk", "cyclic")
#: Methods that use no random numbers.
DETERMINISTIC = ("gk", "cyclic")
#: GRK is RGRK with this θ.
GRK_THETA = 0.5


@dataclass(frozen=True)
class Task:
    """What an engine is asked to do with a System."""

    method: str
    #: The θ of Algorithm 2: ½ for GRK, and 1 where it has no meaning.
    theta: float
    #: The bound on ‖x − x_star‖ if the system has an x_star, else on ‖b − Ax‖.
    goal: float
    maxiter: int
    #: A randomized method takes one uniform number for each step, on either engine.
    rng: "np.random.Generator | None"
    trace: bool
    callback: Callable[[Vector], object] | None
    progress: Callable[[int], object] | None


class Outcome(NamedTuple):
    """What an engine hands back. `met` and `residual_norm` are computed from x itself."""

    x: Vector
    iterations: int
    met: bool
    residual_norm: float
    trace: Trace | None


def error_norm(system: System, x: Vector) -> float:
    """Return ‖x − x_star‖, or infinity if there is no x_star."""
    return np.inf if system.x_star is None else norm(x - system.x_star)


def next_test(k: int, m: int) -> int:
    """Return the step at which a blind method next pays for a residual, after a test at step k.

    A residual costs as much as m steps, so tests come a sweep apart at first and then at
    intervals that grow with k. A run overshoots by at most a sweep or a sixteenth of its length.
    """
    return k + m * max(1, k // (16 * m))
