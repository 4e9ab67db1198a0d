import numpy as np
import pandas as pd
import pytest

from kaczmarz import solve
from kaczmarz.chapters import convergence
from kaczmarz.replication import protocol, tables, verdicts
from kaczmarz.replication.timing import speedups
from kaczmarz.solver import reference
from kaczmarz.study.measuring import cases, clock, published, runner, stopping
from kaczmarz.study.measuring.krylov import Lsqr

SETTINGS = protocol.Protocol(seed=1)


def counts(names, runs, draws):
    results = protocol.replicate(cases.gather(names)[0], SETTINGS, runs, draws)
    return results.set_index(["problem", "experiment", "method", "run"])["iterations"]


def test_a_cell_depends_only_on_the_seed_and_itself():
    full, part = counts(["60x8", "8x60"], 3, 3), counts(["8x60"], 1, 2)
    assert part.equals(full.loc[part.index])
    assert full.sort_index().loc["60x8", "draws"].nunique() > 1


@pytest.mark.parametrize("name", ["60x8", "8x60", "mycielskian5"])
def test_all_implementations_take_the_same_steps(name, monkeypatch):
    monkeypatch.setattr(protocol, "ROUND", 0)
    results = protocol.time_variants([cases.case(name)], protocol.Protocol(1, 1e-2), runs=2)
    assert results["converged"].all()
    assert results["variant"].nunique() == (9 if name == "8x60" else 8)  # AA* is stored if wide
    assert (results.groupby(["method", "run"])["iterations"].nunique() == 1).all()


def test_the_error_test_is_off_the_clock(monkeypatch):
    now = [0.0]

    def costing(function, seconds):
        def wrapper(*arguments):
            now[0] += seconds
            return function(*arguments)

        return wrapper

    monkeypatch.setattr(clock, "perf_counter", lambda: now[0])
    monkeypatch.setattr(clock, "process_time", lambda: now[0])
    monkeypatch.setattr(clock, "tick", lambda: 0)
    monkeypatch.setattr(stopping, "norm", costing(stopping.norm, 1000))
    monkeypatch.setattr(reference, "project", costing(reference.project, 1))
    run = protocol.solvers("kept", SETTINGS)["gk"].run(cases.case("60x8").draw(1), SETTINGS, None)
    assert run.seconds == run.iterations > 0


@pytest.mark.parametrize("name", ["8x60", "ch7-8-b1"])
def test_x_star_is_the_least_norm_solution(name):
    A, b, x_star = cases.case(name).draw(1)
    assert x_star == pytest.approx(np.linalg.pinv(A @ np.eye(A.shape[1]), 1e-10) @ b)


def test_the_published_figures_are_whole():
    assert published.figures().drop(columns="table").count().sum() == 520
    assert list(published.PROPERTIES) == published.expand(["suitesparse"])


def drawn(values, **changes):
    fixed = {"problem": "1000x50", "method": "gk", "experiment": "draws", "seconds": np.nan}
    fixed |= {"mean_iterations": np.nan, "converged": True}
    fixed |= {"tolerance": 1e-6, "theta": 1.0, "maxiter": 200_000} | changes
    return pd.DataFrame(fixed | {"iterations": values, "run": range(len(values))})


@pytest.mark.parametrize(
    ("runs", "verdict"),
    [  # The published count is 77.
        (drawn([73, 74, 75]), "agrees"),
        (drawn([72, 73, 74]), "differs"),
        (drawn([77, 77]), "agrees"),
        (drawn([76, 76]), "differs"),
        (drawn([77]), "not run"),
        (drawn([76, 78], tolerance=1e-3), "not run"),
    ],
)
def test_the_verdict(runs, verdict):
    summary = verdicts.summarize(runs).set_index(["problem", "method"])
    assert len(summary) == 156
    assert summary.at[("1000x50", "gk"), "verdict"] == verdict


def test_a_random_method_is_judged_by_its_means():
    """The published count is 88.76, which these single runs would pass and their means do not."""
    runs = drawn([80, 90, 100, 95], method="grk")
    cell = ["it_mean", "it_sd", "draws", "repeats", "verdict"]
    assert verdicts.summarize(runs).loc[0, cell[2:]].tolist() == [4, 1, "agrees"]
    runs["mean_iterations"] = [92, 93, 94, np.nan]
    assert verdicts.summarize(runs).loc[0, cell].tolist() == [93, 1, 3, 50, "differs"]
    ratio = verdicts.ratios(pd.concat([runs, drawn([46, 46.5, 47, 1])])).iloc[0]
    assert (ratio.ratio_mean, ratio.draws) == pytest.approx((2, 3))


