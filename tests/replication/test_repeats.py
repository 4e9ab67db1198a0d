"""The means of 50 runs, and the runs from one seed, against plain loops."""

import numpy as np
import pytest

from kaczmarz import solve
from kaczmarz.replication import protocol, repeats, verdicts
from kaczmarz.solver.compiled import gram
from kaczmarz.study.measuring import cases

SETTINGS = protocol.Protocol(seed=1)


def extended(name, draws, settings=SETTINGS):
    problems = [cases.case(name)]
    runs = protocol.replicate(problems, settings, 1, draws)
    return runs, repeats.extend(runs, problems, settings)


@pytest.fixture
def judged(monkeypatch):
    """Count any problem as one of the paper's, and two draws as enough for a verdict."""
    monkeypatch.setattr(cases.Case, "table", 1)
    monkeypatch.setattr(verdicts, "ENOUGH", 2)


@pytest.mark.parametrize(
    ("name", "draws", "settings"),
    [
        ("60x8", 10, {}),
        ("ch7-8-b1", 9, {}),
        ("ch7-8-b1", 10, {"maxiter": 50}),
        ("ch7-8-b1", 10, {"tolerance": 0.1}),
        ("1000x50", 0, {}),
    ],
)
def test_nothing_is_repeated_where_no_published_count_is_judged(name, draws, settings):
    before, after = extended(name, draws, protocol.Protocol(1, **settings))
    assert len(after) == len(before)
    assert after["mean_iterations"].isna().all()


@pytest.mark.parametrize(
    ("name", "theta", "random"),
    [
        ("60x8", 1, {"grk"}),
        ("8x60", 1, {"grk"}),
        ("ch7-8-b1", 0.2, {"grk"}),  # the paper has no such RGRK
        ("ch7-8-b1", 1, {"grk", "rgrk"}),
        ("mycielskian5", 1, {"grk", "rgrk"}),  # RGRK meets no tie
    ],
)
def test_a_mean_is_that_of_50_runs_on_the_drawn_matrix(judged, name, theta, random):
    before, after = extended(name, 2, protocol.Protocol(1, theta=theta))
    assert after.loc[before.index, list(before)].equals(before)
    averaged = after.dropna(subset="mean_iterations")
    assert set(averaged["method"]) == random
    for run in averaged.query("run == 1").itertuples():
        A, b, x_star = cases.case(name).draw(1, 1)
        options = {"x_star": x_star, "engine": "compiled"}
        options["theta"] = theta if run.method == "rgrk" else None
        streams = (cases.stream(1, name, run.method, "draw", 1, j) for j in range(1, 50))
        counts = [solve(A, b, run.method, rng=rng, **options).iterations for rng in streams]
        assert run.mean_iterations == pytest.approx(np.mean([run.iterations, *counts]))


@pytest.mark.parametrize(("name", "expected"), [("12x3", 15), ("3x12", 30)])
def test_only_the_first_draws_are_repeated(judged, name, expected):
    _, runs = extended(name, 41)
    assert runs.dropna(subset="mean_iterations")["run"].tolist() == list(range(expected))
    assert (runs["experiment"] == "one seed").sum() == 40


@pytest.mark.parametrize(("m", "n"), [(60, 8), (8, 60)])
def test_one_seed_fills_every_shape_by_columns(judged, m, n):
    _, runs = extended(f"{m}x{n}", 2)
    numbers = cases.stream(1, "one seed", 1).standard_normal(1000)
    A = numbers[: m * n].reshape((m, n), order="F")
    b = A @ numbers[m * n :][:n]
    expected = solve(A, b, "gk", x_star=np.linalg.pinv(A) @ b).iterations
    assert runs.query("experiment == 'one seed' and run == 1")["iterations"].item() == expected


def test_repeated_runs_share_one_gram_matrix_and_later_runs_do_not(monkeypatch):
    formed, form = [], gram.Gram._form
    monkeypatch.setattr(gram.Gram, "_form", lambda *given: formed.append(1) or form(*given))
    A, b, x_star = cases.case("20x300").draw(1)

    def counts():
        return [solve(A, b, "grk", x_star=x_star, rng=k).iterations for k in range(3)]

    with gram.sharing(A):
        shared = counts()
    assert len(formed) == 1
    assert counts() == shared
    assert len(formed) == 4
