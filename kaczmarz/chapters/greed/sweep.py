"""Count and time SKM at each sample size, on the compiled engine."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import integrate, sparse, special

from ...solver import inputs
from ...solver.methods import TABLE
from ...study.measuring import runner
from ...study.measuring.cases import Case, Problem, stream
from ...study.measuring.progress import counted
from ...study.measuring.settings import Protocol

#: What `solve` takes for ``"skm"`` if it is given no sample.
DEFAULT = TABLE["skm"].sample
#: The methods that are run beside the sweep.
OTHERS = ("cyclic", "shuffled", "gk", "rgrk")
#: The problems that `made` makes.
KINDS = ("coherent", "scaled", "rare", "local")
#: A round of all the methods is repeated until it has taken this many seconds.
ROUND = 0.01


class _Local(Case):
    """A nonsingular matrix, with solutions that are zero but for ten neighbouring unknowns."""

    def draw(self, seed: int, *labels: object) -> Problem:
        rng = stream(seed, self.name, "problem", *labels)
        x = np.zeros(self.shape[1])
        start = rng.integers(len(x) - 10)
        x[start : start + 10] = rng.standard_normal(10)
        return Problem(self.matrix, self.matrix @ x, x)


def made(kind: str, seed: int) -> Case:
    """Return a problem of 2000 rows that are alike, unequal, or seldom of use."""
    rng = stream(seed, inputs.as_choice(kind, "kind", KINDS))
    if kind == "local":
        A = sparse.diags_array([-1, 2.5, -1], offsets=[-1, 0, 1], shape=(2000, 2000), format="csr")
        return _Local(kind, A.shape, "constructed", A)
    A = rng.standard_normal((2000, 50))
    if kind == "coherent":
        A += 3
    elif kind == "scaled":
        A *= 10 ** rng.uniform(-2, 2, (len(A), 1))
    else:
        A[:, -1] = rng.permutation(len(A)) < 5
    return Case(kind, A.shape, "constructed", A)


def run(
    cases: Sequence[Case], protocol: Protocol, samples: Sequence[int], draws: int
) -> pd.DataFrame:
    """Run every method once on each draw. `sample` is how many rows a step looks at, or 0.

    A sample of m or more is GK, so it is left to GK's record.
    """
    draws = inputs.as_positive_count(draws, "draws")
    sizes = sorted({1, DEFAULT, *(inputs.as_positive_count(s, "a sample") for s in samples)})
    if not cases:
        raise ValueError("there is no problem to run")
    records = []
    for case in counted(cases):
        solvers = _solvers(case.shape[0], sizes, protocol)
        schedule = runner.fresh_draws(case, protocol.seed, draws)
        turns = runner.run_rounds(solvers, schedule, protocol, ROUND)
        for (method, sample), draw, outcome in turns:
            if method == "gk" and not (outcome.converged and outcome.iterations):
                raise ValueError(
                    f"GK is the yardstick, but on {case.name} it stopped "
                    "at the cap or at the start: change maxiter or the tolerance"
                )
            records.append(
                {
                    "problem": case.name,
                    "source": case.source,
                    "fingerprint": case.fingerprint,
                    "method": method,
                    "sample": sample,
                    "run": draw,
                    "iterations": outcome.iterations,
                    "converged": outcome.converged,
                    "seconds": outcome.seconds,
                }
            )
    return pd.DataFrame(records)


def _solvers(
    m: int, sizes: Sequence[int], protocol: Protocol
) -> dict[tuple[str, int], runner.Call]:
    """Return the solvers for a matrix of m rows, by method and the rows that a step looks at."""
    solvers = {}
    for size in sizes:
        if size < m:
            solvers["skm", size] = runner.compiled("skm", protocol, sample=size)
    for method in OTHERS:
        looked_at = m if TABLE[method].greedy else 0
        solvers[method, looked_at] = runner.compiled(method, protocol)
    return solvers


def gain(sample: int) -> float:
    """Return the mean of the largest of `sample` squared standard normal numbers.

    >>> import numpy as np
    >>> from kaczmarz.chapters.greed.sweep import gain
    >>> round(gain(1), 6), round(gain(2) - 2 / np.pi, 6)
    (1.0, 1.0)
    """
    return integrate.quad(lambda t: 2 * t * (1 - special.erf(t / 2**0.5) ** sample), 0, 10)[0]
