"""Count steps and time them, the same way for every method."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .. import inputs, reference, solve
from ..linalg import Matrix, Vector, abs_sq, norm, row, row_norms_sq
from ..system import prepare
from .cases import Case, Problem, stream
from .progress import counted
from .published import METHODS

#: The three implementations that are timed.
VARIANTS = ("recomputed", "kept", "compiled")
COLUMNS = (
    *("table", "problem", "source", "fingerprint", "experiment", "variant", "method", "run"),
    *("iterations", "converged", "seconds"),
)


@dataclass(frozen=True)
class Protocol:
    """The settings of an experiment. All but the seed default to the paper's."""

    seed: int
    tolerance: float = 1e-6
    theta: float = 1.0
    maxiter: int = 200_000

    def __post_init__(self) -> None:
        inputs.as_count(self.seed, "seed")
        inputs.as_real(self.tolerance, "tolerance")
        inputs.as_real(self.theta, "theta", upper=1)
        inputs.as_count(self.maxiter, "maxiter")

    def options(self, problem: Problem, method: str) -> dict[str, Any]:
        """Return the keywords that make `solve` follow this protocol on the compiled engine."""
        return {
            "x_star": problem.x_star,
            "res_tol": self.tolerance,
            "maxiter": self.maxiter,
            "theta": self.theta if method == "rgrk" else None,
            "engine": "compiled",
        }


class Run(NamedTuple):
    """What one run measures."""

    iterations: int
    converged: bool
    seconds: float


class Recomputed:
    """Stands in for the array of squared row norms, and computes each one whenever it is read."""

    def __init__(self, A: Matrix) -> None:
        self.A = A

    def __getitem__(self, rows: slice | Vector) -> Vector:
        if isinstance(rows, slice):
            return row_norms_sq(self.A)[rows]
        return np.array([abs_sq(row(self.A, i)[1]).sum() for i in rows])


def time_reference(
    problem: Problem, method: str, protocol: Protocol, rng: np.random.Generator, keep_norms: bool
) -> Run:
    """Run the reference engine. The clock covers row norms and steps, and stops for RES."""
    system = prepare(problem.A, problem.b, x_star=problem.x_star)
    A, x, x_star = system.A, system.x0, system.x_star
    assert x_star is not None
    goal = math.sqrt(protocol.tolerance) * norm(x_star)
    start = perf_counter()
    norms_sq = row_norms_sq(A) if keep_norms else Recomputed(A)
    walk = reference.steps(method, A, system.b, x, norms_sq, protocol.theta, rng)
    seconds, k = perf_counter() - start, 0
    while not (met := norm(x - x_star) <= goal) and k < protocol.maxiter:
        start = perf_counter()
        next(walk)
        seconds += perf_counter() - start
        k += 1
    return Run(k, met, seconds)


def time_compiled(
    problem: Problem, method: str, protocol: Protocol, rng: np.random.Generator
) -> Run:
    """Count the steps that RES needs, then time a whole `solve` that repeats them without it."""
    options, state = protocol.options(problem, method), rng.bit_generator.state
    result = solve(problem.A, problem.b, method, rng=rng, **options)
    rng.bit_generator.state = state
    options |= {"x_star": None, "rtol": 0, "maxiter": result.iterations}
    start = perf_counter()
    solve(problem.A, problem.b, method, rng=rng, **options)
    return Run(result.iterations, result.converged, perf_counter() - start)


def timed_runs(
    case: Case, protocol: Protocol, runs: int, variants: Sequence[str]
) -> Iterator[tuple[object, ...]]:
    """Time every method in every variant on one drawn problem, after a warm-up, taking turns."""
    problem = case.draw(protocol.seed)

    def once(variant: str, method: str, settings: Protocol, run: int) -> Run:
        rng = stream(protocol.seed, case.name, method, run)
        if variant == "compiled":
            return time_compiled(problem, method, settings, rng)
        return time_reference(problem, method, settings, rng, keep_norms=variant == "kept")

    turns = [(variant, method) for variant in variants for method in METHODS]
    for turn in turns:
        once(*turn, replace(protocol, maxiter=10), 0)
    for run in range(runs):
        for turn in turns:
            yield *turn, run, *once(*turn, protocol, run)
        turns = turns[1:] + turns[:1]  # nobody always goes first


def drawn_runs(case: Case, protocol: Protocol, draws: int) -> Iterator[tuple[object, ...]]:
    """Count each method's steps on independent draws of the problem."""
    for draw in range(draws):
        problem = case.draw(protocol.seed, draw)
        for method in METHODS:
            rng = stream(protocol.seed, case.name, method, "draw", draw)
            options = protocol.options(problem, method)
            result = solve(problem.A, problem.b, method, rng=rng, **options)
            yield "compiled", method, draw, result.iterations, result.converged, np.nan


def replicate(cases: Sequence[Case], protocol: Protocol, runs: int, draws: int) -> pd.DataFrame:
    """Follow the paper's protocol on each case, then draw the case afresh `draws` times."""
    inputs.as_positive_count(runs, "runs")
    inputs.as_count(draws, "draws")
    rows = []
    for case in counted(cases):
        rows += _labelled(case, "protocol", timed_runs(case, protocol, runs, ["kept"]))
        rows += _labelled(case, "draws", drawn_runs(case, protocol, draws))
    return pd.DataFrame(rows, columns=COLUMNS)


def time_three_ways(cases: Sequence[Case], protocol: Protocol, runs: int) -> pd.DataFrame:
    """Time each case with row norms recomputed, with row norms kept, and compiled."""
    inputs.as_positive_count(runs, "runs")
    rows = []
    for case in counted(cases):
        rows += _labelled(case, "timing", timed_runs(case, protocol, runs, VARIANTS))
    return pd.DataFrame(rows, columns=COLUMNS)


def _labelled(
    case: Case, experiment: str, runs: Iterator[tuple[object, ...]]
) -> list[tuple[object, ...]]:
    return [(case.table, case.name, case.source, case.fingerprint, experiment, *r) for r in runs]
