"""What the timing notebook of 0.2.0 calls. Today's chapter is in `replication.timing`."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ....problems.gaussian import sparse_gaussian
from ...measuring import clock
from ...measuring.averages import geometric_mean
from ...measuring.cases import stream
from ...rendering import page, plots, style
from ...replication import verdicts
from ...replication.timing.findings import scores
from ...replication.timing.implementations import VARIANTS
from ..published_times import published_steps


def step_times(runs: pd.DataFrame) -> pd.DataFrame:
    """Return the microseconds for a step on the wide shapes: published, and in each variant.

    Of ours only those of 0.2.0 that read A at every step are given.
    """
    paper = published_steps().query("5 <= table <= 8")
    mine = runs[runs["variant"].isin(["typed", "recomputed", "kept"])]
    mine = mine.assign(step=1e6 * mine["seconds"] / mine["iterations"])
    ours = mine.pivot_table("step", ["problem", "variant"], "method", "median").reset_index()
    ours = ours.join(paper[["m", "n"]], "problem", "inner")
    return pd.concat([paper.assign(variant="published"), ours.sort_values("n")])


def published_growth(tables: Sequence[int] = (5, 6, 7, 8)) -> pd.DataFrame:
    """Return, for each m, the factor by which each rival's extra time per step grows with n."""
    times = published_steps().query("table in @tables")
    extra = times[["grk", "rgrk"]].sub(times["gk"], axis=0).groupby(times["m"])
    return extra.last() / extra.first()


def published_jump() -> list[float]:
    """Return GK's time per step in the fourth column of each Gaussian table, over the third."""
    tables = published_steps().query("table <= 8").groupby("table")["gk"]
    return [steps.iloc[3] / steps.iloc[2] for _, steps in tables]


def extra_passes(times: pd.DataFrame) -> pd.DataFrame:
    """Return, by variant and m, the slope in n of RGRK's extra time over that of GK's step."""
    ratios = {}
    for key, cells in times.groupby(["variant", "m"]):
        if len(cells) > 1:
            rgrk, gk = np.polyfit(cells["n"], cells[["rgrk", "gk"]], 1)[0]
            ratios[key] = rgrk / gk - 1
    return pd.Series(ratios).unstack()


def plot_extra_time(times: pd.DataFrame) -> None:
    """Plot RGRK's extra time per step against n, in a panel for each variant."""
    variants = [(VARIANTS.get(v, v), mine) for v, mine in times.groupby("variant", sort=False)]
    for axes, mine in plots.each(variants, "RGRK's step minus GK's, in µs", sharex=True):
        for m, cells in mine.groupby("m"):
            axes.plot(cells["n"], cells["rgrk"] - cells["gk"], "o-", label=f"m = {m}")
        axes.set(xlabel="n", ylim=(0, None))


def likeness(speedups: pd.DataFrame) -> str:
    """Say how closely our speed-ups follow the published ones."""
    found = [f"{r:z.1f} with {VARIANTS[v]}" for v, r in scores(speedups)["r"].dropna().items()]
    text = f"In logarithms, the correlation of its speed-ups with ours is {page.listed(found)}."
    return text if found else ""


def one_sparse_norm(seed: int) -> float:
    """Return what the typed formula costs on one row that SciPy extracts, over its cost on all."""
    A = sparse_gaussian(200, 200, 4, stream(seed, "one norm"))
    ways = lambda: (abs(A[[0]]) ** 2).sum(axis=1), lambda: (abs(A) ** 2).sum(axis=1)
    one, every = np.median([[clock.time_call(way) for way in ways] for _ in range(25)], axis=0)
    return float(one / every)


def speedup_table(speedups: pd.DataFrame) -> pd.DataFrame:
    """Tabulate the geometric mean and the range of the speed-ups in each group of problems."""

    def cell(values: pd.Series) -> str:
        return f"{geometric_mean(values):.2f} ({values.min():.1f}–{values.max():.1f})"

    paper = speedups.dropna(subset="paper").assign(variant="published", speedup=speedups["paper"])
    table = pd.concat([paper, speedups]).pivot_table("speedup", "variant", ["rival", "group"], cell)
    table = table.reindex([v for v in ("published", *VARIANTS) if v in table.index])
    rivals = {rival: f"over {style.NAMES[rival]}" for rival in verdicts.RIVALS}
    return table.fillna("–").rename(index=VARIANTS, columns=rivals).T
