"""The parts of the figures on the choice of rows that the pages and the article share."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from .. import solve
from ..solver.linalg import Vector
from ..study.rendering import plots, style


def growth_curve(axes: Axes, cells: pd.DataFrame, method: str) -> None:
    """Draw some rows of `by_kind` against the spread: the median in the band of the range."""
    at, look = cells["decades"], style.dots(method, joined=True, markersize=3)
    plots.banded_curve(axes, at, cells[["min", "median", "max"]].to_numpy().T, look)
    for end in ("median", "max"):
        plots.mark_bounds(axes, at, cells[end].where(cells[f"{end}_top"] > cells[end]))
    axes.set(yscale="log", ymargin=0.1)
    axes.yaxis.set_major_formatter("{x:,g}")
    axes.minorticks_off()


def equations(axes: Axes, A: np.ndarray, x_star: Vector, reach: float) -> None:
    """Draw a system in two unknowns, with a star at its solution.

    Each equation is a line, which is heavier if its row is longer. Its number lies at the distance
    `reach` from the solution, on the side away from the origin.
    """
    lengths = np.linalg.norm(A, axis=1)
    for number, (a, length) in enumerate(zip(A, lengths, strict=True), 1):
        along = np.array([-a[1], a[0]]) / length
        along *= np.copysign(1, along @ x_star)
        width = 1.65 * length / lengths.max()
        axes.axline(tuple(x_star), x_star + along, color=style.GREY, linewidth=width)
        x, y = x_star + reach * along
        axes.text(x, y, str(number), ha="center", va="center", bbox={"color": "white", "pad": 0.5})
    axes.plot(*x_star, "*", color=style.INK, markersize=9, zorder=3)
    axes.set(aspect=1, xlabel="first unknown")


def iterates(A: np.ndarray, x_star: Vector, method: str, steps: int, rng: Any = 0) -> np.ndarray:
    """Return the origin and the first iterates of a method, one in each row."""
    points = [np.zeros(len(x_star))]
    limits: dict[str, Any] = {"rtol": 0, "maxiter": steps, "engine": "reference"}
    solve(A, A @ x_star, method, rng=rng, callback=points.append, **limits)
    return np.array(points)
