"""Time and memory as a problem grows tenfold."""

import tracemalloc
from functools import partial
from operator import matmul

import numpy as np
import pandas as pd

from ...problems.gaussian import sparse_gaussian
from ..cases import stream
from ..progress import counted
from .clock import medians, timed
from .versus import fixed_steps

#: For each family: the number of steps, and three shapes.
FAMILIES = {
    "tall": (200, [(1_000, 200), (10_000, 200), (100_000, 200)]),
    "wide": (400, [(200, 1_000), (200, 10_000), (200, 100_000)]),
    "sparse": (20_000, [(10_000, 5_000), (100_000, 50_000), (1_000_000, 500_000)]),
}


def growth(seed: int, repeats: int, max_rows: int) -> pd.DataFrame:
    """Time GK, its set-up alone, and one product with A; and trace its peak memory."""
    rows = []
    for family in counted(list(FAMILIES)):
        steps, shapes = FAMILIES[family]
        for m, n in (shape for shape in shapes if max(shape) <= max_rows):
            rng, sparse = stream(seed, "growth", m, n), family == "sparse"
            A = sparse_gaussian(m, n, 5, rng) if sparse else rng.standard_normal((m, n))
            x = rng.standard_normal(n)
            whole, first = (fixed_steps(A, A @ x, "gk", k) for k in (steps, 1))
            times = medians({"seconds": timed(whole), "one_step": timed(first)}, repeats)
            times |= medians({"product": timed(partial(matmul, A, x))}, 4 * repeats)
            tracemalloc.start()  # it sees everything, since the compiled loops do not allocate
            whole()
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            stored = [A] if isinstance(A, np.ndarray) else [A.data, A.indices, A.indptr]
            sizes = {"matrix_bytes": sum(v.nbytes for v in stored), "peak_bytes": peak}
            rows.append({"problem": f"{m}x{n}", "group": family, "steps": steps} | times | sizes)
    return pd.DataFrame(rows)
