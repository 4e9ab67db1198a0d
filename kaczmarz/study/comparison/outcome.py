"""What an experiment returns: its records, the tables made from them, and how they are saved."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ... import atomic, inputs
from ...custom import Function
from ..rendering import latex, style
from ..storage import records
from . import figures, summary
from .trials import Results

#: The most problems that stand side by side in a table, as in the paper.
WIDTH = 5
_CELLS = {"converged": "{}", "capped": "> {} (cap)", "diverged": "diverged"}


class Experiment:
    """The results of `experiment`.

    A speed-up is a rival's cost over a method's. Each function is set against each named method.
    If all are of one kind, the last is set against the others.
    """

    #: A row for each problem and method. ``it`` and ``cpu`` are the mean steps and seconds of the
    #: runs. ``it_mean``, ``it_sd`` and ``cpu_mean`` describe the draws. ``status`` is
    #: ``"converged"`` if all did, and else ``"diverged"`` or ``"capped"``: the means then only say
    #: what was spent, and must not enter a ratio. ``capped`` counts those that met the cap.
    #: ``step`` says what was counted: ``"projection"``, ``"blind"`` if the rows do not depend on
    #: x, ``"wider"`` if x leaves the direction of the yielded row, ``"block"`` or ``"no row"``.
    means: pd.DataFrame
    #: A row for each run, with its ``iterations``, ``seconds`` and ``status``.
    runs: pd.DataFrame
    #: A row for each problem, method and ``step``, thinned out in a long run: the median
    #: ``seconds`` and ``res`` of the draws, or without draws of the runs, and the 10% and 90%
    #: quantiles of RES, ``low`` and ``high``.
    curves: pd.DataFrame
    #: A row for each problem, method, rival and measure: the geometric mean ``speedup`` over
    #: paired draws, and its 95% interval from ``low`` to ``high``. NaN unless both converged.
    speedups: pd.DataFrame

    def __init__(
        self,
        methods: Mapping[str, str | Function],
        results: Results,
        missing: Mapping[str, str] | None = None,
    ) -> None:
        self.methods, self.results, self.missing = methods, results, missing or {}
        self.means, self.runs, self.curves = summary.means(results), results.runs, results.histories
        self.problems = list(self.runs["problem"].unique())
        self.names = self._names()
        self.pairs = self._pairs()
        self.speedups = summary.speedups(self.runs, self.pairs)

    def __repr__(self) -> str:
        return f"<Experiment of {len(self.methods)} methods on {len(self.problems)} problems>"

    def plot(self, against: str = "steps", problems: list[str] | None = None) -> Figure:
        """Plot RES against ``"steps"`` or ``"seconds"``, in a panel for each of the `problems`.

        A curve is the median, and its band holds the middle 80%.
        """
        inputs.as_choice(against, "axis", ("steps", "seconds"))
        shown = [
            inputs.as_choice(p, "problem", (*self.problems,)) for p in problems or self.problems
        ]
        panels = {p: self.curves[self.curves["problem"] == p] for p in shown}
        with style.applied():
            return figures.curves(panels, against, self._looks(), self.results.protocol.tolerance)

    def profile(self) -> Figure:
        """Plot the share of the problems on which a method is within a factor τ of the best."""
        with style.applied():
            return figures.profile(self.runs, self._looks())

    def save(self, folder: str | PathLike[str]) -> list[Path]:
        """Write everything into a folder, and return the files.

        These are the four frames as CSV, each table as CSV and as LaTeX for the booktabs package,
        and the three figures as PDF. Files of the same names are replaced.
        """
        folder, written = Path(folder).expanduser(), []
        for name in ("means", "runs", "curves", "speedups"):
            written.append(folder / f"{name}.csv")
            records.write(written[-1], getattr(self, name), **vars(self.results.protocol))
        tables = {f"table-{k}": self.layout(p) for k, p in self.groups().items()}
        if self.pairs:
            tables |= {f"speedups-{w}": self.interval_table(m) for m, w in summary.MEASURES.items()}
        for name, table in tables.items():
            written += folder / f"{name}.csv", folder / f"{name}.tex"
            atomic.write_text(written[-2], records.plain_csv(table, index=True))
            atomic.write_text(written[-1], latex.tabular(table))
        drawn = {"res-steps": self.plot(), "res-seconds": self.plot("seconds")}
        for name, figure in (drawn | {"profile": self.profile()}).items():
            written.append(folder / f"{name}.pdf")
            plt.close(figure)
            with atomic.replacing(written[-1]) as scratch, style.applied():
                figure.savefig(scratch, format="pdf")
        return written

    def groups(self) -> dict[str, list[str]]:
        """Return the problems of each table: the paper's by number, and then the others."""
        tables = self.runs.groupby("table", sort=False)["problem"].unique()
        groups = {str(number): list(names) for number, names in tables.items() if number}
        others = list(tables.get(0, []))
        for k in range(0, len(others), WIDTH):
            groups["others" + f"-{k // WIDTH + 1}" * bool(k)] = others[k : k + WIDTH]
        return groups

    def layout(self, problems: list[str]) -> pd.DataFrame:
        """Return the paper's table for these problems, as formatted text."""
        once = self.runs[self.runs["experiment"] == "protocol"].groupby(["problem", "method"])
        status, rows = once["status"].agg(summary.worst), {}
        for block, column, digits in (("IT", "iterations", 1), ("CPU", "seconds", 5)):
            costs = once[column].mean()
            for label, name in self.names.items():
                rows[block, name] = [
                    _CELLS[status[p, label]].format(f"{costs[p, label]:.{digits}f}")
                    for p in problems
                ]
            for own, rival in self.pairs:
                rows[block, f"{self.names[rival]} / {self.names[own]}"] = [
                    _ratio(costs[p, rival] / costs[p, own], 3 if block == "IT" else 2)
                    if status[p, rival] == status[p, own] == "converged" and costs[p, own]
                    else "–"
                    for p in problems
                ]
        return pd.DataFrame(rows, index=[self._title(p) for p in problems]).T

    def interval_table(self, measure: str) -> pd.DataFrame:
        """Return the speed-ups in "iterations" or "seconds" on paired draws, as formatted text."""
        rows: dict[Any, dict[str, str]] = {}
        several = len({own for own, _ in self.pairs}) > 1
        for cell in self.speedups[self.speedups["measure"] == measure].itertuples():
            key = (self._title(cell.problem), self.names[cell.method])
            row = rows.setdefault(key if several else key[0], {})
            row[f"over {self.names[cell.rival]}"] = _interval(cell)
        return pd.DataFrame(rows).T

    def _names(self) -> dict[str, str]:
        return {label: label for label in self.methods}

    def _pairs(self) -> list[tuple[str, str]]:
        owns = [label for label, method in self.methods.items() if callable(method)]
        if len(owns) in (0, len(self.methods)):
            owns = list(self.methods)[-1:]
        return [(own, rival) for own in owns for rival in self.methods if rival not in owns]

    def _looks(self) -> dict[str, dict[str, Any]]:
        return figures.looks(self.methods, self.names)

    def _title(self, problem: str) -> str:
        built = (self.runs.loc[self.runs["problem"] == problem, "source"] == "constructed").any()
        return style.title(problem) + " (built)" * bool(built)


def _interval(cell: Any) -> str:
    if np.isnan(cell.speedup):
        return {"capped": "cap", "diverged": "diverged"}.get(cell.status, "–")
    return _ratio(cell.speedup) + f" ({_ratio(cell.low)}–{_ratio(cell.high)})" * bool(cell.low > 0)


def _ratio(value: float, digits: int = 2) -> str:
    return f"{value:#.2g}" if value < 0.1 else f"{value:.{digits}f}"
