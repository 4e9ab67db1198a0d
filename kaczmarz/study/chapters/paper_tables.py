"""What the three pages of Tables 1–10 show: each table, its verdicts, and a summary."""

import pandas as pd

from ..measuring import published
from ..rendering import page
from ..replication import controls, verdicts
from ..replication.tables import layout, spread
from ..replication.timing.findings import report_scatter
from ..storage import archive


def show(number: int, runs: pd.DataFrame, matrices: pd.DataFrame | None = None) -> None:
    """Show one of the paper's tables and the verdicts on its counts."""
    problems = published.problems(number)
    if matrices is not None:
        problems = [problem for problem in problems if problem in set(matrices["problem"])]
    if not problems or (matrices is None and number not in set(runs["table"])):
        page.notice(f"Table {number} was not run with these parameters.")
        return
    count = runs.groupby("experiment")["run"].nunique()
    timed = count.get("protocol", 0)
    over = "from one run" if timed == 1 else f"means of {timed} runs"
    caption = f"Steps (IT) and seconds (CPU), {over} on one draw."
    page.table(layout(problems, runs, matrices), f"table-{number}", f"Table {number}. {caption}")
    caption = (
        f"Steps on {count.get('draws', 0)} fresh draws, mean ± standard deviation, "
        "and the verdict on the published count."
    )
    page.table(spread(problems, runs), f"table-{number}-draws", caption)
    if weak := controls.weak_bands(verdicts.summarize(runs).query("problem in @problems")):
        page.say(weak)
    if matrices is not None:
        _show_missing(number, matrices.query("problem in @problems and source == 'missing'"))


def _show_missing(number: int, missing: pd.DataFrame) -> None:
    """Say why matrices were not run, and show the reference results for those that have any."""
    if missing.empty:
        return
    for reason in missing["reason"]:
        page.notice(f"Not run. {reason}")
    if "runs-sparse" in archive.manifest():
        runs = archive.load("runs-sparse")
        if known := [name for name in missing["problem"] if name in set(runs["problem"])]:
            frame = layout(known, runs, archive.load("matrices"))
            caption = (
                "Reference results, not from this build: the committed run of commit "
                f"{runs['commit'].iloc[0]} on {runs['processor'].iloc[0]}."
            )
            frame = frame.rename(columns={"ours": "reference"})
            page.table(frame, f"table-{number}-reference", caption)


def show_others(runs: pd.DataFrame, name: str, matrices: pd.DataFrame | None = None) -> None:
    """Show the problems that the parameters asked for and the paper does not have."""
    if others := list(runs.loc[runs["table"] == 0, "problem"].unique()):
        caption = "Problems that are not in the paper. Steps (IT) and seconds (CPU)."
        page.table(layout(others, runs, matrices), f"{name}-others", caption)
    if matrices is not None:
        extra = matrices[~matrices["problem"].isin(published.PROPERTIES)]
        for reason in extra["reason"].dropna():
            page.notice(f"Not run. {reason}")


def report(runs: pd.DataFrame) -> None:
    """Show a chapter's findings, with a warning if its times are too scattered to judge."""
    page.say(findings(runs))
    if len(timed := runs[runs["experiment"] == "protocol"]):
        report_scatter(verdicts.speedups(timed))


def findings(runs: pd.DataFrame) -> str:
    """Sum up a chapter's tables in a few sentences."""
    judged = verdicts.summarize(runs).query("verdict != 'not run'")
    if judged.empty:
        return "These parameters leave no published count to judge."
    ratios = verdicts.speedups(runs.query("experiment == 'protocol' and table > 0"))
    return (
        f"**{(judged['verdict'] == 'agrees').sum()} of the {len(judged)} published counts** that "
        f"were run here agree with fresh draws. With row norms kept, GK's speed-up in time is "
        f"{ratios['speedup'].min():.1f} to {ratios['speedup'].max():.1f}, where the paper has "
        f"{ratios['paper'].min():.1f} to {ratios['paper'].max():.1f}. "
        "[The timing study](timing.md) looks into the difference."
    )
