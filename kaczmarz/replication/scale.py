"""The scale on which a claim is judged."""

HOLDS = "holds"
CONDITIONAL = "holds with a condition"
FALSE = "false as stated"
NOT_REPRODUCED = "not reproduced"
UNDECIDED = "too scattered to judge"
NOT_RUN = "not run"
#: Stands in place of a verdict, on something that the paper does not assert.
OBSERVATION = "observation"
#: Stands in place of a verdict, on a figure that we can estimate but cannot put to a test.
ESTIMATE = "estimate"

#: Two counts or two errors are "about the same" within this factor.
ABOUT = 1.5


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
