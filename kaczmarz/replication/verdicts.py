"""Does a published count, or a ratio of two, lie within the spread of fresh draws?

The paper's figure is a mean of 50 runs on one draw. So ours is that mean too, where the method is
random. Runs that lack that mean are judged by single counts.
"""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy import special

from ..study.measuring import published
from ..study.measuring.run_records import COLUMNS
from ..study.storage import records

#: A count agrees if it lies within the band: so many standard deviations of the draws' mean. The
#: verdicts' notebook sets it, and this value serves a build in which that has not run.
BAND = 3.0
#: A mean of many z is a drift if it is more than so many standard errors from zero.
DRIFT = 3
#: A standard deviation from fewer figures than this is too rough to judge by.
ENOUGH = 10
#: The result files behind Tables 1–10.
TABLE_RUNS = ("runs-tall", "runs-wide", "runs-sparse")
#: GK's rivals, and the number of each one's speed-up in the paper.
RIVALS = {"grk": 1, "rgrk": 2}


def summaries(runs: pd.DataFrame | None, band: float = BAND) -> dict[str, pd.DataFrame]:
    """Return the result files that follow from the runs behind Tables 1–10, by name."""
    return {"tables": summarize(runs, band), "ratios": ratios(runs, band)}


def summaries_of(results: Path) -> dict[str, pd.DataFrame]:
    """Return the `summaries` of whichever runs a folder of results holds, under its band."""
    paths = {name: results / f"{name}.csv" for name in (*TABLE_RUNS, "band")}
    frames = {name: records.read(path) for name, path in paths.items() if path.exists()}
    band = frames.pop("band")["band"].item() if "band" in frames else BAND
    return summaries(pd.concat(frames.values()) if frames else None, band)


def summarize(runs: pd.DataFrame | None, band: float = BAND) -> pd.DataFrame:
    """Return one row for each of the 156 published counts, from per-run records.

    A count gets no verdict from runs that departed from the paper's tolerance, θ or cap. Its
    verdict is `conclusive` if there were `ENOUGH` draws.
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
    runs = _numeric(runs)
    cell = ["problem", "method"]
    drawn = _figures_of_draws(runs).groupby(cell)
    spread = drawn["figure"].agg(it_mean="mean", it_sd="std", draws="count")
    spread["repeats"] = drawn["repeats"].max()
    summary = summary.join(spread, on=cell).join(protocol_means(runs), on=cell)
    counted = ["draws", "repeats", "runs"]
    summary[counted] = summary[counted].fillna(0).astype(int)
    gap = summary["paper_it"] - summary["it_mean"]
    return _judged(summary, gap, summary["it_sd"], band)


def ratios(runs: pd.DataFrame | None, band: float = BAND) -> pd.DataFrame:
    """Return one row for each of the 104 published speed-ups in steps, from per-run records.

    Each is set against our ratios of two counts on the same draw, in logarithms.
    """
    figures = published.figures()
    logs = np.log(drawn_counts(runs))
    frames = []
    for rival, number in RIVALS.items():
        ours = _spread_of_ratio(logs[rival] - logs["gk"], logs["gk"]).reindex(figures.index)
        columns = {
            "table": figures["table"],
            "problem": figures.index,
            "rival": rival,
            "paper_ratio": figures[f"it_speedup_{number}"],
            "ratio_mean": np.exp(ours["mean"]),
            "log_sd": ours["std"],
            "draws": ours["count"].fillna(0).astype(int),
        }
        frames.append(pd.DataFrame(columns).reset_index(drop=True))
    both = pd.concat(frames).sort_index(kind="stable").reset_index(drop=True)
    return _judged(both, np.log(both["paper_ratio"] / both["ratio_mean"]), both["log_sd"], band)


def _spread_of_ratio(ratio: pd.Series, gk: pd.Series) -> pd.DataFrame:
    """Return each problem's mean, standard deviation and count of a ratio, all in logarithms.

    A random rival has a figure on few draws, and much of the ratio's spread can be GK's, which is
    known from many. So the ratio is regressed on GK's count, and its mean and variance are
    corrected for how those few draws differ from all. If the rival has every draw, nothing changes.
    """
    ours = ratio.groupby("problem")
    few, every = gk.where(ratio.notna()).groupby("problem"), gk.groupby("problem")
    products = (ratio - ours.transform("mean")) * (gk - few.transform("mean"))
    covariance = products.groupby("problem").sum() / (ours.count() - 1)
    slope = (covariance / few.var()).where(few.var() > 0, 0)
    variance = ours.var() + slope**2 * (every.var() - few.var())
    return pd.DataFrame(
        {
            "mean": ours.mean() + slope * (every.mean() - few.mean()),
            "std": np.sqrt(variance.clip(lower=0)),
            "count": ours.count(),
        }
    )


def drawn_counts(runs: pd.DataFrame | None) -> pd.DataFrame:
    """Return our figures on the paper's problems, a row for each draw and a column for a method.

    A random method has none on the draws where it was run only once.
    """
    drawn = _figures_of_draws(_numeric(runs))
    drawn = drawn[drawn["problem"].isin(published.figures().index)]
    counts = drawn.pivot_table("figure", ["problem", "run"], "method")
    return counts.reindex(columns=list(published.METHODS)).astype(float)


def _numeric(runs: pd.DataFrame | None) -> pd.DataFrame:
    if runs is None or runs.empty:
        runs = pd.DataFrame(columns=[*COLUMNS, "mean_iterations", "tolerance", "theta", "maxiter"])
    return runs.astype({"iterations": float, "mean_iterations": float, "seconds": float})


def faithful(runs: pd.DataFrame) -> pd.Series:
    """Mark the runs that had the paper's tolerance, cap and θ."""
    limits = (runs["tolerance"] == 1e-6) & (runs["maxiter"] == 200_000)
    return limits & ((runs["theta"] == 1) | (runs["method"] != "rgrk"))


