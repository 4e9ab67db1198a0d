"""Reconstruct an image at equal steps, at equal time, from noisy data, and from a real scan."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numba.core import event

from .. import solve
from ..problems import parallel_beam, phantom
from ..solver.linalg import Matrix, Vector, norm
from ..study.measuring import runner
from ..study.measuring.cases import stream
from ..study.measuring.clock import timed
from ..study.measuring.krylov import Lsqr
from ..study.rendering import plots, style

METHODS = ("cyclic", "rk", "grk", "gk")


@dataclass(frozen=True, eq=False)
class Scan:
    """An image, the matrix that projects it, and the measurements."""

    image: np.ndarray
    A: Matrix
    b: Vector
    seed: int

    @classmethod
    def of_phantom(cls, pixels: int, angles: int, seed: int) -> "Scan":
        """Measure the test image exactly."""
        image = phantom(pixels)
        A = parallel_beam(pixels, angles)
        return cls(image, A, A @ image.ravel(), seed)

    @property
    def noise_norm(self) -> float:
        """The distance of the measurements from the image's exact ones."""
        return norm(self.b - self.A @ self.image.ravel())

    def with_noise(self, level: float) -> "Scan":
        """Add white noise whose norm is `level` times that of the measurements."""
        noise = stream(self.seed, "noise").standard_normal(len(self.b))
        noise *= level * norm(self.b) / norm(noise)
        return Scan(self.image, self.A, self.b + noise, self.seed)

    def reconstruct(self, method: str, steps: int, **options: Any) -> dict[str, Any]:
        """Take so many steps from a blank image. The time includes the solver's set-up.

        Which loops a run needs depends on its length and its options. So no warm-up will do, and
        a run in which Numba compiled or loaded a loop is made again.
        """
        options |= {"rtol": 0, "maxiter": steps, "engine": "compiled"}
        for _ in range(2):
            rng = stream(self.seed, "tomography", method)
            with event.install_recorder("numba:compiler_lock") as compiler:
                result, seconds = timed(partial(solve, self.A, self.b, method, rng=rng, **options))
            if not compiler.buffer:
                break
        return {
            "method": method,
            "steps": result.iterations,
            "seconds": seconds,
            "error": norm(result.x - self.image.ravel()) / norm(self.image.ravel()),
            "residual": result.residual_norm / norm(self.b),
            "x": result.x.reshape(self.image.shape),
        }


def _label(method: str, omega: float = 1.0, bounds: object = None) -> str:
    parts = [style.NAMES[method]]
    if omega != 1:
        parts.append(f"ω = {omega:g}")
    if bounds:
        parts.append("x ≥ 0")
    return ", ".join(parts)


def at_steps(scan: Scan, steps: Sequence[int]) -> pd.DataFrame:
    """Reconstruct with each method and each number of steps."""
    rows = []
    for budget in steps:
        for method in METHODS:
            rows.append(scan.reconstruct(method, budget) | {"budget": budget})
    return pd.DataFrame(rows)


def at_times(scan: Scan, seconds: Sequence[float]) -> pd.DataFrame:
    """Reconstruct with as many steps as fit each time.

    The first try within a tenth of the time is kept, or else the closest of six.
    """
    rows = []
    rates: dict[str, float] = {}  # steps a second, in each method's latest try
    for budget in seconds:
        for method in METHODS:
            tries = []
            for _ in range(6):
                steps = max(1, round(rates[method] * budget)) if rates.get(method) else 1000
                tries.append(scan.reconstruct(method, steps) | {"budget": budget})
                rates[method] = steps / tries[-1]["seconds"]
                if abs(tries[-1]["seconds"] / budget - 1) < 0.1:
                    break
            rows.append(min(tries, key=lambda row: abs(np.log(row["seconds"] / row["budget"]))))
    return pd.DataFrame(rows)


