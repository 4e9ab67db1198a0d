"""Time and memory as a problem grows tenfold, and time as it gains rows one by one."""

import tracemalloc
from functools import partial
from operator import matmul

import numpy as np
import pandas as pd

from ....problems.gaussian import sparse_gaussian
from ...measuring.cases import stream
from ...measuring.progress import counted
from ...measuring.runner import medians
from .against_peer import fixed_steps

#: For each family: the number of steps, and three shapes.
FAMILIES = {
    "tall": (200, [(1_000, 200), (10_000, 200), (100_000, 200)]),
    "wide": (400, [(200, 1_000), (200, 10_000), (200, 100_000)]),
    "sparse": (20_000, [(10_000, 5_000), (100_000, 50_000), (1_000_000, 500_000)]),
}


def growth(seed: int, repeats: int, max_rows: int) -> pd.DataFrame:
    """Time GK, a solve of one step, and one product with A; and trace its peak memory."""
    rows = []
    for family in counted(list(FAMILIES)):
        steps, shapes = FAMILIES[family]
        for m, n in (shape for shape in shapes if max(shape) <= max_rows):
            rng, sparse = stream(seed, "growth", m, n), family == "sparse"
            A = sparse_gaussian(m, n, 5, rng) if sparse else rng.standard_normal((m, n))
            x = rng.standard_normal(n)
            whole, first = (fixed_steps(A, A @ x, "gk", k) for k in (steps, 1))
            times = medians({"seconds": whole, "one_step": first}, repeats)
            times |= medians({"product": partial(matmul, A, x)}, 4 * repeats)
            tracemalloc.start()  # it sees everything, since the compiled loops do not allocate
            whole()
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            stored = [A] if isinstance(A, np.ndarray) else [A.data, A.indices, A.indptr]
            sizes = {"matrix_bytes": sum(v.nbytes for v in stored), "peak_bytes": peak}
            rows.append({"problem": f"{m}x{n}", "group": family, "steps": steps} | times | sizes)
    return pd.DataFrame(rows)


def shapes(seed: int, repeats: int, n: int = 300) -> pd.DataFrame:
    """Time GK and GRK from m = n/4 to m = 32 n, each time also with one more row.

    All take the same number of steps, so that a jump can only come from the engine.
    """
    rng, rows = stream(seed, "shapes"), []
    A = rng.standard_normal((32 * n + 1, n))
    b, steps = A @ rng.standard_normal(n), 5 * n
    for m in counted([round(n * 2 ** (k / 2)) for k in range(-4, 11)]):
        for method in ("gk", "grk"):
            sizes = {"seconds": m, "one_more": m + 1}
            calls = {key: fixed_steps(A[:k], b[:k], method, steps) for key, k in sizes.items()}
            labels = {"problem": f"{m}x{n}", "method": method, "aspect": m / n, "steps": steps}
            rows.append(labels | medians(calls, repeats))
    return pd.DataFrame(rows)
