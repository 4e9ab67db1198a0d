"""GK's time and memory as a problem grows."""

import tracemalloc
from collections.abc import Callable
from functools import partial
from operator import matmul

import numpy as np

from ...problems.gaussian import sparse_gaussian
from ...solver.linalg import Matrix
from ...study.measuring.cases import stream
from ...study.measuring.runner import Call, medians


def measure(group: str, m: int, n: int, steps: int, seed: int, repeats: int) -> dict[str, object]:
    """Time GK, a solve of one step, and one product with A; and trace GK's peak memory.

    A is Gaussian. In the group "sparse" it has only five entries in each row.
    """
    rng = stream(seed, "growth", m, n)
    A = sparse_gaussian(m, n, 5, rng) if group == "sparse" else rng.standard_normal((m, n))
    x = rng.standard_normal(n)
    after = partial(Call("gk").after, A, A @ x)
    whole = partial(after, steps)
    times = medians({"seconds": whole, "one_step": partial(after, 1)}, repeats)
    times |= medians({"product": partial(matmul, A, x)}, 4 * repeats)
    memory = {"matrix_bytes": _stored_bytes(A), "peak_bytes": _peak_bytes(whole)}
    return {"problem": f"{m}x{n}", "group": group, "steps": steps, **times, **memory}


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
