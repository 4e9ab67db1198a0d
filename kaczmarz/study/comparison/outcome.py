"""What an experiment returns: its records, the tables made from them, and how they are saved."""

import tempfile
from collections.abc import Callable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.figure import Figure

from ... import atomic
from ...solver import inputs
from ...solver.linalg import Vector
from ..rendering import latex, paper_layout, style
from ..storage import records
from . import caveats, figures, saving, summary, tables
from .curves import Bundle, median_curve
from .trials import Plan, Series

#: The most problems that stand side by side in a table, as in the paper.
WIDTH = 5
#: What a table calls each kind of run.
_SAMPLES = {"runs": "runs on one draw", "draws": "draws"}


class Experiment:
    """The results of `experiment`.

    A speed-up is a rival's cost over a method's. The `proposed` method is set against all the
    others. If there is none, each of your functions is set against each named method; and if all
    methods are of one of those two sorts, the last is set against the others.
    """

    #: A row for each problem and method.
    #:
    #: - ``it`` and ``cpu`` are the mean steps and seconds of the runs on one draw. ``it_mean``,
    #:   ``it_sd`` and ``cpu_mean`` describe the fresh draws. Runs that ended in different ways have
    #:   no mean, and give NaN. If all failed alike, the mean only says what was spent.
    #: - ``res`` and ``res_mean`` are the means of the final measure, over the runs and the draws.
    #: - ``runs_converged`` of the ``runs`` that were made converged, and ``draws_converged`` of the
    #:   ``draws``. These are rates of success only with ``give_up=False``.
    #:   ``runs_left_out`` and ``draws_left_out`` more were asked for, and not made.
    #: - ``converged`` says whether all did. ``status`` is then ``"converged"``, and otherwise
    #:   ``"diverged"`` if any run diverged, or ``"capped"``. ``capped`` counts the runs
    #:   that met the cap.
    #: - ``step`` says what was counted: ``"projection"``, ``"blind"`` if the rows do not depend on
    #:   x, ``"wider"`` if x leaves the direction of the yielded row, ``"block"`` or ``"no row"``.
    #:   ``rows_per_step`` is the mean number of rows that a step yields.
    #: - ``timed_alone`` is False if the method did not repeat its steps, and so was timed between
    #:   the tests of the measure.
    #: - ``resolved`` is False if `every` may have added more than a tenth to the count of a run.
    #:   The steps and seconds are then only upper bounds.
    means: pd.DataFrame
    #: A row for each run, with its ``iterations``, ``seconds``, ``status`` and final measure
    #: ``res``, and whether it was ``timed_alone`` and ``resolved``.
    runs: pd.DataFrame
    #: The *plotted runs*, which are those on fresh draws, or without any the runs on one draw.
    #: There is a row for each ``problem``, ``method``, ``draw`` and ``step``. It holds the ``rows``
    #: and the ``seconds`` used so far, and the measure ``res``. ``rows`` is NaN once a step has
    #: yielded None. A long run is thinned out to one test in every 3%, at the same steps in all
    #: runs, and its last. A run has no rows after its end, so a mean by step covers all the draws
    #: only on a fixed budget.
    traces: pd.DataFrame
    #: ``x[problem, method]`` holds the last iterate of each plotted run, one to a row. If the draws
    #: differ in size, a short row is filled up with NaN.
    x: Mapping[tuple[str, str], Vector]
    #: A row for each problem, method and ``step``, until the median of the plotted runs meets the
    #: tolerance. ``res`` is that median, and ``low`` and ``high`` are the 10% and 90% quantiles, as
    #: `numpy.quantile` defines them. A run that has converged counts with its last value, and one
    #: that has diverged as infinite. ``seconds`` is the median time of those that get so far.
    curves: pd.DataFrame
    #: A row for each problem, method, rival and cost, which the column ``measure`` names as
    #: ``"iterations"`` or ``"seconds"``. ``speedup`` is the geometric mean over paired draws, and
    #: its 95% interval runs from ``low`` to ``high``. They are NaN unless every run of both methods
    #: converged, and there is no interval unless the draws differ. ``comparable`` is False for a
    #: ratio of steps if the two methods' ``rows_per_step`` differ by more than a tenth, or are not
    #: known. It is False for a ratio of times unless both methods were ``timed_alone``.
    #: ``bound`` is ``"none"`` if both were ``resolved``. Otherwise the speed-up is a ``"lower"`` or
    #: an ``"upper"`` bound, whose interval is open at one end, or is ``"unknown"`` and NaN.
    speedups: pd.DataFrame

    def __init__(
        self, plan: Plan, series: Sequence[Series], missing: Mapping[str, str], proposed: str | None
    ) -> None:
        def tabulated(view: Callable[[Bundle], dict[str, Vector]]) -> list[pd.DataFrame]:
            return [
                pd.DataFrame({"problem": each.problem, "method": each.method} | view(each.bundle))
                for each in series
            ]

        self.plan, self.missing, self.proposed = plan, missing, proposed
        self.methods, tolerance = plan.methods, plan.protocol.tolerance
        #: How tables and figures print each label.
        self.names = {label: label for label in plan.methods}
        self.runs = pd.concat((each.runs for each in series), ignore_index=True)
        self.problems = list(self.runs["problem"].unique())
        #: Whether the runs had a fixed budget of steps, which not all of them made needless.
        self.on_budget = tolerance == 0 and not self.runs["converged"].all()
        self.means = pd.DataFrame([summary.means(each, plan, self.on_budget) for each in series])
        self.traces = pd.concat(tabulated(Bundle.traces), ignore_index=True)
        self.x = {(each.problem, each.method): each.bundle.x for each in series}
        #: For each level of the measure, quantiles of the first step to reach it.
        self.levels = pd.concat(tabulated(Bundle.by_level), ignore_index=True)
        histories = tabulated(Bundle.by_step)
        #: The `curves`, continued to the end of the longest run.
        self.histories = pd.concat(histories, ignore_index=True)
        self.curves = pd.concat((median_curve(h, tolerance) for h in histories), ignore_index=True)
        self.pairs = self._pairs()
        self._unvaried = {each.problem for each in series if each.unvaried}
        found = {(each.problem, each.method): each for each in series}
        self.speedups = summary.speedups(
            [(found[p, own], found[p, rival]) for p in self.problems for own, rival in self.pairs]
        )

    def __repr__(self) -> str:
        return f"<Experiment of {len(self.methods)} methods on {len(self.problems)} problems>"

    def plot(self, against: str = "steps", problems: list[str] | None = None) -> Figure:
        """Plot the measure against ``"steps"`` or ``"seconds"``, with a panel for each problem.

        A curve is the median of the plotted runs at each step, and its band holds the middle 80%.
        A run that has converged is no longer measured, and counts as below the tolerance, where the
        axis ends. The band goes on for as long as any run does. Against seconds, each step
        stands at its median time. A note at the foot names any runs that are left out, or
        whose costs are only bounds. `problems` chooses the panels.
        """
        inputs.as_choice(against, "axis", ("steps", "seconds"))
        shown = [
            inputs.as_choice(p, "problem", (*self.problems,)) for p in problems or self.problems
        ]
        panels = {p: self.histories[self.histories["problem"] == p] for p in shown}
        sound = summary.fresh(self.runs).query("status != 'diverged' and problem in @shown")
        keys = sound[["problem", "method", "run"]].rename(columns={"run": "draw"})
        peak = self.traces.merge(keys)["res"].max()
        with style.applied():
            tolerance, label = self.plan.protocol.tolerance, self.plan.criterion.label
            figure = figures.curves(panels, against, self._looks(), tolerance, label, peak)
            return figures.annotate(figure, self.caveats(shown, times=against == "seconds"))

    def profile(self) -> Figure:
        """Plot the share of the problems on which a method is within a factor τ of the best."""
        notes = self.caveats(self.problems)
        if self.on_budget:
            notes.insert(0, "These runs had a fixed budget, and a profile needs a tolerance.")
        with style.applied():
            figure = figures.profile(self.runs, self._looks(), self._steps_are_comparable())
            return figures.annotate(figure, notes)

    def save(self, folder: str | PathLike[str]) -> list[Path]:
        """Write everything into a folder, and return the files.

        These are the five frames as CSV, each table as CSV and as LaTeX for the booktabs package,
        and the three figures as PDF. They take the place of an earlier experiment's files, and its
        other tables are deleted. If the folder holds a file of such a name that no experiment
        wrote, or that was edited since, nothing is saved and a `FileExistsError` names it.
        """
        with tempfile.TemporaryDirectory() as scratch:
            return saving.publish(self._write(Path(scratch)), Path(folder).expanduser())

    def _write(self, folder: Path) -> list[Path]:
        plan, written = self.plan, []
        settings = vars(plan.protocol) | {
            "criterion": plan.criterion.label,
            "every": plan.criterion.every,
        }
        asked = {"runs_asked": plan.runs, "draws_asked": plan.draws}
        for name in ("means", "runs", "curves", "speedups"):
            written.append(folder / f"{name}.csv")
            records.write(written[-1], getattr(self, name), **settings, **asked)
        # The versions and the machine would make this long file several times as large.
        traces = self.traces.assign(**asked, format=records.FORMAT)
        written.append(folder / "traces.csv")
        atomic.write_text(written[-1], records.plain_csv(traces))
        for name, table in self._tables().items():
            as_csv, as_tex = folder / f"{name}.csv", folder / f"{name}.tex"
            atomic.write_text(as_csv, records.plain_csv(table, index=True))
            atomic.write_text(as_tex, latex.tabular(table))
            written += as_csv, as_tex
        drawings = {
            "res-steps": self.plot,
            "res-seconds": lambda: self.plot("seconds"),
            "profile": self.profile,
        }
        for name, draw in drawings.items():
            figure = draw()
            plt.close(figure)
            written.append(folder / f"{name}.pdf")
            with style.applied():
                figure.savefig(written[-1], format="pdf")
        return written

    def groups(self) -> dict[str, list[str]]:
        """Return the problems of each table: the paper's by number, and then the others."""
        by_table = self.runs.groupby("table", sort=False)["problem"].unique()
        groups = {str(number): list(names) for number, names in by_table.items() if number}
        others = list(by_table.get(0, []))
        for number, first in enumerate(range(0, len(others), WIDTH), 1):
            groups["others" if number == 1 else f"others-{number}"] = others[first : first + WIDTH]
        return groups

    def layout(self, problems: list[str], over: str | None = None) -> pd.DataFrame:
        """Return the paper's table for these problems, as formatted text.

        Its figures are means `over` the "runs" on one draw, or over the "draws". The default is
        the runs, if there are any.
        """
        over = inputs.as_choice(over or self.kinds()[0], "kind of run", self.kinds())
        table = pd.DataFrame(dict(enumerate(self._column(p, over) for p in problems)))
        return table.set_axis([self._title(problem) for problem in problems], axis="columns")

    def interval_table(self, measure: str) -> pd.DataFrame:
        """Return the speed-ups in "iterations" or "seconds" on paired draws, as formatted text."""
        lines: dict[Any, dict[str, str]] = {}
        over, samples = self.kinds()[-1], {}
        several = len({method for method, _ in self.pairs}) > 1
        for speedup in self.speedups[self.speedups["measure"] == measure].itertuples():
            title, means = self._title(speedup.problem), self._means_on(speedup.problem)
            key = (title, self.names[speedup.method]) if several else title
            text = tables.interval(speedup, means, self.names, self.on_budget)
            lines.setdefault(key, {})[f"over {self.names[speedup.rival]}"] = text
            samples[key] = self._sample(speedup.problem, over)
        table = pd.DataFrame(lines).T
        table[f"{_SAMPLES[over]} in the geometric mean"] = list(samples.values())
        until = ", ".join(f"{line} {text}" for (_, line), text in self._stopping().items())
        return table.assign(until=until)

    def kinds(self) -> tuple[str, ...]:
        """Return those of "runs" and "draws" that were made."""
        return tuple(kind for kind in summary.RUN_KINDS if self.means[kind].any())

    def caveats(self, problems: list[str], times: bool = True) -> list[str]:
        """Say which runs on these problems are left out, and which costs are not exact."""
        means = self.means[self.means["problem"].isin(problems)]
        facts = [fact for fact in caveats.REMEDIES if times or fact is not caveats.disturbed]
        return [text for f in facts for text in caveats.sentences(f, self.plan, means, self.names)]

    def _tables(self) -> dict[str, pd.DataFrame]:
        found = {}
        for key, problems in (self.groups() | {"all": self.problems}).items():
            found[f"table-{key}"] = self.layout(problems)
            if "draws" in self.kinds():
                found[f"table-{key}-draws"] = self.layout(problems, "draws")
        if self.pairs:
            for cost, word in summary.COSTS.items():
                found[f"speedups-{word}"] = self.interval_table(cost)
        return found

    def _column(self, problem: str, over: str) -> dict[paper_layout.Key, str]:
        if self.on_budget:
            runs = self._runs_on(problem, over)
            cells = tables.budget_column(runs, self.names, self.plan.criterion.label)
        else:
            cells = tables.column(self._means_on(problem), self.names, self.pairs, over)
        cells["means of", _SAMPLES[over]] = self._sample(problem, over)
        return cells | self._stopping()

    def _sample(self, problem: str, over: str) -> str:
        """Say how many "runs" or "draws" stand behind a problem's means."""
        count = f"{self._runs_on(problem, over)['run'].nunique():,}"
        return f"{count} of one system" if over == "draws" and problem in self._unvaried else count

    def _stopping(self) -> dict[paper_layout.Key, str]:
        """Return the foot of a column, which says what was measured and how often."""
        criterion, protocol = self.plan.criterion, self.plan.protocol
        cells = {("until", criterion.label): f"≤ {protocol.tolerance:g}"}
        if self.on_budget:
            cells = {("until", "step"): f"{protocol.maxiter:,}"}
        if criterion.every > 1:
            cells["until", "tested every"] = f"{criterion.every:,} steps"
        return cells

    def _runs_on(self, problem: str, over: str) -> pd.DataFrame:
        runs = self.runs[self.runs["problem"] == problem]
        return runs[runs["experiment"] == summary.RUN_KINDS[over]]

    def _means_on(self, problem: str) -> pd.DataFrame:
        return self.means[self.means["problem"] == problem].set_index("method")

    def _pairs(self) -> list[tuple[str, str]]:
        """Return each method whose speed-up is reported, with each of its rivals."""
        tested = [label for label, method in self.methods.items() if callable(method)]
        if self.proposed is not None:
            tested = [self.proposed]
        elif len(tested) in (0, len(self.methods)):
            tested = list(self.methods)[-1:]
        rivals = [label for label in self.methods if label not in tested]
        return [(method, rival) for method in tested for rival in rivals]

    def _steps_are_comparable(self) -> bool:
        sizes = self.means.groupby("problem")["rows_per_step"]
        return all(summary.comparable(each.min(), each.max(skipna=False)) for _, each in sizes)

    def _looks(self) -> dict[str, dict[str, Any]]:
        return figures.looks(self.methods, self.names, self.proposed)

    def _title(self, problem: str) -> str:
        sources = self.runs.loc[self.runs["problem"] == problem, "source"]
        return paper_layout.heading(problem, built=(sources == "constructed").any())
