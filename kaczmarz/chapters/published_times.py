"""What the published times reveal of the code behind them. Nothing here is measured by us."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.optimize import curve_fit, nnls

from ..replication.verdicts import RIVALS
from ..study.measuring import published
from ..study.rendering.style import NAMES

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

    `extra_grk` and `extra_rgrk` are a rival's time less GK's. `late` marks the last two columns of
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
        extra_grk=steps["grk"] - steps["gk"],
        extra_rgrk=steps["rgrk"] - steps["gk"],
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
    sizes = steps[list(terms)].to_numpy()
    late = steps["late"]
    logs = np.log(steps[time])
    names = [*terms, "jump"] if late.any() else list(terms)

    def model(_: object, *values: float) -> pd.Series:
        total = (sizes @ values[: len(terms)]).clip(1e-9)
        return np.log(total) + late * np.log(abs(values[-1]))

    values, covariance = curve_fit(model, None, logs, np.ones(len(names)))
    found = pd.DataFrame({"value": values, "error": np.sqrt(covariance.diagonal())}, names)
    return found.assign(misfit=np.sqrt(((model(None, *values) - logs) ** 2).mean()))


def table() -> pd.DataFrame:
    """Tabulate the fits of each rival's extra time, and of GK's whole step."""
    steps = published_steps()
    kinds = {"random": steps.query("table <= 8"), "sparse": steps.query("table > 8")}
    gk_terms = {"random": ["constant", "columns", "entries"], "sparse": ["constant", "entries"]}
    lines = {}
    for kind, problems in kinds.items():
        for rival in RIVALS:
            lines[kind, f"{NAMES[rival]}'s extra"] = _cells(fit(problems, f"extra_{rival}"))
        lines[kind, "GK's step"] = _cells(fit(problems, "gk", gk_terms[kind]))
    return pd.DataFrame(lines).T[[*TERMS, "jump", "misfit"]].fillna("–").rename(columns=TERMS)


def _cells(found: pd.DataFrame) -> dict[str, str]:
    cells = {"misfit": f"{found['misfit'].iloc[0]:.2f}"}
    for term in found.itertuples():
        digits = 2 if term.Index == "jump" else 0
        cells[term.Index] = f"{term.value:z.{digits}f} ± {term.error:.{digits}f}"
    return cells


def shares(steps: pd.DataFrame, time: str) -> pd.Series:
    """Return the share of each term in a fitted extra time, averaged over the problems."""
    return _shares(steps, fit(steps, time)["value"][list(EXTRA)])


def _shares(steps: pd.DataFrame, coefficients: pd.Series | np.ndarray) -> pd.Series:
    parts = steps[list(EXTRA)] * coefficients
    return parts.div(parts.sum(axis=1), axis=0).mean()


def pass_by_model(steps: pd.DataFrame) -> pd.DataFrame:
    """Return the share of the pass in each rival's extra time, under three ways of fitting it."""
    steps = steps.query("table <= 8")
    found = {}
    for rival in RIVALS:
        time = f"extra_{rival}"
        in_times = nnls(steps[list(EXTRA)].to_numpy(), steps[time].to_numpy())[0]
        found[NAMES[rival]] = {
            "logarithms, with the jump": shares(steps, time)["entries"],
            "logarithms, without the jump": shares(steps.assign(late=False), time)["entries"],
            "the times themselves, without the jump": _shares(steps, in_times)["entries"],
        }
    return pd.DataFrame(found)
