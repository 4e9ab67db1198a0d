"""SciPy's LSQR as the runner times it: for a given number of steps, with its own tests off."""

import math
from bisect import bisect_left
from typing import Any

from scipy.sparse.linalg import lsqr

from ...solver.linalg import Matrix, Vector
from .cases import Problem
from .runner import Call, Run
from .settings import Protocol


class Lsqr(Call):
    """LSQR as a solver. It always starts from zero."""

    def __init__(self) -> None:
        self.method = "lsqr"

    def count(self, problem: Problem, protocol: Protocol, rng: Any) -> Run:
        """Find the fewest steps that suffice by bisection, since the error never grows."""

        def met(steps: int) -> bool:
            return problem.res(self.after(problem.A, problem.b, steps)) <= protocol.tolerance

        def enough(steps: int) -> bool:
            return steps >= protocol.maxiter or met(steps)

        most = next(2**power for power in range(64) if enough(2**power))
        steps = bisect_left(range(most), True, lo=most // 2 + 1, key=enough)
        return Run(steps, met(steps), math.nan)

    def after(self, A: Matrix, b: Vector, steps: int, rng: Any = 0, x0: Any = None) -> Vector:
        """Return the iterate after so many steps."""
        return lsqr(A, b, atol=0, btol=0, conlim=0, iter_lim=steps)[0]
