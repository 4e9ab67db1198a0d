"""The benchmark's records as tables and figures."""

import pandas as pd

from ...study.measuring.averages import geometric_mean
from ...study.rendering import plots, style
from .against_lsqr import CHOSEN, METHODS

LABELS = {
    "tall": "Tables 1–4, tall",
    "wide": "Tables 5–8, wide",
    "sparse": "Tables 9–10, sparse",
    "large": "large sparse",
}
#: The two ways in which a solver is stopped against LSQR, and how their columns' names end.
STOPPING = {"by tolerance": "_whole", "by step count": ""}


def _mean_and_range(ratios: pd.Series, digits: int = 1) -> str:
    mean = f"{geometric_mean(ratios):,.{digits}f}"
    if len(ratios) == 1:
        return mean
    return f"{mean} ({ratios.min():,.{digits}f}–{ratios.max():,.{digits}f})"


def peer_table(peer: pd.DataFrame) -> pd.DataFrame:
    """Tabulate the peer's time over ours, and GRK's time over GK's."""
    cells = {}
    for group, times in peer[peer["group"].isin(LABELS)].groupby("group", sort=False):
        digits = 1 if group in ("tall", "wide") else 0
        cells[LABELS[group]] = {
            "peer / GK": _mean_and_range(times["peer"] / times["gk"], digits),
            "peer / RGRK": _mean_and_range(times["peer"] / times["rgrk"], digits),
            "GRK / GK": "–" if group == "large" else _mean_and_range(times["grk"] / times["gk"]),
        }
    return pd.DataFrame(cells).T


def plot_peer(peer: pd.DataFrame) -> None:
    """Plot the peer's time over ours for each of the paper's problems."""
    groups = peer[peer["group"] != "large"].groupby("group", sort=False)
    for axes, times in plots.each(groups, "", height=3.4):
        problems = times["problem"].map(style.title)
        for method in ("gk", "rgrk"):
            axes.plot(times["peer"] / times[method], problems, **style.dots(method))
        axes.set(xlim=(0, None), xlabel="peer's time / ours")
        axes.tick_params("y", labelsize=7)
        axes.invert_yaxis()


def growth_table(growth: pd.DataFrame) -> pd.DataFrame:
    """Tabulate time and memory by size, and a step against one product with A."""
    columns = {
        "steps": growth["steps"].map("{:,}".format),
        "whole solve, ms": (1e3 * growth["seconds"]).map("{:,.1f}".format),
        "solve of one step, ms": (1e3 * growth["one_step"]).map("{:,.1f}".format),
        "per step, µs": (1e6 * growth["seconds"] / growth["steps"]).map("{:,.1f}".format),
        "A x, µs": (1e6 * growth["product"]).map("{:,.0f}".format),
        "A, MB": (growth["matrix_bytes"] / 1e6).map("{:,.1f}".format),
        "extra memory, MB": (growth["peak_bytes"] / 1e6).map("{:,.1f}".format),
    }
    return pd.DataFrame(columns).set_index([growth["group"], growth["problem"].map(style.title)])


def plot_shapes(shapes: pd.DataFrame) -> None:
    """Plot the time of a solve against m / n."""
    figure, (axes,) = style.panels()
    for method, times in shapes.groupby("method", sort=False):
        axes.loglog(times["aspect"], 1e3 * times["seconds"], **style.dots(method, joined=True))
    ticks = [0.25, 0.5, 1, 2, 4, 8, 16, 32]
    axes.set_xticks(ticks, map("{:g}".format, ticks))
    axes.tick_params("x", which="minor", length=0)
    axes.set(xlabel="rows / columns", ylabel="milliseconds")
    style.legend(figure)


def _families(times: pd.DataFrame) -> pd.Series:
    """Name each problem's family. One outside the paper stands alone."""
    return times["group"].map(LABELS).fillna(times["problem"].map(style.title))


def chosen_method_table(times: pd.DataFrame) -> pd.DataFrame:
    """Tabulate LSQR's time over that of the method chosen for each family."""
    cells = {}
    for group, family in times[times["group"].isin(CHOSEN)].groupby("group", sort=False):
        method = CHOSEN[group]
        for stopping, suffix in STOPPING.items():
            speedups = family[f"lsqr{suffix}"] / family[f"{method}{suffix}"]
            cells[f"{LABELS[group]}: {style.NAMES[method]}", stopping] = {
                "LSQR / ours": _mean_and_range(speedups, 2),
                "LSQR is faster on": f"{(speedups < 1).sum()} of {len(speedups)}",
            }
    return pd.DataFrame(cells).T


def all_solvers_table(times: pd.DataFrame) -> pd.DataFrame:
    """Tabulate LSQR's time over every other solver's, when each stops by itself."""
    speedups = pd.DataFrame(
        {style.NAMES[method]: times["lsqr_whole"] / times[f"{method}_whole"] for method in METHODS}
    )
    speedups["direct"] = times["lsqr_whole"] / times["direct"]
    return speedups.groupby(_families(times), sort=False).agg(geometric_mean).map(_two_digits)


def _two_digits(value: float) -> str:
    return f"{value:#.2g}".rstrip(".") if value < 10 else f"{value:.0f}"


def options_table(options: pd.DataFrame) -> pd.DataFrame:
    """Tabulate the greatest time with each option over the plain time, among the methods timed."""
    options = options.dropna(subset="plain")  # the other rows are those of damped fits
    names = {"relaxed": "ω", "numbers": "ω and x ≥ 0", "vectors": "ω and two vectors of bounds"}
    costs = options[list(names)].div(options["plain"], axis=0).rename(columns=names)
    return costs.groupby(options["problem"].map(style.title), sort=False).max().map("{:.2f}".format)


def waits_table(waits: pd.DataFrame) -> pd.DataFrame:
    """Tabulate the waits, in seconds."""
    names = {"first": "first process", "later": "later process", "interrupt": "after Ctrl-C"}
    seconds = waits.set_index("problem")[list(names)].rename(columns=names)
    return seconds.map("{:.2f}".format).replace("nan", "–")
