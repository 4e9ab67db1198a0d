"""Further runs behind the verdicts: the paper's means of 50, and all shapes from one seed."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from ..study.measuring import runner
from ..study.measuring.cases import Case, Problem, stream
from ..study.measuring.draws import in_row_space
from ..study.measuring.progress import counted
from ..study.measuring.published import REPEATS
from ..study.measuring.run_records import COLUMNS, labelled
from ..study.measuring.settings import Protocol
from . import verdicts

#: On at most so many draws a random method is run `REPEATS` times. The build's time sets these
#: limits: runs on tall Gaussian matrices cost ten times as much as the others.
TALL_DRAWS = 15
OTHER_DRAWS = 30
#: At most so many seeds are each used for all the Gaussian shapes.
SHARED_SEEDS = 40


def extend(runs: pd.DataFrame, cases: Sequence[Case], protocol: Protocol) -> pd.DataFrame:
    """Add the column `mean_iterations` and the experiment "one seed" to what `replicate` gave.

    They serve only to judge a published count, so they are made only where there is one to judge:
    on the paper's problems, with its settings and enough draws.
    """
    drawn = runs[(runs["experiment"] == "draws") & (runs["table"] > 0)]
    drawn = drawn[verdicts.faithful(drawn.assign(**vars(protocol)))]
    means: dict[int, float] = {}
    shared = []
    for case in counted(cases):
        its_runs = drawn[drawn["problem"] == case.title]
        if its_runs["run"].nunique() < verdicts.ENOUGH:
            continue
        means |= dict(_means(case, protocol, its_runs))
        if case.source == "gaussian":
            seeds = min(its_runs["run"].nunique(), SHARED_SEEDS)
            shared += labelled(case, "one seed", "compiled", _from_one_seed(case, protocol, seeds))
    runs = runs.assign(mean_iterations=pd.Series(means, dtype=float))
    if not shared:
        return runs
    return pd.concat([runs, pd.DataFrame(shared, columns=COLUMNS)], ignore_index=True)


def _means(case: Case, protocol: Protocol, drawn: pd.DataFrame) -> Iterator[tuple[int, float]]:
    """Yield the index of each run that is repeated, and the mean count of it and its repeats.

    With θ = 1 RGRK draws only among tied rows, and the residuals of a Gaussian matrix do not tie.
    """
    from ..solver.compiled.gram import sharing  # not before it is needed, since it loads Numba

    gaussian = case.source == "gaussian"
    random = ["grk"] if gaussian else ["grk", "rgrk"]
    draws = TALL_DRAWS if gaussian and not case.is_wide_gaussian else OTHER_DRAWS
    repeated = drawn[drawn["method"].isin(random) & (drawn["run"] < draws)]
    for k, first_runs in repeated.groupby("run"):
        problem = instance(case, protocol.seed, k)
        with sharing(problem.A):
            for first in first_runs.itertuples():
                counts = [first.iterations]
                if gaussian or _meets_a_choice(first.method, problem, protocol):
                    solver = runner.compiled(first.method, protocol)
                    for repeat in range(1, REPEATS):
                        rng = stream(protocol.seed, case.name, first.method, "draw", k, repeat)
                        counts.append(solver.count(problem, protocol, rng).iterations)
                yield first.Index, float(np.mean(counts))


def _meets_a_choice(method: str, problem: Problem, protocol: Protocol) -> bool:
    """Whether a run ever has two candidate rows. If not, all runs on the problem are the same."""
    _, trace = runner.traced(method, problem, protocol, stream(0))
    return bool((trace.set_sizes > 1).any())


def instance(case: Case, seed: int, draw: int) -> Problem:
    """Return one draw of a case, in the form in which its steps are cheapest to count."""
    problem = case.draw(seed, draw)
    return in_row_space(problem) if case.is_wide_gaussian else problem


def _from_one_seed(
    case: Case, protocol: Protocol, seeds: int
) -> Iterator[tuple[str, int, runner.Run]]:
    """Count GK's steps if every shape restarts the generator, and is filled as MATLAB fills it."""
    m, n = case.shape
    for k in range(seeds):
        rng = stream(protocol.seed, "one seed", k)
        A = rng.standard_normal((n, m)).T  # column by column
        z = rng.standard_normal(n)
        problem = Problem(A, A @ z, z)
        if case.is_wide_gaussian:
            problem = in_row_space(problem)
        yield "gk", k, runner.compiled("gk", protocol).count(problem, protocol, None)
