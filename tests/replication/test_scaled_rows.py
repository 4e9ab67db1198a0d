"""The study of scaled rows, against plain loops and on figures worked by hand."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from kaczmarz import solve
from kaczmarz.replication import row_figures, scaled_rows
from kaczmarz.replication.findings import scaling
from kaczmarz.study.measuring import cases
from kaczmarz.study.measuring.settings import Protocol


@pytest.mark.parametrize("name", ["60x8", "8x60"])
def test_the_counts_are_those_of_a_plain_loop(name):
    case = cases.case(name)
    runs, stops = scaled_rows.count_steps([case], Protocol(1), [2.0], 1)
    counts = runs.set_index(["variant", "method", "decades"])["iterations"]
    A, b, x_star = case.draw(1, 0)
    factors = 100 ** cases.stream(1, name, "scales", 0).uniform(-0.5, 0.5, len(b))
    A, b = factors[:, None] * A, factors * b
    trace = solve(A, b, "gk", x_star=x_star, engine="reference", trace=True).trace
    assert counts["scaled", "gk", 2] == len(trace.rows) > counts["scaled", "gk", 0]
    assert counts["normalized", "gk", 2] == counts["scaled", "rgrk", 0]

    stop = stops.set_index("method").loc["gk"]
    first = np.flatnonzero(trace.residual_norms <= 1e-3 * np.linalg.norm(b))[0]
    assert (stop["decades"], stop["iterations"]) == (2, first)
    assert stop["error"] == pytest.approx(trace.errors[first] / trace.errors[0])


def test_a_study_of_no_problem_is_refused():
    with pytest.raises(ValueError, match="no problem to scale"):
        scaled_rows.count_steps([], Protocol(1), [2.0], 1)


def runs_of(*problems, method="gk", cap=1000):
    """Return a method's runs on wide problems that take 10 steps unscaled."""
    records = [
        (f"p{p}", decades, k, steps if decades else 10)
        for p, counts in enumerate(problems)
        for k, steps in enumerate(counts)
        for decades in (0.0, 6.0)
    ]
    runs = pd.DataFrame(records, columns=["problem", "decades", "run", "iterations"])
    labels = {"kind": "wide", "variant": "scaled", "method": method, "maxiter": cap}
    return runs.assign(converged=runs["iterations"] < cap, tolerance=1e-6, **labels)


@pytest.mark.parametrize(
    ("problems", "cell", "arrows"),
    [
        ([(20, 30, 1000)], "3.0", 0),
        ([(20, 1000, 1000)], "≥ 100", 2),
        ([(20, 20, 20), (50, 50, 50), (1000, 1000, 10)], "5.0 (2.0 to ≥ 100)", 1),
        ([(999, 999, 999), (1000, 1000, 1000)], "≥ 99 (100 to ≥ 100)", 2),
    ],
)
def test_a_figure_is_a_bound_if_a_capped_run_could_move_it(problems, cell, arrows):
    runs = runs_of(*problems)
    values = scaling.named(runs)
    assert values["table_of_growth"][0] == ["GK", "6", None, cell, None]
    assert values["widest_growth"].startswith("at least") == cell.startswith("≥")
    assert values["longest_scaled_run"] is None
    cells = scaled_rows.by_kind(scaled_rows.growth(runs)).reset_index()
    row_figures.growth_curve(axes := Figure().subplots(), cells, "gk")
    assert sum("cap" in line.get_label() for line in axes.lines) == arrows


def test_a_capped_unscaled_run_gives_no_growth():
    assert scaled_rows.growth(runs_of((20, 20, 20)).assign(converged=False)).empty


def test_the_papers_cap_is_counted_under_a_higher_one():
    values = scaling.named(runs_of((200_000, 50), (200_001, 50), (300_000, 900_000), cap=10**6))
    assert (values["scaled_cap"], values["scaled_capped"]) == ("200,000", "2")
    assert (values["scaled_unfinished"], values["longest_scaled_run"]) == ("none", "900,000")


def test_single_runs_range_more_widely_than_medians():
    values = scaling.named(runs_of((4, 10, 13), (9, 12, 12), method="grk"))
    assert (values["grk_growth_range"], values["grk_run_range"]) == ("1.0 to 1.2", "0.40 to 1.30")


@pytest.mark.parametrize(("error", "hidden"), [(0.7, True), (0.002, False)])
def test_what_a_test_on_the_residual_hides(error, hidden):
    rgrk = runs_of((10, 10, 10), method="rgrk").assign(error=0.001)
    runs = pd.concat([runs_of((400, 500, 900)), rgrk])
    stops = pd.concat([runs_of((10, 20, 30)).assign(error=error), rgrk]).query("decades > 0")
    values = scaling.of_stops(runs, stops.drop(columns="variant"))
    spelled = "0.70" if hidden else "0.002"
    assert values["table_of_stops"] == [["wide", "p0", "50", "2.0", spelled, "0.001"]]
    assert values["residual_hides_loss"] is hidden
