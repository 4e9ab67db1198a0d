"""The figures, tables and advice of the sweep."""

from collections.abc import Mapping
from statistics import median_high
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from ...measuring.averages import geometric_mean
from ...rendering import page, style
from .sweep import DEFAULT, KINDS, OTHERS, gain

#: Times within this factor of each other are called level.
LEVEL = 1.2
#: Samples whose mean times are within this factor of the least are tied for the default.
TIED = 1.03


def medians(runs: pd.DataFrame) -> pd.DataFrame:
    """Return median steps and seconds by problem, method and sample; infinite at the cap."""
    costs = runs[["iterations", "seconds"]].astype(float).where(runs["converged"], np.inf, axis=0)
    return costs.groupby([runs["problem"], runs["method"], runs["sample"]], sort=False).median()


def by_method(runs: pd.DataFrame, measure: str) -> pd.DataFrame:
    """Return a row of medians for each problem, with SKM at one row and at its default."""
    costs = medians(runs)[measure].reset_index()
    names = costs["method"].map(style.NAMES)
    costs["name"] = names.where(costs["method"] != "skm", "SKM " + costs["sample"].astype(str))
    wide = costs.pivot(index="problem", columns="name", values=measure)
    columns = ["cyclic", "shuffled", *dict.fromkeys(["SKM 1", f"SKM {DEFAULT}"]), "GK", "RGRK"]
    wide = wide.reindex(index=runs["problem"].unique(), columns=columns)
    return wide.T.fillna(wide["GK"]).T.rename_axis(index=None, columns=None)  # m or more is GK


def by_sample(runs: pd.DataFrame) -> pd.DataFrame:
    """Return each sample's median time over that of the best sample below m, for each problem.

    Only the samples that are below m on every problem take part.
    """
    times = medians(runs)["seconds"].xs("skm", level="method").unstack().dropna(axis=1)
    return times.div(times.min(axis=1), axis=0).dropna().sort_index(axis=1)


def cautions(runs: pd.DataFrame, missing: Mapping[str, str]) -> list[str]:
    """Say which matrices were not run or were built, and whether any run met the cap."""
    texts = [f"Not run. {reason}" for reason in missing.values()]
    built = runs.loc[runs["source"] == "constructed", "problem"].unique()
    if names := [name for name in built if name not in KINDS]:
        texts.append(
            f"Built from the definition: {page.listed(names)}. The rows may stand in another order "
            "than in the collection, which matters to the cyclic method."
        )
    if capped := (~runs["converged"]).sum():
        texts.append(f"{capped} runs met the cap. A median counts them as endless.")
    return texts


def plot(runs: pd.DataFrame, measure: str) -> None:
    """Plot steps or time against the sample, in a panel for each problem."""
    costs = medians(runs)[measure].replace(np.inf, np.nan) * (1e3 if measure == "seconds" else 1)
    sources = runs.groupby("problem", sort=False)["source"].first()
    figure, panels = style.grid(len(sources))
    for axes, (problem, source) in zip(panels, sources.items(), strict=True):
        mine = costs.xs(problem)
        sampled = mine[mine.index.get_level_values("method") == "skm"].droplevel("method")
        axes.plot(sampled, **style.line("skm", linestyle="-", marker="."))
        for method in OTHERS:
            ((sample, cost),) = mine.xs(method).items()
            if sample:
                axes.plot(sample, cost, **style.dots(method), markersize=5)
            else:
                axes.axhline(cost, **style.line(method))
        if measure == "iterations" and _is_tall(problem, source):
            model = [sampled[1] / gain(size) for size in sampled.index]
            axes.plot(sampled.index, model, color=style.INK, linewidth=0.7, label="model")
        axes.set(xscale="log", yscale="log", title=style.title(problem))
        _label_plainly(axes)
    figure.supxlabel("rows looked at in a step", fontsize=9)
    figure.supylabel("steps" if measure == "iterations" else "milliseconds", fontsize=9)
    style.legend(figure)


def _is_tall(problem: str, source: str) -> bool:
    m, _, n = problem.partition("x")
    return source == "gaussian" and int(m) >= 10 * int(n)


def _label_plainly(axes: Any) -> None:
    low, high = axes.get_ylim()
    axes.set_ylim(low / 1.15, high * 1.15)
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 40 * low else (1,)))
    axes.xaxis.set_major_locator(LogLocator(numticks=9))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
        axis.set_minor_formatter(NullFormatter())


def steps_findings(runs: pd.DataFrame) -> str:
    """Say how many steps greed saves, how well the model foresees it, and what the order costs."""
    steps, costs = by_method(runs, "iterations"), medians(runs)["iterations"]
    saved, order = (steps["SKM 1"] / steps["GK"]).dropna(), steps["cyclic"] / steps["shuffled"]
    text = (
        f"A uniform choice takes from {_times(saved.min())} as many steps as GK, on "
        f"{_name(saved.idxmin())}, to {_times(saved.max())} as many, on {_name(saved.idxmax())}. "
    )
    errors = [
        abs(costs[problem, "skm", 1] / gain(size) / count - 1)
        for (problem, method, size), count in costs.items()
        if method == "skm" and size <= 16 and _is_tall(problem, _source(runs, problem))
    ]
    if errors and np.isfinite(errors).all():
        text += f"Up to a sample of 16 the model is within {max(errors):.0%} of the counts. "
    if order.max() > 2:
        text += (
            f"On {_name(order.idxmax())} the cyclic method takes {_times(order.max())} as many "
            "steps as the same sweeps shuffled, so the order of the rows alone is to blame. "
        )
    if "scaled" in steps.index:
        ratio = steps.loc["scaled", "GK"] / steps.loc["scaled", "RGRK"]
        text += f"On the scaled rows GK takes {_times(ratio)} as many steps as RGRK."
    return text


