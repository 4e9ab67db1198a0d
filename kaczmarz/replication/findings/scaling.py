"""The findings on scaled rows."""

import math

import pandas as pd

from ...study.rendering.numbers import Text, Values, in_words, joined, number, row
from ...study.rendering.page import listed
from ...study.rendering.style import NAMES
from .. import scaled_rows
from ..scaled_rows import KINDS


def named(runs: pd.DataFrame) -> Values:
    """Return what follows from the runs on scaled systems."""
    growth = scaled_rows.growth(runs)
    spreads = scaled_rows.shown(runs["decades"])
    mild, widest = spreads[0], spreads[-1]
    at_widest = runs.query("variant == 'scaled' and decades == @widest and method == 'gk'")
    capped = at_widest.loc[~at_widest["converged"], "problem"].nunique()
    cells = growth.reset_index().query("decades > 0")
    of_gk = cells.query("variant == 'scaled' and method == 'gk'")
    mildly, gk = (of_gk[of_gk["decades"] == spread] for spread in (mild, widest))
    rivals = cells.query("method != 'gk'")
    cured = cells.query("variant == 'normalized'")
    return Values(
        scaled_problems=number(runs["problem"].nunique()),
        scaled_draws=in_words(runs["run"].nunique()),
        mild_spread=_powers(mild),
        widest_spread=_powers(widest),
        gk_slows=bool(gk["median"].min() > 2 and rivals["median_top"].max() < 1.5),
        mild_growth=_medians(growth, mild),
        mild_growth_range=_range(mildly, "median", "median"),
        widest_growth=_medians(growth, widest),
        gk_growth_range=_range(gk),
        grk_growth_range=_range(rivals.query("method == 'grk'")),
        rgrk_growth_range=_range(rivals.query("method == 'rgrk'")),
        cured_growth_range=_range(cured),
        normalizing_cures=bool(cured["median_top"].max() < 1.1),
        scaled_capped=number(capped) if capped else "none",
        scaled_cap=number(runs["maxiter"].max()),
        table_of_growth=[
            *(_line(growth, "scaled", "gk", spread) for spread in spreads),
            *(_line(growth, "scaled", rival, widest) for rival in ("grk", "rgrk")),
            _line(growth, "normalized", "gk", widest),
        ],
    )


def of_theorem(checks: pd.DataFrame) -> Values:
    """Return what follows from the checks of the theorem on scaled systems."""
    scaled, plain = checks.query("decades > 0"), checks.query("decades == 0 and kind == 'sparse'")
    return Values(
        sparse_unevenness=number(plain["unevenness"].max(), 1),
        scaled_theorem_holds=bool(scaled["least_slack"].min() >= 1),
        scaled_steps=number(scaled["steps"].sum()),
        scaled_steps_each=number(scaled_rows.CHECKED_STEPS),
        scaled_slack=number(scaled["least_slack"].min(), 1),
    )


def summary(values: Values) -> str:
    """Say what scaling does to GK, and to its rivals."""
    sentences = [
        "We multiplied the equations of each problem by random factors.",
        values["mild_spread"] != values["widest_spread"]
        and "With factors spread over {mild_spread}, GK's steps grow by a median factor of "
        "{mild_growth}.",
        "With factors spread over {widest_spread}, GK's steps grow by a median factor of "
        "{widest_growth}.",
        "At that spread a run of GK reaches the cap of {scaled_cap} steps on {scaled_capped} of "
        "the {scaled_problems} problems.",
        "On any one problem and at any spread, the count after scaling divided by that before is "
        "{grk_growth_range} for GRK, and {rgrk_growth_range} for RGRK.",
    ]
    return values.sentences(sentences)


def _line(growth: pd.DataFrame, variant: str, method: str, decades: float) -> list[Text]:
    name = NAMES[method] if variant == "scaled" else f"{NAMES[method]}, {variant}"
    cells = [_cell(row(growth, (variant, method, decades, kind))) for kind in KINDS]
    return [name, f"{decades:g}", *cells]


def _powers(decades: float) -> str:
    return f"{in_words(decades)} power{'' if decades == 1 else 's'} of ten"


def _factor(value: float, top: float, sign: str) -> Text:
    """Spell a factor. If it may be as large as `top`, it gets the sign, and is rounded down."""
    digits = 1 if value < 9.95 else 0
    if top > value:
        return f"{sign} {number(math.floor(value * 10**digits) / 10**digits, digits)}"
    return number(value, digits)


def _cell(found: pd.Series) -> Text:
    parts = (_factor(found[name], found[f"{name}_top"], "≥") for name in ("median", "min", "max"))
    return joined("{} ({} to {})", *parts)


def _range(cells: pd.DataFrame, low: str = "min", high: str = "max") -> Text:
    """Give the least and the greatest factor, by default on any one problem."""
    least = _factor(cells[low].min(), cells[f"{low}_top"].min(), "at least")
    most = _factor(cells[high].max(), cells[f"{high}_top"].max(), "at least")
    return least if least == most else joined("{} to {}", least, most)


def _medians(growth: pd.DataFrame, decades: float) -> Text:
    """Give GK's median factor on each kind of matrix."""
    parts: list[str] = []
    for kind in KINDS:
        found = row(growth, ("scaled", "gk", decades, kind))
        if factor := _factor(found["median"], found["median_top"], "at least"):
            parts.append(f"{factor} on the {kind} {'ones' if parts else 'matrices'}")
    return listed(parts) if parts else None
