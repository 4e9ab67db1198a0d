"""What the published times reveal of the code behind them. Nothing here is measured by us."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.optimize import curve_fit

from ..measuring import published

#: The terms of a step's time, each with the heading of its coefficient.
TERMS = {
    "constant": "constant",
    "rows": "per 1,000 rows",
    "columns": "per 1,000 columns",
    "entries": "per 100,000 entries",
}
#: Those of the rivals' extra time. All three methods do the same work on vectors of length n.
EXTRA = ("constant", "rows", "entries")


def published_steps() -> pd.DataFrame:
    """Return each problem's published microseconds for a step, its shape, and the `TERMS`.

    `extra` is the mean of the two rivals' times less GK's. `late` marks the last two columns of
    each Gaussian table. Of a sparse matrix only the nonzero entries count.
    """
    figures = published.figures()
    steps = figures[["table"]].copy()
    for method in published.METHODS:
        steps[method] = 1e6 * figures[f"cpu_{method}"] / figures[f"it_{method}"]
    facts = {p: (*shape, density) for p, (shape, _, density, _) in published.PROPERTIES.items()}
    sizes = [facts.get(p) or (*map(int, p.split("x")), 100) for p in steps.index]
    steps["m"], steps["n"], steps["density"] = zip(*sizes, strict=True)
    return steps.assign(
        extra=(steps["grk"] + steps["rgrk"]) / 2 - steps["gk"],
        late=(steps["table"] <= 8) & (steps.groupby("table").cumcount() >= 3),
        constant=1.0,
        rows=steps["m"] / 1e3,
        columns=steps["n"] / 1e3,
        entries=steps["m"] * steps["n"] * steps["density"] / 100 / 1e5,
    )


def fit(steps: pd.DataFrame, time: str, terms: Sequence[str] = EXTRA) -> pd.DataFrame:
    """Fit a column of `published_steps` in logarithms, by a sum of terms times a jump if `late`.

    Return the `value` and the standard `error` of each coefficient, and the `misfit`: the root
    mean square of the residuals.
    """
    sizes, late, logs = steps[list(terms)].to_numpy(), steps["late"], np.log(steps[time])
    names = [*terms, "jump"] if late.any() else list(terms)

    def model(_: object, *values: float) -> pd.Series:
        total = (sizes @ values[: len(terms)]).clip(1e-9)
        return np.log(total) + late * np.log(abs(values[-1]))

    values, covariance = curve_fit(model, None, logs, np.ones(len(names)))
    found = pd.DataFrame({"value": values, "error": np.sqrt(covariance.diagonal())}, names)
    return found.assign(misfit=np.sqrt(((model(None, *values) - logs) ** 2).mean()))


def table() -> pd.DataFrame:
    """Tabulate the fits: the rivals' extra time by more and more terms, and GK's own time."""
    steps = published_steps()
    dense, sparse = steps.query("table <= 8"), steps.query("table > 8")
    fits = {
        ("Gaussian", "extra: a pass"): fit(dense, "extra", ["entries"]),
        ("Gaussian", "extra: a constant"): fit(dense, "extra", ["constant"]),
        ("Gaussian", "extra: all three"): fit(dense, "extra"),
        ("Gaussian", "GK's step"): fit(dense, "gk", ["constant", "columns", "entries"]),
        ("sparse", "extra: all three"): fit(sparse, "extra"),
        ("sparse", "GK's step"): fit(sparse, "gk", ["constant", "entries"]),
    }
    rows = {}
    for label, found in fits.items():
        cells = {c.Index: f"{c.value:z.0f} ± {c.error:.0f}" for c in found.itertuples()}
        if "jump" in cells:
            cells["jump"] = "{value:.2f} ± {error:.2f}".format(**found.loc["jump"])
        rows[label] = cells | {"misfit": f"{found['misfit'].iloc[0]:.2f}"}
    return pd.DataFrame(rows).T[[*TERMS, "jump", "misfit"]].fillna("–").rename(columns=TERMS)


def shares(steps: pd.DataFrame) -> pd.Series:
    """Return the share of each term in the fitted extra time, averaged over the problems."""
    parts = steps[list(EXTRA)] * fit(steps, "extra")["value"][list(EXTRA)]
    return parts.div(parts.sum(axis=1), axis=0).mean()
