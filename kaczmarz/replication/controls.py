"""What the tests of the counts can detect, tried on our own figures and on wrong ones."""

import numpy as np
import pandas as pd
from scipy import special

from ..study.measuring import published
from ..study.rendering import style
from . import verdicts


def _spoiled(counts: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Return the counts with each control's mistake in them."""
    spoiled = {"none": counts}
    for rival in ("rgrk", "grk"):
        spoiled[f"{style.NAMES[rival]} mistaken for GK"] = counts.assign(gk=counts[rival])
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
    z = pd.concat(columns, axis=1)
    return z[z.notna().all(axis=1).groupby("run").transform("all")]  # whole papers only


def _caught_pooled(z: pd.DataFrame, pool: np.ndarray | bool) -> float:
    """Return the share of the pretended papers in which the mean z of some pool is too large."""
    if z.index.get_level_values("problem").nunique() < verdicts.ENOUGH:
        return np.nan
    pooled = z.assign(pool=pool).groupby(["run", "pool"])
    drifts = pooled.mean().abs() > verdicts.DRIFT * pooled.sem()
    return drifts.any(axis=1).groupby("run").any().mean()


def detection(runs: pd.DataFrame, band: float) -> pd.DataFrame:
    """Return how often each test catches each mistake.

    Draw k of every problem makes one pretended paper. A mistake is put into it, and the other
    draws judge it. The single tests are those of GK's count and of the two speed-ups. The pooled
    tests are those of `verdicts.drift`, for GK, and of `verdicts.ratio_drift`, any of which counts.
    """
    counts = verdicts.drawn_counts(runs)
    counts = counts[counts.groupby("problem").transform("count").min(axis=1) > 2]
    if counts.empty:
        return pd.DataFrame()
    caught = {}
    for mistake, spoiled in _spoiled(counts).items():
        shares = {}
        for test in ("GK's count", "speed-ups"):
            z = _deviations(spoiled, counts, test)
            tables = z.index.get_level_values("problem").map(published.figures()["table"])
            is_gaussian = tables <= 8
            # GK's counts form one pool. The speed-ups form two, of the tall and of the wide shapes.
            pool = test == "speed-ups" and tables[is_gaussian] > 4
            shares[test, "Gaussian"] = (z[is_gaussian].abs() > band).mean(axis=None)
            shares[test, "sparse"] = (z[~is_gaussian].abs() > band).mean(axis=None)
            shares[test, "pooled"] = _caught_pooled(z[is_gaussian], pool)
        caught[mistake] = shares
    return pd.DataFrame(caught).T.astype(float)


def held_out(summary: pd.DataFrame, ratios: pd.DataFrame) -> pd.DataFrame:
    """Judge our own Tables 1–10 as we judge the paper's. Their runs had no part in the bands.

    A row is a count, or a rival's ratio to GK, and has its z in the `paper` and in `ours`.
    """
    # A mean of fewer runs than the band assumes is not a figure of the same kind.
    like_for_like = (summary["repeats"] == 1) | (summary["runs"] == summary["repeats"])
    summary = summary.assign(it=summary["it"].where(like_for_like))
    own_z = verdicts.in_place_of_paper(summary, summary["it"])["z"]
    counts = summary.assign(figure=summary["method"], ours=own_z)
    steps = summary.pivot(index="problem", columns="method", values="it")
    own = [steps.at[c.problem, c.rival] / steps.at[c.problem, "gk"] for c in ratios.itertuples()]
    ratios = ratios.assign(
        figure=ratios["rival"] + "/gk", ours=np.log(own / ratios["ratio_mean"]) / ratios["log_sd"]
    )
    both = pd.concat([counts, ratios], ignore_index=True).query("conclusive")
    both = both.assign(kind=both["table"].map(published.group), paper=both["z"])
    return both[["problem", "kind", "figure", "paper", "ours"]]


def scatters(held: pd.DataFrame) -> pd.DataFrame:
    """Return the root mean square of the `held_out` z, by figure, kind of matrix and whose it is.

    If the bands are right it is near 1. Its 95% interval takes z to be normal.
    """
    z = held.melt(["problem", "kind", "figure"], var_name="whose", value_name="z")
    z = pd.concat([z, z.assign(kind="all")]).dropna()
    squares = (z["z"] ** 2).groupby([z["figure"], z["kind"], z["whose"]], sort=False)
    total, count = squares.sum(), squares.size()
    ends = {"low": special.chdtri(count, 0.025), "high": special.chdtri(count, 0.975)}
    return np.sqrt(pd.DataFrame({"mean": count} | ends).rdiv(total, axis=0))


def correlations(runs: pd.DataFrame) -> pd.DataFrame:
    """Return how each rival's count goes with GK's over the draws, averaged by kind of matrix."""
    counts = verdicts.drawn_counts(runs)
    standardized = {}
    for rival in verdicts.RIVALS:
        pairs = counts[[rival, "gk"]].dropna()
        problems = pairs.groupby("problem")
        standardized[rival] = (pairs - problems.transform("mean")) / problems.transform(
            "std", ddof=0
        )
    with_gk = pd.DataFrame(
        {rival: (z[rival] * z["gk"]).groupby("problem").mean() for rival, z in standardized.items()}
    )
    kinds = published.figures()["table"].map(published.group)
    return with_gk.reindex(kinds.index).groupby(kinds, sort=False).mean().dropna(how="all")


def one_seed(runs: pd.DataFrame) -> pd.Series:
    """Return the standard deviation of GK's mean relative gap over the Gaussian shapes.

    It is given for independent "draws", and for papers that use "one seed" for every shape.
    """
    gk = runs[(runs["method"] == "gk") & runs["table"].between(1, 8)]
    deviations = {}
    for experiment in ("draws", "one seed"):
        made = gk[gk["experiment"] == experiment]
        counts = made.pivot(index="run", columns="problem", values="iterations").dropna()
        deviations[experiment] = (counts / counts.mean()).mean(axis=1).std()
    return pd.Series(deviations, dtype=float)


def agreeing_with(summary: pd.DataFrame, method: str) -> pd.Series:
    """Return whether each of GK's published counts lies in the band of another method's draws."""
    cells = summary.query("conclusive").set_index(["method", "problem"])
    if method not in cells.index:
        return pd.Series(dtype=bool)
    other = cells.loc[method]
    gap = published.figures().loc[other.index, "it_gk"] - other["it_mean"]
    return gap.abs() <= other["band"] * other["it_sd"]
