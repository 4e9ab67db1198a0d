"""The findings on the theorem, and on the steps that GK takes."""

import pandas as pd

from ...study.rendering.numbers import Values, number, percent, span


def violations(survey: pd.DataFrame, exact: pd.DataFrame) -> int:
    """Count the violations of the theorem's three bounds, in floating point and exactly."""
    bounds = survey[["first step", "later steps", "k steps"]]
    return int(bounds.sum().sum() + exact["violations"].sum())


def named(survey: pd.DataFrame, exact: pd.DataFrame, census: pd.DataFrame) -> Values:
    """Return what follows from the checks of the theorem and from the census of steps."""
    gaussian, sparse = (survey[survey["family"] == name] for name in ("Gaussian", "SuiteSparse"))
    gaussian = gaussian.reindex(columns=["slack", "rayleigh", "dynamic_range"])  # 0.1.0 lacks two
    sets = census[census["table"].between(1, 8) & (census["method"] != "grk")]
    return Values(
        theorem_holds=violations(survey, exact) == 0,
        theorem_problems=number(len(survey)),
        slack=span(survey.loc[survey["family"] != "large ties", "slack"]),
        theorem_steps=number(survey["steps"].sum()),
        allowance=percent(survey["allowance"].max(), 2),
        exact_steps=number(exact["steps"].sum()),
        exact_systems=number(len(exact)),
        bounds_are_cautious=bool(pd.concat([gaussian["slack"], sparse["slack"]]).min() > 2),
        gaussian_slack=span(gaussian["slack"]),
        sparse_slack=span(sparse["slack"]),
        slack_has_one_source=bool((gaussian["rayleigh"] < gaussian["dynamic_range"]).all()),
        sets_are_single=bool(len(sets) and not sets["tied"].any()),
    )