def times_table(runs: pd.DataFrame) -> pd.DataFrame:
    """Tabulate each method's time over the least on its problem, and that least time."""
    times = by_method(runs, "seconds")
    factors = times.div(times.min(axis=1), axis=0)
    cells = _with_summary(factors).map(_cell)
    cells["1.0 is (ms)"] = (times.min(axis=1) * 1e3).map(lambda ms: _cell(ms, 2))
    return cells.fillna("").rename(index=style.title)


def time_findings(runs: pd.DataFrame) -> str:
    """Say on which problems looking at all rows pays, and what a step then costs."""
    times, steps = by_method(runs, "seconds"), by_method(runs, "iterations")
    ratio = (times["GK"] / times["shuffled"]).dropna()
    price = (times["GK"] / steps["GK"] / (times["shuffled"] / steps["shuffled"])).dropna()
    wins, losses = ratio[ratio < 1 / LEVEL], ratio[ratio > LEVEL]
    return (
        f"With set-up shared out, a step of GK costs {price.min():.1f} to {price.max():.0f} steps "
        "of the shuffled method. Greed pays where it divides the count by more than that. GK is "
        f"clearly faster than shuffled on {_factors(1 / wins)}. It is clearly slower on "
        f"{_factors(losses)}."
    )


def samples_table(runs: pd.DataFrame) -> pd.DataFrame:
    """Tabulate the evidence for the default sample."""
    cells = _with_summary(by_sample(runs)).map(lambda factor: _cell(factor, 2))
    return cells.rename(index=style.title).rename_axis(index=None, columns=None)


def default_findings(runs: pd.DataFrame) -> str:
    """Apply the rule for the default sample, and compare the outcome with the package's."""
    factors = by_sample(runs)
    means = factors.apply(geometric_mean)
    if DEFAULT not in means or factors.empty:
        return f"The default is **{DEFAULT}**. These parameters leave nothing to judge it by."
    tied = means.index[means <= TIED * means.min()]
    return (
        f"The samples within {TIED - 1:.0%} of the least: {page.listed(tied)}. So this build picks "
        f"{median_high(tied)}. The package's default is **{DEFAULT}**. At worst it takes "
        f"{_times(factors[DEFAULT].max())} as long as the best of these samples."
    )


def advice(runs: pd.DataFrame) -> str:
    """Return the recommendations, each with the measurement that carries it."""
    times = by_method(runs, "seconds").drop(columns="SKM 1")
    factors = times.div(times.min(axis=1), axis=0).dropna()
    if factors.empty:
        return "Every method met the cap, so there is nothing to advise."
    wins, worst = (factors <= LEVEL).sum(), factors.max()
    first, safest = wins.idxmax(), worst.idxmin()
    lines = [
        f"**Start with {_call(first)}.** It was the fastest, or within {LEVEL - 1:.0%} of it, on "
        f"{wins[first]} of the {len(factors)} problems. At worst it was {_times(worst[first])} as "
        "slow."
    ]
    if safest != first:
        lines[0] += f" {_call(safest)} had the mildest worst case, {_times(worst[safest])}."
    order = times["cyclic"] / times["shuffled"]
    if order.max() > 2:
        lines.append(
            '**If neighbouring rows may be alike, take `"shuffled"`.** It was '
            f"{_times(order.max())} as fast as cyclic on {_name(order.idxmax())}, and that "
            f"insurance cost at worst {_times(max(1, 1 / order.min()))} the time."
        )
    greedy, frugal = times[["GK", "RGRK"]].min(axis=1), times.drop(columns=["GK", "RGRK"])
    if len(pays := (gains := frugal.min(axis=1) / greedy)[gains > LEVEL]):
        lines.append(
            "**Be greedy if the residual sits in a few rows.** The faster of GK and RGRK beat both "
            f"blind methods and the default sample on {_factors(pays)}."
        )
    tall = [problem for problem in times.index if _is_tall(problem, _source(runs, problem))]
    sampled = (times["GK"] / times[f"SKM {DEFAULT}"])[tall]
    if tall and sampled.min() > LEVEL:
        lines.append(
            "**On a tall matrix of rows that are all equally good, look at a few at most.** "
            f"{_call(f'SKM {DEFAULT}')} beat GK on {_factors(sampled)}."
        )
    if "scaled" in times.index and (lag := (times["GK"] / times["RGRK"])["scaled"]) > LEVEL:
        lines.append(
            '**If the rows differ in length, scale them before you use `"gk"`, or take `"rgrk"`.** '
            f"On the scaled rows RGRK was {_times(lag)} as fast."
        )
    return "\n".join(f"- {line}" for line in lines)


def _source(runs: pd.DataFrame, problem: str) -> str:
    return runs.loc[runs["problem"] == problem, "source"].iloc[0]


def _with_summary(factors: pd.DataFrame) -> pd.DataFrame:
    summary = {"geometric mean": factors.apply(geometric_mean), "worst": factors.max()}
    return pd.concat([factors, pd.DataFrame(summary).T])


def _cell(value: float, digits: int = 1) -> str:
    return f"{value:.{digits}f}" if np.isfinite(value) else "cap"


def _times(factor: float) -> str:
    return f"{factor:.{int(factor < 10)}f} times" if 0 < factor < np.inf else "countless times"


def _name(problem: str) -> str:
    return f"the {problem} problem" if problem in KINDS else style.title(problem)


def _factors(factors: pd.Series) -> str:
    items = factors.sort_values(ascending=False).items()
    return page.listed(
        (f"{_name(name)} ({_times(factor)})" for name, factor in items), "no problem"
    )


def _call(column: str) -> str:
    return f'`"{column.split()[0].lower()}"`'
