"""Make the runs of an experiment, one problem after another."""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import pandas as pd
from threadpoolctl import threadpool_limits

from ... import inputs
from ...custom import Function
from ...linalg import Vector
from ..measuring import runner
from ..measuring.cases import Case
from ..measuring.progress import Progress
from ..measuring.run_records import COLUMNS, labelled
from ..measuring.settings import Protocol
from ..measuring.stopping import Criterion
from .curves import Bundle
from .step_kinds import Examined

#: A method is given up after so many failures: on the one draw, and on fresh draws.
PATIENCE = {"protocol": 1, "draws": 3}


class Results(NamedTuple):
    """What the runs of an experiment measure."""

    #: A record of each run, with the columns of the other run files, and its status.
    runs: pd.DataFrame
    #: For each problem, method and level of the measure: quantiles of the first step to reach it.
    levels: pd.DataFrame
    #: For each problem and method, one of `step_kinds.KINDS`.
    kinds: dict[tuple[str, str], str]
    #: For each problem, method and step, the seconds and three quantiles of the measure.
    histories: pd.DataFrame
    protocol: Protocol
    criterion: Criterion
    #: For each problem and method, the mean number of rows in a step, or NaN if it yields None.
    rows_per_step: dict[tuple[str, str], float]

    @property
    def curves(self) -> pd.DataFrame:
        """The `levels`, under the name by which released notebooks read them."""
        return self.levels


class _Setup(NamedTuple):
    """One case, with its solvers tried out and its first problem drawn."""

    case: Case
    solvers: dict[str, Examined]
    schedules: dict[str, runner.Schedule]


def run(
    methods: Mapping[str, str | Function],
    cases: Sequence[Case],
    protocol: Protocol,
    runs: int,
    draws: int,
    report: Callable[[str], object] = lambda text: None,
    *,
    criterion: Criterion = runner.RES,
    give_up: bool = True,
    save: Callable[[Results], object] | None = None,
) -> Results:
    """Time `runs` runs on one draw of each case, and then one run on each of `draws` draws.

    `save` is given the results so far as each case ends. Without it a late error would lose them,
    so then every case is tried out before the long wait begins.
    """
    runs, draws = inputs.as_positive_count(runs, "runs"), inputs.as_count(draws, "draws")
    progress = Progress(report)

    def set_up(case: Case) -> _Setup:
        progress.stage = "trial"
        schedules = {
            "protocol": runner.one_draw(case, protocol.seed, runs),
            "draws": runner.fresh_draws(case, protocol.seed, draws),
        }
        solvers = {}
        for label, method in methods.items():
            solvers[label] = Examined(label, method, case, protocol.theta, progress, criterion)
            solvers[label].try_out(schedules["protocol"].problem(0), protocol)
        return _Setup(case, solvers, schedules)

    parts = []
    with threadpool_limits(1):
        ready = [] if save else [set_up(case) for case in progress.through(cases)]
        for case in progress.through(cases):
            setup = ready.pop(0) if ready else set_up(case)
            parts.append(_run_case(setup, protocol, criterion, give_up, progress))
            if save:
                save(_joined(parts))
    return _joined(parts)


def _run_case(
    setup: _Setup, protocol: Protocol, criterion: Criterion, give_up: bool, progress: Progress
) -> Results:
    case, solvers, schedules = setup
    bundles = {label: Bundle(protocol.tolerance) for label in solvers}
    plotted = "draws" if schedules["draws"].rounds else "protocol"
    records = []
    steps: Counter[str] = Counter()
    rows: Counter[str] = Counter()
    for name, schedule in schedules.items():
        noun = "run" if name == "protocol" else "draw"
        progress.stage = f"{noun} 1 of {schedule.rounds}"
        patience = PATIENCE[name] if give_up else math.inf
        for label, k, made in runner.run_rounds(solvers, schedule, protocol, patience=patience):
            progress.stage = f"{noun} {k + 2} of {schedule.rounds}"
            solvers[label].examining = False  # one whole run is enough
            (record,) = labelled(case, name, "kept", [(label, k, made)])
            records.append((*record, made.status))
            steps[label] += made.iterations
            rows[label] += made.rows_used
            if name == plotted:
                bundles[label].add(*made.history)

    def tabulated(view: Callable[[Bundle], dict[str, Vector]]) -> pd.DataFrame:
        return pd.concat(
            pd.DataFrame({"problem": case.title, "method": label} | view(bundle))
            for label, bundle in bundles.items()
        )

    kinds, rows_per_step = {}, {}
    for label, solver in solvers.items():
        kinds[case.title, label] = solver.kind
        known = solver.kind != "no row" and steps[label] > 0
        rows_per_step[case.title, label] = rows[label] / steps[label] if known else math.nan
    return Results(
        runs=pd.DataFrame(records, columns=[*COLUMNS, "status"]),
        levels=tabulated(Bundle.by_level),
        kinds=kinds,
        histories=tabulated(Bundle.by_step),
        protocol=protocol,
        criterion=criterion,
        rows_per_step=rows_per_step,
    )


def _joined(parts: Sequence[Results]) -> Results:
    """Put the results on several cases together."""
    return parts[0]._replace(
        runs=pd.concat([part.runs for part in parts], ignore_index=True),
        levels=pd.concat([part.levels for part in parts], ignore_index=True),
        histories=pd.concat([part.histories for part in parts], ignore_index=True),
        kinds={key: kind for part in parts for key, kind in part.kinds.items()},
        rows_per_step={key: rows for part in parts for key, rows in part.rows_per_step.items()},
    )
