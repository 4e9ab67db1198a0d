"""Traced runs on scaled equations, set against Theorem 1 and against the bound on unit rows."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from .. import theory
from ..solver.linalg import Vector
from ..study.measuring import runner
from ..study.measuring.cases import Case, Problem, stream
from ..study.measuring.progress import counted
from ..study.measuring.published import METHODS
from ..study.measuring.settings import Protocol
from ..theory.unit_rows import UnitRows, loss, unevenness
from .repeats import instance
from .rescaling import scaled
from .scaled_rows import labels, shown
from .theorem import CHECKS, decrease_ratios

#: The bounds are checked on at most so many steps of a run on each of the paper's problems.
CHECKED_STEPS = 1000


class Ledger:
    """Checks each run that it is given against the bound on unit rows, and keeps the outcomes."""

    def __init__(self) -> None:
        self._records: list[dict[str, object]] = []

    def begin(self, experiment: str, name: str, fingerprint: str, problem: Problem) -> None:
        """Name the problem on which the next runs are made, with its rows scaled in any way."""
        self._labels = {"experiment": experiment, "problem": name, "fingerprint": fingerprint}
        self._unit = UnitRows(problem.A, problem.x_star)

    def check(self, method: str, decades: float, problem: Problem, rows: Vector) -> None:
        """Check a run that took these rows. RGRK has θ = 1."""
        found = self._unit.check(rows, loss(method, problem.A))._asdict()
        self._records.append(self._labels | {"method": method, "decades": decades} | found)

    def totals(self) -> pd.DataFrame:
        """Return one record for each experiment, problem, method and spread."""
        cell = [*self._labels, "method", "decades"]
        cells = pd.DataFrame(self._records).groupby(cell, sort=False)
        sums = cells[["steps", "violations", "undecided"]].sum()
        return sums.assign(runs=cells.size(), least_slack=cells["least_slack"].min()).reset_index()


def first_steps(
    cases: Sequence[Case], protocol: Protocol, decades: Sequence[float], ledger: Ledger
) -> pd.DataFrame:
    """Trace the first steps on one instance of each case, and return Theorem 1's check of GK's.

    On such systems the guaranteed decrease can be smaller than the allowance for rounding, so that
    `violations` says little. `least_slack`, the least decrease of a step over the guaranteed one,
    allows nothing.
    """
    records = []
    brief = replace(protocol, maxiter=CHECKED_STEPS)
    for case in counted(cases):
        plain = instance(case, protocol.seed, 0)
        schedule = runner.fresh_draws(case, protocol.seed, 1)
        ledger.begin("first steps", case.name, case.fingerprint, plain)
        for spread in sorted({0.0, *shown(decades)}):
            A, b, _ = problem = scaled(plain, case.name, protocol.seed, 0, spread)
            check = theory.check_theorem1(A, b, res_tol=protocol.tolerance, maxiter=CHECKED_STEPS)
            with np.errstate(divide="ignore", invalid="ignore"):  # a guarantee can round to zero
                slack = pd.Series(decrease_ratios(check, check.step_factors)).min()
            found = {
                "decades": spread,
                "unevenness": unevenness(A),
                "steps": check.steps,
                "violations": sum(check.violations[bound] for bound in CHECKS[:3]),
                "least_slack": slack,
            }
            records.append(labels(case) | found)
            ledger.check("gk", spread, problem, check.rows)
            for rival in "grk", "rgrk":
                rng = schedule.rng(protocol.seed, rival, 0)
                _, trace = runner.traced(rival, problem, brief, rng)
                ledger.check(rival, spread, problem, trace.rows)
    return pd.DataFrame(records)


def whole_runs(
    case: Case, protocol: Protocol, decades: Sequence[float], draws: int, ledger: Ledger
) -> pd.DataFrame:
    """Trace runs on many instances of one case, and say which take the same rows as unscaled."""
    schedule = runner.fresh_draws(case, protocol.seed, draws)
    records = []
    for k in range(draws):
        plain = schedule.problem(k)
        paths: dict[str, Vector] = {}
        ledger.begin("whole runs", case.name, case.fingerprint, plain)
        for spread in sorted({0.0, *decades}):
            problem = scaled(plain, case.name, protocol.seed, k, spread)
            for method in METHODS:
                rng = schedule.rng(protocol.seed, method, k)
                run, trace = runner.traced(method, problem, protocol, rng)
                ledger.check(method, spread, problem, trace.rows)
                same = np.array_equal(trace.rows, paths.setdefault(method, trace.rows))
                records.append((case.name, method, spread, k, run.iterations, run.converged, same))
    columns = ["problem", "method", "decades", "run", "iterations", "converged", "same_path"]
    return pd.DataFrame(records, columns=columns)


def three_rows(p: float) -> Problem:
    """Return the system on which GK zigzags between two rows of length √(p² + 1)."""
    A, x_star = np.array([[p, 1.0], [p, -1.0], [0.0, 1.0]]), np.ones(2)
    return Problem(A, A @ x_star, x_star)


def closed_form(method: str, p: float, steps: int) -> Vector:
    """Return RES on `three_rows` at the start and after each step of GK or RGRK, if p² > 3."""
    first = (p - 1) ** 2 / (2 * (p**2 + 1))
    factor = {"gk": ((p**2 - 1) / (p**2 + 1)) ** 2, "rgrk": 1 / (p**2 + 1)}[method]
    return np.append(1.0, first * factor ** np.arange(steps))


def zigzag(ps: Iterable[float], protocol: Protocol, ledger: Ledger) -> pd.DataFrame:
    """Run the methods on `three_rows`.

    `misfit` is the largest relative gap between a run's RES and the closed form, where there is
    one. `control` counts the steps that break a bound made ten times as strong.
    """
    records = []
    for p in ps:
        name, problem = f"p = {p:g}", three_rows(p)
        ledger.begin("three rows", name, "built", problem)
        unit = UnitRows(problem.A, problem.x_star)
        for method in METHODS:
            rng = stream(protocol.seed, name, method)
            run, trace = runner.traced(method, problem, protocol, rng, engine="reference")
            ledger.check(method, 0.0, problem, trace.rows)
            misfit = math.nan
            if method != "grk" and trace.errors is not None:
                res = (trace.errors / trace.errors[0]) ** 2
                misfit = abs(res / closed_form(method, p, run.iterations) - 1).max()
            control = unit.check(trace.rows, loss(method, problem.A) / 10).violations
            records.append((name, p, method, run.iterations, run.converged, misfit, control))
    columns = ["problem", "p", "method", "iterations", "converged", "misfit", "control"]
    return pd.DataFrame(records, columns=columns)
