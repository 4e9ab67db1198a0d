"""Compare the iterates that `lstsq` returns with Theorem 1, carried over to the columns."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csc_array

from ... import lstsq, theory
from ...solver.linalg import Vector, abs_sq
from ...study.measuring.cases import Problem
from ...study.rendering import plots, style

#: The rule that is checked, and a control that has no such guarantee.
RULES = {"ggs": "GGS", "cyclic": "columns in turn"}


def iterates(problem: Problem, rule: str, tolerance: float, most: int) -> np.ndarray:
    """Return x_0 = 0, x_1, … as rows, until RES meets the tolerance or `most` steps are taken."""
    A, b, x_star = problem
    path = [np.zeros_like(x_star)]
    if rule == "ggs":
        options: dict[str, Any] = {"x_star": x_star, "res_tol": tolerance, "maxiter": most}
        lstsq(A, b, engine="compiled", callback=path.append, **options)
        return np.array(path)
    columns = csc_array(A).toarray().T
    while len(path) <= most and abs_sq(path[-1] - x_star).sum() > tolerance * abs_sq(x_star).sum():
        x, j = path[-1].copy(), (len(path) - 1) % len(columns)
        x[j] += np.vdot(columns[j], b - A @ x) / abs_sq(columns[j]).sum()
        path.append(x)
    return np.array(path)


def slack(problem: Problem, path: np.ndarray) -> Vector:
    """Return each step's real decrease of ‖A(x − x⋆)‖² over the guaranteed one.

    The bound is the sharper one, which implies the theorem's. Nothing is allowed for rounding.
    """
    A, _, x_star = problem
    lam, norms_sq = theory.lambda_min(A), (abs(A) ** 2).sum(axis=0)
    errors = abs_sq(A @ (path - x_star).T).sum(axis=0)
    columns = np.abs(np.diff(path, axis=0)).argmax(axis=1)
    factors = [theory.sharp_factor(lam, len(x_star), k, norms_sq[j]) for k, j in enumerate(columns)]
    return (1 - errors[1:] / errors[:-1]) / (1 - np.array(factors))


def survey(problems: Mapping[str, Problem], tolerance: float, most: int) -> pd.DataFrame:
    """Check both rules on each problem. The column `slack` holds a value for each step."""
    rows = []
    for name, problem in problems.items():
        for rule in RULES:
            ratios = slack(problem, iterates(problem, rule, tolerance, most))
            counts = len(ratios), int(np.sum(~(ratios >= 1)))
            rows.append((name, rule, *counts, ratios.min(), np.median(ratios), ratios))
    columns = ["problem", "method", "steps", "violations", "least_slack", "median_slack", "slack"]
    return pd.DataFrame(rows, columns=columns)


def table(records: pd.DataFrame) -> pd.DataFrame:
    """Count each rule's steps and violations on each problem."""
    runs = records.assign(problem=records["problem"].map(style.title))
    ggs, control = (runs[runs["method"] == rule].set_index("problem") for rule in RULES)
    columns = {
        (RULES["ggs"], "steps"): ggs["steps"].map("{:,}".format),
        (RULES["ggs"], "violations"): ggs["violations"],
        (RULES["ggs"], "least slack"): ggs["least_slack"].map("{:,.1f}".format),
        (RULES["cyclic"], "steps"): control["steps"].map("{:,}".format),
        (RULES["cyclic"], "violations"): control["violations"],
    }
    return pd.DataFrame(columns)


def plot(records: pd.DataFrame) -> None:
    """Plot the slack of every step of both rules."""
    for axes, runs in plots.each(records.groupby("problem", sort=False), "slack", sharey=True):
        for row in runs.itertuples():
            look = style.dots(row.method, label=RULES[row.method], markersize=2)
            axes.plot(row.slack, zorder=2 + (row.method == "ggs"), **look)
        axes.axhline(1, color=style.INK, linewidth=0.7, label="real = guaranteed")
        axes.set(yscale="log", ylim=(1e-3, None), xlabel="step")
