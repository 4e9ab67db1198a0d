"""Does a published iteration count lie within the spread of fresh draws?"""

import numpy as np
import pandas as pd
from scipy import special

from . import published
from .protocol import COLUMNS

#: A count agrees when it lies within this many standard deviations of the draws' mean.
DEVIATIONS = 3
#: The result files behind Tables 1–10.
TABLE_RUNS = ("runs-tall", "runs-wide", "runs-sparse")


def summarize(runs: pd.DataFrame | None) -> pd.DataFrame:
    """Return one row for each of the 156 published counts, from per-run records.

    A count gets no verdict from runs that departed from the paper's tolerance, θ or cap.
    """
    figures = published.figures()
    summary = pd.DataFrame(
        [
            (figures.at[p, "table"], p, m, figures.at[p, f"it_{m}"], figures.at[p, f"cpu_{m}"])
            for p in figures.index
            for m in published.METHODS
        ],
        columns=["table", "problem", "method", "paper_it", "paper_cpu"],
    )
    if runs is None or runs.empty:
        runs = pd.DataFrame(columns=[*COLUMNS, "tolerance", "theta", "maxiter"])
    runs = runs.astype({"iterations": float, "seconds": float})
    faithful = (runs["tolerance"] == 1e-6) & (runs["maxiter"] == 200_000)
    faithful &= (runs["theta"] == 1) | (runs["method"] != "rgrk")
    cell = ["problem", "method"]
    drawn = runs[faithful & (runs["experiment"] == "draws")].groupby(cell)["iterations"]
    spread = drawn.agg(it_mean="mean", it_sd="std", draws="size")
    summary = summary.join(spread, on=cell).join(protocol_means(runs), on=cell)
    summary[["draws", "runs"]] = summary[["draws", "runs"]].fillna(0).astype(int)

    gap = summary["paper_it"] - summary["it_mean"]
    summary["z"] = (gap / summary["it_sd"]).mask((gap == 0) & (summary["draws"] > 1), 0.0)
    verdict = np.where(summary["z"].abs() <= DEVIATIONS, "agrees", "differs")
    return summary.assign(verdict=np.where(summary["draws"] > 1, verdict, "not run"))


def protocol_means(runs: pd.DataFrame) -> pd.DataFrame:
    """Return the paper's IT and CPU, with their spread over the runs, by problem and method."""
    cells = runs[runs["experiment"] == "protocol"].groupby(["problem", "method"])
    return cells.agg(
        it=("iterations", "mean"),
        it_run_sd=("iterations", "std"),
        cpu=("seconds", "mean"),
        cpu_sd=("seconds", "std"),
        runs=("run", "size"),
    )


def chance_of_differing(draws: pd.Series) -> pd.Series:
    """Return the chance that one more normal draw falls outside a band estimated from `draws`."""
    return 2 * special.stdtr(draws - 1, -DEVIATIONS / np.sqrt(1 + 1 / draws))


def outliers_among_draws(runs: pd.DataFrame) -> float:
    """Return the share of our own draws that would "differ", each judged by the others."""
    drawn = runs[runs["experiment"] == "draws"]
    cells = drawn.groupby(["problem", "method"])["iterations"]
    n, gap = cells.transform("size"), drawn["iterations"] - cells.transform("mean")
    others_variance = ((n - 1) * cells.transform("var") - gap**2 * n / (n - 1)) / (n - 2)
    return float(((gap * n / (n - 1)) ** 2 > DEVIATIONS**2 * others_variance).mean())


def drift(summary: pd.DataFrame) -> pd.DataFrame:
    """Average each method's deviations over the Gaussian shapes, which are independent draws."""
    cells = summary[(summary["table"] <= 8) & (summary["verdict"] != "not run")]
    cells = cells.assign(relative=cells["paper_it"] / cells["it_mean"] - 1)
    means = cells.groupby("method", sort=False).agg(
        shapes=("z", "size"), z=("z", "mean"), error=("z", "sem"), relative=("relative", "mean")
    )
    return means.assign(significant=means["z"].abs() > DEVIATIONS * means["error"])


def strict_z(summary: pd.DataFrame) -> pd.Series:
    """Return z against the narrower spread that a mean of 50 runs on one draw would have."""
    variance = summary["it_sd"] ** 2
    within = summary["it_run_sd"].fillna(0) ** 2
    narrow = np.maximum(variance - within * 49 / 50, variance / 50)
    return (summary["paper_it"] - summary["it_mean"]) / np.sqrt(narrow)


def speedups(runs: pd.DataFrame) -> pd.DataFrame:
    """Return GK's speed-up over each rival, by problem and variant, beside the published one.

    `speedup` divides mean times, as the paper does. `low` and `high` are the extremes of the
    same ratio taken run by run.
    """
    times = runs.pivot(index=["table", "problem", "variant", "run"], columns="method")["seconds"]
    cell, frames = ["table", "problem", "variant"], []
    for number, rival in enumerate(("grk", "rgrk"), 1):
        means, by_run = times.groupby(cell).mean(), (times[rival] / times["gk"]).groupby(cell)
        frame = pd.DataFrame(
            {"speedup": means[rival] / means["gk"], "low": by_run.min(), "high": by_run.max()}
        ).reset_index()
        paper = frame["problem"].map(published.figures()[f"cpu_speedup_{number}"])
        frames.append(frame.assign(rival=rival, paper=paper))
    both = pd.concat(frames, ignore_index=True)
    return both.assign(group=both["table"].map(published.group))


def geometric_mean(values: pd.Series) -> float:
    """Return the mean that suits ratios."""
    return float(np.exp(np.log(values).mean()))
