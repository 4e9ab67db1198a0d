"""The findings on the step counts of Tables 1–10."""

import numpy as np
import pandas as pd

from ...study.measuring import published
from ...study.measuring.published import METHODS
from ...study.rendering.numbers import Text, Values, interval, joined, number, percent, row, span
from ...study.rendering.page import listed
from ...study.rendering.style import NAMES, title
from .. import controls, verdicts
from ..claim import ABOUT


def named(runs: pd.DataFrame) -> Values:
    """Return what follows from the runs behind Tables 1–10. Only a conclusive verdict counts."""
    summary, ratios = verdicts.summarize(runs), verdicts.ratios(runs)
    return Values(
        **_coverage(runs, summary),
        **_agreement(summary.query("conclusive"), "counts"),
        **_agreement(ratios.query("conclusive"), "ratios"),
        **_steps(ratios.query("conclusive")),
        outside_without_regression=number(_outside_without_regression(runs)),
        **_bands(runs, summary),
        **_drifts(summary, ratios),
        control_has_no_drift=_control_has_no_drift(runs, summary, ratios),
        **_explanations(runs, summary),
        table_of_pools=_table_of_pools(runs, summary, ratios),
        table_of_counts=_table_of_counts(summary),
    )


def _coverage(runs: pd.DataFrame, summary: pd.DataFrame) -> dict[str, object]:
    judged = summary.query("conclusive")
    absent = [name for name in published.problems(9, 10) if name not in set(runs["problem"])]
    left_out = summary[~summary["conclusive"] & ~summary["problem"].isin(absent)]
    grk = judged.query("method == 'grk'")
    return {
        "problems": number(len(published.figures())),
        "problems_run": number(judged["problem"].nunique()),
        "counts": number(len(summary)),
        "absent": listed(absent, ""),
        "left_out": number(len(left_out)) if len(left_out) else "",
        "constructed": listed(runs.query("source == 'constructed'")["problem"].unique(), ""),
        "draws_gk": number(judged.query("method == 'gk'")["draws"].max()),
        "draws_tall": number(grk.query("table <= 4")["draws"].max()),
        "draws_other": number(grk.query("table > 4")["draws"].max()),
        "gk_counts_are_whole": bool((published.figures()["it_gk"] % 1 == 0).all()),
    }


def _agreement(judged: pd.DataFrame, name: str) -> dict[str, object]:
    agreeing = (judged["verdict"] == "agrees").sum()
    share = f"all {agreeing}" if agreeing == len(judged) else f"{agreeing} of the {len(judged)}"
    return {
        f"{name}_run": number(len(judged)),
        f"{name}_agree": bool(0 < agreeing == len(judged)),
        f"{name}_agreeing": share if len(judged) else None,
        f"{name}_by_chance": number(verdicts.chance_of_differing(judged["draws"]).sum(), 1),
        f"{name}_largest_z": number(judged["z"].abs().max(), 1),
    }


def _steps(ratios: pd.DataFrame) -> dict[str, object]:
    grk, rgrk = (ratios[ratios["rival"] == rival] for rival in verdicts.RIVALS)
    return {
        "steps_of_grk": span(grk["ratio_mean"], 2),
        "steps_of_rgrk": span(rgrk["ratio_mean"], 2),
        "rgrk_fewer_if_tall": bool(rgrk.query("table <= 4")["ratio_mean"].max() < 1),
        "similar_steps": bool(ratios["ratio_mean"].between(1 / ABOUT, ABOUT).all()),
    }


def _outside_without_regression(runs: pd.DataFrame) -> int:
    """Count the published ratios that a band from the paired draws alone would leave outside."""
    logs, outside = np.log(verdicts.drawn_counts(runs)), 0
    for rival, column in verdicts.RIVALS.items():
        ours = (logs[rival] - logs["gk"]).groupby("problem")
        gap = np.log(published.figures()[f"it_speedup_{column}"]) - ours.mean()
        z = (gap / ours.std()).where(ours.count() >= verdicts.ENOUGH)
        outside += (z.abs() > verdicts.DEVIATIONS).sum()
    return int(outside)


def _bands(runs: pd.DataFrame, summary: pd.DataFrame) -> dict[str, object]:
    judged = summary.query("conclusive")
    reach = verdicts.DEVIATIONS * judged["it_sd"] / judged["it_mean"]
    scatters = controls.scatters(runs)
    ours = [row(scatters, (method, "all", "ours")) for method in METHODS]
    of_ratios = scatters.query("figure in ['grk/gk', 'rgrk/gk'] and kind == 'all'")
    mistaken = controls.agreeing_with(judged, "rgrk")
    return {
        "calibrated": all(found["low"] < 1 < found["high"] for found in ours),
        "scatter_of_ratios": span(of_ratios["mean"], 2),
        "gaussian_bands": joined("{}%", span(100 * reach[judged["table"] <= 8])),
        "weak_bands": listed(map(title, judged["problem"][reach > controls.WIDE].unique()), ""),
        "rgrk_bands": number(len(mistaken)) if len(mistaken) else None,
        "gk_counts_in_them": number(mistaken.sum()),
    }


