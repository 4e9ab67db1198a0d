"""The benchmark's records as tables and figures."""

import pandas as pd

from ...measuring.averages import geometric_mean
from ...rendering import plots, style
from .against_lsqr import ENTERED, METHODS

LABELS = {
    "tall": "Tables 1–4, tall",
    "wide": "Tables 5–8, wide",
    "sparse": "Tables 9–10, sparse",
    "large": "large sparse",
}
#: The two races, and how the columns of their records end.
RACES = {"whole calls": "_whole", "steps given": ""}


def _span(ratios: pd.Series, digits: int = 1) -> str:
    mean = f"{geometric_mean(ratios):,.{digits}f}"
    return (
        mean
        if len(ratios) == 1
        else f"{mean} ({ratios.min():,.{digits}f}–{ratios.max():,.{digits}f})"
    )


def peer_table(peer: pd.DataFrame) -> pd.DataFrame:
    """Tabulate the peer's time over ours, and GRK's time over GK's."""
    rows = {}
    for group, mine in peer[peer["group"].isin(LABELS)].groupby("group", sort=False):
        digits = int(group in ("tall", "wide"))
        gains = {style.NAMES[m]: _span(mine["peer"] / mine[m], digits) for m in ("gk", "rgrk")}
        lag = "–" if group == "large" else _span(mine["grk"] / mine["gk"])
        rows[LABELS[group]] = gains | {"GRK / GK": lag}
    return pd.DataFrame(rows).T


def plot_peer(peer: pd.DataFrame) -> None:
    """Plot the peer's time over ours for each of the paper's problems."""
    groups = peer[peer["group"] != "large"].groupby("group", sort=False)
    for axes, mine in plots.each(groups, "", height=3.4):
        for method in ("gk", "rgrk"):
            axes.plot(
                mine["peer"] / mine[method], mine["problem"].map(style.title), **style.dots(method)
            )
        axes.set(xlim=(0, None), xlabel="peer's time / ours")
        axes.tick_params("y", labelsize=7)
        axes.invert_yaxis()


def growth_table(growth: pd.DataFrame) -> pd.DataFrame:
    """Tabulate time and memory by size, and a step against one product with A."""
    columns = {
        "steps": growth["steps"].map("{:,}".format),
        "time, ms": (1e3 * growth["seconds"]).map("{:,.1f}".format),
        "one step, ms": (1e3 * growth["one_step"]).map("{:,.1f}".format),
        "per step, µs": (1e6 * growth["seconds"] / growth["steps"]).map("{:,.1f}".format),
        "A x, µs": (1e6 * growth["product"]).map("{:,.0f}".format),
        "A, MB": (growth["matrix_bytes"] / 1e6).map("{:,.1f}".format),
        "extra, MB": (growth["peak_bytes"] / 1e6).map("{:,.1f}".format),
    }
    return pd.DataFrame(columns).set_index([growth["group"], growth["problem"].map(style.title)])


def plot_shapes(shapes: pd.DataFrame) -> None:
    """Plot the time of a solve against m / n."""
    figure, (axes,) = style.panels()
    for method, mine in shapes.groupby("method", sort=False):
        axes.loglog(mine["aspect"], 1e3 * mine["seconds"], **style.dots(method, joined=True))
    ticks = [0.25, 0.5, 1, 2, 4, 8, 16, 32]
    axes.set_xticks(ticks, map("{:g}".format, ticks))
    axes.tick_params("x", which="minor", length=0)
    axes.set(xlabel="m / n", ylabel="milliseconds")
    style.legend(figure)


def _families(race: pd.DataFrame) -> pd.Series:
    """Name each problem's family. One outside the paper stands alone."""
    return race["group"].map(LABELS).fillna(race["problem"].map(style.title))


def race_table(race: pd.DataFrame) -> pd.DataFrame:
    """Tabulate the time of RK, LSQR and the direct solve over GK's, with the steps given."""
    solvers = {"rk": "RK", "lsqr": "LSQR", "direct": "direct"}
    rows = {
        label: {"GK, ms": f"{1e3 * geometric_mean(mine['gk']):.1f}"}
        | {f"{name} / GK": _span(mine[solver] / mine["gk"], 2) for solver, name in solvers.items()}
        for label, mine in race.groupby(_families(race), sort=False)
    }
    return pd.DataFrame(rows).T


def entered_table(race: pd.DataFrame) -> pd.DataFrame:
    """Tabulate LSQR's time over that of the method entered for each family."""
    rows = {}
    for group, mine in race[race["group"].isin(ENTERED)].groupby("group", sort=False):
        method = ENTERED[group]
        for name, end in RACES.items():
            lead = mine[f"lsqr{end}"] / mine[f"{method}{end}"]
            rows[f"{LABELS[group]}: {style.NAMES[method]}", name] = {
                "LSQR / ours": _span(lead, 2),
                "LSQR wins": f"{(lead < 1).sum()} of {len(lead)}",
            }
    return pd.DataFrame(rows).T


def field_table(race: pd.DataFrame) -> pd.DataFrame:
    """Tabulate LSQR's time over every other solver's, for whole calls."""
    columns = {style.NAMES[method]: f"{method}_whole" for method in METHODS} | {"direct": "direct"}
    leads = race[list(columns.values())].rdiv(race["lsqr_whole"], axis=0).set_axis(columns, axis=1)
    means = leads.groupby(_families(race), sort=False).agg(geometric_mean)
    return means.map(lambda lead: f"{lead:#.2g}".rstrip(".") if lead < 10 else f"{lead:.0f}")


def options_table(options: pd.DataFrame) -> pd.DataFrame:
    """Tabulate the greatest time with each option over the plain time, among the blind methods."""
    names = {"relaxed": "ω", "numbers": "ω and x ≥ 0", "vectors": "ω and two vectors of bounds"}
    costs = options[list(names)].div(options["plain"], axis=0).rename(columns=names)
    return costs.groupby(options["problem"].map(style.title), sort=False).max().map("{:.2f}".format)


def waits_table(waits: pd.DataFrame) -> pd.DataFrame:
    """Tabulate the waits, in seconds."""
    names = {"first": "first process", "later": "later process", "interrupt": "after Ctrl-C"}
    seconds = waits.set_index("problem")[list(names)].rename(columns=names)
    return seconds.map("{:.2f}".format).replace("nan", "–")
