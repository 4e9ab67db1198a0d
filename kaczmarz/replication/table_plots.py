"""Figures that set the published counts and speed-ups against ours."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ..study.rendering import style
from . import verdicts


def _mark_tables(axes: Axes, tables: pd.Series) -> None:
    """Label a horizontal axis of problems with their tables' numbers, and rule off each table."""
    position = pd.Series(np.arange(len(tables))).groupby(tables.to_numpy())
    axes.set_xticks(position.mean(), position.mean().index)
    for edge in position.min().iloc[1:]:
        axes.axvline(edge - 0.5, color=style.GREY, linewidth=0.3)


def counts_against_spread(summary: pd.DataFrame) -> None:
    """Plot each published count in standard deviations from the mean of the draws."""
    _against_spread(summary, "method", "{}")


def ratios_against_spread(ratios: pd.DataFrame) -> None:
    """Plot each published speed-up in steps in standard deviations from the mean of the draws."""
    _against_spread(ratios, "rival", "over {}")


def _against_spread(judged: pd.DataFrame, by: str, label: str) -> None:
    figure, (axes,) = style.panels(height=3.0)
    draw_z(axes, judged, by, label)
    style.legend(figure)


def draw_z(axes: Axes, judged: pd.DataFrame, by: str = "method", label: str = "{}") -> None:
    """Draw the z of each published figure over its band, in the order of the paper's tables."""
    limit = max(4.0, judged["z"][judged["conclusive"]].abs().replace(np.inf, np.nan).max() + 0.5)
    band = verdicts.DEVIATIONS
    axes.axhspan(-band, band, color=style.GREY, alpha=0.13, linewidth=0, label="agrees")
    axes.axhline(0, color=style.GREY, linewidth=0.5)
    for method in judged[by].unique():
        cells = judged[judged[by] == method].reset_index()
        look = style.dots(method, label=label.format(style.NAMES[method]))
        axes.plot(cells["z"].where(cells["conclusive"]).clip(-limit, limit), **look)
    places = judged.groupby(by).cumcount()
    if len(absent := places[~judged["conclusive"]].unique()):  # on the axis, where no z can lie
        foot: dict[str, Any] = {"transform": axes.get_xaxis_transform(), "clip_on": False}
        axes.plot(absent, np.zeros(len(absent)), "x", color=style.GREY, label="not judged", **foot)
    _mark_tables(axes, cells["table"])
    axes.set_ylim(-limit - 0.3, limit + 0.3)
    axes.set(xlabel="table of the paper", ylabel="z: published − ours,\nin standard deviations")


def drift_table(drift: pd.DataFrame) -> pd.DataFrame:
    """Tabulate the pooled deviations of the counts or of the speed-ups in steps."""
    columns = {
        "matrix sizes": drift["shapes"].map(str),
        "mean z": drift["z"].map("{:+.2f}".format),
        "its standard error": drift["error"].map("{:.2f}".format),
        "p": drift["p"].map("{:.2g}".format),
        "published / ours − 1": drift["relative"].map("{:+.1%}".format),
        "95% interval": [f"{c.low:+.1%} to {c.high:+.1%}" for c in drift.itertuples()],
    }
    return pd.DataFrame(columns).rename(index=style.NAMES)
