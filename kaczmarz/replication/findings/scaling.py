"""The findings on scaled rows."""

import math
from collections.abc import Mapping

import pandas as pd

from ...study.measuring.settings import Protocol
from ...study.rendering.numbers import Text, Values, between, in_words, joined, number, row
from ...study.rendering.page import listed
from ...study.rendering.style import NAMES, title
from .. import scaled_rows
from ..scale import HOLDS, NOT_REPRODUCED, UNDECIDED
from ..scaled_bounds import CHECKED_STEPS
from ..scaled_rows import KINDS

#: The result files that these findings rest on.
RESULTS = ("scaled-rows", "scaled-stops", "scaled-bound", "theorem-scaled", "zigzag")
#: A run follows a closed form if its RES is within this share of it at every step.
CLOSE = 1e-6


def of_results(results: Mapping[str, pd.DataFrame]) -> Values:
    """Return every finding that follows from the `RESULTS`."""
    return Values(
        **named(results["scaled-rows"]),
        **of_stops(results["scaled-rows"], results["scaled-stops"]),
        **of_bound(results["scaled-bound"]),
        **of_theorem(results["theorem-scaled"]),
        **of_zigzag(results["zigzag"]),
    )


def named(runs: pd.DataFrame) -> Values:
    """Return how much the steps grow on scaled systems."""
    factors = scaled_rows.growth(runs)
    growth = scaled_rows.by_kind(factors)
    spreads = scaled_rows.shown(runs["decades"])
    widest = spreads[-1]
    cells = growth.reset_index().query("decades > 0")
    gk = cells.query("variant == 'scaled' and method == 'gk' and decades == @widest")
    rivals = cells.query("method != 'gk'")
    cured = cells.query("variant == 'normalized'")
    values = Values(
        scaled_problems=number(runs["problem"].nunique()),
        scaled_draws=in_words(runs["run"].nunique()),
        widest_spread=_powers(widest),
        gk_slows=bool(gk["median"].min() > 2 and rivals["median_top"].max() < 1.5),
        widest_growth=_medians(growth, widest),
        gk_growth_range=_over_problems(gk),
        cured_growth_range=_over_problems(cured),
        normalizing_cures=bool(cured["median_top"].max() < 1.1),
        table_of_growth=[
            *(_line(growth, "scaled", "gk", spread) for spread in spreads),
            *(_line(growth, "scaled", rival, widest) for rival in ("grk", "rgrk")),
            _line(growth, "normalized", "gk", widest),
        ],
        **_caps(runs, widest),
    )
    for rival in ("grk", "rgrk"):
        single = factors[(factors["method"] == rival) & (factors["decades"] > 0)]
        values[f"{rival}_growth_range"] = _over_problems(rivals[rivals["method"] == rival])
        values[f"{rival}_run_range"] = _range(single["factor"], single["top"], digits=2)
    for kind in KINDS:
        values[f"{kind}_growth_range"] = _over_problems(gk[gk["kind"] == kind])
    return values


def _caps(runs: pd.DataFrame, widest: float) -> dict[str, Text]:
    """Count the problems on which GK needs more than the paper's cap, or ours if that is lower."""
    gk = runs[
        (runs["variant"] == "scaled") & (runs["decades"] == widest) & (runs["method"] == "gk")
    ]
    cap = min(runs["maxiter"].max(), Protocol.maxiter)
    beyond = gk.loc[~gk["converged"] | (gk["iterations"] > cap), "problem"].nunique()
    unfinished = (~runs["converged"]).sum()
    return {
        "scaled_cap": number(cap),
        "scaled_capped": number(beyond) if beyond else "none",
        "our_scaled_cap": number(runs["maxiter"].max()),
        "scaled_unfinished": number(unfinished) if unfinished else "none",
        "longest_scaled_run": None if unfinished else number(runs["iterations"].max()),
    }


def of_stops(runs: pd.DataFrame, stops: pd.DataFrame) -> Values:
    """Return GK's steps over RGRK's at the widest spread under either test, and the errors left."""
    on_res = runs[(runs["variant"] == "scaled") & (runs["decades"] == stops["decades"].max())]
    leads = {"res": _gk_over_rgrk(on_res), "residual": _gk_over_rgrk(stops)}
    stopped = stops[stops["converged"]]
    errors = stopped.groupby(["method", "kind", "problem"], as_index=False)["error"].median()
    values = Values(residual_goal=f"{math.sqrt(stops['tolerance'].max()):.2g}", table_of_stops=[])
    for kind in KINDS:
        for test, lead in leads.items():
            found = lead[lead["kind"] == kind]
            values[f"{kind}_ratio_to_{test}"] = _range(found["factor"], found["top"])
        for method in ("gk", "rgrk"):
            left = errors.loc[(errors["kind"] == kind) & (errors["method"] == method), "error"]
            values[f"{kind}_{method}_error"] = between(_error(left.min()), _error(left.max()))
        ranked = leads["res"][leads["res"]["kind"] == kind].sort_values("factor").index
        for problem in ranked[[0, -1]].unique() if len(ranked) else ():
            ratios = (row(lead, problem) for lead in leads.values())
            left = errors[errors["problem"] == problem].set_index("method")["error"]
            values["table_of_stops"].append(
                [kind, title(problem)]
                + [_factor(ratio["factor"], ratio["top"], "≥") for ratio in ratios]
                + [_error(left.get(method, math.nan)) for method in ("gk", "rgrk")]
            )
    wide = errors[errors["kind"] == "wide"].groupby("method")["error"]
    misled = wide.min().get("gk", math.nan) > 10 * wide.max().get("rgrk", math.nan)
    return Values(values, residual_hides_loss=bool(misled))


