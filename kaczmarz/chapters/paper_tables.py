"""What the three pages of Tables 1–10 show: each table, its verdicts, and a summary."""

import pandas as pd

from ..replication import controls, verdicts
from ..replication.findings import counts
from ..replication.tables import layout, spread
from ..replication.timing.findings import comparable, report_scatter
from ..study.measuring import published
from ..study.measuring.averages import geometric_mean
from ..study.rendering import page, style
from ..study.storage import archive


def show(number: int, runs: pd.DataFrame, matrices: pd.DataFrame | None = None) -> None:
    """Show one of the paper's tables and the verdicts on its counts."""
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
        "deviation), and whether the published count agrees."
    )
    if len(averaged := summary[summary["repeats"] > 1]):
        names = page.listed(averaged["method"].drop_duplicates().map(style.NAMES))
        caption += (
            f" For {names} a count is a mean of {published.REPEATS} runs, as in the paper, and we "
            f"made it on {averaged['draws'].max()} of the instances."
        )
    page.table(spread(problems, runs), f"table-{number}-draws", caption)
    if weak := controls.weak_bands(summary):
        page.say(weak)
    if matrices is not None:
        _show_missing(number, matrices.query("problem in @problems and source == 'missing'"))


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
    """Show a chapter's findings, and any reason not to set them against the paper's."""
    if not verdicts.faithful(runs).all():
        page.notice(
            "These runs do not all have the paper's tolerance, θ and cap. Those that do not are no "
            "test of the published figures, which stand beside them for orientation only."
        )
    page.say(findings(runs))
    timed = runs[runs["experiment"] == "protocol"]
    if len(timed):
        report_scatter(verdicts.speedups(timed))


def findings(runs: pd.DataFrame) -> str:
    """Sum up a chapter's tables in a few sentences."""
    text = counts.named(runs).fill("""
        **Of the published iteration counts that we tested, {counts_agreeing} agree with ours:**
        they lie within three standard deviations of our mean. Chance alone would put
        {counts_by_chance} outside.
    """)
    if not text:
        return (
            "These runs cannot tell whether a published count agrees. That needs one of the "
            f"paper's problems, its settings, and at least {verdicts.ENOUGH} draws."
        )
    speedups = comparable(verdicts.speedups(runs.query("experiment == 'protocol'")))
    if speedups.empty:
        return text
    by_rival = ";\n".join(
        f"- over {style.NAMES[rival]}, {_mean_and_range(found['speedup'])} here and "
        f"{_mean_and_range(found['paper'])} in the paper"
        for rival, found in speedups.groupby("rival", sort=False)
    )
    return f"""{text}
        GK's speed-up in time, as a geometric mean over these problems with its range, is

        {by_rival}.

        The paper's times come from MATLAB. Ours come from NumPy code that computes the row norms
        once, and runs GRK and RGRK through one routine, written for any value of RGRK's parameter
        θ. A speed-up in time depends on such choices, as [the timing study](timing.md) shows.
    """


def _mean_and_range(speedups: pd.Series) -> str:
    return f"{geometric_mean(speedups):.2f} ({speedups.min():.1f} to {speedups.max():.1f})"
