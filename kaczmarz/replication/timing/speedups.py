"""GK's speed-ups in time, and the rule by which they are judged. The two rivals are kept apart."""

import numpy as np
import pandas as pd

from ...study.measuring import published
from ...study.measuring.averages import Estimate, estimate
from ..verdicts import RIVALS
from .implementations import MAIN

#: A speed-up in time is steady if its relative standard error is at most this.
STEADY = 0.1
#: Two methods are about level if the whole interval of the speed-up is within this factor of 1.
LEVEL = 1.15


def of(runs: pd.DataFrame) -> pd.DataFrame:
    """Return GK's `speedup` over each rival, by problem and variant, beside the one in the `paper`.

    It is the median of the ratios taken run by run. `per_step` is that median for the time of one
    step, and `error` its relative standard error. `capped` says that some method reached the cap,
    so that its time is only a bound. `comparable` marks the paper's problems, if they were solved
    with its tolerance and θ.
    """
    cell = ["table", "problem", "variant"]
    each = runs.pivot(index=[*cell, "run"], columns="method")
    times, steps = each["seconds"].astype(float), each["iterations"].astype(float)
    frames = []
    for rival, number in RIVALS.items():
        ratio = times[rival] / times["gk"]
        per_step = ratio * steps["gk"] / steps[rival]
        columns = {
            "speedup": ratio.groupby(cell).median(),
            "per_step": per_step.groupby(cell).median(),
            "error": np.log(per_step).groupby(cell).sem(),
            "capped": ~runs.groupby(cell)["converged"].all(),
        }
        frame = pd.DataFrame(columns).reset_index()
        paper = frame["problem"].map(published.figures()[f"cpu_speedup_{number}"])
        frames.append(frame.assign(rival=rival, paper=paper))
    both = pd.concat(frames, ignore_index=True)
    as_published = ((runs["tolerance"] == 1e-6) & (runs["theta"] == 1)).all()
    comparable = as_published & both["paper"].notna() & ~both["capped"]
    return both.assign(group=both["table"].map(published.group), comparable=comparable)


def with_paper(speedups: pd.DataFrame) -> pd.DataFrame:
    """Add the published speed-ups on the same problems, as the variant "paper"."""
    paper = speedups.query("comparable").drop_duplicates(["problem", "rival"])
    return pd.concat([speedups, paper.assign(variant="paper", speedup=paper["paper"])])


def estimates(speedups: pd.DataFrame, column: str = "speedup") -> pd.DataFrame:
    """Return the geometric mean and its interval by rival, variant and kind of matrix, or "all"."""
    cells = pd.concat([speedups.assign(kind=speedups["group"]), speedups.assign(kind="all")])
    keys = ["rival", "variant", "kind"]
    found = [(*key, *estimate(values)) for key, values in cells.groupby(keys)[column]]
    return pd.DataFrame(found, columns=[*keys, *Estimate._fields]).set_index(keys)


def scattered(speedups: pd.DataFrame) -> list[str]:
    """Return the variants in which more than a quarter of the speed-ups are not steady."""
    share = (speedups["error"] > STEADY).groupby(speedups["variant"]).mean()
    return list(share.index[share > 0.25])


def standings(speedups: pd.DataFrame, rival: str, column: str = "speedup") -> dict[str, str]:
    """Return how GK stands in each main implementation. Scattered times never count against it.

    It is "faster", "level" or "slower", or "mixed" by the kind of matrix, or else "unknown".
    """
    found = {}
    for variant in MAIN:
        cells = speedups[(speedups["variant"] == variant) & (speedups["rival"] == rival)]
        if len(cells):
            standing = _standing(cells, column)
            found[variant] = "unknown" if standing != "faster" and scattered(cells) else standing
    return found


def _standing(cells: pd.DataFrame, column: str) -> str:
    found = estimate(cells[column])
    kinds = [estimate(values) for _, values in cells.groupby("group")[column]]
    lags = any(kind.high < 1 / LEVEL for kind in kinds)
    if found.low > 1 / LEVEL and found.high < LEVEL and not lags:
        return "level"
    if found.low > 1:
        return "mixed" if lags else "faster"
    return "slower" if found.high < 1 else "unknown"
