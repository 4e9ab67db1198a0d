"""From the histories of a method's runs to their traces, a median curve and its band."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...solver.linalg import Vector
from ..measuring.runner import Run
from ..rendering.plots import QUANTILES

#: The first step is recorded for this many levels of the measure.
LEVELS = 31
#: The tests of a run that are kept: each of the first, and then one in every 3%.
KEPT = np.unique(np.append(0, 1.03 ** np.arange(900)).astype(int))
#: A measure has reached a level if it is at most this many times as large.
_ROUNDING = 1 + 1e-12


def levels(tolerance: float, count: int) -> Vector:
    """Return so many levels from 1 down to the tolerance, evenly spaced on a logarithmic axis."""
    return np.geomspace(1, min(1, max(tolerance, 1e-30)), count)


def first_steps(values: Vector, steps: Vector, levels: Vector) -> Vector:
    """Return the first of the steps at which the values reach each level, or infinity."""
    first = np.searchsorted(-np.fmin.accumulate(values), -levels * _ROUNDING)
    return np.append(steps, np.inf)[first]


def quantiles(values: ArrayLike) -> Vector:
    """Return the `QUANTILES` of each column as NumPy defines them, but allow for infinities.

    >>> from math import inf
    >>> from kaczmarz.study.comparison.curves import quantiles
    >>> quantiles([[1, 1], [2, 2], [4, inf], [inf, inf]])[1]
    array([ 3., inf])
    """
    values = np.asarray(values, float)
    with np.errstate(invalid="ignore", over="ignore"):
        below, between, above = (
            np.quantile(values, QUANTILES, axis=0, method=method)
            for method in ("lower", "linear", "higher")
        )
    return np.select(
        [below == above, np.isinf(above), np.isinf(below)], [below, above, below], between
    )


def median_curve(points: pd.DataFrame, tolerance: float) -> pd.DataFrame:
    """Cut one method's `Bundle.by_step` off where the median has converged or diverged."""
    res = points["res"].to_numpy()
    (met,) = (res <= tolerance * _ROUNDING).nonzero()
    last = met[0] if len(met) else np.isfinite(res).nonzero()[0].max(initial=0)
    return points.iloc[: last + 1]


class Sieve:
    """Is called with each value of a run's measure, and says whether a `Bundle` will need it."""

    def __init__(self, tolerance: float) -> None:
        self.tests = 0
        #: The tests and the levels that are yet to come, with the next one last.
        self.due = KEPT.tolist()[::-1]
        self.levels = (levels(tolerance, LEVELS) * _ROUNDING).tolist()[::-1]

    def __call__(self, value: float) -> bool:
        if needed := self.tests == self.due[-1]:
            self.due.pop()
        self.tests += 1
        while self.levels and value <= self.levels[-1]:
            self.levels.pop()
            needed = True
        return needed


class _History(NamedTuple):
    steps: Vector
    rows: Vector
    seconds: Vector
    values: Vector
    diverged: bool

    def at(self, steps: Vector) -> Vector:
        """Return the measure. After its end a run keeps its last value, unless it has diverged."""
        found = np.interp(steps, self.steps, self.values, right=np.inf if self.diverged else None)
        return np.where(np.isnan(found), np.inf, found)


class Bundle:
    """The plotted runs of one method on one problem. Their histories come through a `Sieve`."""

    def __init__(self, runs: Sequence[Run], tolerance: float) -> None:
        self.tolerance = tolerance
        self.levels = levels(tolerance, LEVELS)
        self.firsts: list[Vector] = []
        self.runs: list[_History] = []
        for run in runs:
            values, seconds, steps, rows = run.history
            self.firsts.append(first_steps(values, steps, self.levels))
            every = steps[:2].max()
            kept = np.isin(steps, KEPT * float(every)) | (steps == steps[-1])
            thinned = steps[kept], rows[kept], seconds[kept], values[kept]
            self.runs.append(_History(*thinned, run.diverged))
        #: The last iterates, as rows. Draws may differ in size, so a short one is filled with NaN.
        n = max(len(run.x) for run in runs)
        self.x = np.array([np.append(run.x, np.full(n - len(run.x), np.nan)) for run in runs])

    def traces(self) -> dict[str, Vector]:
        """Return the runs one after another."""
        steps, rows, seconds, values = (
            np.concatenate([run[field] for run in self.runs]) for field in range(4)
        )
        draws = np.repeat(range(len(self.runs)), [len(run.steps) for run in self.runs])
        return {"draw": draws, "step": steps, "rows": rows, "seconds": seconds, "res": values}

    def by_level(self) -> dict[str, Vector]:
        """Return quantiles of the first step at which each level is reached, or infinity."""
        low, median, high = quantiles(self.firsts)
        return {"res": self.levels, "low": low, "median": median, "high": high}

    def by_step(self) -> dict[str, Vector]:
        """Return quantiles of the measure, and the median seconds, until the longest run ends.

        The steps are those of that run, and the one by which most runs have converged. A run that
        has ended leaves the median of the seconds.
        """
        solved = [run for run in self.runs if run.values[-1] <= self.tolerance * _ROUNDING]
        ends = np.sort([run.steps[-1] for run in solved]).astype(int)
        longest = max(self.runs, key=lambda run: run.steps[-1])
        steps = np.union1d(longest.steps, ends[len(self.runs) // 2 :][:1])
        low, median, high = quantiles([run.at(steps) for run in self.runs])
        times = [np.interp(steps, run.steps, run.seconds, right=np.nan) for run in self.runs]
        seconds = np.maximum.accumulate(np.nanmedian(times, axis=0))
        return {"step": steps, "seconds": seconds, "res": median, "low": low, "high": high}
