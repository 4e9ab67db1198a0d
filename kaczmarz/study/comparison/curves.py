"""From the histories of a method's runs to a median curve and its band."""

import numpy as np

from ...linalg import Vector

#: A band holds the middle 80% of the runs.
QUANTILES = (0.1, 0.5, 0.9)
#: The first step is recorded for this many levels of RES.
LEVELS = 31
#: The steps at which RES is kept: each of the first, and then one in every 3%.
STEPS = np.unique(np.append(0, 1.03 ** np.arange(900)).astype(int))


class Bundle:
    """The runs of one method on one problem, thinned out as they come."""

    def __init__(self, tolerance: float) -> None:
        self.levels = np.geomspace(1, min(1, max(tolerance, 1e-30)), LEVELS)
        self.firsts: list[Vector] = []
        self.runs: list[tuple[Vector, Vector, Vector]] = []

    def add(self, res: Vector, seconds: Vector) -> None:
        """Take a run's RES and seconds, from step 0 on."""
        first = np.searchsorted(-np.minimum.accumulate(res), -self.levels * (1 + 1e-12))
        self.firsts.append(np.where(first < len(res), first, np.inf))
        last = np.isfinite(res).sum() - 1
        steps = np.append(STEPS[: STEPS.searchsorted(last)], last)
        self.runs.append((steps, res[steps], seconds[steps]))

    def by_level(self) -> dict[str, Vector]:
        """Return quantiles of the first step at which RES reaches each level, or infinity."""
        low, median, high = np.quantile(self.firsts, QUANTILES, axis=0, method="nearest")
        return {"res": self.levels, "low": low, "median": median, "high": high}

    def by_step(self) -> dict[str, Vector]:
        """Return quantiles of RES, and the median seconds, at the steps of the median run.

        A run that has ended keeps its last RES, and leaves the median of the seconds.
        """
        steps = sorted((run[0] for run in self.runs), key=lambda s: s[-1])[len(self.runs) // 2]
        res = [np.interp(steps, at, values) for at, values, _ in self.runs]
        low, median, high = np.quantile(res, QUANTILES, axis=0, method="nearest")
        times = [np.interp(steps, at, spent, right=np.nan) for at, _, spent in self.runs]
        seconds = np.maximum.accumulate(np.nanmedian(times, axis=0))
        return {"step": steps, "seconds": seconds, "res": median, "low": low, "high": high}
