"""What the three pages of Tables 1–10 share: each table, and the spread of its counts."""

from typing import Any

import pandas as pd

from ..replication import verdicts
from ..replication.findings import counts
from ..replication.tables import layout
from ..replication.timing import speedups
from ..study.measuring import published
from ..study.rendering import page, style
from ..study.storage import archive


def show(number: int, runs: pd.DataFrame, matrices: pd.DataFrame | None = None) -> None:
    """Show one of the paper's tables and how its counts vary over further instances."""
    problems = published.problems(number)
    if matrices is None:
        was_asked_for = number in set(runs["table"])
    else:  # a matrix that could not be had is still listed
        problems = [problem for problem in problems if problem in set(matrices["problem"])]
        was_asked_for = bool(problems)
    if not problems or not was_asked_for:
        page.notice(f"Table {number} was not run with these parameters.")
        return
    count = runs.groupby("experiment")["run"].nunique()
    timed = count.get("protocol", 0)
    over = "from one run" if timed == 1 else f"as means of {timed} runs"
    caption = f"Iteration counts (IT) and seconds (CPU), {over} on one random instance."
    page.table(layout(problems, runs, matrices), f"table-{number}", f"Table {number}. {caption}")
    summary = verdicts.summarize(runs).query("problem in @problems")
    caption = (
        f"Our iteration counts on {count.get('draws', 0)} further instances (mean ± standard "
        "deviation), and the z of the published count."
    )
    if len(averaged := summary[summary["repeats"] > 1]):
        names = page.listed(averaged["method"].drop_duplicates().map(style.NAMES))
        caption += (
            f" For {names} a count is a mean of {published.REPEATS} runs, as in the paper, and we "
            f"made it on {averaged['draws'].max()} of the instances."
        )
    spread = summary.assign(text=[_spelled(count, runs) for count in summary.itertuples()])
    shown = spread.pivot(index="method", columns="problem", values="text")
    shown = shown.loc[list(published.METHODS), problems].rename_axis(index=None, columns=None)
    page.table(
        shown.rename(index=style.NAMES, columns=style.title), f"table-{number}-draws", caption
    )
    if matrices is not None:
        _show_missing(number, matrices.query("problem in @problems and source == 'missing'"))


def _spelled(count: Any, runs: pd.DataFrame) -> str:
    if count.draws < 2:
        return "not judged" if count.problem in set(runs["problem"]) else "not run"
    _, mean, deviation, z = counts.spelled(count)
    remark = f"z = {z or '∞'}" if count.conclusive else "too few to tell"
    return f"{mean} ± {deviation}, {remark}"


def _show_missing(number: int, missing: pd.DataFrame) -> None:
    """Say why matrices were not run, and show the reference results for those that have any."""
    if missing.empty:
        return
    for reason in missing["reason"]:
        page.notice(f"Not run. {reason}")
    if "runs-sparse" not in archive.manifest():
        return
    runs = archive.load("runs-sparse")
    if known := [name for name in missing["problem"] if name in set(runs["problem"])]:
        frame = layout(known, runs, archive.load("matrices")).rename(columns={"ours": "reference"})
        caption = (
            "Reference results, not from this build. They are stored in the repository, and were "
            f"computed at commit {runs['commit'].iloc[0]} on {runs['processor'].iloc[0]}."
        )
        page.table(frame, f"table-{number}-reference", caption)


def show_others(runs: pd.DataFrame, name: str, matrices: pd.DataFrame | None = None) -> None:
    """Show the problems that the parameters asked for and the paper does not have."""
    if others := list(runs.loc[runs["table"] == 0, "problem"].unique()):
        caption = "Iteration counts (IT) and seconds (CPU) on problems that are not in the paper."
        page.table(layout(others, runs, matrices), f"{name}-others", caption)
    if matrices is not None:
        extra = matrices[~matrices["problem"].isin(published.PROPERTIES)]
        for reason in extra["reason"].dropna():
            page.notice(f"Not run. {reason}")


def report(runs: pd.DataFrame) -> None:
    """Say how far the published counts lie from ours, and give any reason not to compare them."""
    if not verdicts.faithful(runs).all():
        page.notice(
            "These runs do not all have the paper's tolerance, θ and cap. Those that do not are no "
            "test of the published figures, which stand beside them for orientation only."
        )
    page.say(
        counts.agreement(verdicts.summarize(runs), "counts").fill("""
            **None of the {counts_run} published counts that we tested here is more than
            {counts_largest_z} standard deviations from our mean.**
            [The verdicts' chapter](verdicts.md) judges them.
        """)
        or "These runs cannot tell whether a published count agrees. That needs one of the "
        f"paper's problems, its settings, and at least {verdicts.ENOUGH} draws."
    )
    timed = runs[runs["experiment"] == "protocol"]
    if len(timed) and speedups.scattered(speedups.of(timed)):
        page.notice(
            "The times on this page are too scattered to judge, but the iteration counts are not "
            "affected. Run it again while the machine does nothing else."
        )
