"""The figure on the opening page of 0.2.0 and 0.3.0."""

import pandas as pd

from ...rendering import style
from ...replication import overview_figures
from .timing import against_paper, scores


def plot(summary: pd.DataFrame, survey: pd.DataFrame, speedups: pd.DataFrame) -> None:
    """Draw the whole replication. Of the implementations it shows "kept" and the nearest other."""
    _, (counts, theorem, *times) = style.panels(2, 2, height=6)
    overview_figures.draw_counts(counts, summary)
    overview_figures.draw_theorem(theorem, survey)
    nearest = scores(speedups)["close"].drop(["guess", "kept"], errors="ignore").nlargest(1)
    against_paper(times, speedups, [*nearest.index, "kept"])
    counts.legend()
    times[0].legend()
