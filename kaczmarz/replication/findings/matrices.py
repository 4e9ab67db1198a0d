"""The findings on what the heads of Tables 9 and 10 say of the sparse matrices."""

import pandas as pd

from ...study.measuring import published
from ...study.rendering.numbers import Values, number
from ...study.rendering.page import listed
from ..scale import HOLDS, grade


def named(matrices: pd.DataFrame) -> Values:
    """Set the facts of the paper's matrices that we have against those that it prints."""
    paper = pd.DataFrame(published.PROPERTIES, index=["shape", "full", "density", "cond"]).T
    known = matrices.query("source != 'missing' and problem in @paper.index").set_index("problem")
    paper = paper.loc[known.index]
    full = known["rank"] == known[["m", "n"]].min(axis=1)
    density = (known["density"] - paper["density"]).abs() <= 0.0051
    cond = ((known["cond"] - paper["cond"]).abs() <= 0.0051).where(full, paper["cond"] > 1e14)
    shape = (paper["shape"].str[0] == known["m"]) & (paper["shape"].str[1] == known["n"])
    right = density & cond.astype(bool) & shape
    verdict = grade(right.all(), tested=len(known))
    values = Values(
        matrices_verdict=verdict,
        matrices_match=verdict == HOLDS,
        matrices_had=number(len(known)),
        matrices_fitting=number(right.sum()),
        matrices_unfitting=listed(known.index[~right], "") or None,
    )
    for table, said in (9, True), (10, False):
        its = known[paper["full"] == said]
        wrong = its[full[its.index] != said]
        ranks = (
            f"{c.Index} has rank {c.rank:.0f} of {min(c.m, c.n):.0f}" for c in wrong.itertuples()
        )
        values[f"table_{table}_verdict"] = grade(True, tested=len(its), refuted=len(wrong))
        values[f"table_{table}_run"] = number(len(its))
        values[f"table_{table}_fitting"] = number(len(its) - len(wrong))
        values[f"table_{table}_ranks"] = listed(ranks, "") or None
    return values
