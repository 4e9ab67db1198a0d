"""Reconstruct an image at equal steps, at equal time, from noisy data, and from a real scan."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from numba.core import event

from .. import solve
from ..problems import parallel_beam, phantom
from ..solver.linalg import Matrix, Vector, norm
from ..solver.methods import TABLE
from ..study.measuring import runner
from ..study.measuring.cases import stream
from ..study.measuring.clock import timed
from ..study.measuring.krylov import Lsqr

#: Options of `solve`, such as `omega` and `bounds`.
Options = dict[str, Any]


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


def at_steps(scan: Scan, methods: Sequence[str], steps: Sequence[int]) -> pd.DataFrame:
    """Reconstruct with each number of steps and each method."""
    runs = product(steps, methods)
    return pd.DataFrame(scan.reconstruct(method, k) | {"budget": k} for k, method in runs)


def at_times(scan: Scan, methods: Sequence[str], seconds: Sequence[float]) -> pd.DataFrame:
    """Reconstruct with as many steps as fit each time.

    The first try within a tenth of the time is kept, or else the closest of six.
    """
    rows = []
    rates: dict[str, float] = {}  # steps a second, in each method's latest try
    for budget, method in product(seconds, methods):
        tries = []
        for _ in range(6):
            steps = max(1, round(rates[method] * budget)) if rates.get(method) else 1000
            tries.append(scan.reconstruct(method, steps) | {"budget": budget})
            rates[method] = steps / tries[-1]["seconds"]
            if abs(tries[-1]["seconds"] / budget - 1) < 0.1:
                break
        rows.append(min(tries, key=lambda row: abs(np.log(row["seconds"] / row["budget"]))))
    return pd.DataFrame(rows)


def to_noise_level(
    scans: Sequence[Scan], ways: Sequence[tuple[str, Options]], safety: float, cap: int
) -> pd.DataFrame:
    """Run each method, with its options, until the residual is `safety` times the noise's norm."""
    rows = []
    for scan, (method, options) in product(scans, ways):
        if not scan.noise_norm:
            raise ValueError("noise must be above 0, since the runs are to stop at its level")
        run = scan.reconstruct(method, cap, atol=safety * scan.noise_norm, **options)
        over_noise = run["residual"] * norm(scan.b) / scan.noise_norm
        run["problem"] = "{}x{}".format(*scan.A.shape)
        run |= {"plain": not options, "label": _label(method, options), "budget": cap}
        rows.append(run | {"over_noise": over_noise, "fired": over_noise <= safety})
    return pd.DataFrame(rows)


def from_sinogram(
    sinogram: np.ndarray, ways: Sequence[tuple[str, int, Options]], runs: int
) -> pd.DataFrame:
    """Reconstruct a real scan by each method, which may be "lsqr", with its steps and options.

    Each time is the median of so many `runs`, with the set-up included.
    """
    angles, pixels = sinogram.shape
    A, b = parallel_beam(pixels, angles), sinogram.ravel()
    rows: list[dict[str, Any]] = []
    calls = {}

    def reconstruct(row: dict[str, Any], solver: runner.Call) -> None:
        row["x"] = solver.after(A, b, row["steps"]).reshape(pixels, pixels)

    for place, (method, steps, options) in enumerate(ways):
        rows.append({"label": _label(method, options), "method": method, "steps": steps})
        solver = Lsqr() if method == "lsqr" else runner.Call(method, **options)
        calls[str(place)] = partial(reconstruct, rows[-1], solver)
    for row, seconds in zip(rows, runner.medians(calls, runs).values(), strict=True):
        row |= {"seconds": seconds, "residual": norm(b - A @ row["x"].ravel()) / norm(b)}
    return pd.DataFrame(rows)


def _label(method: str, options: Options) -> str:
    parts = ["LSQR" if method == "lsqr" else TABLE[method].label]
    if options.get("omega", 1) != 1:
        parts.append(f"ω = {options['omega']:g}")
    if "bounds" in options:
        parts.append("x ≥ 0" if options["bounds"] == (0, None) else "bounded")
    return ", ".join(parts)