def _mean_z(pool: pd.Series) -> Text:
    return joined("{} ± {}", number(pool["z"], 2, "+"), number(pool["error"], 2))


def _drifts(summary: pd.DataFrame, ratios: pd.DataFrame) -> dict[str, object]:
    gaps = verdicts.gaps(summary).query("conclusive")
    ratio_gaps = verdicts.ratio_drift(ratios).query("conclusive")
    gk = row(gaps, ("all", "gk"))
    wide_gk, wide_rgrk = row(gaps, ("wide", "gk")), row(gaps, ("wide", "rgrk"))
    low, high = (percent(-gk[end], 1) for end in ("high", "low"))
    return {
        "pooled_tests": number(len(gaps) + len(ratio_gaps)),
        "gk_is_lower": bool(gk["significant"] == 1 and gk["high"] < 0),
        "gap": percent(-gk["relative"], 1),
        "gap_interval": joined("{} to {}", low, high),
        "gap_p": number(gk["p"], 4),
        "two_ratios_drift": list(ratio_gaps.query("significant and z > 0").index)
        == [("grk", "wide"), ("rgrk", "tall")],
        "rgrk_shares_the_gap": bool(abs(wide_rgrk["z"] - wide_gk["z"]) < wide_gk["error"]),
        "wide_grk_ratio_gap": percent(row(ratio_gaps, ("grk", "wide"))["relative"], 1),
        "tall_rgrk_ratio_gap": percent(row(ratio_gaps, ("rgrk", "tall"))["relative"], 1),
    }


def _control_has_no_drift(runs: pd.DataFrame, summary: pd.DataFrame, ratios: pd.DataFrame) -> bool:
    """Put our own Tables 1–10 to the pooled tests, in place of the paper's."""
    of_counts = verdicts.gaps(verdicts.in_place_of_paper(summary, summary["it"]))
    own = ratios.assign(figure=ratios["rival"] + "/gk").merge(controls.held_out(runs))
    pools = pd.concat([of_counts, verdicts.ratio_drift(own.assign(z=own["ours"]))])
    return bool(pools["conclusive"].any() and not pools["significant"].any())


def _explanations(runs: pd.DataFrame, summary: pd.DataFrame) -> dict[str, object]:
    """Try two causes of a drift: another way to count the steps, and one seed for all shapes."""
    gap = row(verdicts.drift(summary).query("conclusive"), "gk")["relative"]
    one_more = verdicts.in_place_of_paper(summary, summary["paper_it"] + 1)
    pools = verdicts.gaps(one_more).query("conclusive")
    gk, grk = row(pools, ("all", "gk")), row(pools, ("tall", "grk"))
    deviations = controls.one_seed(runs)
    return {
        "gk_z_one_more": _mean_z(gk),
        "gap_p_one_more": number(gk["p"], 3),
        "grk_z_one_more": _mean_z(grk),
        "one_more_ends_drift": bool(gk["significant"] == 0),
        "one_more_spoils_grk": bool(grk["significant"] == 1),
        "one_seed_deviation": percent(deviations["one seed"], 1),
        "many_seeds_deviation": percent(deviations["draws"], 1),
        "one_seed_varies_less": bool(2.5 * deviations["one seed"] < abs(gap)),
    }


def _table_of_pools(
    runs: pd.DataFrame, summary: pd.DataFrame, ratios: pd.DataFrame
) -> list[list[Text]]:
    """Give the scatter of z, and its mean on each kind of matrix. A dagger marks a drift."""
    scatters = controls.scatters(runs)
    of_ratios = verdicts.ratio_drift(ratios).rename(lambda rival: f"{rival}/gk", level="rival")
    pools = pd.concat([verdicts.gaps(summary).swaplevel(), of_ratios]).query("conclusive")
    lines = []
    for figure in [*METHODS, "grk/gk", "rgrk/gk"]:
        line: list[Text] = [" / ".join(NAMES[method] for method in figure.split("/"))]
        line += [interval(row(scatters, (figure, "all", whose)), 2) for whose in ("paper", "ours")]
        for kind in ("tall", "wide", "all"):
            pool = row(pools, (figure, kind))
            line.append(joined("{} †" if pool["significant"] == 1 else "{}", _mean_z(pool)))
        lines.append(line)
    return lines


def _table_of_counts(summary: pd.DataFrame) -> list[list[Text]]:
    lines = []
    for (table, problem), cells in summary.groupby(["table", "problem"], sort=False):
        line: list[Text] = [str(table), title(problem)]
        for cell in cells.itertuples():
            digits = 1 if cell.paper_it < 1000 else 0
            ours = [number(cell.it_mean, digits), number(cell.it_sd, digits), number(cell.z, 1)]
            line += [number(cell.paper_it, digits), *(ours if cell.conclusive else [None] * 3)]
        lines.append(line)
    return lines
