"""The article's figures. Its sentences, and the checks on them, are in book/article.typ."""

from collections.abc import Mapping
from pathlib import Path

import matplotlib as mpl
import pandas as pd
from matplotlib.figure import Figure

from ..replication import figures, findings, row_figures, scaled_bounds, scaled_rows, verdicts
from ..study.rendering import style

#: The width of the article's text, in inches.
WIDTH = 6.3


def save_figures(results: Mapping[str, pd.DataFrame], folder: Path) -> None:
    """Write the figures as PDF. They are made without pyplot, which might open a window."""
    with mpl.rc_context():
        style.apply()
        mpl.rcParams["font.size"] = 8
        for name, draw in {"zigzag": _zigzag, "counts": _counts, "scaling": _scaling}.items():
            figure = Figure((WIDTH, 2.25 if name == "zigzag" else 1.9), layout="constrained")
            draw(figure, results)
            style.legend(figure)
            figure.savefig(folder / f"{name}.pdf", metadata={"CreationDate": None})


def _counts(figure: Figure, results: Mapping[str, pd.DataFrame]) -> None:
    axes = figure.subplots()
    summary = verdicts.summarize(findings.table_runs(results))
    for method, cells in summary.groupby("method", sort=False):
        axes.plot(cells["z"].where(cells["conclusive"]).to_numpy(), **style.dots(method))
    figures.frame_z(axes, results["band"]["band"].item())


def _scaling(figure: Figure, results: Mapping[str, pd.DataFrame]) -> None:
    growth = scaled_rows.by_kind(scaled_rows.growth(results["scaled-rows"])).reset_index()
    growth = growth[growth["variant"] == "scaled"]
    panels = figure.subplots(1, len(scaled_rows.KINDS), sharey=True)
    for axes, kind in zip(panels, scaled_rows.KINDS, strict=True):
        axes.set_title(f"{kind} matrices", size="medium")
        for method, cells in growth[growth["kind"] == kind].groupby("method"):
            row_figures.growth_curve(axes, cells, method)
    panels[0].set_ylabel("growth of the steps")
    panels[1].set_xlabel("spread of the factors, in powers of ten")


def _zigzag(figure: Figure, results: Mapping[str, pd.DataFrame]) -> None:
    A, _, x_star = scaled_bounds.three_rows(5)
    plane, decay = figure.subplots(1, 2, width_ratios=[2, 3])
    row_figures.equations(plane, A, x_star, reach=0.42)
    for method, steps in ("gk", 20), ("rgrk", 4):
        path = row_figures.iterates(A, x_star, method, steps)
        look = style.dots(method, joined=True, markersize=2.5, linewidth=0.9)
        plane.plot(path[:, 0], path[:, 1], **look)
        decay.semilogy(((path - x_star) ** 2).sum(axis=1) / (x_star @ x_star), **look)
    plane.set(xlim=(-0.05, 1.52), ylim=(-0.05, 1.52), ylabel="second unknown")
    decay.set(xlabel="step", ylabel="relative squared error", xticks=range(0, 21, 5))
