"""The article's figures, and the numbers, tables and sentences that its source leaves open."""

from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure

from ..measuring import published
from ..measuring.averages import estimate, geometric_mean
from ..rendering import style
from ..rendering.page import listed
from ..replication import controls, overview_figures, verdicts
from ..replication.overview import Overview
from ..replication.timing import figures, findings
from ..replication.timing.implementations import VARIANTS
from . import published_times

#: The width of the article's text, in inches.
WIDTH = 6.3


def content(found: Overview) -> dict[str, Any]:
    """Return all that depends on the results, as text or as tables of text."""
    return {
        "abstract": found.abstract(),
        "protocol": _protocol(found),
        "counts": _counts(found),
        "theorem": {"short": found.theorem_in_short(), "evidence": found.theorem()},
        "time": _time(found),
        "row_lengths": found.row_lengths(),
        "errata": _errata(found),
    }


def _protocol(found: Overview) -> dict[str, str]:
    rounds = found.runs.groupby("experiment")["run"].nunique()
    built = found.runs.loc[found.runs["source"] == "constructed", "problem"].unique()
    matrices = "We ran all of the paper's problems."
    if absent := found.not_run():
        named = f": {listed(absent)}" if len(absent) <= len(published.PROPERTIES) else ""
        matrices = f"We did not run {len(absent)} of the paper's matrices{named}."
    construction = ""
    if len(built):
        construction = (
            f"Of the sparse matrices, we had no copy of {listed(built)}, and computed the entries "
            "from a combinatorial definition. The order of rows and columns may therefore differ "
            "from the collection's."
        )
    machine = found.timing.iloc[0]
    return {
        "draws": str(rounds["draws"]),
        "timed_runs": str(found.timing["run"].nunique()),
        "matrices": matrices,
        "construction": construction,
        "machine": f"{machine['processor']} ({machine['system']})",
        "software": f"Python {machine['python']}, NumPy {machine['numpy']}, "
        f"SciPy {machine['scipy']} and Numba {machine['numba']}",
    }


def _counts(found: Overview) -> dict[str, Any]:
    ratios = verdicts.ratios(found.runs).query("verdict != 'not run'")
    mistaken = controls.agreeing_with(found.summary, "rgrk")
    means = found.judged.pivot(index="problem", columns="method", values="it_mean").dropna()
    ranges = {rival: means[rival] / means["gk"] for rival in verdicts.RIVALS}
    lines = []
    for number, cells in found.judged.groupby("table"):
        problem = cells["problem"].iloc[0]
        line = [str(number), style.title(problem)]
        for cell in cells[cells["problem"] == problem].itertuples():
            line += [f"{cell.paper_it:.0f}", f"{cell.it_mean:.0f} ± {cell.it_sd:.0f}"]
        lines.append(line)
    return {
        "short": found.counts_in_short(),
        "evidence": found.counts(),
        "chance": f"{verdicts.chance_of_differing(found.judged['draws']).sum():.1f}",
        "ratios": f"{(ratios['verdict'] == 'agrees').sum()} of the {len(ratios)}",
        "mistaken": f"{mistaken.sum()} of the {len(mistaken)}",
        "whole": f"{(published.figures()['it_gk'] % 1 == 0).sum()} of the "
        f"{len(published.figures())}",
        "ranges": {rival: f"{r.min():.2f} to {r.max():.2f}" for rival, r in ranges.items()},
        "table": lines,
    }


def _time(found: Overview) -> dict[str, Any]:
    speedups = found.speedups
    same = findings.comparable(speedups)
    leanest = findings.leanest(speedups)
    lines = []
    for variant in findings.variants(same):
        cells = [findings.select(same, variant, rival) for rival in verdicts.RIVALS]
        columns = [c[column] for column in ("speedup", "over_paper") for c in cells]
        lines.append([VARIANTS[variant], *(findings.spell(estimate(c)) for c in columns)])
    paper = [findings.select(same, leanest, rival)["paper"] for rival in verdicts.RIVALS]
    by_kind = (
        f"on {kind} matrices {findings.intervals(cells, leanest)}"
        for kind, cells in speedups.sort_values("table").groupby("group", sort=False)
    )
    return {
        "outcome": findings.outcome(speedups),
        "intervals": findings.intervals(speedups, leanest),
        "by_kind": "; ".join(by_kind),
        "verdicts": [findings.verdict_in_words(speedups, rival) for rival in verdicts.RIVALS],
        "size": findings.size(speedups),
        "short": found.time_in_short(),
        "problems": str(same["problem"].nunique()),
        "published": published_times.explain(published_times.published_steps()),
        "table": lines,
        "paper": [f"{geometric_mean(values):.2f}" for values in paper],
    }


def _errata(found: Overview) -> dict[str, Any]:
    fields = ["where", "claim", "evidence", "matters", "minor"]
    return {
        "tally": found.tally(),
        "items": found.corrections()[fields].to_dict("records"),
    }


def save_figures(found: Overview, folder: Path) -> None:
    """Write the figures as PDF. They are made without pyplot, which might open a window."""
    with mpl.rc_context():
        style.apply()
        mpl.rcParams["font.size"] = 8
        drawn = {
            name: Figure((WIDTH, height), layout="constrained")
            for name, height in {"counts": 2.5, "time": 3.0, "scatter": 3.3, "scaling": 2.0}.items()
        }
        counts, theorem = drawn["counts"].subplots(1, 2)
        overview_figures.draw_counts(counts, found.summary)
        counts.legend()
        overview_figures.draw_theorem(theorem, found.survey)
        figures.draw_speedups(drawn["time"].subplots(), found.speedups, VARIANTS)
        style.legend(drawn["time"])
        figures.fill_against_paper(drawn["scatter"], found.speedups, columns=4)
        scaling = drawn["scaling"].subplots()
        overview_figures.draw_scaling(scaling, found.scaling)
        scaling.legend()
        for name, figure in drawn.items():
            figure.savefig(folder / f"{name}.pdf", metadata={"CreationDate": None})