def _figures_of_draws(runs: pd.DataFrame) -> pd.DataFrame:
    """Return the draws that had the paper's settings, with the `figure` that each would print."""
    drawn = runs[faithful(runs) & (runs["experiment"] == "draws")].reset_index(drop=True)
    averaged = drawn.groupby(["problem", "method"])["mean_iterations"].transform("count") > 0
    return drawn.assign(
        figure=drawn["mean_iterations"].where(averaged, drawn["iterations"]),
        repeats=np.where(averaged, published.REPEATS, 1),
    )


def _judged(cells: pd.DataFrame, gap: pd.Series, deviation: pd.Series, band: float) -> pd.DataFrame:
    z = (gap / deviation).mask((gap == 0) & (cells["draws"] > 1), 0.0)
    verdict = np.where(z.abs() <= band, "agrees", "differs")
    verdict = np.where(cells["draws"] > 1, verdict, "not run")
    return cells.assign(z=z, verdict=verdict, conclusive=cells["draws"] >= ENOUGH, band=band)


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


def expected_outside(judged: pd.DataFrame) -> float:
    """Return how many normal figures would miss their bands, which are themselves estimates."""
    draws = judged["draws"]
    return float(2 * special.stdtr(draws - 1, -judged["band"] / np.sqrt(1 + 1 / draws)).sum())


def more_than_chance(judged: pd.DataFrame) -> bool:
    """Whether so many figures differ that chance would do it less than once in a hundred times."""
    differing = (judged["verdict"] == "differs").sum()
    return bool(differing and special.pdtrc(differing - 1, expected_outside(judged)) < 0.01)


def z_among_others(values: pd.Series, draws: pd.Series, by: object) -> pd.Series:
    """Judge each of `values` by the `draws` of its group, leaving out the draw in its own place."""
    cells = draws.groupby(by)
    n, mean = cells.transform("count"), cells.transform("mean")
    left_out = draws - mean
    variance = ((n - 1) * cells.transform("var") - left_out**2 * n / (n - 1)) / (n - 2)
    return (values - mean + left_out / (n - 1)) / np.sqrt(variance.clip(lower=0))


def outliers_among_draws(runs: pd.DataFrame, band: float) -> float:
    """Return the share of our own draws that would "differ", each judged by the others."""
    drawn = _figures_of_draws(_numeric(runs)).dropna(subset="figure")
    cell = [drawn["problem"], drawn["method"]]
    z = z_among_others(drawn["figure"], drawn["figure"], cell)
    return float((z.abs() > band).groupby(cell).mean().mean())


def drift(summary: pd.DataFrame) -> pd.DataFrame:
    """Average each method's deviations over the Gaussian shapes, which are independent draws."""
    return _pooled(summary.assign(relative=summary["paper_it"] / summary["it_mean"] - 1), "method")


def in_place_of_paper(summary: pd.DataFrame, counts: pd.Series) -> pd.DataFrame:
    """Return the summary as it would be if the paper had printed these counts."""
    cells = summary.assign(paper_it=counts, draws=summary["draws"].where(counts.notna(), 0))
    return _judged(cells, counts - summary["it_mean"], summary["it_sd"], summary["band"].max())


def gaps(summary: pd.DataFrame) -> pd.DataFrame:
    """Return the `drift` over the tall shapes, over the wide ones, and over all of them."""
    kinds = summary["table"].map(published.group)
    parts = {"tall": summary[kinds == "tall"], "wide": summary[kinds == "wide"], "all": summary}
    return pd.concat({kind: drift(part) for kind, part in parts.items()}, names=["kind"])


def ratio_drift(ratios: pd.DataFrame) -> pd.DataFrame:
    """Average the deviations of each rival's speed-ups over the tall and over the wide shapes."""
    cells = ratios.assign(
        relative=ratios["paper_ratio"] / ratios["ratio_mean"] - 1,
        group=ratios["table"].map(published.group),
    )
    return _pooled(cells, ["rival", "group"]).sort_index()


def _pooled(cells: pd.DataFrame, by: str | list[str]) -> pd.DataFrame:
    """Average z and the `relative` gap.

    Every test is one of the mean z: a drift is `significant`, and `p` is Student's, two-sided. The
    gap only gives the size, with its 95% interval from `low` to `high`.
    """
    cells = cells[(cells["table"] <= 8) & (cells["verdict"] != "not run")]
    pools = cells.groupby(by, sort=False)
    means = pools.agg(
        shapes=("z", "size"), z=("z", "mean"), error=("z", "sem"), relative=("relative", "mean")
    )
    freedom, errors_off = means["shapes"] - 1, (means["z"] / means["error"]).abs()
    half = special.stdtrit(freedom, 0.975) * pools["relative"].sem()
    conclusive = pools["conclusive"].all() & (means["shapes"] >= ENOUGH)
    return means.assign(
        conclusive=conclusive,
        significant=conclusive & (errors_off > DRIFT),
        low=means["relative"] - half,
        high=means["relative"] + half,
        p=2 * special.stdtr(freedom, -errors_off),
    )
