"""Ratios of times, summed up for each family of problems."""

import pandas as pd

from ...study.measuring.averages import geometric_mean
from ...study.rendering import numbers, style

FAMILIES = {"tall": "Tables 1–4, tall", "wide": "Tables 5–8, wide", "sparse": "Tables 9–10, sparse"}


def family(times: pd.DataFrame) -> pd.Series:
    """Name each problem's family. One outside the paper stands alone."""
    return times["group"].map(FAMILIES).fillna(times["problem"].map(style.title))


def mean_and_range(ratios: pd.Series) -> str:
    """Spell the geometric mean of some ratios and, if they differ, their range."""
    middle = geometric_mean(ratios)
    digits = 0 if middle >= 100 else 1 if middle >= 4 else 2
    mean, low, high = (numbers.number(x, digits) for x in (middle, ratios.min(), ratios.max()))
    return (mean or "–") if low == high else f"{mean} ({low}–{high})"
