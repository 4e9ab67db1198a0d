"""A fixed budget, the data that is handed over, and summaries that say what they are."""

import itertools
import tracemalloc

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

from kaczmarz.study import Problem, experiment
from kaczmarz.study.measuring import cases
from kaczmarz.study.storage import records

pytestmark = pytest.mark.filterwarnings("error")
RNG = np.random.default_rng(0)
A, X = RNG.standard_normal((40, 5)), RNG.standard_normal(5)
NOISY = Problem(A, A @ X + 0.1 * RNG.standard_normal(40), X)


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


def blocks(A, b, x, rng):
    while True:
        rows = rng.choice(len(b), rng.integers(1, 4), replace=False)
        x += np.linalg.lstsq(A[rows], b[rows] - A[rows] @ x)[0]
        yield rows


def plain_loop(problem, draw, steps):
    """Return the rows used and the error after each step of `blocks`, and the last x."""
    x, rows, errors = np.zeros(5), [0], [1.0]
    walk = blocks(problem.A, problem.b, x, cases.stream(2020, "own", "own", "draw", draw))
    for used in itertools.islice(walk, steps):
        rows.append(rows[-1] + len(used))
        errors.append(problem.res(x))
    return np.array(rows), np.array(errors), x


@pytest.mark.parametrize(("every", "scale"), [(1, 1), (7, 1), (1, 1e-120)])
def test_a_fixed_budget_gives_the_figures_of_a_plain_loop(every, scale):
    problem = Problem(A, scale * NOISY.b, scale * X)
    budget = {"tolerance": 0, "maxiter": 200, "every": every}
    done = experiment({"m": blocks}, {"p": problem}, runs=0, draws=6, **budget)
    rows, errors, x = map(
        np.array, zip(*(plain_loop(problem, k, 200) for k in range(6)), strict=True)
    )
    traces, curves = done.traces, done.curves
    assert list(traces) == ["problem", "method", "draw", "step", "rows", "seconds", "res"]
    assert list(done.runs["status"]) == ["capped"] * 6
    assert set(traces.groupby("step").size()) == {6} and len(traces) < 6 * 100
    np.testing.assert_array_equal(traces["rows"], rows[traces["draw"], traces["step"]])
    np.testing.assert_allclose(traces["res"], errors[traces["draw"], traces["step"]])
    np.testing.assert_allclose(done.x["p", "m"], x)
    expected = np.quantile(errors[:, curves["step"]], [0.1, 0.5, 0.9], axis=0)
    np.testing.assert_allclose(curves[["low", "res", "high"]].T, expected)
    assert curves["step"].iloc[-1] == 200
    assert done.means["res_mean"].item() == pytest.approx(errors[:, -1].mean())
    column = done.layout(["p"])["p"]
    assert column["mean final RES", "m"] == f"{errors[:, -1].mean():.2e}"
    assert column["median final RES", "m"] == f"{np.median(errors[:, -1]):.2e}"
    assert column["CPU", "m"] == f"{done.runs['seconds'].mean():.5f}"
    assert (column["means of", "draws"], column["until", "step"]) == ("6 of one system", "200")


def test_a_run_that_ends_within_its_budget_is_named():
    def sometimes(A, b, x, rng):
        lost = rng.random() < 0.5
        for step, rows in enumerate(blocks(A, b, x, rng), 1):
            x[0] = np.nan if lost and step == 9 else x[0]
            yield rows

    methods, problems = {"m": sometimes, "GK": "gk"}, {"p": NOISY, "I": (np.eye(40), np.ones(40))}
    with pytest.warns(UserWarning, match="m on p.*diverged.*GK on I: 9 of 9 runs brought"):
        done = experiment(methods, problems, runs=0, draws=9, tolerance=0, maxiter=50)
    lost = np.isnan(done.x["p", "m"][:, 0]).sum()
    assert len(done.runs) == 4 * 9 and 3 < lost < 9
    table = done.layout(["p", "I"])
    assert table["p"]["mean final RES", "m"] == f"{lost} of 9 diverged"
    assert table["I"]["IT", "GK"] == "40.0 (9 of 9 reached 0)"
    assert np.isinf(done.traces.query("problem == 'p' and step == 9")["res"]).sum() == lost
    band = done.histories.query("problem == 'p' and method == 'm'")
    assert list(np.isinf(band["high"])) == list(band["step"] >= 9)


@pytest.mark.parametrize(("method", "every"), [("rk", 1), ("fdbk", 10**6)])
def test_memory_does_not_grow_with_the_steps(method, every):
    def peak(steps):
        budget = {"tolerance": 0, "maxiter": steps, "every": every}
        tracemalloc.start()
        experiment({"m": method}, NOISY, runs=1, draws=0, progress=False, **budget)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    peak(10)  # fills the caches
    assert peak(8000) - peak(1000) < 7000 * 8


def test_thinning_loses_no_first_step_to_a_level():
    done = experiment({"m": blocks}, Problem(A, A @ X, X), runs=0, draws=1, tolerance=1e-25)
    _, errors, _ = plain_loop(Problem(A, A @ X, X), 0, done.runs["iterations"].item())
    levels = done.levels
    assert len(done.traces) < len(errors)
    assert list(levels["median"]) == [(errors <= level).argmax() for level in levels["res"]]


