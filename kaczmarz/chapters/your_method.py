"""What the chapter on a reader's own method concludes from an experiment."""

import numpy as np
import pandas as pd

from ..study.comparison.outcome import Experiment
from ..study.measuring.averages import geometric_mean

#: Fewer draws than this can agree by chance, and their interval is then far too narrow.
FEWEST_DRAWS = 5
#: Steps are called unlike if one costs this many times as much as another.
UNLIKE = 3


def verdicts(done: Experiment) -> pd.DataFrame:
    """Sum up the speed-ups over all the problems, with a row for each rival and cost.

    The proposed method is `ahead` or `behind` on a problem if the interval there leaves out 1, and
    otherwise the runs cannot tell. A problem with no speed-up, or only a bound, is `left_out`.
    """
    records = []
    for (rival, cost), cells in done.speedups.groupby(["rival", "measure"], sort=False):
        known = cells[cells["bound"] == "none"].dropna(subset="speedup")
        judged = known if done.plan.draws >= FEWEST_DRAWS else known[:0]
        ahead, behind = (judged["low"] > 1).sum(), (judged["high"] < 1).sum()
        records.append(
            {
                "rival": rival,
                "cost": cost,
                "speedup": geometric_mean(known["speedup"]),
                "ahead": ahead,
                "behind": behind,
                "undecided": len(known) - ahead - behind,
                "left_out": len(cells) - len(known),
                "comparable": known["comparable"].all(),
            }
        )
    return pd.DataFrame(records)


def unusual_steps(done: Experiment) -> list[tuple[str, str]]:
    """Return each method whose steps are not greedy projections, with their kind.

    Blind steps are left out if all methods take them, since they then compare well.
    """
    steps = done.means[["method", "step"]].drop_duplicates()
    usual = "blind" if (steps["step"] == "blind").all() else "projection"
    return list(steps[steps["step"] != usual].itertuples(index=False, name=None))


def dearest_step(done: Experiment) -> tuple[str, str, str, float] | None:
    """Find where a step's price differs most between the proposed method and a rival.

    Return the problem, the dearer method, the cheaper one and the factor, if that is `UNLIKE`.
    """
    totals = done.runs.groupby(["method", "problem"])[["seconds", "iterations"]].sum()
    price = totals["seconds"] / totals["iterations"].replace(0, np.nan)
    factors = [
        (problem, dear, cheap, price[dear, problem] / price[cheap, problem])
        for pair in done.pairs
        for dear, cheap in (pair, pair[::-1])
        for problem in done.problems
    ]
    return max((f for f in factors if f[-1] >= UNLIKE), key=lambda f: f[-1], default=None)
