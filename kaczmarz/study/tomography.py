"""Reconstruct an image at equal steps, at equal time, and from noisy data."""

from collections.abc import Sequence
from dataclasses import dataclass
from time import perf_counter
from typing import Any

import numpy as np
import pandas as pd

from .. import solve
from ..linalg import Matrix, Vector, norm
from . import style
from .cases import stream

METHODS = ("cyclic", "rk", "grk", "gk")


@dataclass(frozen=True, eq=False)
class Scan:
    """An image, the matrix that projects it, and the measurements."""

    image: np.ndarray
    A: Matrix
    b: Vector
    seed: int

    def with_noise(self, level: float) -> "Scan":
        """Add white noise whose norm is `level` times that of the measurements."""
        noise = stream(self.seed, "noise").standard_normal(len(self.b))
        return Scan(
            self.image, self.A, self.b + level * norm(self.b) / norm(noise) * noise, self.seed
        )

    def reconstruct(self, method: str, steps: int) -> dict[str, Any]:
        """Take so many steps from a blank image. The time includes the solver's set-up."""
        rng, start = stream(self.seed, "tomography", method), perf_counter()
        result = solve(self.A, self.b, method, rtol=0, maxiter=steps, rng=rng, engine="compiled")
        seconds = perf_counter() - start
        return {
            "method": method,
            "steps": result.iterations,
            "seconds": seconds,
            "error": norm(result.x - self.image.ravel()) / norm(self.image.ravel()),
            "x": result.x.reshape(self.image.shape),
        }


def at_steps(scan: Scan, steps: Sequence[int]) -> pd.DataFrame:
    """Reconstruct with each method and each number of steps."""
    for method in METHODS:
        scan.reconstruct(method, 1)  # warm-up
    return pd.DataFrame([scan.reconstruct(m, k) | {"budget": k} for k in steps for m in METHODS])


def at_times(scan: Scan, seconds: Sequence[float]) -> pd.DataFrame:
    """Reconstruct with as many steps as fit each time: of six calibrating tries, the closest."""
    rows = []
    for budget in seconds:
        for method in METHODS:
            steps, tries = 1000, []
            for _ in range(6):
                tries.append(scan.reconstruct(method, steps) | {"budget": budget})
                steps = max(1, round(steps * budget / tries[-1]["seconds"]))
            rows.append(min(tries, key=lambda row: abs(np.log(row["seconds"] / row["budget"]))))
    return pd.DataFrame(rows)


def plot_images(records: pd.DataFrame, label: str) -> None:
    """Show one column of images for each method; `label` formats a row's budget."""
    count = records["budget"].nunique()
    _, panels = style.panels(len(METHODS), count, height=1.85 * count + 0.2)
    for place, (axes, row) in enumerate(zip(panels, records.itertuples(), strict=True)):
        axes.imshow(row.x, cmap="gray", vmin=0, vmax=1)
        axes.set(xticks=[], yticks=[])
        cost = f"{row.steps:,} steps, {1000 * row.seconds:.0f} ms"
        axes.set_xlabel(f"error {row.error:.1%}\n{cost}", fontsize=7.5)
        if place < len(METHODS):
            axes.set_title(style.NAMES[row.method])
        if place % len(METHODS) == 0:
            axes.set_ylabel(label.format(row.budget))


def plot_errors(panels_by_title: dict[str, pd.DataFrame]) -> None:
    """Plot the error of the image against the number of steps."""
    figure, panels = style.panels(len(panels_by_title), sharey=True)
    for axes, (title, records) in zip(panels, panels_by_title.items(), strict=True):
        for method, mine in records.groupby("method", sort=False):
            axes.loglog(mine["steps"], mine["error"], **style.dots(method) | style.line(method))
        axes.set(xlabel="step", title=title)
    panels[0].set_ylabel("relative error of the image")
    style.legend(figure)
