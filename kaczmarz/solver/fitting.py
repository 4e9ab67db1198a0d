"""What follows the engines during `lstsq`: the iterate x, and the stopping test."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from .centring import Centred
from .linalg import Matrix, Vector, column_norms_sq, norm, shifted
from .result import Stop
from .search import Ridge, Search
from .system import System

#: A better fit does not count if it is within this many times the rounding error of b − A x.
#: Changes to single unknowns are lost in rounding somewhat before the fit as a whole is.
ROUNDING_MARGIN = 100


class Path:
    """The iterate x, which follows the engine's steps, and whatever watches it."""

    def __init__(
        self, given: System, centred: Centred | None, A: Matrix, b: Vector, x0: Vector,
        x_star: Vector | None, res_tol: float, trace: bool, callback: Any, progress: Any,
    ) -> None:  # fmt: skip
        """The steps are taken on the `centred` columns if there are any, else on the `given`."""
        self.given, self.centred = given, centred
        self.system = given if centred is None else centred.system
        self.A, self.b, self.x_star = A, b, x_star
        self.callback, self.progress = callback, progress
        #: An entry of x is 2**exponent times the engine's multiplier.
        self.exponent = 2 * given.x_exponent - given.b_exponent
        #: The unknowns that the steps change. They are those of x, but for a centred intercept.
        self.z = x0.copy()
        self.z -= self._offset()
        self.steps, self.stopped = 0, False
        #: The bound on the error, which without an x_star is never met.
        self.goal = -1.0
        if x_star is not None:
            self.goal = math.sqrt(res_tol) * (norm(x_star) or self.error())
        #: For a trace: the column, the residual's norm and the error, at the start and each step.
        self.history = [(-1, norm(b - A @ x0), self.error())] if trace else []

    @property
    def x(self) -> Vector:
        """A copy of the iterate, in the caller's terms."""
        return self.z + self._offset()

    def _offset(self) -> Vector:
        """Return x − z, which does not depend on the intercept's own unknown."""
        offset, rows = np.zeros_like(self.z), self.given.rows
        if self.centred is not None:
            _, intercept, means, mean_of_b = self.centred
            mean_of_b = shifted(np.array([mean_of_b]), self.exponent)[0]
            offset[rows[intercept]] = mean_of_b - means @ self.z[rows]
        return offset

    def error(self) -> float:
        return math.inf if self.x_star is None else norm(self.x - self.x_star)

    def scaled(self, unknowns: Vector) -> Vector:
        """Return x or z, without the unknowns of zero columns, in the engine's scale."""
        scaled = shifted(unknowns[self.system.rows], -self.exponent)
        if not np.isfinite(scaled).all():
            raise ValueError("b or x0 is so large beside A that x overflows double precision")
        return scaled

    def residual(self) -> Vector:
        """Return b − A x, with its damping part, in the engine's scale."""
        if not self.z.any():
            return self.system.x0.copy()
        return self.system.x0 - (self.scaled(self.z).conj() @ self.system.A).conj()

    def collect(self, rows: Vector, multipliers: Vector) -> None:
        """Apply some steps to x. `Stop` tells the engine that the rest are not wanted."""
        columns = self.system.rows[rows]
        changes = shifted(-multipliers, self.exponent)
        if self.exponent < 0 and self.steps == 0 and len(rows) and abs(changes[0]) < 1e-308:
            raise ValueError("b is so small beside A that the solution underflows double precision")
        if self.x_star is None and self.callback is None and not self.history:
            if len(rows) < len(self.z):
                np.add.at(self.z, columns, changes)
            else:  # added to z one by one, many tiny changes would leave it short of the test
                total = np.zeros_like(self.z)
                np.add.at(total, columns, changes)
                self.z += total
            self.steps += len(rows)
        else:
            for j, change in zip(columns.tolist(), changes.tolist(), strict=True):
                self._step(j, change)

    def report(self, steps_of_this_run: int) -> None:
        """Pass the engine's sign of life on, with the steps of all its runs."""
        self._tell(self.progress, self.steps)

    def _step(self, j: int, change: complex) -> None:
        self.z[j] += change
        self.steps += 1
        error = self.error()
        if self.history:
            self.history.append((j, norm(self.b - self.A @ self.x), error))
        if self.callback is not None:
            self._tell(self.callback, self.x)
        if error <= self.goal:
            raise Stop

    def _tell(self, hook: Any, news: object) -> None:
        try:
            if hook is not None:
                hook(news)
        except Stop:
            self.stopped = True
            raise


