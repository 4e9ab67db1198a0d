"""How much greed pays: the steps and time of SKM at each sample size, beside other methods."""

from collections.abc import Callable, Mapping, Sequence
from statistics import median_high

import numpy as np
import pandas as pd
from scipy import integrate, sparse, special

from ..solver import inputs
from ..solver.methods import TABLE
from ..study.measuring import runner
from ..study.measuring.averages import geometric_mean
from ..study.measuring.cases import Case, Problem, stream
from ..study.measuring.progress import counted
from ..study.measuring.settings import Protocol

#: What `solve` takes for ``"skm"`` if it is given no sample.
DEFAULT = TABLE["skm"].sample
#: The problems that `made` makes.
KINDS = ("coherent", "scaled", "rare", "local")
#: A round of all the methods is repeated until it has taken this many seconds.
ROUND = 0.01

#: Gives the solvers for a matrix of m rows, by method and the rows that a step looks at.
Solvers = Callable[[int], Mapping[tuple[str, int], runner.Call]]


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


def run(cases: Sequence[Case], solvers: Solvers, protocol: Protocol, draws: int) -> pd.DataFrame:
    """Count and time every solver once on each draw of each case."""
    draws = inputs.as_positive_count(draws, "draws")
    if not cases:
        raise ValueError("there is no problem to run")
    records = []
    for case in counted(cases):
        labels = {"problem": case.name, "source": case.source, "fingerprint": case.fingerprint}
        schedule = runner.fresh_draws(case, protocol.seed, draws)
        turns = runner.run_rounds(solvers(case.shape[0]), schedule, protocol, ROUND)
        for (method, sample), draw, outcome in turns:
            if method == "gk" and not (outcome.converged and outcome.iterations):
                raise ValueError(
                    f"GK is the yardstick, but on {case.name} it stopped "
                    "at the cap or at the start: change maxiter or the tolerance"
                )
            costs = {key: getattr(outcome, key) for key in ("iterations", "converged", "seconds")}
            records.append({**labels, "method": method, "sample": sample, "run": draw, **costs})
    return pd.DataFrame(records)


def medians(runs: pd.DataFrame, cost: str) -> pd.Series:
    """Return a median cost by problem, method and sample. It is infinite if the cap hides it."""
    costs = runs[cost].astype(float).where(runs["converged"], np.inf)
    return costs.groupby([runs["problem"], runs["method"], runs["sample"]], sort=False).median()


def by_method(costs: pd.Series) -> pd.DataFrame:
    """Tabulate medians by problem and method, with SKM at a sample of 1 and at its default."""
    others = costs.drop("skm", level="method").droplevel("sample")
    table = others.unstack().reindex(others.index.unique(0), columns=others.index.unique(1))
    table = table.rename(columns=lambda method: TABLE[method].label)
    skm = costs.xs("skm", level="method").unstack().reindex(columns=sorted({1, DEFAULT}))
    for size in skm:  # a sample of m or more was not run, since it is GK
        table[f"SKM {size}"] = skm[size].reindex(table.index).fillna(table["GK"])
    return table.rename_axis(index=None, columns=None)


def ratio(table: pd.DataFrame, top: str, bottom: str) -> pd.Series:
    """Divide one method's cost by another's, on each problem. The cap leaves NaN."""
    return speedups(table, [bottom], [top])


def by_sample(costs: pd.Series) -> pd.DataFrame:
    """Tabulate SKM's medians by problem and sample, each over the least on its problem.

    A sample takes part if it was run on every problem. A problem does if the cap hides none of
    its medians, since a capped sample might yet have been the best.
    """
    table = costs.xs("skm", level="method").unstack().dropna(axis=1).sort_index(axis=1)
    table = table.reindex(costs.index.unique("problem")).replace(np.inf, np.nan).dropna()
    return table.div(table.min(axis=1), axis=0).rename_axis(index=None, columns=None)


def summarized(factors: pd.DataFrame) -> pd.DataFrame:
    """Add rows for the geometric mean and the worst case, if there are several problems."""
    summary = {"geometric mean": factors.apply(geometric_mean), "worst": factors.max()}
    return pd.concat([factors, pd.DataFrame(summary).T]) if len(factors) > 1 else factors


def best_samples(factors: pd.DataFrame, within: float) -> tuple[list[int], int]:
    """Return the samples whose geometric mean is so near the least, and the middle one of them."""
    means = factors.apply(geometric_mean)
    tied = means.index[means <= (1 + within) * means.min()].tolist()
    return tied, median_high(tied)


def speedups(times: pd.DataFrame, advised: list[str], rivals: list[str]) -> pd.Series:
    """Divide the fastest rival's time by the slowest advised method's. The cap leaves NaN."""
    known = times.replace(np.inf, np.nan)
    return known[rivals].min(axis=1, skipna=False) / known[advised].max(axis=1, skipna=False)


def judge(speedups: pd.Series, level: float) -> str:
    """Say whether a method is faster on all of some problems, by more than the factor `level`."""
    if (speedups < 1 / level).any():
        return "fails"
    return "holds" if len(speedups) and (speedups > level).all() else "cannot tell"


def gaussians(cases: Sequence[Case], aspect: float = 0) -> list[str]:
    """Name the Gaussian problems that have at least `aspect` rows for each column."""
    return [c.name for c in cases if c.source == "gaussian" and c.shape[0] >= aspect * c.shape[1]]


def model(steps: pd.Series) -> pd.Series:
    """Predict SKM's steps for each sample size from those for a sample of one row."""
    return steps.replace(np.inf, np.nan)[1] / steps.index.to_series().map(gain)


def misses(steps: pd.Series) -> pd.Series:
    """Return the model's relative error for each sample size. The cap leaves NaN."""
    return abs(model(steps) / steps.replace(np.inf, np.nan) - 1)


def gain(sample: int) -> float:
    """Return the mean of the largest of `sample` squared standard normal numbers.

    >>> import numpy as np
    >>> from kaczmarz.chapters.greed import gain
    >>> round(gain(1), 6), round(gain(2) - 2 / np.pi, 6)
    (1.0, 1.0)
    """
    return integrate.quad(lambda t: 2 * t * (1 - special.erf(t / 2**0.5) ** sample), 0, 10)[0]
