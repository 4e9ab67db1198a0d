"""Compare a build's results with the committed reference."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from ..locations import REFERENCE
from ..study.measuring import runner
from ..study.measuring.cases import Case, Problem, stream
from ..study.measuring.published import METHODS
from ..study.measuring.settings import Protocol
from ..study.storage import archive, records
from . import verdicts
from .theorem import CHECKS

#: How far a count may move where rounding breaks ties; `tie_sensitivity` measures the need.
TIE_TOLERANCE = 0.25

#: The columns that name a cell of an experiment, where a file has them.
_CELL = ("problem", "experiment", "variant", "method", "relaxation", "decades")
#: With these, they identify a record.
_KEYS = (*_CELL, "run", "runs", "fingerprint", "seed", "tolerance", "theta")
#: The counts of steps that are compared, and the outcomes that must be equal in any case.
_COUNTS = ("iterations", "mean_iterations", "steps")
_OUTCOMES = ("converged", "same_path", "violations", *CHECKS)
#: These files hold no runs, or none but timed ones. Only their checksums are tested.
_NOT_RUNS = ("band", "claims", "matrices", *archive.BENCHMARK)
_ENVIRONMENT = ("numpy", "scipy", "numba", "processor", "blas")
#: The columns that identify a record of each summary, and the figures that are checked in it.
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
        if self.passed:
            lines.append("PASSED")
        elif self.differences:
            lines.append(f"FAILED: {len(self.differences)} different")
        else:
            lines.append("FAILED: nothing was compared")
        return "\n".join(lines)


def verify(results: Path, reference: Path = REFERENCE) -> Report:
    """Compare every run with the same run of the reference, and the summaries with the runs."""
    report = Report()
    table_runs = []
    for name in archive.manifest(reference):
        path = results / f"{name}.csv"
        try:
            stored = archive.load(name, reference)
            if name in _NOT_RUNS:
                continue
            if not path.exists():
                report.skipped.append(f"{path.name}: not in this build")
                continue
            built = records.read(path)
            if name in verdicts.TABLE_RUNS:
                table_runs.append(built)
            _compare(name, built, stored, report)
        except (ValueError, KeyError, TypeError, OSError) as error:
            report.differences.append(f"{path.name} cannot be compared: {error}")
    for name in _SUMMARIES:
        path = results / f"{name}.csv"
        if path.exists() or (table_runs and name == "tables"):  # a build may lack ratios.csv
            try:
                _check_summary(path, table_runs, report)
            except (ValueError, KeyError, TypeError, OSError) as error:
                report.differences.append(f"{path.name} cannot be compared: {error}")
    return report


def _compare(name: str, built: pd.DataFrame, reference: pd.DataFrame, report: Report) -> None:
    """Add the comparison of one result file to the report."""
    both = _matched(name, built, reference, report)
    if both.empty:
        return
    if "maxiter" in reference:
        both = _under_the_lower_cap(both)
    loose = _rounding_matters(both)
    report.exact += int((~loose).sum())
    report.approximate += int(loose.sum())
    cell = [key for key in _CELL if key in reference]
    for column in (*_COUNTS, *_OUTCOMES):
        never_made = column in records.ADDED.get(name, {}) and built[column].isna().all()
        if column not in reference or never_made:
            continue
        found = both[column].astype(float)
        expected = both[f"{column}_ref"].astype(float)
        allowed = (TIE_TOLERANCE * expected).where(loose, 0) if column in _COUNTS else 0
        agrees = ((found - expected).abs() <= allowed) | (found.isna() & expected.isna())
        for labels, differing in both[~agrees].groupby(cell, sort=False):
            first = differing.index[0]
            text = (
                f"{name}.csv: {', '.join(map(str, labels))}: {column} is {found[first]:g}, "
                f"the reference has {expected[first]:g}"
            )
            if "run" in differing:
                text += f" in run {differing.at[first, 'run']} ({len(differing)} runs differ)"
            report.differences.append(text)
    if "seconds" in both:
        totals = both.groupby("method")[["seconds", "seconds_ref"]].sum()
        ratios = totals["seconds"] / totals["seconds_ref"]
        listed = ", ".join(f"{method} {ratio:.2f}" for method, ratio in ratios.items())
        report.timings.append(f"{name}.csv: {listed}")


def _matched(
    name: str, built: pd.DataFrame, reference: pd.DataFrame, report: Report
) -> pd.DataFrame:
    """Return the records that both sides have, and report the others as not compared.

    The names of the reference's columns end in ``_ref``.
    """
    keys = [key for key in _KEYS if key in reference]
    built = built.astype({key: float for key in ("theta", "tolerance") if key in keys})
    both = built.merge(reference.astype(built[keys].dtypes), "left", on=keys, suffixes=("", "_ref"))
    unmatched = both["format_ref"].isna()
    if problems := ", ".join(both.loc[unmatched, "problem"].unique()):
        report.skipped.append(
            f"{name}.csv: {unmatched.sum():,} records have a matrix, parameters or run that the "
            f"reference has not: {problems}"
        )
    present = set(built["problem"])
    if absent := [problem for problem in reference["problem"].unique() if problem not in present]:
        listed = ", ".join(absent) if len(absent) <= 12 else f"{len(absent)} problems"
        report.skipped.append(f"{name}.csv: not run in this build: {listed}")
    return both[~unmatched]


def _under_the_lower_cap(both: pd.DataFrame) -> pd.DataFrame:
    """Cut both runs off at the lower of their two caps, since a capped run is only a bound."""
    cap, cut = both[["maxiter", "maxiter_ref"]].min(axis=1), {}
    differ = both["maxiter"] != both["maxiter_ref"]
    for side in ("", "_ref"):
        for column in {f"iterations{side}", f"steps{side}"} & set(both):
            beyond = differ & (both[column] > cap)
            cut[column] = both[column].mask(beyond, cap)
            if f"converged{side}" in both:
                cut[f"converged{side}"] = both[f"converged{side}"] & ~beyond
    return both.assign(**cut)


def _rounding_matters(both: pd.DataFrame) -> pd.Series:
    """Mark the runs that break true ties, if another machine or library did the rounding.

    GRK draws from all rows above a threshold, so it does not care which of a tie is larger.
    """
    if "fingerprint" not in both:
        return pd.Series(False, both.index)
    elsewhere = np.any([both[column] != both[f"{column}_ref"] for column in _ENVIRONMENT], axis=0)
    matters = both["fingerprint"].str.startswith("sha256:") & elsewhere
    if "method" in both:
        matters &= both["method"] != "grk"
    return matters


def _check_summary(path: Path, runs: list[pd.DataFrame], report: Report) -> None:
    """A summary must say what the runs say."""
    keys, columns = _SUMMARIES[path.stem]
    found = records.read(path).set_index(keys)
    summarize = verdicts.summarize if path.stem == "tables" else verdicts.ratios
    expected = summarize(pd.concat(runs) if runs else None, found["band"].max()).set_index(keys)
    if len(found) != len(expected):
        report.differences.append(f"{path.name} has {len(found)} records, not {len(expected)}")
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
    """Return the largest relative change of each count when b is disturbed at rounding level.

    It is NaN if a run met the cap, since the change of that count is then unknown.
    """
    changes = []
    for case in cases:
        for draw in range(draws):
            problem = case.draw(protocol.seed, draw)
            A, _, x_star = problem
            noise = stream(protocol.seed, case.name, "rounding", draw).standard_normal(len(x_star))
            disturbed = Problem(A, A @ (x_star * (1 + 1e-15 * noise)), x_star)
            for method in METHODS:
                solver = runner.compiled(method, protocol)
                before, after = (solver.count(p, protocol, draw) for p in (problem, disturbed))
                change = abs(after.iterations / before.iterations - 1)
                known = before.converged and after.converged
                changes.append((case.name, method, change if known else np.inf))
    frame = pd.DataFrame(changes, columns=["problem", "method", "change"])
    largest = frame.pivot_table("change", "problem", "method", "max", sort=False)
    return largest.replace(np.inf, np.nan)