def test_the_band_of_a_ratio_uses_all_of_gks_draws():
    """GRK's mean is always 100, so the ratio varies as GK's count does: on all draws, not a few."""
    gk = np.array([79.0, 80, 81, 60, 70, 95, 110])
    grk = drawn([100] * 7, method="grk", mean_iterations=[100] * 3 + [np.nan] * 4)
    ratio = verdicts.ratios(pd.concat([grk, drawn(gk)])).iloc[0]
    logs = np.log(100 / gk)
    assert (np.log(ratio.ratio_mean), ratio.log_sd) == pytest.approx(
        (logs.mean(), logs.std(ddof=1))
    )


def test_the_chance_of_differing():
    for band, chance in (3, 0.0027), (2, 0.0455):
        one = pd.DataFrame({"draws": [10**9], "band": band})
        assert verdicts.expected_outside(one) == pytest.approx(chance, abs=1e-5)
    assert verdicts.outliers_among_draws(drawn([10, 11, 12, 11, 30]), 3) == 0.2


def test_the_layout_has_the_papers_rows():
    runs = pd.concat(
        drawn([it], method=method, seconds=cpu, experiment="protocol", table=1, converged=True)
        for method, it, cpu in (("grk", 90, 0.6), ("rgrk", 60, 0.3), ("gk", 75, 0.2))
    )
    table = tables.layout(["1000x50", "2000x50"], runs)
    assert table["1000×50", "ours"].astype(float).tolist() == [
        90,
        60,
        75,
        1.2,
        0.8,
        0.6,
        0.3,
        0.2,
        3,
        1.5,
    ]
    assert table["1000×50", "paper"]["IT", "GK"] == "77.0"
    assert table["2000×50", "ours"].iloc[0] == "not run"


def test_a_curve_ends_where_the_run_does():
    case = cases.case("60x8")
    A, b, x_star = case.draw(1, 0)
    steps = convergence.curves([case], SETTINGS, 1).query("method == 'gk'")["step"]
    assert (steps.iloc[0], steps.iloc[-1]) == (0, solve(A, b, "gk", x_star=x_star).iterations)


def test_lsqr_gets_the_fewest_steps_that_suffice():
    A = np.diag([1.0, 2.0, 3.0])
    assert Lsqr().count(cases.Problem(A, A @ np.ones(3), np.ones(3)), SETTINGS, 0)[:2] == (3, True)


@pytest.mark.parametrize("name", ["12x90", "19x20", "60x8"])
def test_draws_are_counted_as_on_the_drawn_matrix(name):
    case = cases.case(name)
    for method, draw, (steps, *_) in protocol.drawn_runs(case, SETTINGS, 3):
        A, b, x_star = case.draw(1, draw)
        rng = cases.stream(1, name, method, "draw", draw)
        assert steps == solve(A, b, method, x_star=x_star, rng=rng).iterations


def paired(gk, rgrk, **changes):
    return pd.concat([drawn(gk, **changes), drawn(rgrk, method="rgrk", **changes)])


@pytest.mark.parametrize(
    ("runs", "verdict"),
    [  # The published counts are 77 and 67. All of these bands hold both.
        (paired([50, 100, 150], [43, 87, 132]), "agrees"),
        (paired([50, 100, 150], [49, 100, 152]), "differs"),
        (paired([50], [43]), "not run"),
        (paired([50, 100, 150], [43, 87, 132], theta=0.5), "not run"),
        (None, "not run"),
    ],
)
def test_a_speed_up_in_steps_is_judged_on_paired_draws(runs, verdict):
    ratios = verdicts.ratios(runs).set_index(["problem", "rival"])
    assert len(ratios) == 104
    assert ratios.at[("1000x50", "rgrk"), "verdict"] == verdict
    assert ratios.at[("1000x50", "grk"), "verdict"] == "not run"


def test_z_of_a_ratio_is_in_logarithms():
    row = verdicts.ratios(paired([100, 100, 100], [50, 100, 200])).iloc[1]
    assert (row.ratio_mean, row.z) == pytest.approx((1, np.log2(0.8701)))


def timed(rival):
    fixed = {"table": 1, "variant": "kept", "experiment": "timing"}
    seconds = {"gk": [1.0] * len(rival), "grk": rival, "rgrk": rival}
    runs = (drawn([9] * len(s), method=m, seconds=s, **fixed) for m, s in seconds.items())
    return speedups.of(pd.concat(runs))


def test_a_speed_up_in_time_is_the_median_over_the_runs():
    assert set(timed([2, 2, 8])["speedup"]) == {2}


def test_scattered_timings_are_recognised():
    assert speedups.scattered(timed([2, 2.1, 1.9])) == []
    assert speedups.scattered(timed([2, 3, 1.5])) == ["kept"]


def test_a_built_in_method_that_loses_x_has_diverged():
    def lost(A, b, x, rng):
        while True:
            x[:] = np.nan
            yield 0

    run = runner.Stepping(lost, "gk").run(cases.case("60x8").draw(1), SETTINGS, None)
    assert (run.status, run.iterations, run.rows_used) == ("diverged", 1, 1)
