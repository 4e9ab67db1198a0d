"""The findings on time, in the four main implementations."""

import pandas as pd

from ...study.measuring import published
from ...study.measuring.published import METHODS
from ...study.rendering.numbers import (
    Text,
    Values,
    in_words,
    interval,
    number,
    percent,
    row,
    speedup,
)
from ...study.rendering.style import NAMES, title
from .. import verdicts
from ..timing import findings
from ..timing.implementations import MAIN
from ..verdicts import RIVALS


def named(timing: pd.DataFrame) -> Values:
    """Return what follows from those runs of the chapter on time that repeat the paper's."""
    same = findings.main(findings.comparable(verdicts.speedups(timing)))
    estimates = findings.estimates(same)
    grk, rgrk = (findings.standings(same, rival) for rival in RIVALS)
    values = Values(
        timed_runs=in_words(timing["run"].nunique()),
        timed_problems=number(same["problem"].nunique()),
        time_error=percent(same["error"].median()),
        beats_grk=grk == dict.fromkeys(MAIN, "faster"),
        level_with_rgrk=rgrk.get("lean") == rgrk.get("compiled") == "level",
        beats_wasteful_rgrk=rgrk.get("literal") == rgrk.get("typed") == "faster",
        least_lead=speedup(estimates.query("rival == 'grk' and variant != 'paper'")["mean"].min()),
        least_lead_in_full=findings.least_lead(same, "grk"),
        reaching_the_paper=findings.reaching_the_paper(same),
        table_of_speedups={
            NAMES[rival]: [_line(estimates, rival, variant) for variant in [*MAIN, "paper"]]
            for rival in RIVALS
        },
        table_of_times=_table_of_times(timing[timing["problem"].isin(same["problem"])]),
    )
    for rival in RIVALS:
        values[f"leads_over_{rival}"] = findings.range_of_means(same, rival)
        values[f"step_of_{rival}"] = speedup(findings.means(same, rival, "per_step")["lean"])
        for variant in [*MAIN, "paper"]:
            found = row(estimates, (rival, variant, "all"))
            values[f"{variant}_over_{rival}"] = speedup(found["mean"])
    return values


def _line(estimates: pd.DataFrame, rival: str, variant: str) -> list[Text]:
    cells = [row(estimates, (rival, variant, kind)) for kind in ("tall", "wide", "sparse", "all")]
    return [MAIN.get(variant, "the paper"), *map(interval, cells)]


def _table_of_times(timing: pd.DataFrame) -> list[list[Text]]:
    seconds = timing.groupby(["problem", "variant", "method"])["seconds"].median().to_dict()
    lines = []
    for problem, paper in published.figures().iterrows():
        times = [paper[f"cpu_{method}"] for method in METHODS]
        times += [seconds.get((problem, variant, method)) for variant in MAIN for method in METHODS]
        lines.append([number(paper["table"]), title(problem), *map(_milliseconds, times)])
    return lines


def _milliseconds(seconds: float | None) -> Text:
    """Keep two digits, or all those before the point."""
    if seconds is None:
        return None
    ms = 1000 * seconds
    return number(ms, 2 if ms < 0.995 else 1 if ms < 9.95 else 0)
