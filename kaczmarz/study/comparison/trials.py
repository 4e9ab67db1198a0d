"""Enter every method as a Python generator, and note what kind of step it takes."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from time import monotonic
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from ... import inputs
from ...custom import Function, Walk
from ...linalg import Matrix, Vector, norm, row
from ..measuring import runner
from ..measuring.cases import Case, Problem, stream
from ..measuring.run_records import COLUMNS, labelled
from ..measuring.settings import Protocol
from . import curves, named

#: The steps of the trial that shows whether a method looks at the residual.
TRIAL = 20
#: The kinds of step, from the one that compares best with the paper's to the one that does least.
KINDS = ("projection", "blind", "wider", "block", "no row")
#: A method is not run again after so many failures: on the one draw, and on fresh draws.
PATIENCE = {"protocol": 1, "draws": 3}


class Results(NamedTuple):
    """What a contest measures."""

    #: A row for each run, with the columns of the other run files, and its status.
    runs: pd.DataFrame
    #: For each problem, method and level of RES, three quantiles of the first step to reach it.
    curves: pd.DataFrame
    #: For each problem and method, one of `KINDS`.
    kinds: dict[tuple[str, str], str]
    #: For each problem, method and step, the seconds and three quantiles of RES.
    histories: pd.DataFrame
    protocol: Protocol


class Progress:
    """Says what is running, after two seconds and then less and less often."""

    def __init__(self, report: Callable[[str], object]) -> None:
        self.report, self.place, self.start, self.due = report, "", monotonic(), 2.0
        self.stage = "trial"

    def __call__(self, label: str, step: int) -> None:
        if (elapsed := monotonic() - self.start) >= self.due:
            self.due = elapsed + max(2, elapsed / 10)
            self.report(
                f"{self.place}, {self.stage}: {label} is at step {step:,} ({elapsed:.0f} s)"
            )


class Entrant(runner.Stepping):
    """One method on one case."""

    def __init__(
        self, label: str, method: str | Function, case: Case, theta: float, tell: Progress
    ) -> None:
        # A label changes no count: all of the reader's functions get the same random numbers.
        if isinstance(method, str):
            super().__init__(named.generator(method, theta), method, label)
        else:
            super().__init__(method, "own", label)
        self.case, self.tell, self.kind, self.before = case, tell, KINDS[0], np.zeros(0)
        #: The rows taken, for as long as the steps are examined.
        self.rows: list[int] | None = []

    def see(self, walk: Walk, row: int, yielded: object) -> None:
        """Note the kind of a step. On a sparse matrix a wider one may be rare."""
        self.tell(self.label, walk.steps)
        if row < 0:
            self._saw("no row" if yielded is None else "block")
        elif self.rows is not None:
            self.rows.append(row)
            if not _along(walk.A, row, walk.x, self.before if walk.steps > 1 else walk.start):
                self._saw("wider")
            self.before = walk.x.copy()

    def try_out(self, problem: Problem, protocol: Protocol) -> None:
        """Take a few steps towards two solutions. Blind methods take the same rows to both."""
        A, taken = problem.A, []
        other = A.conj().T @ stream(0).standard_normal(A.shape[0])
        other *= norm(problem.x_star) / norm(other)
        for each in problem, Problem(A, A @ other, other):
            self.rows = []
            self.run(each, replace(protocol, maxiter=TRIAL, tolerance=1e-6), stream(0))
            taken.append(self.rows)
        shared = min(map(len, taken))
        if min(shared, A.shape[0]) > 4 and taken[0][:shared] == taken[1][:shared]:  # not by chance
            self._saw("blind")

    def run(self, problem: Problem, protocol: Protocol, rng: Any) -> runner.Run:
        """Run, and name the problem in any error."""
        try:
            return super().run(problem, protocol, rng)
        except Exception as error:
            error.add_note(f"on {self.case.title}")
            raise

    def _saw(self, kind: str) -> None:
        self.kind = max(self.kind, kind, key=KINDS.index)


def _along(A: Matrix, i: int, x: Vector, before: Vector) -> bool:
    """Whether x has moved by a multiple of A_i*, up to rounding."""
    (columns, entries), move = row(A, i), x - before
    move[columns] -= entries @ move[columns] / norm(entries) ** 2 * entries.conj()
    return norm(move) <= 1e-10 * (norm(x) + norm(before))


def run(
    methods: Mapping[str, str | Function],
    cases: Sequence[Case],
    protocol: Protocol,
    runs: int,
    draws: int,
    report: Callable[[str], object] = lambda text: None,
) -> Results:
    """Time `runs` runs on one draw of each case, and then one run on each of `draws` draws."""
    runs, draws = inputs.as_positive_count(runs, "runs"), inputs.as_count(draws, "draws")
    tell, entered, measured = Progress(report), {}, []
    with threadpool_limits(1):
        for number, case in enumerate(cases, 1):  # a fault should show before the long wait
            tell.place = f"[{number}/{len(cases)}] {case.title}"
            field = {k: Entrant(k, m, case, protocol.theta, tell) for k, m in methods.items()}
            schedules = {
                "protocol": runner.one_draw(case, protocol.seed, runs),
                "draws": runner.fresh_draws(case, protocol.seed, draws),
            }
            for entrant in field.values():
                entrant.try_out(schedules["protocol"].problem(0), protocol)
            entered[tell.place] = case, field, schedules
        for place, entry in entered.items():
            tell.place = place
            measured.append(_measure(*entry, protocol, tell))
    table, levels, histories = (
        pd.concat(frames, ignore_index=True) for frames in zip(*measured, strict=True)
    )
    kinds = {
        (e.case.title, e.label): e.kind for _, field, _ in entered.values() for e in field.values()
    }
    return Results(table, levels, kinds, histories, protocol)


def _measure(
    case: Case,
    field: Mapping[str, Entrant],
    schedules: Mapping[str, runner.Schedule],
    protocol: Protocol,
    tell: Progress,
) -> tuple[pd.DataFrame, ...]:
    """Return the runs on one case, and its curves by level and by step."""
    rows, bundles = [], {label: curves.Bundle(protocol.tolerance) for label in field}
    for name, schedule in schedules.items():
        noun = "run" if name == "protocol" else "draw"
        tell.stage = f"{noun} 1 of {schedule.rounds}"
        for label, k, made in runner.run_rounds(field, schedule, protocol, patience=PATIENCE[name]):
            tell.stage = f"{noun} {k + 2} of {schedule.rounds}"
            field[label].rows = None  # one whole run has been examined
            (record,) = labelled(case, name, "kept", [(label, k, made)])
            rows.append((*record, made.status))
            if name == "draws" or not schedules["draws"].rounds:
                bundles[label].add(*made.history)

    def joined(view: Callable[[curves.Bundle], dict[str, Vector]]) -> pd.DataFrame:
        head = {"problem": case.title}
        return pd.concat(pd.DataFrame(head | {"method": k} | view(b)) for k, b in bundles.items())

    table = pd.DataFrame(rows, columns=[*COLUMNS, "status"])
    return table, joined(curves.Bundle.by_level), joined(curves.Bundle.by_step)
