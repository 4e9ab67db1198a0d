"""The findings on the theorem, on the steps that the methods take, and on RGRK's parameter."""

import numpy as np
import pandas as pd

from ...study.measuring import published
from ...study.rendering.numbers import Values, number, percent, row, span
from ...study.rendering.page import listed
from ...study.rendering.style import title
from ..scale import HOLDS, NOT_REPRODUCED, UNDECIDED, grade
from ..theorem import CHECKS


def named(survey: pd.DataFrame, exact: pd.DataFrame) -> Values:
    """Return what follows from the checks of the theorem, in floating point and exactly."""
    broken = survey.set_index("problem")[list(CHECKS[:3])].sum(axis=1)
    violations = broken.sum() + exact["violations"].sum()
    could_hide = survey["allowance"].max() >= 1  # rounding, the whole of a guaranteed decrease
    verdict = NOT_REPRODUCED if violations else UNDECIDED if could_hide else HOLDS
    slips = survey[["pythagoras", "last row"]].to_numpy().sum()
    papers = survey[survey["problem"].isin(published.figures().index)]
    return Values(
        theorem_verdict=verdict,
        theorem_holds=verdict == HOLDS,
        violations=number(violations) if violations else "no",
        violated_on=listed(broken.index[broken > 0], "") or None,
        sharper_holds=not survey["sharper"].any(),
        identities_verdict=grade(slips == 0),
        identity_violations=number(slips) if slips else "no",
        theorem_problems=number(len(survey)),
        theorem_steps=number(survey["steps"].sum()),
        allowance=percent(survey["allowance"].max(), 2),
        exact_steps=number(exact["steps"].sum()),
        exact_violations=number(exact["violations"].sum()) if exact["violations"].any() else "none",
        exact_ties=number(exact["tied"].sum()),
        exact_systems=number(len(exact)),
        slack=span(survey.loc[survey["family"] != "large ties", "slack"]),
        paper_slack=span(papers["slack"]),
        bounds_are_cautious=bool(papers["slack"].min() > 2),
        **_remarks(survey),
    )


def _remarks(survey: pd.DataFrame) -> dict[str, object]:
    """Try the remarks after the theorem, which compare GK's factor with others."""
    inside = survey["gk_factor"].between(survey["range_low"] - 1e-9, survey["range_high"] + 1e-9)
    premise = (survey["alpha"] == 1) & (survey["beta_over_shortest"] < 1 + 1e-9)
    beats_grk = survey["gk_factor"] < survey["grk_factor"]
    papers = survey["problem"].isin(published.figures().index)
    gaussian = survey[papers].query("family == 'Gaussian' and steps > 1")
    behind = gaussian["behind_rgrk"] / (gaussian["steps"] - 1)
    return {
        "factor_range_verdict": grade(inside.all()),
        "factors_in_range": number(inside.sum()),
        "papers_checked": number(papers.sum()) if papers.any() else None,
        "premise_met": number(premise[papers].sum()) if premise[papers].any() else "none",
        "bound_beats_grk": number(beats_grk[papers].sum()) if beats_grk[papers].any() else "none",
        "premise_suffices": bool(beats_grk[premise].all()),
        "gaussian_bound_behind_rgrk": span(100 * behind),
        "theta_verdict": grade((survey["rgrk_factor"] <= survey["grk_factor"]).all()),
    }


def of_census(census: pd.DataFrame) -> Values:
    """Return what follows from the census of the steps that each method takes."""
    columns = ["steps", "longest", "tied", "candidates"]
    totals = census.groupby("method")[columns].sum()
    runs = census[census["method"] == "gk"]
    kinds = runs.groupby(np.where(runs["table"] > 8, "sparse", "gaussian"))[columns].sum()
    untied = runs[runs["tied"] == 0]
    always = totals["longest"] == totals["steps"]
    values = Values(
        rivals_steps_verdict=grade(always["rgrk"] and not always["grk"]),
        few_norms_verdict=grade((runs["candidates"] < runs["steps"] * runs["m"]).all()),
        never_empty_verdict=grade((runs["candidates"] >= runs["steps"]).all()),
        gk_takes_largest=bool((untied["first_largest"] == untied["steps"]).all()),
        gk_ties=number(runs["tied"].sum()),
    )
    for method, total in totals.iterrows():
        values[f"{method}_steps"] = number(total["steps"])
        values[f"{method}_longest"] = percent(total["longest"] / total["steps"])
        values[f"{method}_set"] = number(total["candidates"] / total["steps"], 2)
    for kind in ("gaussian", "sparse"):
        values[f"gk_longest_{kind}"] = percent(
            row(kinds, kind)["longest"] / row(kinds, kind)["steps"]
        )
    return values


def of_sweep(sweep: pd.DataFrame) -> Values:
    """Return how RGRK's mean count depends on θ, on the problems where no run met the cap."""
    solved = sweep[sweep.groupby("problem")["converged"].transform("all")]
    means = solved.pivot_table("iterations", "relaxation", "problem", sort=False).sort_index()
    if len(means) < 2:
        return Values(dict.fromkeys(["least_theta", "last_theta", "theta_changes", "theta_loss"]))
    changes = means.iloc[-1] / means.iloc[0] - 1
    loss = (means.iloc[-1] / means.min()).max() - 1
    return Values(
        least_theta=f"{means.index[0]:g}",
        last_theta=f"{means.index[-1]:g}",
        theta_changes=listed(f"{percent(x, 0, '+')} on {title(p)}" for p, x in changes.items()),
        theta_loss=f"at most {percent(loss, 1)} more" if loss else "no more",
    )
