"""A claim, and the scale on which it is judged."""

from typing import NamedTuple

HOLDS = "holds"
CONDITIONAL = "holds with a condition"
NOT_REPRODUCED = "not reproduced"
NOT_RUN = "not run"


class Claim(NamedTuple):
    """One row of the claims page. All fields are plain text."""

    where: str
    claim: str
    evidence: str
    link: str
    verdict: str


def grade(as_stated: object, on_condition: object = False, tested: object = True) -> str:
    """Turn the outcome of a test, and of the same test under a named condition, into a verdict."""
    if not tested:
        return NOT_RUN
    return HOLDS if as_stated else CONDITIONAL if on_condition else NOT_REPRODUCED
