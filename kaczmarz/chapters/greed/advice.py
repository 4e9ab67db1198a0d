"""What the sweep shows, in sentences: its findings, and the advice that they support."""

from collections.abc import Mapping
from statistics import median_high

import numpy as np
import pandas as pd

from ...study.measuring.averages import geometric_mean
from ...study.rendering import page, style
from .costs import by_method, by_sample, medians, over_fastest, tall_gaussians, uncapped
from .sweep import DEFAULT, KINDS, gain

#: Times within this factor of each other are called level.
LEVEL = 1.2
#: Samples whose mean times are within this factor of the least are tied for the default.
TIED = 1.03
#: The order of the rows is said to matter if shuffling them gains more than this factor.
ORDER_MATTERS = 2
#: The model of the steps is compared with the counts up to this sample.
MODELLED = 16


def cautions(runs: pd.DataFrame, missing: Mapping[str, str]) -> list[str]:
    """Say which matrices were not run or were built, and whether any run met the cap."""
    texts = [f"Not run. {reason}" for reason in missing.values()]
    built = runs.loc[runs["source"] == "constructed", "problem"].unique()
    if names := [name for name in built if name not in KINDS]:
        texts.append(
            f"Built from the mathematical definition: {page.listed(names)}. The rows may stand in "
            "another order than in the SuiteSparse collection, which matters to the cyclic method."
        )
    if capped := (~runs["converged"]).sum():
        texts.append(
            f"Of the {len(runs):,} runs, {capped:,} met the cap on the number of steps. Where that "
            'leaves a median unknown, a table says "cap" and a figure has no mark, and the '
            "sentences and the advice leave out the comparisons that need it."
        )
    return texts


def steps_findings(runs: pd.DataFrame) -> str:
    """Say how many steps greed saves, how well the model foresees it, and what the order costs."""
    steps = by_method(runs, "iterations")
    saved = _ratios(steps, "SKM 1", "GK")
    sentences = []
    if len(saved):
        least, most = saved.idxmin(), saved.idxmax()
        span = f"{_times(saved[least])} as many steps as GK (on {_name(least)})"
        if most != least:
            span = f"between {span} and {_times(saved[most])} as many (on {_name(most)})"
        sentences.append(f"Choosing rows uniformly at random takes {span}.")
    errors = _model_errors(runs)
    if errors and np.isfinite(errors).all():
        sentences.append(
            f"For samples of up to {MODELLED} rows, the model is within {max(errors):.0%} of the "
            "measured iteration counts."
        )
    order = _ratios(steps, "cyclic", "shuffled")
    if order.max() > ORDER_MATTERS:
        sentences.append(
            f"On {_name(order.idxmax())} the cyclic method takes {_times(order.max())} as many "
            "steps as the shuffled one, although they differ only in the order of the rows."
        )
    if ratio := _ratios(steps, "GK", "RGRK").get("scaled"):
        sentences.append(f"On the scaled problem GK takes {_times(ratio)} as many steps as RGRK.")
    return " ".join(sentences)


def _model_errors(runs: pd.DataFrame) -> list[float]:
    """Return the model's relative error for each small sample on each tall Gaussian problem."""
    steps = medians(runs)["iterations"]
    errors = []
    for problem in tall_gaussians(runs):
        skm = steps.xs((problem, "skm"))
        for sample, measured in skm[skm.index <= MODELLED].items():
            predicted = skm[1] / gain(sample)
            errors.append(abs(predicted / measured - 1) if measured < np.inf else np.inf)
    return errors


def time_findings(runs: pd.DataFrame) -> str:
    """Say on which problems looking at all rows pays, and what a step then costs."""
    times = by_method(runs, "seconds")
    ratio = _ratios(times, "GK", "shuffled")
    if ratio.empty:
        return "The shuffled method met the cap, so these runs cannot tell whether greed pays."
    price = ratio / _ratios(by_method(runs, "iterations"), "GK", "shuffled")
    span = " to ".join(dict.fromkeys(f"{end:.1f}" for end in (price.min(), price.max())))
    speedups = 1 / ratio[ratio < 1 / LEVEL]
    slowdowns = ratio[ratio > LEVEL]
    return (
        f"A step of GK, with its share of the set-up, costs as much as {span} steps of the "
        "shuffled method. Greed pays only where it divides the iteration count by more than that. "
        f"Taking median times within a factor {LEVEL:g} as level, GK is faster than the shuffled "
        f"method on {_factors(speedups)}. It is slower on {_factors(slowdowns)}."
    )


