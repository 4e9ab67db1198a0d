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
    spoiled = {"none": counts}
    for rival in ("rgrk", "grk"):
        spoiled[f"{style.NAMES[rival]} run as GK"] = counts.assign(gk=counts[rival])
    for percent in (5, 10, 25):
        spoiled[f"GK {percent}% too high"] = counts.assign(gk=counts["gk"] * (1 + percent / 100))
    spoiled["all 10% too high"] = counts * 1.1
    return spoiled


def _tested(counts: pd.DataFrame, test: str) -> list[pd.Series]:
    """Return the figures that a test looks at: GK's count, or the logarithm of each speed-up."""
    if test == "GK's count":
        return [counts["gk"]]
    return [np.log(counts[rival] / counts["gk"]) for rival in verdicts.RIVALS]


def _deviations(spoiled: pd.DataFrame, honest: pd.DataFrame, test: str) -> pd.DataFrame:
    """Return the z of each spoiled figure among the other, honest draws of its problem."""
    pairs = zip(_tested(spoiled, test), _tested(honest, test), strict=True)
    columns = [verdicts.z_among_others(values, draws, "problem") for values, draws in pairs]
    return pd.concat(columns, axis=1)


def _caught_singly(z: pd.DataFrame) -> float:
    """Return the share of the figures that fall outside their band."""
    return (z.abs() > DEVIATIONS).mean(axis=None)


def _caught_pooled(z: pd.DataFrame, pool: np.ndarray | bool) -> float:
    """Return the share of the pretended papers in which the mean z of some pool is too large."""
    pooled = z.assign(pool=pool).groupby(["run", "pool"])
    drifts = pooled.mean().abs() > DEVIATIONS * pooled.sem()
    return drifts.any(axis=1).groupby("run").any().mean()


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
    is_gaussian = tables <= 8
    # GK's counts form one pool. The speed-ups form two, of the tall and of the wide shapes.
    pools = {"GK's count": False, "speed-ups": tables[is_gaussian] > 4}
    caught = {}
    for mistake, spoiled in _spoiled(counts).items():
        shares = {}
        for test, pool in pools.items():
            z = _deviations(spoiled, counts, test)
            shares[test, "Gaussian"] = _caught_singly(z[is_gaussian])
            shares[test, "sparse"] = _caught_singly(z[~is_gaussian])
            shares[test, "pooled"] = _caught_pooled(z[is_gaussian], pool)
        caught[mistake] = shares
    return pd.DataFrame(caught).T.astype(float)


def agreeing_with(summary: pd.DataFrame, method: str) -> pd.Series:
    """Return whether each of GK's published counts lies in the band of another method's draws."""
    cells = summary[summary["verdict"] != "not run"].set_index(["method", "problem"])
    if method not in cells.index:
        return pd.Series(dtype=bool)
    other = cells.loc[method]
    gap = published.figures().loc[other.index, "it_gk"] - other["it_mean"]
    return gap.abs() <= DEVIATIONS * other["it_sd"]


def explain_drift(counts: pd.DataFrame, ratios: pd.DataFrame) -> str:
    """Say what the pooled tests of the counts and of the speed-ups in steps show together."""
    drifting_counts = counts[counts["significant"]]
    drifting_ratios = ratios[ratios["significant"]]
    if drifting_counts.empty and drifting_ratios.empty:
        return (
            "On average, neither the published iteration counts nor the speed-ups differ from ours "
            f"by more than {DEVIATIONS} standard errors, so we find no drift."
        )
    sentences = [
        f"The paper's iteration counts for {style.NAMES[method]} are on average "
        f"{_above_or_below(relative)} ours, which is more than chance would explain."
        for method, relative in drifting_counts["relative"].items()
    ]
    if drifting_counts.empty:
        sentences.append("No method's iteration counts drift by more than chance would explain.")
    if drifting_ratios.empty:
        sentences.append("No speed-up drifts, so the speed-ups do not single out one method.")
    else:
        which = [
            f"over {style.NAMES[rival]} on {kind} matrices ({_above_or_below(relative)} ours)"
            for (rival, kind), relative in drifting_ratios["relative"].items()
        ]
        sentences.append(
            f"There is a drift in GK's published speed-ups {page.listed(which)}. Of the "
            f"{len(ratios)} mean speed-ups, {(ratios['z'] > 0).sum()} are more favourable to GK in "
            "the paper than here. Easier problems or a looser tolerance would change all three "
            "methods' counts alike, so neither would explain that."
        )
    largest = pd.concat([counts["relative"], ratios["relative"]]).abs().max()
    return " ".join(sentences) + (
        f"\n\nNo mean in the two tables is off by more than {largest:.1%}. Both tables use GK's "
        "counts, so they are not independent evidence. We cannot explain the drift. It could be "
        "chance after all, if the authors' random instances were not independent of one another, "
        "or it could come from a detail of their code that the paper does not record."
    )


def _above_or_below(relative: float) -> str:
    return f"{abs(relative):.1%} {'above' if relative > 0 else 'below'}"


def weak_bands(summary: pd.DataFrame) -> str:
    """Name the problems on which a count could be far off and still agree, if there are any."""
    reach = (DEVIATIONS * summary["it_sd"] / summary["it_mean"]).groupby(summary["problem"]).max()
    wide = reach[reach > WIDE].sort_values(ascending=False)
    if wide.empty:
        return ""
    names = ", ".join(f"{style.title(name)} (±{share:.0%})" for name, share in wide.items())
    text = (
        "Agreement says little where the counts vary so much that the band of "
        f"{DEVIATIONS} standard deviations is wider than ±{WIDE:.0%} of the mean: {names}."
    )
    if wide.max() > 1:
        text += " A band wider than ±100% reaches below zero, so no count is too low for it."
    return text
