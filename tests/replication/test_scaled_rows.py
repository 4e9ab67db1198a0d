"""The study of scaled rows, against plain loops and on figures worked by hand."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from kaczmarz import solve, theory
from kaczmarz.replication import scaled_rows
from kaczmarz.replication.findings import scaling
from kaczmarz.study.measuring import cases
from kaczmarz.study.measuring.settings import Protocol


@pytest.mark.parametrize("name", ["60x8", "8x60", "mycielskian5"])
def test_the_counts_are_those_of_a_plain_loop(name):
    case = cases.case(name)
    runs = scaled_rows.count_steps([case], Protocol(1), [2.0], 1)
    counts = runs.set_index(["variant", "method", "decades"])["iterations"]
    A, b, x_star = case.draw(1, 0)
    factors = 100 ** cases.stream(1, name, "scales", 0).uniform(-0.5, 0.5, len(b))
    dense = A @ np.eye(A.shape[1])
    scaled = solve(factors[:, None] * dense, factors * b, "gk", x_star=x_star, engine="reference")
    assert counts["scaled", "gk", 2] == scaled.iterations > counts["scaled", "gk", 0]
    assert counts["normalized", "gk", 2] == pytest.approx(counts["scaled", "rgrk", 0], rel=0.01)


def runs_of(*problems):
    """Return GK's runs on tall problems that take 10 steps unscaled, with a cap of 1,000."""
    records = [
        (f"p{p}", decades, k, steps if decades else 10)
        for p, counts in enumerate(problems)
        for k, steps in enumerate(counts)
        for decades in (0.0, 6.0)
    ]
    runs = pd.DataFrame(records, columns=["problem", "decades", "run", "iterations"])
    labels = {"kind": "tall", "variant": "scaled", "method": "gk", "maxiter": 1000}
    return runs.assign(converged=runs["iterations"] < 1000, **labels)


@pytest.mark.parametrize(
    ("problems", "cell", "arrows"),
    [
        ([(20, 30, 1000)], "3.0 (3.0 to 3.0)", 0),
        ([(20, 1000, 1000)], "≥ 100 (≥ 100 to ≥ 100)", 2),
        ([(20, 20, 20), (50, 50, 50), (1000, 1000, 10)], "5.0 (2.0 to ≥ 100)", 1),
        ([(999, 999, 999), (1000, 1000, 1000)], "≥ 99 (100 to ≥ 100)", 2),
    ],
)
def test_a_figure_is_a_bound_if_a_capped_run_could_move_it(problems, cell, arrows):
    runs = runs_of(*problems)
    values = scaling.named(runs)
    assert values["table_of_growth"][0] == ["GK", "6", cell, None, None]
    assert values["widest_growth"].startswith("at least") == cell.startswith("≥")
    scaled_rows.fill(figure := Figure(), runs)
    assert sum("cap" in line.get_label() for line in figure.axes[0].lines) == arrows


def test_a_capped_unscaled_run_gives_no_growth():
    assert scaled_rows.growth(runs_of((20, 20, 20)).assign(converged=False)).empty


def test_the_check_of_the_theorem_can_fail(monkeypatch):
    def holds():
        checks = scaled_rows.check_theorem([cases.case("8x60")], Protocol(1), [1.0, 6.0])
        return scaling.of_theorem(checks)["scaled_theorem_holds"]

    assert holds()
    check = theory.check_theorem1
    monkeypatch.setattr(theory, "check_theorem1", lambda *a, **k: check(*a, **k, strength=50))
    assert not holds()
