"""Make the runs of an experiment, one problem after another."""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from ...solver import inputs
from ...solver.custom import Function, identical
from ...solver.linalg import Vector
from ..measuring import runner
from ..measuring.cases import Case
from ..measuring.problem import Problem
from ..measuring.progress import Progress
from ..measuring.run_records import COLUMNS, labelled
from ..measuring.settings import Protocol
from ..measuring.stopping import Criterion
from .curves import Bundle
from .replay import copied
from .step_kinds import Examined

#: A method is given up after so many failures: on the one draw, and on fresh draws.
PATIENCE = {"protocol": 1, "draws": 3}
#: A run is resolved unless more than this share of its steps may have come after it converged.
_OVERSHOOT = 0.1


class Results(NamedTuple):
    """What the runs of an experiment measure."""

    #: A record of each run, with the columns of the other run files and four more.
    runs: pd.DataFrame
    #: For each problem, method and level of the measure: quantiles of the first step to reach it.
    levels: pd.DataFrame
    #: For each problem and method, one of `step_kinds.KINDS`.
    kinds: dict[tuple[str, str], str]
    #: For each problem, method and step, the seconds and three quantiles of the measure.
    #: The steps go on to the end of the longest run.
    histories: pd.DataFrame
    protocol: Protocol
    criterion: Criterion
    #: For each problem and method, the mean number of rows in a step, or NaN if it yields None.
    rows_per_step: dict[tuple[str, str], float]
    #: `Experiment.traces` and `Experiment.x`.
    traces: Any = None
    x: Mapping[tuple[str, str], Vector] = {}
    #: How many "runs" and "draws" were asked for.
    asked: Mapping[str, int] = {}
    #: The problems whose draws, two or more, were all the same system.
    unvaried: tuple[str, ...] = ()

    @property
    def on_budget(self) -> bool:
        """Whether the runs had a fixed budget of steps, which not all of them made needless."""
        return self.protocol.tolerance == 0 and not self.runs["converged"].all()

    @property
    def curves(self) -> pd.DataFrame:
        """The `levels`, under the name by which released notebooks read them."""
        return self.levels


class _Draws:
    """Gives the problem of each draw, drawing the first only once, and notes if they differ."""

    def __init__(self, draw: Callable[[int], Problem]) -> None:
        self.draw = draw
        self.first: Problem | None = None
        self.compared = self.varied = False

    def __call__(self, k: int) -> Problem:
        if self.first is None:
            self.first = self.draw(0)
        if k == 0:
            return self.first
        first, problem = self.first, self.draw(k)
        self.compared = True
        self.varied = self.varied or not (
            np.array_equal(first.b, problem.b)
            and np.array_equal(first.x0, problem.x0)
            and identical(first.A, problem.A)
        )
        return problem


class _Setup(NamedTuple):
    """One case, with its solvers tried out and its first problem drawn."""

    case: Case
    solvers: dict[str, Examined]
    schedules: dict[str, runner.Schedule]
    drawn: _Draws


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
    runs, draws = inputs.as_count(runs, "runs"), inputs.as_count(draws, "draws")
    if not runs + draws:
        raise ValueError("runs and draws are both 0, so there is nothing to run")
    give_up = give_up and protocol.tolerance > 0  # on a fixed budget every run is made
    progress = Progress(report)
    unused = {label: copied(method) for label, method in methods.items() if callable(method)}

    def set_up(case: Case) -> _Setup:
        progress.stage = "trial"
        fresh = runner.fresh_draws(case, protocol.seed, draws)
        drawn = _Draws(fresh.problem)
        schedules = {}
        if runs:
            schedules["protocol"] = runner.one_draw(case, protocol.seed, runs)
        if draws:
            schedules["draws"] = fresh._replace(problem=drawn)
        first = schedules["protocol" if runs else "draws"].problem(0)
        solvers = {}
        for label, method in methods.items():
            solvers[label] = Examined(label, method, case, protocol.theta, progress, criterion)
            solvers[label].unused = unused.get(label)
            solvers[label].try_out(first, protocol)
        return _Setup(case, solvers, schedules, drawn)

    parts = []
    with threadpool_limits(1):
        ready = [] if save else [set_up(case) for case in progress.through(cases)]
        for case in progress.through(cases):
            setup = ready.pop(0) if ready else set_up(case)
            part = _run_case(setup, protocol, criterion, give_up, progress)
            parts.append(part._replace(asked={"runs": runs, "draws": draws}))
            if save:
                save(_joined(parts))
    return _joined(parts)


def _run_case(
    setup: _Setup, protocol: Protocol, criterion: Criterion, give_up: bool, progress: Progress
) -> Results:
    case, solvers, schedules, drawn = setup
    bundles = {label: Bundle(protocol.tolerance) for label in solvers}
    iterates: dict[str, list[Vector]] = {label: [] for label in solvers}
    plotted = "draws" if "draws" in schedules else "protocol"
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
            (record,) = labelled(case, name, "lean", [(label, k, made)])
            values, seconds, tested_at, rows_so_far = made.history
            untested = max(made.iterations - 1, 0) % criterion.every
            resolved = not made.converged or untested <= _OVERSHOOT * made.iterations
            records.append((*record, made.status, values[-1], made.timed_alone, resolved))
            steps[label] += made.iterations
            rows[label] += made.rows_used
            if name == plotted:
                bundles[label].add(values, seconds, tested_at, rows_so_far, made.diverged)
                iterates[label].append(made.x)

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
        runs=pd.DataFrame(records, columns=[*COLUMNS, "status", "res", "timed_alone", "resolved"]),
        levels=tabulated(Bundle.by_level),
        kinds=kinds,
        histories=tabulated(Bundle.by_step),
        protocol=protocol,
        criterion=criterion,
        rows_per_step=rows_per_step,
        traces=tabulated(Bundle.traces),
        x={(case.title, label): _stacked(found) for label, found in iterates.items()},
        unvaried=(case.title,) if drawn.compared and not drawn.varied else (),
    )


def _stacked(vectors: Sequence[Vector]) -> Vector:
    """Return the vectors as rows. Draws may differ in size, so a short one is filled with NaN."""
    n = max(map(len, vectors))
    return np.array([np.append(v, np.full(n - len(v), np.nan)) for v in vectors])


def _joined(parts: Sequence[Results]) -> Results:
    """Put the results on several cases together."""
    return parts[0]._replace(
        runs=pd.concat([part.runs for part in parts], ignore_index=True),
        levels=pd.concat([part.levels for part in parts], ignore_index=True),
        histories=pd.concat([part.histories for part in parts], ignore_index=True),
        kinds={key: kind for part in parts for key, kind in part.kinds.items()},
        rows_per_step={key: rows for part in parts for key, rows in part.rows_per_step.items()},
        traces=pd.concat([part.traces for part in parts], ignore_index=True),
        x={key: x for part in parts for key, x in part.x.items()},
        unvaried=tuple(problem for part in parts for problem in part.unvaried),
    )
