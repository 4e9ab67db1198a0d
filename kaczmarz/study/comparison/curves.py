"""From the histories of a method's runs to a median curve and its band."""

from typing import NamedTuple

import numpy as np

from ...linalg import Vector
from ..rendering.plots import QUANTILES

#: The first step is recorded for this many levels of the measure.
LEVELS = 31
#: The tests of a run that are kept: each of the first, and then one in every 3%.
KEPT = np.unique(np.append(0, 1.03 ** np.arange(900)).astype(int))


def levels(tolerance: float, count: int) -> Vector:
    """Return so many levels from 1 down to the tolerance, evenly spaced on a logarithmic axis."""
    return np.geomspace(1, min(1, max(tolerance, 1e-30)), count)


def first_steps(values: Vector, steps: Vector, levels: Vector) -> Vector:
    """Return the first of the steps at which the values reach each level, or infinity."""
    first = np.searchsorted(-np.fmin.accumulate(values), -levels * (1 + 1e-12))
    return np.append(steps, np.inf)[first]


class _History(NamedTuple):
    steps: Vector
    values: Vector
    seconds: Vector


class Bundle:
    """The runs of one method on one problem, thinned out as they come."""

    def __init__(self, tolerance: float) -> None:
        self.levels = levels(tolerance, LEVELS)
        self.firsts: list[Vector] = []
        self.runs: list[_History] = []

    def add(self, values: Vector, seconds: Vector, steps: Vector | None = None) -> None:
        """Take a run's measure and seconds at these steps, which by default are 0, 1, 2, …"""
        steps = np.arange(len(values)) if steps is None else steps
        self.firsts.append(first_steps(values, steps, self.levels))
        last = np.isfinite(values).nonzero()[0].max(initial=0)
        kept = np.append(KEPT[: KEPT.searchsorted(last)], last)
        self.runs.append(_History(steps[kept], values[kept], seconds[kept]))

    def by_level(self) -> dict[str, Vector]:
        """Return quantiles of the first step at which each level is reached, or infinity."""
        low, median, high = np.quantile(self.firsts, QUANTILES, axis=0, method="nearest")
        return {"res": self.levels, "low": low, "median": median, "high": high}

    def by_step(self) -> dict[str, Vector]:
        """Return quantiles of the measure, and the median seconds, at the steps of the median run.

        A run that has ended keeps its last value, and leaves the median of the seconds.
        """
        by_length = sorted(self.runs, key=lambda run: run.steps[-1])
        steps = by_length[round((len(by_length) - 1) / 2)].steps  # as the quantiles round
        values = [np.interp(steps, run.steps, run.values) for run in self.runs]
        low, median, high = np.quantile(values, QUANTILES, axis=0, method="nearest")
        times = [np.interp(steps, run.steps, run.seconds, right=np.nan) for run in self.runs]
        seconds = np.maximum.accumulate(np.nanmedian(times, axis=0))
        return {"step": steps, "seconds": seconds, "res": median, "low": low, "high": high}
