"""Make the runs of an experiment, one problem after another."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...solver import inputs
from ...solver.custom import Function, identical
from ..measuring import runner
from ..measuring.cases import Case
from ..measuring.problem import Problem
from ..measuring.progress import Progress
from ..measuring.run_records import COLUMNS, labelled
from ..measuring.settings import Protocol
from ..measuring.stopping import Criterion
from . import afresh, named
from .curves import Bundle
from .entrant import Entrant

#: A method is given up after so many failures: on the one draw, and on fresh draws.
PATIENCE = {"protocol": 1, "draws": 3}
#: A run is resolved unless more than this share of its steps may have come after it converged.
_OVERSHOOT = 0.1


@dataclass(frozen=True)
class Plan:
    """What `experiment` is asked to do on each problem."""

    methods: Mapping[str, str | Function]
    protocol: Protocol
    criterion: Criterion
    runs: int
    draws: int
    give_up: bool
    #: A copy of each of the reader's methods, from before its first call.
    unused: dict[str, Function] = field(init=False, default_factory=dict)

    def __post_init__(self) -> None:
        for label, method in self.methods.items():
            if callable(method):
                self.unused[label] = afresh.copied(method)

    def entrant(self, label: str, progress: Progress) -> Entrant:
        """Return a method, ready for one problem."""
        method = self.methods[label]
        if callable(method):  # all of these get the same random numbers, whatever their labels
            return Entrant(method, self.unused[label], "own", label, self.criterion, progress)
        function = named.generator(method, self.protocol.theta)
        return Entrant(function, function, method, label, self.criterion, progress)


class Series(NamedTuple):
    """The runs of one method on one problem."""

    problem: str
    method: str
    #: A record of each run, with the columns of the other run files and four more.
    runs: pd.DataFrame
    #: The plotted runs.
    bundle: Bundle
    #: One of `entrant.KINDS`.
    kind: str
    #: The mean number of rows in a step, or NaN if a step yielded None.
    rows_per_step: float
    #: Whether the draws, two or more, were all the same system.
    unvaried: bool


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


class Contest:
    """All the methods on one case. Making it draws the first problem, and tries each method out."""

    def __init__(self, plan: Plan, case: Case, progress: Progress) -> None:
        self.plan, self.case, self.progress = plan, case, progress
        progress.stage = "trial"
        fresh = runner.fresh_draws(case, plan.protocol.seed, plan.draws)
        self.drawn = _Draws(fresh.problem)
        self.schedules = {}
        if plan.runs:
            self.schedules["protocol"] = runner.one_draw(case, plan.protocol.seed, plan.runs)
        if plan.draws:
            self.schedules["draws"] = fresh._replace(problem=self.drawn)
        first = self.schedules["protocol" if plan.runs else "draws"].problem(0)
        self.entrants = {label: plan.entrant(label, progress) for label in plan.methods}
        with inputs.noting(f"on {case.title}"):
            for entrant in self.entrants.values():
                entrant.try_out(first, plan.protocol)

    def run(self) -> list[Series]:
        """Make the runs on one draw, and then one run on each fresh draw."""
        protocol = self.plan.protocol
        give_up = self.plan.give_up and protocol.tolerance > 0  # a fixed budget makes every run
        made: dict[str, list[tuple[str, int, runner.Run]]] = {label: [] for label in self.entrants}
        with inputs.noting(f"on {self.case.title}"):
            for name, schedule in self.schedules.items():
                noun = "run" if name == "protocol" else "draw"
                self.progress.stage = f"{noun} 1 of {schedule.rounds}"
                patience = PATIENCE[name] if give_up else math.inf
                for label, k, run in runner.run_rounds(
                    self.entrants, schedule, protocol, patience=patience
                ):
                    self.progress.stage = f"{noun} {k + 2} of {schedule.rounds}"
                    made[label].append((name, k, run))
        return [self._series(label, runs) for label, runs in made.items()]

    def _series(self, label: str, made: list[tuple[str, int, runner.Run]]) -> Series:
        records = []
        for name, k, run in made:
            (record,) = labelled(self.case, name, "lean", [(label, k, run)])
            untested = max(run.iterations - 1, 0) % self.plan.criterion.every
            resolved = not run.converged or untested <= _OVERSHOOT * run.iterations
            records.append((*record, run.status, run.history[0][-1], run.timed_alone, resolved))
        runs = pd.DataFrame(records, columns=[*COLUMNS, "status", "res", "timed_alone", "resolved"])
        plotted = [run for name, _, run in made if name == "draws" or not self.plan.draws]
        kind, steps = self.entrants[label].kind, runs["iterations"].sum()
        rows = sum(run.rows_used for _, _, run in made)
        return Series(
            problem=self.case.title,
            method=label,
            runs=runs,
            bundle=Bundle(plotted, self.plan.protocol.tolerance),
            kind=kind,
            rows_per_step=rows / steps if steps and kind != "no row" else math.nan,
            unvaried=self.drawn.compared and not self.drawn.varied,
        )
