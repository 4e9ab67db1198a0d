"""What complex data, relaxation and bounds cost."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from .... import solve
from ....problems import parallel_beam
from ...measuring.cases import Case, case, stream
from ...measuring.progress import counted
from ...measuring.runner import medians
from .against_peer import fixed_steps

SWEEPS = 5


def complex_data(cases: Sequence[Case], seed: int, repeats: int) -> pd.DataFrame:
    """Time GK on both engines, on complex Gaussian matrices of the shapes of the tall cases."""
    rows = []
    for shape in counted([c.shape for c in cases if c.matrix is None and c.shape[0] > c.shape[1]]):
        rng = stream(seed, "complex benchmark", shape)
        A, x = (rng.standard_normal((*size, 2)) @ [1, 1j] for size in (shape, shape[1:]))
        steps = solve(A, A @ x, x_star=x, engine="compiled").iterations
        calls = {e: fixed_steps(A, A @ x, "gk", steps, engine=e) for e in ("reference", "compiled")}
        rows.append({"problem": "{}x{}".format(*shape), "steps": steps} | medians(calls, repeats))
    return pd.DataFrame(rows)


def relaxed_and_bounded(seed: int, repeats: int) -> pd.DataFrame:
    """Time some sweeps of each blind method on noisy data: plain, relaxed, and also bounded."""
    matrices = {name: case(name).draw(seed).A for name in ("5000x50", "5000x200", "200x5000")}
    matrices["tomography"] = parallel_beam(64, 90)
    rows = []
    for name in counted(list(matrices)):
        A, rng = matrices[name], stream(seed, "bounded", name)
        m, n = A.shape
        b = A @ rng.standard_normal(n).clip(0) + rng.standard_normal(m)
        settings: dict[str, dict[str, Any]] = {
            "plain": {},
            "relaxed": {"omega": 0.5},
            "numbers": {"omega": 0.5, "bounds": (0, None)},
            "vectors": {"omega": 0.5, "bounds": (-rng.random(n), 1 + rng.random(n))},
        }
        for method in ("cyclic", "shuffled", "rk", "skm"):
            calls = {k: fixed_steps(A, b, method, SWEEPS * m, **v) for k, v in settings.items()}
            rows.append({"problem": name, "method": method} | medians(calls, repeats))
    return pd.DataFrame(rows)
