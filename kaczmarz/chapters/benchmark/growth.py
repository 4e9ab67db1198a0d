"""Time and memory as a problem grows tenfold, and time as it gains rows one by one."""

import tracemalloc
from collections.abc import Callable
from functools import partial
from operator import matmul

import numpy as np
import pandas as pd

from ...problems.gaussian import sparse_gaussian
from ...solver.linalg import Matrix
from ...study.measuring.cases import stream
from ...study.measuring.progress import counted
from ...study.measuring.runner import medians
from .against_peer import fixed_steps

#: For each family: the number of steps, and three shapes.
FAMILIES = {
    "tall": (200, [(1_000, 200), (10_000, 200), (100_000, 200)]),
    "wide": (400, [(200, 1_000), (200, 10_000), (200, 100_000)]),
    "sparse": (20_000, [(10_000, 5_000), (100_000, 50_000), (1_000_000, 500_000)]),
}


def growth(seed: int, repeats: int, max_rows: int) -> pd.DataFrame:
    """Time GK, a solve of one step, and one product with A; and trace its peak memory."""
    records = []
    for family in counted(list(FAMILIES)):
        steps, family_shapes = FAMILIES[family]
        for m, n in family_shapes:
            if max(m, n) > max_rows:
                continue
            rng = stream(seed, "growth", m, n)
            A = sparse_gaussian(m, n, 5, rng) if family == "sparse" else rng.standard_normal((m, n))
            x = rng.standard_normal(n)
            b = A @ x
            whole = fixed_steps(A, b, "gk", steps)
            times = medians({"seconds": whole, "one_step": fixed_steps(A, b, "gk", 1)}, repeats)
            times |= medians({"product": partial(matmul, A, x)}, 4 * repeats)
            memory = {"matrix_bytes": _stored_bytes(A), "peak_bytes": _peak_bytes(whole)}
            labels = {"problem": f"{m}x{n}", "group": family, "steps": steps}
            records.append(labels | times | memory)
    return pd.DataFrame(records)


def _stored_bytes(A: Matrix) -> int:
    if isinstance(A, np.ndarray):
        return A.nbytes
    return A.data.nbytes + A.indices.nbytes + A.indptr.nbytes


def _peak_bytes(call: Callable[[], object]) -> int:
    tracemalloc.start()  # it sees everything, since the compiled loops do not allocate
    call()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak


def shapes(seed: int, repeats: int, n: int = 300) -> pd.DataFrame:
    """Time GK and GRK from m = n/4 to m = 32 n, each time also with one more row.

    All take the same number of steps, so that a jump can only come from the engine.
    """
    rng = stream(seed, "shapes")
    A = rng.standard_normal((32 * n + 1, n))
    b = A @ rng.standard_normal(n)
    steps = 5 * n
    records = []
    for m in counted([round(n * 2 ** (k / 2)) for k in range(-4, 11)]):
        for method in ("gk", "grk"):
            calls = {
                "seconds": fixed_steps(A[:m], b[:m], method, steps),
                "one_more": fixed_steps(A[: m + 1], b[: m + 1], method, steps),
            }
            labels = {"problem": f"{m}x{n}", "method": method, "aspect": m / n, "steps": steps}
            records.append(labels | medians(calls, repeats))
    return pd.DataFrame(records)
