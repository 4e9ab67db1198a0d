"""The findings on the step counts of Tables 1–10."""

from typing import Any

import numpy as np
import pandas as pd

from ...study.measuring import published
from ...study.measuring.published import METHODS
from ...study.rendering.numbers import (
    Text,
    Values,
    between,
    in_words,
    joined,
    number,
    percent,
    row,
    span,
)
from ...study.rendering.page import listed
from ...study.rendering.style import NAMES, title
from .. import controls, verdicts
from ..scale import ABOUT, NOT_RUN, UNDECIDED, grade

#: A band says little if a count that is off by this share of the mean would still agree.
WIDE = 0.5


def named(runs: pd.DataFrame, band: float) -> Values:
    """Return what follows from the runs behind Tables 1–10. Only a conclusive verdict counts."""
    summary, ratios = verdicts.summarize(runs, band), verdicts.ratios(runs, band)
    held = controls.held_out(summary, ratios)
    return Values(
        band=f"{in_words(band)} standard deviation{'' if band == 1 else 's'}",
        band_z=f"{band:g}",
        **_coverage(runs, summary),
        **agreement(summary, "counts"),
        **agreement(ratios, "ratios"),
        **_steps(ratios.query("conclusive")),
        outside_without_regression=number(_outside_without_regression(runs, band)),
        **_bands(summary.query("conclusive"), controls.scatters(held)),
        **_drifts(summary, ratios),
        control_has_no_drift=_control_has_no_drift(summary, ratios, held),
        **_explanations(runs, summary),
        table_of_counts=_table_of_counts(summary),
    )


def spelled(count: Any) -> list[Text]:
    """Spell one row of the summary: the published count, our mean, its deviation, and z."""
    digits = 1 if count.paper_it < 1000 else 0
    ours = [number(count.it_mean, digits), number(count.it_sd, digits), number(count.z, 1)]
    return [number(count.paper_it, digits), *ours]


def _coverage(runs: pd.DataFrame, summary: pd.DataFrame) -> dict[str, object]:
    judged = summary.query("conclusive")
    absent = [name for name in published.problems(9, 10) if name not in set(runs["problem"])]
    left_out = summary[~summary["conclusive"] & ~summary["problem"].isin(absent)]
    grk = judged.query("method == 'grk'")
    solved = runs.loc[verdicts.faithful(runs), "converged"]
    return {
        "problems": number(len(published.figures())),
        "counts": number(len(summary)),
        "absent": listed(absent, ""),
        "left_out": number(len(left_out)) if len(left_out) else "",
        "constructed": listed(runs.query("source == 'constructed'")["problem"].unique(), ""),
        "draws_gk": number(judged.query("method == 'gk'")["draws"].max()),
        "draws_tall": number(grk.query("table <= 4")["draws"].max()),
        "draws_other": number(grk.query("table > 4")["draws"].max()),
        "all_solved": bool(solved.all()),
        "runs_solved": _share(solved.sum(), len(solved)),
    }


def _share(part: int, whole: int) -> Text:
    if not whole:
        return None
    return f"all {whole:,}" if part == whole else f"{part:,} of the {whole:,}"


def agreement(cells: pd.DataFrame, name: str) -> Values:
    """Say how many of the published "counts" or "ratios" lie in their bands."""
    judged = cells.query("conclusive")
    agreeing = (judged["verdict"] == "agrees").sum()
    verdict = UNDECIDED if cells["draws"].any() else NOT_RUN
    found = {
        f"{name}_verdict": grade(not verdicts.more_than_chance(judged)) if len(judged) else verdict,
        f"{name}_run": number(len(judged)),
        f"{name}_agree": bool(0 < agreeing == len(judged)),
        f"{name}_agreeing": _share(agreeing, len(judged)),
        f"{name}_by_chance": number(verdicts.expected_outside(judged), 1),
        f"{name}_largest_z": number(judged["z"].abs().max(), 1),
    }
    return Values(found)


