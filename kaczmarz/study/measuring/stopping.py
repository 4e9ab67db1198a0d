"""The stopping criterion: what is measured of an iterate, how often, and when a run has diverged.

A `Test` applies the criterion to one run. It is given x in the scale of the run's `System`.
"""

import math
import numbers
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...solver import inputs
from ...solver.linalg import EPS, Vector, norm, shifted
from ...solver.system import System, prepare
from .problem import Problem

Measure = str | Callable[[Vector, Problem], float]

#: The measures that have a name, and what tables and axes call them.
LABELS = {"error": "RES", "residual": "squared relative residual"}
#: A run has diverged once its error or residual has grown 1/EPS times, or this many by the cap.
ASTRAY = 1e3


@dataclass(frozen=True)
class Criterion:
    """A measure, which is held against the tolerance after `every` so many steps."""

    measure: Measure = "error"
    every: int = 1

    def __post_init__(self) -> None:
        if not (
            callable(self.measure) or (isinstance(self.measure, str) and self.measure in LABELS)
        ):
            raise ValueError(
                'measure must be "error", "residual" or a function (x, problem) -> float, '
                f"not {self.measure!r:.40}"
            )
        object.__setattr__(self, "every", inputs.as_positive_count(self.every, "every"))

    @property
    def label(self) -> str:
        """What tables and axes call the measure."""
        if isinstance(self.measure, str):
            return LABELS[self.measure]
        function = getattr(self.measure, "func", self.measure)  # look inside a `partial`
        name = getattr(function, "__name__", "")
        return name if name.isidentifier() else "measure"

    def start(self, problem: Problem, tolerance: float, own: bool) -> "Test":
        """Prepare the system of one run, as `prepare` does, and return its test."""
        x_star = problem.x_star if self.measure == "error" else None
        system = prepare(problem.A, problem.b, problem.x0, x_star, own=own)
        if callable(self.measure):
            return _FunctionTest(system, tolerance, self.measure, problem)
        return (_ErrorTest if self.measure == "error" else _ResidualTest)(system, tolerance)


class Test:
    """The stopping test of one run. A subclass says what `distance` is measured."""

    #: The distance for which the measure is 1.
    unit: float
    #: The largest distance that a sound method has at its start, or after one step.
    reach: float

    def __init__(self, system: System, tolerance: float) -> None:
        self.system, self.tolerance = system, tolerance
        #: The measure at each test so far. A caller may take away all but the first.
        self.values: list[float] = []
        self.met = False

    def distance(self, x: Vector) -> float:
        """Return the norm whose relative square is the measure."""
        raise NotImplementedError

    def ends(self, x: Vector) -> bool:
        """Measure a finite x, and say whether the run has converged or is beyond recovery."""
        distance = self.distance(x)
        ratio = distance / (self.unit or 1)
        self.values.append(ratio * ratio)
        self.met = bool(distance <= math.sqrt(self.tolerance) * self.unit)
        return self.met or not distance < self.reach / EPS

    def confirm(self) -> None:
        """At the end of a run, refuse a measure that is not a function of x. Ours are."""

    def astray(self, x: Vector) -> bool:
        """Whether a run that has failed, and ends at x, has diverged."""
        return not self.distance(x) <= ASTRAY * self.reach

    def diverged(self, x: Vector) -> bool:
        """Whether a run that has ended at x has diverged."""
        return not self.met and (not np.isfinite(x).all() or self.astray(x))


class _ErrorTest(Test):
    """‖x − x⋆‖² / ‖x⋆‖². If x⋆ is zero, it is relative to the first error."""

    def __init__(self, system: System, tolerance: float) -> None:
        super().__init__(system, tolerance)
        assert system.x_star is not None
        self.x_star = system.x_star
        first = self.distance(system.x0)
        self.unit = norm(self.x_star) or first
        self.reach = max(first, self.unit, _longest_step(system))

    def distance(self, x: Vector) -> float:
        return norm(x - self.x_star)


class _ResidualTest(Test):
    """‖b − Ax‖² / ‖b‖², zero rows included. If b is zero, it is relative to the first residual."""

    def __init__(self, system: System, tolerance: float) -> None:
        super().__init__(system, tolerance)
        self.floor = float(shifted(np.array([system.floor]), -system.b_exponent)[0])
        self.unit = math.hypot(norm(system.b), self.floor) or self.distance(system.x0)
        length = max(norm(system.x0), _longest_step(system))
        self.reach = max(self.unit, math.sqrt(system.norms_sq.sum()) * length)

    def distance(self, x: Vector) -> float:
        residual = self.system.b - self.system.A @ x if x.any() else self.system.b
        return math.hypot(norm(residual), self.floor)


class _FunctionTest(_ResidualTest):
    """A reader's measure. Its growth may mean anything, so the residual judges divergence."""

    def __init__(
        self,
        system: System,
        tolerance: float,
        function: Callable[[Vector, Problem], float],
        problem: Problem,
    ) -> None:
        super().__init__(system, tolerance)
        self.function, self.problem = function, problem
        self.huge = max(norm(system.x0), _longest_step(system)) / EPS

    def ends(self, x: Vector) -> bool:
        value = self._call(shifted(x.copy(), self.system.x_exponent))
        self.values.append(value)
        self.met = value <= self.tolerance
        # The residual costs a product with A, so it is computed only on suspicion.
        lost = (math.isnan(value) or norm(x) > self.huge) and self.astray(x)
        if math.isnan(value) and not lost:
            where = "at the start" if len(self.values) == 1 else "for an x that has not diverged"
            raise ValueError(f"the measure returned NaN {where}: return a number, or infinity")
        return self.met or lost

    def confirm(self) -> None:
        again = self._call(shifted(self.system.x0.copy(), self.system.x_exponent))
        if not math.isclose(self.values[0], again):
            raise ValueError(
                f"the measure gave two values for the same x, {self.values[0]:g} before a run and "
                f"{again:g} after it. It must depend on x and the problem alone, and not on "
                "random numbers or a method's inner state"
            )

    def _call(self, x: Vector) -> float:
        with inputs.noting("raised by the measure, which is called as measure(x, problem)"):
            value = self.function(x, self.problem)
        number = value.item() if isinstance(value, np.ndarray) and value.ndim == 0 else value
        if isinstance(number, bool) or not isinstance(number, numbers.Real):
            raise TypeError(
                "the measure must return a real number, which is small for a good x, "
                f"but returned {value!r:.40}"
            )
        return float(number)


def _longest_step(system: System) -> float:
    """Return the longest projection from zero. With noise in b it can be far longer than A†b."""
    return float((abs(system.b) / np.sqrt(system.norms_sq)).max(initial=0))
