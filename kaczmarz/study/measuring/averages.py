"""The mean of some ratios, and how well it is known."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import stdtrit


class Estimate(NamedTuple):
    """A geometric mean, and the ends of its 95% confidence interval."""

    mean: float
    low: float
    high: float


def geometric_mean(values: pd.Series) -> float:
    """Return the mean that suits ratios."""
    return float(np.exp(np.log(values).mean()))


def estimate(ratios: ArrayLike) -> Estimate:
    """Return the geometric mean of independent ratios, with Student's interval for the logarithm.

    One ratio gives no interval, and its ends are then NaN.
    """
    logs = np.log(np.asarray(ratios, float))
    mean, count = logs.mean(), len(logs)
    half = stdtrit(count - 1, 0.975) * logs.std(ddof=1) / count**0.5 if count > 1 else np.nan
    return Estimate(*np.exp([mean, mean - half, mean + half]).tolist())
