"""Compare a build's results with the committed reference."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from ...locations import REFERENCE
from ..measuring import runner
from ..measuring.cases import Case, stream
from ..measuring.published import METHODS
from ..measuring.settings import Protocol
from ..storage import archive, records
from . import verdicts
from .theorem import CHECKS

#: How far a count may move where rounding breaks ties; `tie_sensitivity` measures the need.
TIE_TOLERANCE = 0.25

#: The columns that identify a row, where a file has them.
_KEYS = (
    *("problem", "experiment", "variant", "method", "relaxation", "decades", "run"),
    *("fingerprint", "seed", "tolerance", "theta", "maxiter"),
)
#: The counts of steps that are compared, and the outcomes that must be equal in any case.
_COUNTS = ("iterations", "steps")
_OUTCOMES = ("converged", "same_path", "violations", *CHECKS)
_ENVIRONMENT = ("numpy", "scipy", "numba", "processor", "blas")
#: The columns that identify a row of each summary, and the figures that are checked in it.
_SUMMARIES = {
    "tables": (["problem", "method"], ["paper_it", "paper_cpu", "it", "it_mean", "it_sd"]),
    "ratios": (["problem", "rival"], ["paper_ratio", "ratio_mean", "log_sd", "z"]),
}


@dataclass
class Report:
    """What was compared, what differs, and what could not be compared."""

    exact: int = 0
    approximate: int = 0
    differences: list[str] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)
    timings: list[str] = field(default_factory=list)

    @property
    def passed(self) -> bool:
        """Whether something was compared and nothing differs."""
        return self.exact + self.approximate > 0 and not self.differences

    def __str__(self) -> str:
        sections = {
            "Timings, this build over the reference (not judged):": self.timings,
            "Not compared:": self.skipped,
            "Different:": self.differences,
        }
        lines = ["\n  ".join([head, *items]) for head, items in sections.items() if items]
        lines.append(
            f"Compared {self.exact:,} records exactly and {self.approximate:,} within "
            f"{TIE_TOLERANCE:.0%}, where rounding breaks ties."
        )
        cause = f"{len(self.differences)} different" if self.differences else "nothing was compared"
        return "\n".join([*lines, "PASSED" if self.passed else f"FAILED: {cause}"])


def verify(results: Path, reference: Path = REFERENCE) -> Report:
    """Compare every run with the same run of the reference, and the summaries with the runs."""
    report, table_runs = Report(), []
    for name in archive.STUDY:
        path = results / f"{name}.csv"
        if name in ("claims", "matrices"):  # verdicts that rest on timings, and no runs
            continue
        if not path.exists():
            report.skipped.append(f"{path.name}: not in this build")
            continue
        try:
            ours = records.read(path)
            if name in verdicts.TABLE_RUNS:
                table_runs.append(ours)
            _compare(name, ours, archive.load(name, reference), report)
        except (ValueError, KeyError, TypeError, OSError) as error:
            report.differences.append(f"{path.name} cannot be compared: {error}")
    for name in _SUMMARIES:
        path = results / f"{name}.csv"
        if path.exists() or (table_runs and name == "tables"):  # version 0.1.0 wrote no ratios.csv
            try:
                _check_summary(path, table_runs, report)
            except (ValueError, KeyError, TypeError, OSError) as error:
                report.differences.append(f"{path.name} cannot be compared: {error}")
    return report


def _compare(name: str, ours: pd.DataFrame, theirs: pd.DataFrame, report: Report) -> None:
    keys = [key for key in _KEYS if key in theirs]
    ours = ours.astype({key: float for key in ("theta", "tolerance") if key in keys})
    both = ours.merge(theirs.astype(ours[keys].dtypes), "left", on=keys, suffixes=("", "_ref"))
    unmatched = both["format_ref"].isna()
    if problems := ", ".join(both.loc[unmatched, "problem"].unique()):
        report.skipped.append(
            f"{name}.csv: {unmatched.sum():,} records have a matrix, parameters or run that the "
            f"reference has not: {problems}"
        )
    if absent := [p for p in theirs["problem"].unique() if p not in set(ours["problem"])]:
        listed = ", ".join(absent) if len(absent) <= 12 else f"{len(absent)} problems"
        report.skipped.append(f"{name}.csv: not run in this build: {listed}")
    both = both[~unmatched]
    if both.empty:
        return

    loose = _rounding_matters(both)
    report.exact += int((~loose).sum())
    report.approximate += int(loose.sum())
    cell = [key for key in keys if key in _KEYS[:6]]
    for column in (column for column in (*_COUNTS, *_OUTCOMES) if column in theirs):
        mine, expected = both[column].astype(float), both[f"{column}_ref"].astype(float)
        allowed = TIE_TOLERANCE * expected * loose * (column in _COUNTS)
        for labels, rows in both[~((mine - expected).abs() <= allowed)].groupby(cell, sort=False):
            first = rows.index[0]
            runs = (
                f" in run {rows.at[first, 'run']} ({len(rows)} runs differ)"
                if "run" in rows
                else ""
            )
            report.differences.append(
                f"{name}.csv: {', '.join(map(str, labels))}: {column} is {mine[first]:g}, "
                f"the reference has {expected[first]:g}{runs}"
            )
    if "seconds" in both:
        seconds = both.groupby("method")[["seconds", "seconds_ref"]].sum()
        ratios = (
            f"{m} {ratio:.2f}" for m, ratio in (seconds.seconds / seconds.seconds_ref).items()
        )
        report.timings.append(f"{name}.csv: {', '.join(ratios)}")


def _rounding_matters(both: pd.DataFrame) -> pd.Series:
    """Mark the runs that break true ties, if another machine or library did the rounding.

    GRK draws from all rows above a threshold, so it does not care which of a tie is larger.
    """
    elsewhere = np.any([both[c] != both[f"{c}_ref"] for c in _ENVIRONMENT], axis=0)
    tied = both["fingerprint"].str.startswith("sha256:") if "fingerprint" in both else False
    is_grk = both["method"] == "grk" if "method" in both else False
    return pd.Series(elsewhere & tied & np.logical_not(is_grk), both.index)


def _check_summary(path: Path, runs: list[pd.DataFrame], report: Report) -> None:
    """A summary must say what the runs say."""
    keys, columns = _SUMMARIES[path.stem]
    found = records.read(path).set_index(keys)
    expected = verdicts.summaries(pd.concat(runs) if runs else None)[path.stem].set_index(keys)
    if len(found) != len(expected):
        report.differences.append(f"{path.name} has {len(found)} rows, not {len(expected)}")
    found = found.reindex(expected.index)
    for column in ("table", *columns, "draws", "verdict"):
        if column == "verdict":
            same = found[column] == expected[column]
        else:
            same = np.isclose(found[column].astype(float), expected[column], 1e-8, equal_nan=True)
        report.differences += [
            f"{path.name}: Table {expected.at[cell, 'table']}, {', '.join(cell)}: `{column}` is "
            f"{found.at[cell, column]}, but should be {expected.at[cell, column]}"
            for cell in expected.index[~np.asarray(same)]
        ]


def tie_sensitivity(cases: Sequence[Case], protocol: Protocol, draws: int) -> pd.DataFrame:
    """Return the largest relative change of each count when b is disturbed at rounding level."""
    changes = []
    for case in cases:
        for draw in range(draws):
            A, _, x_star = problem = case.draw(protocol.seed, draw)
            noise = stream(protocol.seed, case.name, "rounding", draw).standard_normal(len(x_star))
            disturbed = problem._replace(b=A @ (x_star * (1 + 1e-15 * noise)))
            for method in METHODS:
                count = runner.compiled(method, protocol).count
                first, second = (count(p, protocol, draw).iterations for p in (problem, disturbed))
                changes.append((case.name, method, abs(second / first - 1)))
    frame = pd.DataFrame(changes, columns=["problem", "method", "change"])
    return frame.pivot_table("change", "problem", "method", "max", sort=False)
