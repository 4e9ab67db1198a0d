"""The findings on time."""

from collections.abc import Mapping

import pandas as pd

from ...study.rendering.numbers import (
    Text,
    Values,
    between,
    in_words,
    interval,
    number,
    percent,
    row,
    speedup,
)
from ...study.rendering.page import listed
from ...study.rendering.style import NAMES
from ..scale import CONDITIONAL, ESTIMATE, HOLDS, NOT_REPRODUCED, NOT_RUN, UNDECIDED
from ..timing import speedups
from ..timing.implementations import MAIN, VARIANTS
from ..verdicts import RIVALS

#: The words for each of the `speedups.standings`.
_STANDINGS = {
    "faster": "GK is on average the faster",
    "level": "the two are about level",
    "slower": "GK is on average the slower",
    "mixed": "the kind of matrix decides which is the faster",
    "unknown": "the runs cannot tell which is the faster",
}


def named(timing: pd.DataFrame) -> Values:
    """Return what follows from those runs of the chapter on time that repeat the paper's."""
    every = speedups.of(timing)
    same = every.query("comparable")
    main = same[same["variant"].isin(MAIN)]
    whole = speedups.estimates(speedups.with_paper(same))
    per_step = speedups.estimates(same, "per_step")
    grk, rgrk = (speedups.standings(main, rival) for rival in RIVALS)
    noisy = [variant for variant in speedups.scattered(every) if variant in MAIN]
    values = Values(
        timed_runs=in_words(timing["run"].nunique()),
        timed_problems=number(same["problem"].nunique()) if len(same) else None,
        time_error=percent(main["error"].median()),
        noisy_code=_code(noisy) if noisy else None,
        beats_grk=grk == dict.fromkeys(MAIN, "faster"),
        level_with_rgrk=rgrk.get("lean") == rgrk.get("compiled") == "level",
        beats_wasteful_rgrk=rgrk.get("literal") == rgrk.get("typed") == "faster",
        size_verdict=ESTIMATE if len(same) else NOT_RUN,
        printed_with_interval=interval(row(whole, ("rgrk", "printed", "all"))),
        reaching_the_paper=_reaching_the_paper(whole) if len(same) else None,
        table_of_speedups={
            NAMES[rival]: [_line(whole, rival, variant) for variant in [*MAIN, "paper"]]
            for rival in RIVALS
        },
    )
    for rival in RIVALS:
        for cost, column, estimates in ("time", "speedup", whole), ("step", "per_step", per_step):
            standings, means = speedups.standings(main, rival, column), _means(estimates, rival)
            values[f"{cost}_{rival}_verdict"] = _verdict(set(standings.values()))
            values[f"{cost}_against_{rival}"] = _in_words(standings)
            values[f"{cost}_over_{rival}"] = between(speedup(means.min()), speedup(means.max()))
        values[f"least_over_{rival}"] = _least(whole, rival)
        for variant in [*VARIANTS, "paper"]:
            found = row(whole, (rival, variant, "all"))
            values[f"{variant}_over_{rival}"] = speedup(found["mean"])
    return values


def _verdict(standings: set[str]) -> str:
    """Judge the claim that GK is the faster. What the runs cannot tell is no failure."""
    if not standings:
        return NOT_RUN
    if standings == {"faster"}:
        return HOLDS
    if standings & {"faster", "mixed"} and standings - {"faster", "unknown"}:
        return CONDITIONAL
    return UNDECIDED if "unknown" in standings else NOT_REPRODUCED


def _means(estimates: pd.DataFrame, rival: str) -> pd.Series:
    """Return the mean speed-up in each main implementation, or NaN where it was not timed."""
    return pd.Series({v: row(estimates, (rival, v, "all"))["mean"] for v in MAIN}, dtype=float)


def _code(variants: list[str]) -> str:
    if len(variants) == len(MAIN):
        return "all four implementations"
    return f"the {listed(f'“{MAIN[variant]}”' for variant in variants)} code"


def _in_words(standings: Mapping[str, str]) -> Text:
    clauses = [
        f"{words} in {_code(variants)}"
        for standing, words in _STANDINGS.items()
        if (variants := [variant for variant in standings if standings[variant] == standing])
    ]
    return "; ".join(clauses) or None


def _least(estimates: pd.DataFrame, rival: str) -> Text:
    """Give GK's least mean speed-up on one kind of matrix, and say where that is."""
    cells = estimates.query("rival == @rival and variant in @MAIN and kind != 'all'")
    if cells.empty:
        return None
    _, variant, kind = least = cells["mean"].idxmin()
    return f"{interval(cells.loc[least])}, on the {kind} matrices in {_code([variant])}"


def _reaching_the_paper(estimates: pd.DataFrame) -> str:
    """Name the main implementations that reach both published mean speed-ups."""
    grk, rgrk = (_means(estimates, r) >= estimates.at[(r, "paper", "all"), "mean"] for r in RIVALS)
    variants = list(grk.index[grk & rgrk])
    return _code(variants) if variants else "none of our implementations"


def _line(estimates: pd.DataFrame, rival: str, variant: str) -> list[Text]:
    cells = [row(estimates, (rival, variant, kind)) for kind in ("tall", "wide", "sparse", "all")]
    return [MAIN.get(variant, "the paper"), *map(interval, cells)]
