"""What happens to the three methods, and to the theorem, when the equations are scaled."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from .. import theory
from ..solver.linalg import row_norms_sq
from ..study.measuring import runner
from ..study.measuring.cases import Case, Problem
from ..study.measuring.progress import counted
from ..study.measuring.published import METHODS
from ..study.measuring.settings import Protocol
from ..study.rendering import plots, style
from .repeats import instance
from .rescaling import normalized, scaled
from .theorem import CHECKS, decrease_ratios

#: Each problem is drawn at most so many times.
DRAWS = 3
#: The theorem is checked on at most so many steps of a run.
CHECKED_STEPS = 1000
KINDS = ("tall", "wide", "sparse")
_LABELS = ("problem", "kind", "fingerprint")


def shown(decades: Iterable[float]) -> list[float]:
    """Return the spreads that a summary names: the mildest, a middle one and the widest."""
    spreads = sorted(set(decades) - {0}) or [0.0]
    return sorted({spreads[0], spreads[(len(spreads) - 1) // 2], spreads[-1]})


def _labels(case: Case) -> tuple[str, str, str]:
    kind = "wide" if case.is_wide_gaussian else "tall" if case.source == "gaussian" else "sparse"
    return case.name, kind, case.fingerprint


def _systems(
    case: Case, seed: int, draw: int, decades: Sequence[float]
) -> Iterator[tuple[str, float, Problem]]:
    """Yield one instance at each spread, and then normalized again after the widest."""
    plain = instance(case, seed, draw)
    for spread in sorted({0.0, *decades}):
        problem = scaled(plain, case.name, seed, draw, spread)
        yield "scaled", spread, problem
    yield "normalized", spread, normalized(problem)


def count_steps(
    cases: Sequence[Case], protocol: Protocol, decades: Sequence[float], draws: int
) -> pd.DataFrame:
    """Count each method's steps at each spread, and GK's once the rows are normalized."""
    records = []
    for case in counted(cases):
        schedule = runner.fresh_draws(case, protocol.seed, min(draws, DRAWS))
        for k in range(schedule.rounds):
            for variant, spread, problem in _systems(case, protocol.seed, k, decades):
                for method in METHODS if variant == "scaled" else ["gk"]:
                    rng = schedule.rng(protocol.seed, method, k)
                    run = runner.compiled(method, protocol).count(problem, protocol, rng)
                    cell = (*_labels(case), variant, method, spread)
                    records.append((*cell, k, run.iterations, run.converged))
    found = ("variant", "method", "decades", "run", "iterations", "converged")
    return pd.DataFrame(records, columns=[*_LABELS, *found])


def check_theorem(
    cases: Sequence[Case], protocol: Protocol, decades: Sequence[float]
) -> pd.DataFrame:
    """Set GK's first steps on one instance of each case against the bounds, at the `shown` spreads.

    On such systems the guaranteed decrease can be smaller than the allowance for rounding, so that
    `violations` says little. `least_slack`, the least decrease of a step over the guaranteed one,
    allows nothing. `unevenness` is the largest row norm over the smallest that is not zero.
    """
    records = []
    for case in cases:
        plain = instance(case, protocol.seed, 0)
        for spread in sorted({0.0, *shown(decades)}):
            A, b, _ = scaled(plain, case.name, protocol.seed, 0, spread)
            check = theory.check_theorem1(A, b, res_tol=protocol.tolerance, maxiter=CHECKED_STEPS)
            with np.errstate(divide="ignore", invalid="ignore"):  # a guarantee can round to zero
                slack = pd.Series(decrease_ratios(check, check.step_factors)).min()
            violations = sum(check.violations[bound] for bound in CHECKS[:3])
            norms = np.sqrt(row_norms_sq(A))
            unevenness = norms.max() / norms[norms > 0].min()
            records.append((*_labels(case), spread, unevenness, check.steps, violations, slack))
    found = ("decades", "unevenness", "steps", "violations", "least_slack")
    return pd.DataFrame(records, columns=[*_LABELS, *found])


def growth(runs: pd.DataFrame) -> pd.DataFrame:
    """Return the factor by which the steps grow, by variant, method, spread and kind of matrix.

    A problem's factor is the median over its draws, and the columns are the `median`, `min` and
    `max` of that over the problems. These count a capped run as if it had ended at the cap, and
    their twins in `_top` as if it never would. So a figure is only a bound if the two differ.
    """
    keys = ["problem", "method", "run"]
    plain = runs.query("variant == 'scaled' and decades == 0 and converged and iterations > 0")
    both = runs.merge(plain[[*keys, "iterations"]], on=keys, suffixes=("", "_plain"))
    factor = both["iterations"] / both["iterations_plain"]
    both = both.assign(factor=factor, top=factor.where(both["converged"], np.inf))
    cell = ["variant", "method", "decades", "kind"]
    problems = both.groupby([*cell, "problem"])[["factor", "top"]].median().groupby(cell)
    statistics = ["median", "min", "max"]
    tops = problems["top"].agg(statistics).add_suffix("_top")
    return problems["factor"].agg(statistics).join(tops)


def fill(figure: Figure, runs: pd.DataFrame) -> None:
    """Draw each method's `growth` against the spread, in a panel for each kind of matrix."""
    found = growth(runs).reset_index().query("variant == 'scaled'")
    kinds = [kind for kind in KINDS if kind in set(found["kind"])]
    panels = figure.subplots(1, len(kinds) or 1, sharey=True, squeeze=False)[0]
    for axes, kind in zip(panels, kinds, strict=False):
        for method, cells in found[found["kind"] == kind].groupby("method"):
            at, look = cells["decades"], style.dots(method, joined=True, markersize=3)
            plots.banded_curve(axes, at, cells[["min", "median", "max"]].to_numpy().T, look)
            for end in ("median", "max"):
                plots.mark_bounds(axes, at, cells[end].where(cells[f"{end}_top"] > cells[end]))
        axes.set(title=f"{kind} matrices", yscale="log", ymargin=0.1)
        axes.yaxis.set_major_formatter("{x:g}")
        axes.minorticks_off()
    panels[0].set_ylabel("growth of the steps")
    figure.supxlabel("spread of the factors, in powers of ten", fontsize="medium")