def to_noise_level(scans: Sequence[Scan], safety: float, omega: float, cap: int) -> pd.DataFrame:
    """Stop at `safety` times the noise's norm, with plain steps and with relaxed, bounded ones."""
    rows = []
    settings: list[dict[str, Any]] = [{}, {"omega": omega, "bounds": (0, None)}]
    for scan in scans:
        if not scan.noise_norm:
            raise ValueError("noise must be above 0, since the runs are to stop at its level")
        atol = safety * scan.noise_norm
        for options in settings:
            for method in ("cyclic", "rk", "gk"):
                run = scan.reconstruct(method, cap, atol=atol, **options)
                over_noise = run["residual"] * norm(scan.b) / scan.noise_norm
                run["problem"] = "{}x{}".format(*scan.A.shape)
                run["plain"] = not options
                run["label"] = _label(method, **options)
                run["budget"] = cap
                run["over_noise"] = over_noise
                run["fired"] = over_noise <= safety
                rows.append(run)
    return pd.DataFrame(rows)


def stopping_table(records: pd.DataFrame) -> pd.DataFrame:
    """Say where each run of `to_noise_level` ended, and how good its image was."""
    runs = records.assign(problem=records["problem"].map(style.title))
    runs = runs.set_index(["problem", "label"])
    return pd.DataFrame(
        {
            "ended by": runs["fired"].map({True: "atol", False: "the cap"}),
            "steps": np.where(runs["fired"], "", "> ") + runs["steps"].map("{:,}".format),
            "residual / δ": runs["over_noise"].map("{:.2f}".format),
            "error": runs["error"].map("{:.0%}".format),
        }
    )


def from_sinogram(
    sinogram: np.ndarray, sweeps: int, omega: float, greedy_steps: int, lsqr_steps: int, runs: int
) -> pd.DataFrame:
    """Reconstruct a real scan in six ways. Each time is a median, with the set-up included."""
    angles, pixels = sinogram.shape
    A = parallel_beam(pixels, angles)
    b = sinogram.ravel()
    positive = {"bounds": (0, None)}
    cyclic_steps = sweeps * len(b)
    settings: list[tuple[str, dict[str, Any], int]] = [
        ("cyclic", {}, cyclic_steps),
        ("cyclic", {"omega": omega}, cyclic_steps),
        ("cyclic", {"omega": omega} | positive, cyclic_steps),
        ("gk", {}, greedy_steps),
        ("gk", positive, greedy_steps),
    ]
    ways = [
        (_label(method, **options), runner.Call(method, **options), steps)
        for method, options, steps in settings
    ]
    ways.append(("LSQR", Lsqr(), lsqr_steps))
    calls = {label: partial(way.after, A, b, steps) for label, way, steps in ways}
    times = runner.medians(calls, runs)  # with ω = 1, two of the ways have one label
    rows = []
    for label, way, steps in ways:
        x = calls[label]()
        residual = norm(b - A @ x) / norm(b)
        image = x.reshape(pixels, pixels)
        rows.append((label, way.method, steps, times[label], residual, image))
    return pd.DataFrame(rows, columns=["label", "method", "steps", "seconds", "residual", "x"])


def plot_scan(records: pd.DataFrame) -> None:
    """Show the images of `from_sinogram`, in the grey scale of the one that fits best."""
    white = np.quantile(records["x"][records["residual"].idxmin()], 0.999)
    _, panels = style.panels(3, 2, height=5.9, gridspec_kw={"hspace": 0.08})
    for axes, row in zip(panels, records.itertuples(), strict=True):
        axes.imshow(row.x, cmap="gray", vmin=0, vmax=white)
        axes.set(xticks=[], yticks=[], title=row.label)
        cost = f"{row.steps:,} steps, {1000 * row.seconds:.0f} ms"
        axes.set_xlabel(f"residual {row.residual:.2%}\n{cost}")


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
    label = "relative error of the image"
    for axes, records in plots.each(panels_by_title.items(), label, sharey=True):
        for method, curve in records.groupby("method", sort=False):
            axes.loglog(curve["steps"], curve["error"], **style.dots(method, joined=True))
        axes.set(xlabel="step")
