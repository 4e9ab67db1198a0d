"""The article's figures. Its sentences, and the checks on them, are in book/article.typ."""

from collections.abc import Mapping
from pathlib import Path

import matplotlib as mpl
import pandas as pd
from matplotlib.figure import Figure

from ..replication import figures, findings, scaled_rows, verdicts
from ..replication.timing import speedups
from ..replication.timing.implementations import MAIN
from ..study.rendering import style

#: The width of the article's text, in inches.
WIDTH = 6.3


def save_figures(results: Mapping[str, pd.DataFrame], folder: Path) -> None:
    """Write the figures as PDF. They are made without pyplot, which might open a window."""
    with mpl.rc_context():
        style.apply()
        mpl.rcParams["font.size"] = 8
        for name, draw in {"counts": _counts, "time": _time, "scaling": _scaling}.items():
            figure = Figure((WIDTH, 2.1), layout="constrained")
            draw(figure, results)
            style.legend(figure)
            figure.savefig(folder / f"{name}.pdf", metadata={"CreationDate": None})


def _counts(figure: Figure, results: Mapping[str, pd.DataFrame]) -> None:
    axes = figure.subplots()
    summary = verdicts.summarize(findings.table_runs(results))
    for method, cells in summary.groupby("method", sort=False):
        axes.plot(cells["z"].where(cells["conclusive"]).to_numpy(), **style.dots(method))
    figures.frame_z(axes, results["band"]["band"].item())


def _time(figure: Figure, results: Mapping[str, pd.DataFrame]) -> None:
    axes, lines = figure.subplots(), MAIN | {"paper": "the paper\n(MATLAB)"}
    timed = speedups.with_paper(speedups.of(results["runs-timing"]).query("comparable"))
    for line, variant in enumerate(lines):
        for rival, cells in timed[timed["variant"] == variant].groupby("rival"):
            figures.dots_and_mean(axes, cells["speedup"], line, rival)
    figures.frame_speedups(axes, lines.values())


def _scaling(figure: Figure, results: Mapping[str, pd.DataFrame]) -> None:
    scaled_rows.fill(figure, results["scaled-rows"])
