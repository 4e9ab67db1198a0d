"""The compiled engine against `kaczmarz-algorithms`, over the same number of steps."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .... import solve
from ....linalg import Matrix, Vector, norm
from ....problems.gaussian import sparse_gaussian
from ...measuring import published
from ...measuring.cases import Case, stream
from ...measuring.progress import counted
from ...measuring.runner import Call, medians
from . import peer

#: The steps on the large sparse matrix, and how few of them the peer is timed on.
LARGE_STEPS, PEER_STEPS = 200_000, 30


def fixed_steps(A: Matrix, b: Vector, method: str, steps: int, **options: Any) -> Callable[[], Any]:
    """Return the call that is timed: a whole `solve`, validation and set-up included."""
    return partial(Call(method, **options).after, A, b, steps)


def compare(
    cases: Sequence[Case], folder: str, seed: int, repeats: int, large_rows: int
) -> pd.DataFrame:
    """Time the peer, GK, RGRK and GRK on each case, and the first three on a large matrix."""
    rows = []
    with peer.running(folder) as ask:
        for case in counted(cases):
            A, b, x_star = case.draw(seed)
            steps = solve(A, b, x_star=x_star, engine="compiled").iterations
            version = ask((A, b))
            ours = {m: fixed_steps(A, b, m, steps) for m in published.METHODS}
            times = medians(ours, repeats, {"peer": partial(_peer_seconds, ask, steps)})
            theirs, mine = ask(steps)[1], ours["rgrk"]()
            labels = {"problem": case.name, "group": published.group(case.table), "steps": steps}
            gap = norm(theirs - mine) / norm(mine) if np.isfinite(theirs).all() else np.nan
            rows.append(labels | times | {"peer_steps": steps, "gap": gap})

        rng = stream(seed, "large")
        A = sparse_gaussian(large_rows, large_rows // 2, 5, rng)
        b = A @ rng.standard_normal(A.shape[1])
        version = ask((A, b))
        ours = {m: fixed_steps(A, b, m, LARGE_STEPS) for m in ("gk", "rgrk")}
        theirs = {"set-up": 0, "few": PEER_STEPS}
        times = medians(ours, 3, {k: partial(_peer_seconds, ask, n) for k, n in theirs.items()})
        set_up, few = times.pop("set-up"), times.pop("few")
        times["peer"] = set_up + (few - set_up) * LARGE_STEPS / PEER_STEPS
        labels = {"problem": "{}x{}".format(*A.shape), "group": "large", "steps": LARGE_STEPS}
        rows.append(labels | times | {"peer_steps": PEER_STEPS})
    return pd.DataFrame(rows).assign(peer_version=version)


def _peer_seconds(ask: Callable[[object], Any], steps: int) -> float:
    return ask(steps)[0]
