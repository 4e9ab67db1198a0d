"""The compiled engine against `kaczmarz-algorithms`, the peer, over the same number of steps."""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...problems.gaussian import sparse_gaussian
from ...solver.linalg import norm
from ...study.measuring import clock, published
from ...study.measuring.cases import Case, stream
from ...study.measuring.progress import counted
from ...study.measuring.runner import Call, medians
from ...study.measuring.settings import Protocol
from ...study.storage.provenance import ONE_THREAD
from . import peer_worker

#: The steps on the large sparse matrix, and how few of them the peer is timed on.
LARGE_STEPS = 200_000
PEER_STEPS = 30

Ask = Callable[[object], Any]


def compare(
    cases: Sequence[Case], folder: str, seed: int, repeats: int, large_rows: int
) -> pd.DataFrame:
    """Time the peer, GK, RGRK and GRK on each case, and the first three on a large matrix."""
    with _running(folder) as ask:
        records = [_on_case(ask, case, seed, repeats) for case in counted(cases)]
        records.append(_on_large_matrix(ask, seed, large_rows))
    return pd.DataFrame(records)


@contextmanager
def _running(folder: str) -> Iterator[Ask]:
    """Start the peer that is installed in `folder`, and yield a function that sends it a request.

    Its warnings, of division by zero rows, are silenced: they would put its path on the page.
    """
    if not any(Path(folder).glob("kaczmarz_algorithms-*")):
        raise ValueError(f"kaczmarz-algorithms is not installed in {folder}: run `make bench`")
    command = [sys.executable, "-P", "-Wignore", peer_worker.__file__, folder, clock.__file__]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=os.environ | ONE_THREAD
    ) as process:

        def ask(request: object) -> Any:
            assert process.stdin is not None and process.stdout is not None
            pickle.dump(request, process.stdin)
            process.stdin.flush()
            return pickle.load(process.stdout)

        try:
            yield ask
        finally:
            process.kill()


def _on_case(ask: Ask, case: Case, seed: int, repeats: int) -> dict[str, object]:
    """Time everyone for GK's number of steps. `gap` compares the peer's result with RGRK's."""
    problem = case.draw(seed)
    A, b = problem.A, problem.b
    steps = Call("gk").count(problem, Protocol(seed), 0).iterations
    version = ask((A, b))
    calls = {method: partial(Call(method).after, A, b, steps) for method in published.METHODS}
    times = medians(calls, repeats, {"peer": lambda: ask(steps)["seconds"]})
    x_peer, x_rgrk = ask(steps)["x"], calls["rgrk"]()
    gap = norm(x_peer - x_rgrk) / norm(x_rgrk) if np.isfinite(x_peer).all() else np.nan
    labels = {"problem": case.name, "group": published.group(case.table), "steps": steps}
    return {**labels, **times, "peer_steps": steps, "gap": gap, "peer_version": version}


def _on_large_matrix(ask: Ask, seed: int, m: int) -> dict[str, object]:
    """Time GK and RGRK in full, and extrapolate the peer's time from its set-up and a few steps."""
    rng = stream(seed, "large")
    n = m // 2
    A = sparse_gaussian(m, n, 5, rng)
    b = A @ rng.standard_normal(n)
    version = ask((A, b))
    calls = {method: partial(Call(method).after, A, b, LARGE_STEPS) for method in ("gk", "rgrk")}
    peer = {"set-up": lambda: ask(0)["seconds"], "few steps": lambda: ask(PEER_STEPS)["seconds"]}
    times = medians(calls, 3, peer)
    set_up = times.pop("set-up")
    per_step = (times.pop("few steps") - set_up) / PEER_STEPS
    times["peer"] = set_up + per_step * LARGE_STEPS
    labels = {"problem": f"{m}x{n}", "group": "large", "steps": LARGE_STEPS}
    return {**labels, **times, "peer_steps": PEER_STEPS, "peer_version": version}
