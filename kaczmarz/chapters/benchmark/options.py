"""What complex data, relaxation, bounds and damping cost."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import pandas as pd
from scipy import sparse
from scipy.sparse.linalg import lsqr

from ... import lstsq, solve
from ...problems import parallel_beam
from ...problems.gaussian import sparse_gaussian
from ...solver.linalg import norm
from ...study.measuring.cases import Case, case, stream
from ...study.measuring.progress import counted
from ...study.measuring.runner import medians
from .against_peer import fixed_steps

SWEEPS = 5
#: The damped fits: rows, columns, and the entries in a row, or 0 for a dense matrix.
_WIDE = [(20, 60, 0), (200, 2000, 0), (200, 20_000, 0), (200, 2000, 20), (5000, 50_000, 5)]


def complex_data(cases: Sequence[Case], seed: int, repeats: int) -> pd.DataFrame:
    """Time GK on both engines, on complex Gaussian matrices of the shapes of the tall cases."""
    gaussian_shapes = [each.shape for each in cases if each.matrix is None]
    records = []
    for m, n in counted([(m, n) for m, n in gaussian_shapes if m > n]):
        rng = stream(seed, "complex benchmark", (m, n))
        A = rng.standard_normal((m, n, 2)) @ [1, 1j]
        x = rng.standard_normal((n, 2)) @ [1, 1j]
        b = A @ x
        steps = solve(A, b, x_star=x, engine="compiled").iterations
        calls = {
            engine: fixed_steps(A, b, "gk", steps, engine=engine)
            for engine in ("reference", "compiled")
        }
        records.append({"problem": f"{m}x{n}", "steps": steps} | medians(calls, repeats))
    return pd.DataFrame(records)


def relaxed_and_bounded(seed: int, repeats: int) -> pd.DataFrame:
    """Time some sweeps of the methods that keep no residual: plain, relaxed, and bounded."""
    matrices = {name: case(name).draw(seed).A for name in ("5000x50", "5000x200", "200x5000")}
    matrices["tomography"] = parallel_beam(64, 90)
    records = []
    for name in counted(list(matrices)):
        A = matrices[name]
        rng = stream(seed, "bounded", name)
        m, n = A.shape
        b = A @ rng.standard_normal(n).clip(0) + rng.standard_normal(m)
        settings: dict[str, dict[str, Any]] = {
            "plain": {},
            "relaxed": {"omega": 0.5},
            "numbers": {"omega": 0.5, "bounds": (0, None)},
            "vectors": {"omega": 0.5, "bounds": (-rng.random(n), 1 + rng.random(n))},
        }
        for method in ("cyclic", "shuffled", "rk", "skm"):
            calls = {
                setting: fixed_steps(A, b, method, SWEEPS * m, **options)
                for setting, options in settings.items()
            }
            records.append({"problem": name, "method": method} | medians(calls, repeats))
    return pd.DataFrame(records)


def damped(seed: int, repeats: int) -> pd.DataFrame:
    """Time `lstsq` beside `solve` on a ready-made [A, damp · I], and check its x against LSQR's."""
    records = []
    for m, n, width in counted(_WIDE):
        rng = stream(seed, "damped", m, n, width)
        A = sparse_gaussian(m, n, width, rng) if width else rng.standard_normal((m, n))
        b = rng.standard_normal(m)
        for damp in 1, 1e-2, 1e-8:
            M = sparse.hstack([sparse.csr_array(A), damp * sparse.eye_array(m)], format="csr")
            fit = partial(lstsq, A, b, damp=damp, engine="compiled")
            plain = partial(solve, M if width else M.toarray(), b, engine="compiled")
            if not (fit().converged and plain().converged):
                raise ArithmeticError(f"a solver ends at its cap on {m}x{n} with damp={damp}")
            best = lsqr(A, b, damp, atol=1e-14, btol=1e-14)[0]
            labels = {"problem": f"{m}x{n}", "group": "sparse" if width else "dense", "damp": damp}
            error = {"error": norm(fit().x - best) / norm(best)}
            records.append(labels | error | medians({"lstsq": fit, "solve": plain}, repeats))
    return pd.DataFrame(records)