def test_draws_may_differ_in_size_and_steps_may_have_no_rows():
    sizes = iter([2, 3])
    problems = {"p": lambda rng: rng.standard_normal((9, next(sizes)))}
    done = experiment({"CG": "cgls"}, problems, runs=0, draws=2)
    assert np.isnan(done.x["p", "CG"]).tolist() == [[False, False, True], [False] * 3]
    assert list(done.traces["rows"].isna()) == list(done.traces["step"] > 0)


def test_what_is_left_out_is_said_everywhere(tmp_path):
    said = "RK on p: given up after 1 of 4 runs and 3 of 50 draws"
    with pytest.warns(UserWarning, match=f"^{said}.*give_up=False"):
        done = experiment(
            {"RK": "rk", "CG": "cgls"},
            {"p": (A, NOISY.b)},
            runs=4,
            draws=50,
            maxiter=30,
        )
    assert said in done.plot().get_supxlabel() and said in done.profile().get_supxlabel()
    done.save(tmp_path)
    means = records.read(tmp_path / "means.csv")
    assert means[["runs_left_out", "draws_left_out"]].to_numpy().tolist() == [[3, 47], [0, 0]]
    for name in "runs", "curves", "speedups", "traces":
        assert set(records.read(tmp_path / f"{name}.csv")["draws_asked"]) == {50}
    for name, count in {"table-others": 3, "table-others-draws": 47, "speedups-time": 50}.items():
        assert f"{count} more left out" in (tmp_path / f"{name}.tex").read_text("ascii")
    saved = records.read(tmp_path / "traces.csv")[list(done.traces)]
    pd.testing.assert_frame_equal(saved, done.traces, check_dtype=False)


@pytest.mark.parametrize("draws", [3, 4, 5, 6, 8, 10])
def test_the_median_has_one_definition_when_every_second_draw_stalls(draws):
    noise = itertools.cycle([0, 0.1])

    def problem(rng):
        return A, A @ X + next(noise) * rng.standard_normal(40)

    done = experiment({"RK": "rk"}, problem, runs=0, draws=draws, maxiter=300, give_up=False)
    end = done.histories.iloc[-1]
    assert (end["step"], end["res"]) == (300, pytest.approx(done.runs["res"].median()))
    assert (done.curves["res"].iloc[-1] <= 1e-6) == (draws % 2 == 1)


@pytest.mark.parametrize("measure", ["error", lambda x, p: np.log10(p.res(x)) + 6])
def test_the_band_has_no_floor_and_follows_the_longest_run(measure):
    done = experiment({"RK": "rk"}, "30x12", runs=0, draws=9, measure=measure)
    (axes,) = done.plot().axes
    steps = done.runs["iterations"]
    assert axes.get_ylim()[0] == 1e-6
    assert axes.lines[0].get_xdata().max() == steps.median()
    assert axes.collections[0].get_paths()[0].vertices[:, 0].max() == steps.max() > steps.median()


def test_each_table_says_what_it_averages_and_one_has_all_the_problems(tmp_path, blank_figures):
    names = ["30x4", "ch7-8-b1", "20x4"]
    done = experiment({"GRK": "grk", "GK": "gk"}, names, runs=1, draws=3, progress=False)
    done.save(tmp_path)
    steps = done.runs.query("problem == '30x4' and method == 'GRK'").groupby("experiment")
    for name, kind, line, count in [
        ("table-all", "protocol", "runs on one draw", "1"),
        ("table-all-draws", "draws", "draws", "3"),
    ]:
        table = pd.read_csv(tmp_path / f"{name}.csv", index_col=[0, 1])
        assert list(table) == ["30×4", "ch7-8-b1 (built)", "20×4"]
        assert table["30×4"]["IT", "GRK"] == f"{steps['iterations'].mean()[kind]:.1f}"
        assert table["30×4"]["means of", line] == count
    assert set(done.interval_table("seconds")["draws in the geometric mean"]) == {"3"}


def test_there_is_no_interval_over_one_system():
    problems = {
        "pair": (A, A @ X),
        "function": lambda rng: (A.copy(), A @ X),
        "new b": A,
        "new start": lambda rng: Problem(A, A @ X, x0=rng.standard_normal(5)),
    }
    done = experiment({"GRK": "grk", "GK": "gk"}, problems, runs=0, draws=4)
    assert done.speedups["speedup"].notna().all()
    assert list(done.speedups["low"].isna()) == [True] * 4 + [False] * 4


def test_long_titles_do_not_overlap():
    problems = {f"Gaussian 1000x50, NOISE LEVEL 1e-{k}, in $": "9x3" for k in range(3)}
    figure = experiment({"GK": "gk"}, problems, runs=1, draws=0).plot()
    figure.draw_without_rendering()
    boxes = [axes.title.get_window_extent() for axes in figure.axes]
    assert all(left.x1 < right.x0 for left, right in itertools.pairwise(boxes))
    assert boxes[-1].x1 <= figure.bbox.x1


def test_counts_may_be_written_as_floats_but_there_must_be_a_run():
    runs = [experiment({"RK": "rk"}, "9x3", runs=1, draws=0, seed=s).runs for s in (1e3, 1000)]
    assert runs[0]["res"].equals(runs[1]["res"])
    with pytest.raises(ValueError, match="runs and draws are both 0"):
        experiment({"RK": "rk"}, "9x3", runs=0, draws=0)