class Test:
    """The stopping test, in the engine's scale. There `A` is the caller's A*, and `x0` is b."""

    def __init__(
        self, path: Path, centred: Centred | None, rtol: float, atol: float, damp: float
    ) -> None:
        self.path, self.rtol = path, rtol
        # Damping pulls on x itself, so it is judged on the given columns. Any other fit is searched
        # on centred ones, if it has them, even if the steps are not taken there.
        self.centred = None if damp else centred
        system = path.given if damp else path.system
        self.A, self.b = system.A, system.x0
        self.lengths = np.sqrt(system.norms_sq)
        self.step_lengths = np.sqrt(path.system.norms_sq)
        self.b_norm = norm(self.b)
        searched = system if self.centred is None else self.centred.system
        self.search = Search(searched.A, np.sqrt(searched.norms_sq))
        self.rounding = self.search.rounding
        first = path.residual()
        self.atol = shifted(np.array([atol]), -system.b_exponent)[0]
        if path.centred is not None:  # the given columns' gradient can be this much larger
            self.atol /= 1 + norm(path.centred.means)
        pull = norm(self.A @ self.b)
        self.gradient_goal = rtol * (pull or norm(self.A @ first))
        self.ridge = None
        if damp:
            scaled_damp = math.ldexp(damp, system.x_exponent - system.b_exponent)
            start = None if pull else path.scaled(path.x)
            self.ridge = Ridge(self.search, scaled_damp, rtol, start)
        # A small residual says nothing of the part of x that only the damping decides.
        self.residual_goal = 0.0 if damp and self.b_norm else rtol * (self.b_norm or norm(first))
        #: The test cannot hold before a step that moves r farther than this.
        self.short = max(rtol, self.rounding) * max(self.b_norm, norm(first))
        #: The first step at which the test may be made again.
        self.due = 1
        self.passed = False

    def holds(self, r: Vector) -> bool:
        """Apply the test to the residual of the path's x."""
        gradient = self.A @ r
        # The part of r along a column does not depend on that column's units.
        along = np.abs(gradient / self.lengths).max(initial=0.0)
        x = self.path.scaled(self.path.x if self.ridge else self.path.z)
        noise = self.rounding * (self.b_norm + norm(self.lengths * x))
        gradient_norm = norm(gradient)
        # Rounding can make a gradient exactly zero, and so hide the pull of the damping.
        if gradient_norm <= self.atol and (self.atol or self.ridge is None):
            return True
        small_gradient = gradient_norm <= self.gradient_goal or along <= noise
        if not small_gradient:
            return False
        size = norm(r)
        exact = size <= self.residual_goal
        orthogonal = along <= max(self.rtol * size, noise)
        if not (exact or orthogonal):
            return False
        if self.ridge is not None:
            negligible = max(math.sqrt(self.rtol) * size, ROUNDING_MARGIN * noise)
            return self.ridge.holds(x, r, noise, negligible)
        if size == 0 or (exact and not self.b_norm):  # a solution of zero has no digits to show
            return True
        return not self._finds_better(x, r, noise, exact)

    @cached_property
    def row_lengths(self) -> Vector:
        """The norms of the equations, which are the columns of `A`."""
        return np.sqrt(column_norms_sq(self.A))

    def _finds_better(self, z: Vector, r: Vector, noise: float, exact: bool) -> bool:
        """Say whether the search changes some coefficient, or improves a fit that is not `exact`.

        Nearly parallel columns can all be orthogonal to r, although their difference is not. And a
        residual that is small beside b can still hold all that a small coefficient explains.
        """
        size, x = norm(r), self.path.scaled(self.path.x)
        tolerance = math.sqrt(max(self.rtol, self.rounding))
        row_noise = self.rounding * (np.abs(self.b) + self.row_lengths * norm(z) + size)
        for point in self.search.points(r / size):
            change = size * point.change / self.search.lengths
            if self.centred is not None:
                change = self.centred.in_x(change)
            better = point.gain > self.rtol and not exact
            if not better and (np.abs(change) <= tolerance * np.abs(x)).all():
                continue
            # Rounding excuses a change. For a large one it must do so with no margin, and in each
            # equation, or the rounding of a heavy equation would excuse all the others.
            move = np.abs(r - size * point.residual)
            if norm(change) <= tolerance * norm(x):
                excused = norm(move) <= ROUNDING_MARGIN * noise
            else:
                excused = norm(move) <= noise and bool((move <= row_noise).all())
            if not excused:
                return True
        return False

    def collect(self, rows: Vector, multipliers: Vector) -> None:
        """Pass steps on to the path, and end the engine's run if the test holds on the way.

        A test costs products with A. So it waits for a short step, and for the run to have grown
        by an eighth since the last one.
        """
        path = self.path
        while True:
            wait = max(self.due - path.steps, 0)
            moves = np.abs(multipliers[wait:]) * self.step_lengths[rows[wait:]]
            short = moves <= self.short
            if not short.any():
                return path.collect(rows, multipliers)
            k = wait + short.argmax()
            path.collect(rows[:k], multipliers[:k])
            rows, multipliers = rows[k:], multipliers[k:]
            r = path.residual()
            self.passed = self.holds(r)
            self.due = path.steps + 1 + path.steps // 8
            # If the engine's next step is not the one that x asks for, start again from x.
            asked = (path.system.A[rows[:1]] @ r)[0] / path.system.norms_sq[rows[0]]
            if self.passed or abs(asked) > 2 * abs(multipliers[0]):
                raise Stop
