"""The compiled engine against `kaczmarz-algorithms`, over the same number of steps."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ... import solve
from ...problems.gaussian import sparse_gaussian
from ...solver.linalg import Matrix, Vector, norm
from ...study.measuring import published
from ...study.measuring.cases import Case, stream
from ...study.measuring.progress import counted
from ...study.measuring.runner import Call, medians
from . import peer

#: The steps on the large sparse matrix, and how few of them the peer is timed on.
LARGE_STEPS = 200_000
PEER_STEPS = 30


def fixed_steps(A: Matrix, b: Vector, method: str, steps: int, **options: Any) -> Callable[[], Any]:
    """Return the call that is timed: a whole `solve`, validation and set-up included."""
    return partial(Call(method, **options).after, A, b, steps)


def compare(
    cases: Sequence[Case], folder: str, seed: int, repeats: int, large_rows: int
) -> pd.DataFrame:
    """Time the peer, GK, RGRK and GRK on each case, and the first three on a large matrix."""
    with peer.running(folder) as ask:
        process = peer.Process(ask)
        records = [_on_case(process, case, seed, repeats) for case in counted(cases)]
        records.append(_on_large_matrix(process, seed, large_rows))
    return pd.DataFrame(records).assign(peer_version=process.version)


def _on_case(process: peer.Process, case: Case, seed: int, repeats: int) -> dict[str, object]:
    """Time everyone for GK's number of steps. `gap` compares the peer's result with RGRK's."""
    A, b, x_star = case.draw(seed)
    steps = solve(A, b, x_star=x_star, engine="compiled").iterations
    process.load(A, b)
    calls = {method: fixed_steps(A, b, method, steps) for method in published.METHODS}
    times = medians(calls, repeats, {"peer": partial(process.seconds, steps)})
    x_peer = process.iterate(steps)
    x_rgrk = calls["rgrk"]()
    gap = norm(x_peer - x_rgrk) / norm(x_rgrk) if np.isfinite(x_peer).all() else np.nan
    labels = {"problem": case.name, "group": published.group(case.table), "steps": steps}
    return {**labels, **times, "peer_steps": steps, "gap": gap}


def _on_large_matrix(process: peer.Process, seed: int, m: int) -> dict[str, object]:
    """Time GK and RGRK in full, and extrapolate the peer's time from its set-up and a few steps."""
    rng = stream(seed, "large")
    n = m // 2
    A = sparse_gaussian(m, n, 5, rng)
    b = A @ rng.standard_normal(n)
    process.load(A, b)
    calls = {method: fixed_steps(A, b, method, LARGE_STEPS) for method in ("gk", "rgrk")}
    peer_calls = {
        "set-up": partial(process.seconds, 0),
        "few steps": partial(process.seconds, PEER_STEPS),
    }
    times = medians(calls, 3, peer_calls)
    set_up = times.pop("set-up")
    per_step = (times.pop("few steps") - set_up) / PEER_STEPS
    times["peer"] = set_up + per_step * LARGE_STEPS
    labels = {"problem": f"{m}x{n}", "group": "large", "steps": LARGE_STEPS}
    return {**labels, **times, "peer_steps": PEER_STEPS}
