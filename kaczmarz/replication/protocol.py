"""The paper's protocol: which methods run on which problems, for the tables and the times."""

from collections.abc import Iterator, Sequence
from functools import partial

import pandas as pd

from ..solver import inputs
from ..study.measuring import runner
from ..study.measuring.cases import Case
from ..study.measuring.progress import counted
from ..study.measuring.published import METHODS
from ..study.measuring.run_records import COLUMNS, labelled
from ..study.measuring.settings import Protocol
from .repeats import instance
from .timing import implementations

VARIANTS = tuple(implementations.VARIANTS)
#: The timing study repeats a round of the three methods until it has taken this many seconds.
ROUND = 0.03


def solvers(variant: str, protocol: Protocol) -> dict[str, runner.Stepping | runner.Call]:
    """Return the paper's three methods in one of the `VARIANTS`."""
    if inputs.as_choice(variant, "variant", VARIANTS) == "compiled":
        return {method: runner.compiled(method, protocol) for method in METHODS}
    return {
        method: runner.Stepping(
            partial(implementations.steps, variant, method, protocol.theta), method
        )
        for method in METHODS
    }


def drawn_runs(case: Case, protocol: Protocol, draws: int) -> Iterator[tuple[str, int, runner.Run]]:
    """Count each method's steps on independent draws of the problem. Nothing is timed."""
    schedule = runner.fresh_draws(case, protocol.seed, draws)
    for k in range(draws):
        problem = instance(case, protocol.seed, k)
        for method in METHODS:
            rng = schedule.rng(protocol.seed, method, k)
            yield method, k, runner.compiled(method, protocol).count(problem, protocol, rng)


def replicate(cases: Sequence[Case], protocol: Protocol, runs: int, draws: int) -> pd.DataFrame:
    """Follow the paper's protocol on each case, then draw the case afresh `draws` times."""
    runs, draws = inputs.as_positive_count(runs, "runs"), inputs.as_count(draws, "draws")
    records = []
    for case in counted(cases):
        schedule = runner.one_draw(case, protocol.seed, runs)
        turns = runner.run_rounds(solvers("kept", protocol), schedule, protocol)
        records += labelled(case, "protocol", "kept", turns)
        records += labelled(case, "draws", "compiled", drawn_runs(case, protocol, draws))
    return pd.DataFrame(records, columns=COLUMNS)


def time_variants(cases: Sequence[Case], protocol: Protocol, runs: int) -> pd.DataFrame:
    """Time each case in each implementation that suits it, repeating the runs that are short."""
    runs = inputs.as_positive_count(runs, "runs")
    records = []
    for case in counted(cases):
        schedule = runner.one_draw(case, protocol.seed, runs)
        for variant in VARIANTS:
            if variant in implementations.WIDE_ONLY and not case.is_wide_gaussian:
                continue
            turns = runner.run_rounds(solvers(variant, protocol), schedule, protocol, ROUND)
            records += labelled(case, "timing", variant, turns)
    return pd.DataFrame(records, columns=COLUMNS)
