"""What the tests of the counts can detect, tried on papers that are wrong on purpose."""

import numpy as np
import pandas as pd

from ..measuring import published
from ..rendering import page, style
from . import verdicts
from .verdicts import DEVIATIONS

#: A band says little if a count that is off by this share of the mean would still agree.
WIDE = 0.5


def _spoiled(counts: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Return the counts with each control's mistake in them."""
    wrong = {f"{style.NAMES[m]} run as GK": counts.assign(gk=counts[m]) for m in ("rgrk", "grk")}
    high = {f"GK {p}% too high": counts.assign(gk=counts.gk * (1 + p / 100)) for p in (5, 10, 25)}
    return {"none": counts} | wrong | high | {"all 10% too high": counts * 1.1}


def detection(runs: pd.DataFrame) -> pd.DataFrame:
    """Return how often each test catches each mistake.

    Draw k of every problem makes one pretended paper. A mistake is put into it, and the other
    draws judge it. The single tests are those of GK's count and of the two speed-ups. The pooled
    tests are those of `verdicts.drift`, for GK, and of `verdicts.ratio_drift`, any of which counts.
    """
    counts = verdicts.drawn_counts(runs).dropna()
    counts = counts[counts.groupby("problem")["gk"].transform("size") > 2]
    if counts.empty:
        return pd.DataFrame()
    tables = counts.index.get_level_values("problem").map(published.figures()["table"])
    kinds = {"Gaussian": tables <= 8, "sparse": tables > 8}

    def figures(paper: pd.DataFrame) -> dict[str, list[pd.Series]]:
        ratios = [np.log(paper[rival] / paper["gk"]) for rival in verdicts.RIVALS]
        return {"GK's count": [paper["gk"]], "speed-ups": ratios}

    honest, rows = figures(counts), {}
    for mistake, paper in _spoiled(counts).items():
        shares = {}
        for test, values in figures(paper).items():
            pairs = zip(values, honest[test], strict=True)
            z = pd.concat([verdicts.z_among_others(*pair, "problem") for pair in pairs], axis=1)
            for kind, mine in kinds.items():
                shares[test, kind] = (z[mine].abs() > DEVIATIONS).mean(axis=None)
            pools = z.assign(pool=(tables > 4) & (test == "speed-ups"))[kinds["Gaussian"]]
            pooled = pools.groupby(["run", "pool"])
            drifts = pooled.mean().abs() > DEVIATIONS * pooled.sem()
            shares[test, "pooled"] = drifts.any(axis=1).groupby("run").any().mean()
        rows[mistake] = shares
    return pd.DataFrame(rows).T.astype(float)


def agreeing_with(summary: pd.DataFrame, method: str) -> pd.Series:
    """Return whether each of GK's published counts lies in the band of another method's draws."""
    cells = summary[summary["verdict"] != "not run"].set_index(["method", "problem"])
    if method not in cells.index:
        return pd.Series(dtype=bool)
    theirs = cells.loc[method]
    gap = published.figures().loc[theirs.index, "it_gk"] - theirs["it_mean"]
    return gap.abs() <= DEVIATIONS * theirs["it_sd"]


def explain_drift(counts: pd.DataFrame, ratios: pd.DataFrame) -> str:
    """Say what the pooled tests of the counts and of the speed-ups in steps show together."""
    drifting, leaning = counts[counts["significant"]], ratios[ratios["significant"]]
    if drifting.empty and leaning.empty:
        return "Neither the counts nor the speed-ups drift by as much as three standard errors."
    methods = page.listed((style.NAMES[method] for method in drifting.index), "no method")
    text = f"The test objects to the counts of {methods}. "
    if leaning.empty:
        text += "It objects to no speed-up, so these do not single out one method. "
    else:
        where = (f"over {style.NAMES[rival]} on {kind} shapes" for rival, kind in leaning.index)
        text += (
            f"It objects to the speed-ups {page.listed(where)}, and {(ratios['z'] > 0).sum()} of "
            f"the {len(ratios)} means lean GK's way. Easier problems or a looser tolerance "
            "would move all three methods alike, so neither explains that. "
        )
    largest = pd.concat([counts["relative"], ratios["relative"]]).abs().max()
    return text + (
        f"\n\nThe largest drift is {largest:.1%}, and we cannot explain it. The two tests share "
        "GK's counts, so they are not separate witnesses. It could be chance, if the published "
        "draws were not independent of one another, or a detail of the authors' code that the "
        "paper does not record."
    )


def weak_bands(summary: pd.DataFrame) -> str:
    """Name the problems on which a count could be far off and still agree, if there are any."""
    reach = (DEVIATIONS * summary["it_sd"] / summary["it_mean"]).groupby(summary["problem"]).max()
    wide = reach[reach > WIDE].sort_values(ascending=False)
    if wide.empty:
        return ""
    names = ", ".join(f"{style.title(name)} (±{share:.0%})" for name, share in wide.items())
    return (
        f'"Agrees" says little where a band spans more than ±{WIDE:.0%} of the mean: {names}.'
        + " A band beyond ±100% reaches below zero, so no count is too low for it."
        * bool(wide.max() > 1)
    )