def _gk_over_rgrk(runs: pd.DataFrame) -> pd.DataFrame:
    gk, rgrk = (runs[runs["method"] == method] for method in ("gk", "rgrk"))
    ratios = scaled_rows.ratios(gk, rgrk, ["problem", "run"])
    return scaled_rows.by_problem(ratios).set_index("problem")


def of_bound(checks: pd.DataFrame) -> Values:
    """Return what follows from the checks of the bound on unit rows."""
    steps, violations, undecided = checks[["steps", "violations", "undecided"]].sum()
    verdict = NOT_REPRODUCED if violations else UNDECIDED if undecided or not steps else HOLDS
    return Values(
        bound_verdict=verdict,
        bound_holds=verdict == HOLDS,
        bound_steps=number(steps),
        bound_violations=number(violations),
        bound_undecided=number(undecided),
        bound_slack=number(checks["least_slack"].min(), 1),
    )


def of_theorem(checks: pd.DataFrame) -> Values:
    """Return what follows from the checks of Theorem 1 on scaled systems."""
    scaled, plain = checks.query("decades > 0"), checks.query("decades == 0")
    slack = scaled["least_slack"].min()
    verdict = NOT_REPRODUCED if scaled["violations"].any() else HOLDS if slack >= 1 else UNDECIDED
    return Values(
        gaussian_unevenness=number(plain.query("kind != 'sparse'")["unevenness"].max(), 1),
        sparse_unevenness=number(plain.query("kind == 'sparse'")["unevenness"].max(), 1),
        scaled_theorem_verdict=verdict,
        scaled_theorem_holds=verdict == HOLDS,
        scaled_steps=number(scaled["steps"].sum()) if len(scaled) else None,
        scaled_steps_each=number(CHECKED_STEPS),
        scaled_slack=number(slack, 1),
    )


def of_zigzag(runs: pd.DataFrame) -> Values:
    """Return what follows from the runs on the example of three rows."""
    counts = runs["iterations"].map(number)
    runs = runs.assign(count=counts.where(runs["converged"], "at least " + counts))
    gk, rivals = runs[runs["method"] == "gk"], runs[runs["method"] != "gk"]
    steps = rivals["iterations"]
    table = runs.pivot(index="p", columns="method", values="count")[["gk", "grk", "rgrk"]]
    return Values(
        zigzag_p=listed(f"{p:g}" for p in gk["p"]),
        zigzag_gk_steps=listed(gk["count"]),
        zigzag_rival_steps=_range(steps, steps.where(rivals["converged"], math.inf), digits=0),
        zigzag_follows_formula=bool(runs["misfit"].max() < CLOSE),
        zigzag_misfit=f"{runs['misfit'].max():.0e}",
        zigzag_steps=number(gk["iterations"].sum()),
        zigzag_control=number(gk["control"].sum()) if gk["control"].any() else None,
        table_of_zigzag=[[f"{p:g}", *line] for p, *line in table.itertuples()],
    )


def _line(growth: pd.DataFrame, variant: str, method: str, decades: float) -> list[Text]:
    name = NAMES[method] if variant == "scaled" else f"{NAMES[method]}, {variant}"
    cells = [_cell(row(growth, (variant, method, decades, kind))) for kind in KINDS]
    return [name, f"{decades:g}", *cells]


def _powers(decades: float) -> str:
    return f"{in_words(decades)} power{'' if decades == 1 else 's'} of ten"


def _factor(value: float, top: float, sign: str, digits: int = 1) -> Text:
    """Spell a factor, with two digits if it is large. A bound gets the sign, and rounds down."""
    if not math.isfinite(value):
        return None
    digits = digits if value < 9.95 else min(0, 1 - math.floor(math.log10(value)))
    if top > value:
        return f"{sign} {number(math.floor(value * 10**digits) / 10**digits, max(digits, 0))}"
    return number(value, digits) if digits >= 0 else number(round(value, digits))


def _error(error: float) -> Text:
    """Spell a relative error with two decimals, or as many more as its first digit needs."""
    return number(error, max(2, -math.floor(math.log10(error))) if error > 0 else 0)


def _cell(found: pd.Series) -> Text:
    median, *ends = (_factor(found[x], found[f"{x}_top"], "≥") for x in ("median", "min", "max"))
    return median if ends[0] == ends[1] else joined("{} ({})", median, between(*ends))


def _range(factors: pd.Series, tops: pd.Series, digits: int = 1) -> Text:
    """Give the least and the greatest of some factors."""
    least = _factor(factors.min(), tops.min(), "at least", digits)
    return between(least, _factor(factors.max(), tops.max(), "at least", digits))


def _over_problems(cells: pd.DataFrame) -> Text:
    """Give the least and the greatest of the problems' medians in some rows of `by_kind`."""
    return _range(cells[["min", "max"]].stack(), cells[["min_top", "max_top"]].stack())


def _medians(growth: pd.DataFrame, decades: float) -> Text:
    """Give GK's median factor on each kind of matrix."""
    parts: list[str] = []
    for kind in KINDS:
        found = row(growth, ("scaled", "gk", decades, kind))
        if factor := _factor(found["median"], found["median_top"], "at least"):
            parts.append(f"{factor} on the {kind} {'ones' if parts else 'matrices'}")
    return listed(parts) if parts else None