def default_findings(runs: pd.DataFrame) -> str:
    """Apply the rule for the default sample, and compare the outcome with the package's."""
    factors = by_sample(runs)
    means = factors.apply(geometric_mean)
    if DEFAULT not in means or factors.empty:
        return f"The default is **{DEFAULT}**. These parameters leave nothing to judge it by."
    tied = means.index[means <= TIED * means.min()]
    sizes = "size" if len(tied) == 1 else "sizes"
    return (
        f"The geometric mean is within {TIED - 1:.0%} of its minimum for the sample {sizes} "
        f"{page.listed(tied)}, so this build picks {median_high(tied)}. The package's default is "
        f"**{DEFAULT}**. On its worst problem the default takes {_times(factors[DEFAULT].max())} "
        "as long as the best size in the table."
    )


def advice(runs: pd.DataFrame) -> str:
    """Return the recommendations, each with the measurement that carries it."""
    times = uncapped(by_method(runs, "seconds").drop(columns="SKM 1"))
    if times.empty:
        return "On every problem some method met the cap, so there is nothing to advise."
    points = [
        _where_to_start(over_fastest(times)),
        _when_to_shuffle(times),
        _when_to_be_greedy(times),
        _when_to_sample(times[times.index.isin(tall_gaussians(runs))]),
        _when_to_scale(times),
    ]
    return "\n".join(f"- {point}" for point in points if point)


# Each of these five returns one point of advice, or "" if the times do not support it.


def _where_to_start(factors: pd.DataFrame) -> str:
    wins = (factors <= LEVEL).sum()
    worst = factors.max()
    best = wins.idxmax()
    where = f"{wins[best]} of the {len(factors)} problems" if len(factors) > 1 else "one problem"
    text = (
        f"**Start with {_call(best)}.** It was the fastest method, or within {LEVEL - 1:.0%} of "
        f"the fastest, on {where}. At worst it took "
        f"{_times(worst[best])} as long as the fastest."
    )
    safest = worst.idxmin()
    if safest != best:
        text += f" {_call(safest)} had the mildest worst case, {_times(worst[safest])} as long."
    return text


def _when_to_shuffle(times: pd.DataFrame) -> str:
    speedups = times["cyclic"] / times["shuffled"]
    if not speedups.max() > ORDER_MATTERS:
        return ""
    return (
        '**If neighbouring rows may be alike, take `"shuffled"`.** It was '
        f"{_times(speedups.max())} as fast as cyclic on {_name(speedups.idxmax())}, and nowhere "
        f"took more than {_times(max(1, 1 / speedups.min()))} as long."
    )


def _when_to_be_greedy(times: pd.DataFrame) -> str:
    greedy = ["GK", "RGRK"]
    speedups = times.drop(columns=greedy).min(axis=1) / times[greedy].min(axis=1)
    clear = speedups[speedups > LEVEL]
    if clear.empty:
        return ""
    few_rows = clear.index.isin(["local", "rare"]).any()  # the problems that were made so
    when = "if the residual sits in a few rows" if few_rows else "on problems like these"
    return (
        f"**Be greedy {when}.** The faster of GK and RGRK beat the "
        f"cyclic method, the shuffled one and SKM's default on {_factors(clear)}."
    )


def _when_to_sample(tall_times: pd.DataFrame) -> str:
    speedups = tall_times["GK"] / tall_times[f"SKM {DEFAULT}"]
    if not speedups.min() > LEVEL:
        return ""
    return (
        "**On a tall matrix whose rows are all equally useful, look at only a few in each step.** "
        f'`"skm"` with its default sample beat GK on {_factors(speedups)}.'
    )


def _when_to_scale(times: pd.DataFrame) -> str:
    speedup = (times["GK"] / times["RGRK"]).get("scaled", np.nan)
    if not speedup > LEVEL:
        return ""
    return (
        '**If the rows differ in length, scale them before you use `"gk"`, or take `"rgrk"`.** '
        f"On the scaled problem RGRK was {_times(speedup)} as fast as GK."
    )


def _ratios(costs: pd.DataFrame, top: str, bottom: str) -> pd.Series:
    known = uncapped(costs[[top, bottom]])
    return known[top] / known[bottom]


def _times(factor: float) -> str:
    return f"{factor:.1f} times" if factor < 10 else f"{factor:.0f} times"


def _name(problem: str) -> str:
    return f"the {problem} problem" if problem in KINDS else style.title(problem)


def _factors(factors: pd.Series) -> str:
    descending = factors.sort_values(ascending=False)
    items = [f"{_name(problem)} ({_times(factor)})" for problem, factor in descending.items()]
    return page.listed(items, "no problem")


def _call(column: str) -> str:
    """Return the name by which `solve` knows the method of a column of `by_method`."""
    return f'`"{column.split()[0].lower()}"`'
