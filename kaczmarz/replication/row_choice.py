"""Which rows the three rules choose."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from ..solver import reference
from ..solver.linalg import Vector, abs_sq
from ..solver.system import System, prepare
from ..study.measuring.cases import Case, stream
from ..study.measuring.draws import in_row_space
from ..study.measuring.progress import counted
from ..study.measuring.published import METHODS
from ..study.measuring.settings import Protocol
from .scaled_bounds import Ledger

#: What the census adds up over the steps of a run. A step's length is in units of the longest.
_TALLIED = ("steps", "longest", "first_largest", "tied", "candidates", "length")


def printed_set(r: Vector, norms_sq: Vector, theta: float) -> Vector:
    """Return V_k, or U_k for θ = ½, by the formulas as printed. Rounding can leave it empty."""
    r_sq = abs_sq(r)
    residual_sq = np.linalg.norm(r) ** 2
    epsilon = theta / residual_sq * (r_sq / norms_sq).max() + (1 - theta) / norms_sq.sum()
    return np.flatnonzero(r_sq >= epsilon * residual_sq * norms_sq)


def _steps(
    system: System, method: str, protocol: Protocol, rng: np.random.Generator
) -> Iterator[tuple[Vector, reference.Step]]:
    """Yield each step of a run to the protocol's tolerance, with the residual before it."""
    x = system.x0.copy()
    r = system.b
    x_star = system.x_star
    assert x_star is not None
    walk = reference.steps(method, system.A, system.b, x, system.norms_sq, 1.0, rng)
    goal = protocol.tolerance * abs_sq(x_star).sum()
    for _ in range(protocol.maxiter):
        if abs_sq(x - x_star).sum() <= goal:
            return
        step = next(walk)
        yield r, step
        assert step.residual is not None
        r = step.residual


def _tally(
    system: System, method: str, protocol: Protocol, rng: np.random.Generator
) -> tuple[dict[str, float], Vector]:
    """Return what the census adds up over the steps of one run, and the rows that it took."""
    rows = []
    tally: dict[str, float] = dict.fromkeys(_TALLIED, 0)
    for r, step in _steps(system, method, protocol, rng):
        r_sq = abs_sq(r)
        distances_sq = r_sq / system.norms_sq
        rows.append(step.row)
        tally["steps"] += 1
        tally["candidates"] += len(step.candidates)
        tally["length"] += np.sqrt(distances_sq[step.row] / distances_sq.max())
        if distances_sq[step.row] >= (1 - 1e-12) * distances_sq.max():
            tally["longest"] += 1
        if step.row == r_sq.argmax():
            tally["first_largest"] += 1
        if len(step.candidates) > 1:
            tally["tied"] += 1
    return tally, system.rows[rows]


def census(cases: Sequence[Case], protocol: Protocol, ledger: Ledger) -> pd.DataFrame:
    """Count, for each case and method, the steps that are the longest, or the largest residual."""
    records = []
    for case in counted(cases):
        problem = case.draw(protocol.seed)
        if case.is_wide_gaussian:
            problem = in_row_space(problem)
        ledger.begin("census", case.name, case.fingerprint, problem)
        system = prepare(problem.A, problem.b, x_star=problem.x_star)
        labels = {"problem": case.name, "fingerprint": case.fingerprint, "table": case.table}
        for method in METHODS:
            rng = stream(protocol.seed, case.name, method, 0)
            tally, rows = _tally(system, method, protocol, rng)
            ledger.check(method, 0.0, problem, rows)
            records.append({**labels, "method": method, "m": case.shape[0], **tally})
    columns = ["problem", "fingerprint", "table", "method", "m", *_TALLIED]
    return pd.DataFrame(records, columns=columns)
