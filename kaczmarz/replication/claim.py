"""A claim, and the scale on which it is judged."""

from typing import NamedTuple

import pandas as pd

HOLDS = "holds"
CONDITIONAL = "holds with a condition"
FALSE = "false as stated"
NOT_REPRODUCED = "not reproduced"
UNDECIDED = "too scattered to judge"
NOT_RUN = "not run"
VERDICTS = (HOLDS, CONDITIONAL, FALSE, NOT_REPRODUCED, UNDECIDED, NOT_RUN)
#: Stands in place of a verdict, on something that the paper does not assert.
OBSERVATION = "observation"
#: Stands in place of a verdict, on a figure that we can estimate but cannot put to a test.
ESTIMATE = "estimate"

#: Two counts or two errors are "about the same" within this factor.
ABOUT = 1.5


class Claim(NamedTuple):
    """One row of the claims page. All fields are plain text."""

    where: str
    claim: str
    evidence: str
    link: str
    verdict: str = OBSERVATION
    #: If the claim does not simply hold: what follows from that for the paper's conclusions.
    matters: str = ""
    #: Whether it is then a slip, which changes no result.
    minor: bool = False


def grade(
    as_stated: object, on_condition: object = False, tested: object = True, refuted: object = False
) -> str:
    """Turn the outcome of a test, and of the same test under a named condition, into a verdict.

    `refuted` says that there is a counterexample, which no condition mends.
    """
    if refuted:
        return FALSE
    if not tested:
        return NOT_RUN
    return HOLDS if as_stated else CONDITIONAL if on_condition else NOT_REPRODUCED


def tally(claims: pd.DataFrame) -> pd.DataFrame:
    """Count the verdicts in each part. Estimates and our own observations do not count."""
    claims = claims[claims["verdict"].isin(VERDICTS)]
    counts = pd.crosstab(claims["part"], claims["verdict"]).loc[claims["part"].unique()]
    counts = counts[[verdict for verdict in VERDICTS if verdict in counts]]
    counts.loc["all"] = counts.sum()
    return counts.rename_axis(index=None, columns=None)
