"""Which rows the three rules choose, and what scaling the rows does to them."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from ... import reference
from ...linalg import Vector, abs_sq
from ...system import System, prepare
from ..measuring import runner
from ..measuring.cases import Case, Problem, stream
from ..measuring.progress import counted
from ..measuring.published import METHODS
from ..measuring.settings import Protocol
from ..rendering import plots, style


def printed_set(r: Vector, norms_sq: Vector, theta: float) -> Vector:
    """Return V_k, or U_k for θ = ½, by the formulas as printed. Rounding can leave it empty."""
    r_sq, residual_sq = abs_sq(r), np.linalg.norm(r) ** 2
    epsilon = theta / residual_sq * (r_sq / norms_sq).max() + (1 - theta) / norms_sq.sum()
    return np.flatnonzero(r_sq >= epsilon * residual_sq * norms_sq)


def _steps(
    system: System, method: str, protocol: Protocol, rng: np.random.Generator
) -> Iterator[tuple[Vector, reference.Step]]:
    """Yield each step of a run to the protocol's tolerance, with the residual before it."""
    x, r, x_star = system.x0.copy(), system.b, system.x_star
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


def census(cases: Sequence[Case], protocol: Protocol) -> pd.DataFrame:
    """Count, for each case and method, the steps that are the longest, or the largest residual."""
    rows = []
    for case in counted(cases):
        problem = case.draw(protocol.seed)
        system = prepare(problem.A, problem.b, x_star=problem.x_star)
        for method in METHODS:
            tally, rng = np.zeros(5, int), stream(protocol.seed, case.name, method, 0)
            for r, step in _steps(system, method, protocol, rng):
                r_sq, size = abs_sq(r), len(step.candidates)
                distances_sq = r_sq / system.norms_sq
                longest = distances_sq[step.row] >= (1 - 1e-12) * distances_sq.max()
                tally += (1, longest, step.row == r_sq.argmax(), size > 1, size)
            rows.append((case.name, case.fingerprint, case.table, method, case.shape[0], *tally))
    counts = ["steps", "longest", "first_largest", "tied", "candidates"]
    return pd.DataFrame(rows, columns=["problem", "fingerprint", "table", "method", "m", *counts])


def plot_set_sizes(cases: Sequence[Case], protocol: Protocol) -> None:
    """Plot the size of each method's candidate set along its own run."""
    for axes, case in plots.each([(c.name, c) for c in cases], "rows in the set", sharey=True):
        problem = case.draw(protocol.seed)
        for method, letter in zip(METHODS, "UVR", strict=True):
            rng = stream(protocol.seed, case.name, method, 0)
            _, trace = runner.traced(method, problem, protocol, rng, engine="reference")
            label = rf"$|\mathcal{{{letter}}}_k|$, {style.NAMES[method]}"
            size = 1.5 if method == "gk" else 3
            axes.plot(trace.set_sizes, **style.dots(method, label=label, markersize=size))
        axes.set(yscale="log", xlabel="step")


def scaling(case: Case, protocol: Protocol, decades: Sequence[float], draws: int) -> pd.DataFrame:
    """Multiply each equation by a random factor, and count steps and changes of path."""
    rows = []
    for draw in range(draws):
        A, b, x_star = case.draw(protocol.seed, draw)
        exponents = stream(protocol.seed, case.name, "scales", draw).uniform(-0.5, 0.5, len(b))
        for method in METHODS:
            paths = {}
            for spread in dict.fromkeys([0.0, *decades]):
                scales = 10 ** (spread * exponents)
                problem = Problem(A * scales[:, None], b * scales, x_star)
                rng = stream(protocol.seed, case.name, method, "draw", draw)
                run, trace = runner.traced(method, problem, protocol, rng)
                paths[spread] = trace.rows
                same = np.array_equal(paths[spread], paths[0.0])
                rows.append((case.name, method, spread, draw, run.iterations, run.converged, same))
    columns = ["problem", "method", "decades", "run", "iterations", "converged", "same_path"]
    return pd.DataFrame(rows, columns=columns)


def plot_scaling(records: pd.DataFrame) -> None:
    """Plot steps against the spread of the row scales: the median and the middle 80% of draws."""
    figure, (axes,) = style.panels()
    for method, mine in records.groupby("method", sort=False):
        plots.band(axes, mine, "decades", method)
    axes.set(ylim=(0, None), xlabel="spread of the row scales, in decades", ylabel="steps")
    style.legend(figure)