def _steps(ratios: pd.DataFrame) -> dict[str, object]:
    grk, rgrk = (ratios[ratios["rival"] == rival] for rival in verdicts.RIVALS)
    similar = ratios["ratio_mean"].between(1 / ABOUT, ABOUT).all()
    return {
        "steps_of_grk": span(grk["ratio_mean"], 2),
        "steps_of_rgrk": span(rgrk["ratio_mean"], 2),
        "similar_steps": bool(similar),
        "similar_steps_verdict": grade(similar, tested=len(grk) and len(rgrk)),
    }


def _outside_without_regression(runs: pd.DataFrame, band: float) -> int:
    """Count the published ratios that a band from the paired draws alone would leave outside."""
    logs, outside = np.log(verdicts.drawn_counts(runs)), 0
    for rival, column in verdicts.RIVALS.items():
        ours = (logs[rival] - logs["gk"]).groupby("problem")
        gap = np.log(published.figures()[f"it_speedup_{column}"]) - ours.mean()
        z = (gap / ours.std()).where(ours.count() >= verdicts.ENOUGH)
        outside += (z.abs() > band).sum()
    return int(outside)


def _bands(judged: pd.DataFrame, scatters: pd.DataFrame) -> dict[str, object]:
    """Say how wide the bands are, and whether our own tables scatter as they should in them."""
    reach = judged["band"] * judged["it_sd"] / judged["it_mean"]
    ours = [row(scatters, (method, "all", "ours")) for method in METHODS]
    calibrated = not any(found["low"] > 1 or found["high"] < 1 for found in ours)
    precise = any(found["high"] <= 2 * found["low"] for found in ours)
    mistaken = controls.agreeing_with(judged, "rgrk")
    return {
        "calibration_verdict": grade(calibrated) if precise else UNDECIDED,
        "calibrated": all(found["low"] < 1 < found["high"] for found in ours),
        "gaussian_bands": joined("{}%", span(100 * reach[judged["table"] <= 8])),
        "weak_bands": listed(map(title, judged["problem"][reach > WIDE].unique()), ""),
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
    of_counts = [
        f"{percent(relative, 1, '+')} for {NAMES[method]}"
        for (_, method), relative in gaps.query("significant and kind == 'all'")["relative"].items()
    ]
    of_ratios = [
        f"{percent(relative, 1, '+')} for {NAMES[rival]} on the {kind} matrices"
        for (rival, kind), relative in ratio_gaps.query("significant")["relative"].items()
    ]
    tests = len(gaps) + len(ratio_gaps)
    return {
        "pooled_tests": number(tests),
        "counts_drift": listed(of_counts, "") or None,
        "ratios_drift": listed(of_ratios, "") or None,
        "gk_is_lower": bool(gk["significant"] == 1 and gk["high"] < 0),
        "gap": percent(-gk["relative"], 1),
        "gap_interval": between(percent(-gk["high"], 1), percent(-gk["low"], 1)),
        "gap_p": number(gk["p"], 4),
        "gap_p_adjusted": number(np.minimum(tests * gk["p"], 1), 3),
        "rgrk_shares_the_gap": bool(abs(wide_rgrk["z"] - wide_gk["z"]) < wide_gk["error"]),
    }


def _control_has_no_drift(summary: pd.DataFrame, ratios: pd.DataFrame, held: pd.DataFrame) -> bool:
    """Put our own Tables 1–10 to the pooled tests, in place of the paper's."""
    of_counts = verdicts.gaps(verdicts.in_place_of_paper(summary, summary["it"]))
    own = ratios.assign(figure=ratios["rival"] + "/gk").merge(held)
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


def _table_of_counts(summary: pd.DataFrame) -> list[list[Text]]:
    lines = []
    for (table, problem), cells in summary.groupby(["table", "problem"], sort=False):
        line: list[Text] = [str(table), title(problem)]
        for count in cells.itertuples():
            paper, *ours = spelled(count)
            line += [paper, *(ours if count.conclusive else [None] * 3)]
        lines.append(line)
    return lines
