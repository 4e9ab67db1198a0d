"""The verdict on each of the paper's claims, by identifier. Their words are in book/claims.md."""

from ..study.rendering.numbers import Values
from .scale import grade


def verdicts(found: Values) -> dict[str, str]:
    """Judge the claims by the findings, including those of `findings.examples`.

    Most claims rest on one finding, which is named after the claim: NAME_verdict.
    """
    single = {n.removesuffix("_verdict"): found[n] for n in found if n.endswith("_verdict")}
    return single | {
        "two_rules": grade(found["gk_takes_largest"] and found["ties_go_by_distance"]),
        # It is true of the paper's bound, and not of the sharper one.
        "set_and_factor": grade(not found["sharper_holds"], on_condition=True),
        "bound_over_grk": grade(found["premise_suffices"] and found["best_case_beats_grk"]),
        "drawn_solution": grade(
            found["reaches_drawn_vector"], found["all_solved"], tested=found["runs_solved"]
        ),
    }
