"""The reader's own measure, solution and start, held against a plain loop."""

from functools import partial

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import kaczmarz
from kaczmarz import theory
from kaczmarz.study import Problem, compare, experiment
from kaczmarz.study.comparison import named
from kaczmarz.study.measuring import cases, solution
from kaczmarz.study.storage import records

RNG = np.random.default_rng(0)
A = RNG.standard_normal((40, 5))
X = RNG.standard_normal(5)
B = A @ X
ONCE = {"runs": 1, "draws": 0}


def dense(A):
    return A.toarray() if sparse.issparse(A) else A


def uniform(A, b, x, rng, omega=1.0, poisoned_at=0):
    """Project onto random rows. At step `poisoned_at`, x becomes NaN."""
    A, step = dense(A), 0
    while True:
        i = rng.integers(len(b))
        x += omega * (b[i] - A[i] @ x) / np.vdot(A[i], A[i]).real * A[i].conj()
        step += 1
        if step == poisoned_at:
            x[0] = np.nan
        yield i


def worst_entry(x, problem):
    return abs(x - problem.x_star).max()


def random_problem(rng):
    """Return a problem of any shape, storage and scale, and the solution that is to be sought."""
    m, n = [(30, 4), (4, 12)][rng.integers(2)]
    imaginary = 1j if rng.random() < 0.3 else 0
    A = rng.standard_normal((m, n)) + imaginary * rng.standard_normal((m, n))
    A[0] *= rng.choice([0, 1, 1])
    scale = rng.choice([1, 1, 1e-90])
    planted = scale * rng.standard_normal(n)
    b = A @ planted + scale * rng.choice([0, 0, 0, 0.1]) * rng.standard_normal(m)
    x0 = scale * rng.standard_normal(n) if rng.random() < 0.5 else None
    x_star = planted if rng.random() < 0.4 else None
    start = np.zeros(n) if x0 is None else x0
    sought = start + np.linalg.pinv(A) @ (b - A @ start) if x_star is None else planted
    store = sparse.csr_array if rng.random() < 0.3 else np.array
    return Problem(store(A), b, x_star, x0), Problem(A, b, sought, start)


def plain_loop(method, problem, measure, tolerance, every, cap, rng):
    """Return the steps taken, the last value of the measure, and whether it met the tolerance."""
    A, b, x_star = problem
    x = problem.x0.astype(A.dtype)
    measures = {
        "error": lambda: (np.linalg.norm(x - x_star) / np.linalg.norm(x_star)) ** 2,
        "residual": lambda: (np.linalg.norm(b - A @ x) / np.linalg.norm(b)) ** 2,
        worst_entry: lambda: worst_entry(x, problem),
    }
    nonzero = A.any(axis=1)
    steps = method(A[nonzero], b[nonzero], x, rng)
    for step in range(cap + 1):
        if step % every == 0 or step == cap:
            value = measures[measure]()
            if value <= tolerance or np.isnan(value):
                break
        next(steps)
    return step, value, value <= tolerance


@pytest.mark.filterwarnings("ignore:.*only upper bounds")
def test_counts_and_statuses_are_those_of_a_plain_loop():
    methods = {
        "sound": uniform,
        "slow": partial(uniform, omega=1e-3),
        "explosive": partial(uniform, omega=30),
        "poisoned": partial(uniform, poisoned_at=3),
    }
    seen = set()
    for seed in range(45):
        rng = np.random.default_rng(seed)
        problem, spelled_out = random_problem(rng)
        measure = ["error", "residual", worst_entry][seed % 3]
        tolerance = 1e-3 * abs(spelled_out.x_star).max() if callable(measure) else 1e-6
        every, cap = int(rng.choice([1, 1, 7, 50, 1000])), int(rng.choice([45, 200]))
        options = {"measure": measure, "tolerance": tolerance, "every": every, "maxiter": cap}
        done = experiment(
            methods, problem, runs=2, draws=0, seed=seed, give_up=False, progress=False, **options
        )
        assert len(done.runs) == 2 * len(methods)
        for run in done.runs.itertuples():
            stream = cases.stream(seed, "own", "own", run.run)
            with np.errstate(all="ignore"):
                steps, value, met = plain_loop(
                    methods[run.method], spelled_out, measure, tolerance, every, cap, stream
                )
            if run.method == "explosive":  # it may be stopped before anything overflows
                assert run.status == "diverged" and run.iterations <= steps, seed
            else:
                status = "converged" if met else "diverged" if np.isnan(value) else "capped"
                assert (run.iterations, run.status) == (steps, status), seed
            seen.add((measure, every > 1, run.status))
    assert len(seen) == 3 * 2 * 3


@pytest.mark.parametrize("name", named.NAMES)
def test_a_named_method_starts_at_x0_and_may_pass_the_solution_between_tests(name):
    wide = Problem(A.T, X, x0=np.ones(40))
    exact = Problem(np.eye(3), np.ones(3), x0=np.array([1.0, 0, 5]))
    done = experiment({name: name}, [wide, exact], every=500, **ONCE)
    assert done.runs[["iterations", "status"]].to_numpy().tolist() == [[500, "converged"]] * 2
    assert done.curves["res"].iloc[-2] == pytest.approx((1 + 16) / 3)


def test_the_residual_has_the_count_that_solve_has():
    means = compare({"GK": "gk"}, (A, B), measure="residual", tolerance=1e-10, **ONCE)
    on_the_residual = {"rtol": 0, "atol": 1e-5 * np.linalg.norm(B), "engine": "reference"}
    assert means["it"][0] == kaczmarz.solve(A, B, "gk", **on_the_residual).iterations


@pytest.mark.parametrize("measure", ["error", "residual"])
def test_a_homogeneous_system_is_measured_against_its_start(measure):
    done = experiment({"GK": "gk"}, Problem(A, 0 * B, x0=X), measure=measure, **ONCE)
    assert done.means["converged"][0] and done.curves["res"][0] == 1


def test_the_solution_is_computed_only_if_the_measure_reads_it(monkeypatch):
    problems = [A, (A, B), lambda rng: (A, B), lambda rng: A, "ch7-8-b1"]
    with monkeypatch.context() as patch:
        patch.setattr(theory, "row_space", None)
        patch.setattr(solution, "lsqr", None)
        for measure in "residual", lambda x, p: abs(p.b - p.A @ x).max():
            assert compare({"GK": "gk"}, problems, measure=measure, **ONCE)["converged"].all()
        assert compare({"GK": "gk"}, Problem(A, B, X), **ONCE)["converged"].all()
    assert compare({"GK": "gk"}, problems, measure=worst_entry, **ONCE)["converged"].all()


def test_the_measure_is_taken_only_at_the_tests_and_cannot_move_x():
    calls = []

    def spoiling(x, problem):
        calls.append(problem.res(x))
        x[:] = 0
        return calls[-1]

    done = experiment({"m": uniform}, (A, B), measure=spoiling, every=25, **ONCE)
    steps = done.runs["iterations"].item()
    assert done.means["converged"][0]
    assert list(done.curves["step"]) == list(range(0, steps + 1, 25))
    assert len(calls) == 5 + len(done.curves)  # two in each of two trials, and the start again


def test_a_bad_row_between_tests_is_named():
    def method(A, b, x, rng):
        for step, i in enumerate(uniform(A, b, x, rng), 1):
            yield -1 if step == 31 else i

    with pytest.raises(ValueError, match="yielded -1 at step 31"):
        compare({"m": method}, (A, B), every=50, **ONCE)


@pytest.mark.parametrize(
    ("measure", "label"),
    [
        ("error", "RES"),
        ("residual", "squared relative residual"),
        (partial(worst_entry), "worst_entry"),
        (lambda x, p: np.log10(p.res(x)) + 6, "measure"),  # it becomes negative
        (lambda x, p: (abs(x - p.x_star) > 0.01).sum(), "measure"),  # it reaches zero
        (lambda x, p: p.res(x) if x.any() else np.inf, "measure"),
        (lambda x, p: 1e9 * p.res(x), "measure"),
    ],
)
@pytest.mark.filterwarnings("error", "ignore:.*only upper bounds")
def test_tables_and_axes_name_the_measure(measure, label):
    methods = {"RK": "rk", "GK": "gk"}
    done = experiment(methods, {"p": (A, B)}, runs=1, draws=3, measure=measure, every=5)
    assert done.layout(["p"])["p"]["until"].to_dict() == {
        label: "≤ 1e-06",
        "tested every": "5 steps",
    }
    assert done.interval_table("seconds")["until"]["p"].startswith(f"{label} ≤ 1e-06")
    figure = done.plot()
    (axes,) = figure.axes
    assert axes.get_ylabel() == label
    bottom, top = axes.get_ylim()
    assert bottom <= 1e-6 and top >= done.curves["res"][np.isfinite].max()
    plt.close(figure)


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"measure": "RES"}, ValueError, 'measure must be "error", "residual" or a function'),
        ({"measure": lambda x: 1}, TypeError, r"called as measure\(x, problem\)"),
        ({"measure": lambda x, p: x}, TypeError, "must return a real number"),
        ({"measure": lambda x, p: p.res(x) < 1e-6}, TypeError, "must return a real number"),
        ({"measure": lambda x, p: np.nan}, ValueError, "NaN at the start"),
        ({"every": 0}, ValueError, "every must be at least 1"),
        ({"every": 2.5}, ValueError, "every must be a whole number"),
        ({"proposed": "gk"}, ValueError, "unknown proposed method 'gk': choose from GK"),
        ({"give_up": "no"}, TypeError, "give_up must be True or False"),
    ],
)
def test_a_bad_option_is_named(options, error, words):
    with pytest.raises(error, match=words):
        compare({"GK": "gk"}, (A, B), **ONCE, **options)


@pytest.mark.parametrize(
    ("problem", "words"),
    [
        (Problem(A, B, B), "x_star has shape"),
        (Problem(A, B, x0=X * np.nan), "x0 contains NaN"),
        (Problem(A, B, 0 * X), "x_star is zero"),
    ],
)
def test_a_bad_solution_or_start_is_named(problem, words):
    with pytest.raises(ValueError, match=f"problem 'p': {words}"):
        compare({"GK": "gk"}, {"p": problem}, **ONCE)


def test_a_problem_unpacks_into_three():
    first, second, third = Problem(A, B, X, x0=-X)
    assert first is A and second is B and third is X


def test_the_proposed_method_is_set_against_all_the_others():
    methods = {"new": uniform, "old": partial(uniform, omega=0.5), "GK": "gk"}
    done = experiment(methods, (A, B), runs=1, draws=3, proposed="new")
    speedups = done.speedups.query("measure == 'iterations'")
    assert speedups[["method", "rival"]].to_numpy().tolist() == [["new", "old"], ["new", "GK"]]
    steps = done.runs.query("experiment == 'draws'").pivot(index="run", columns="method")
    ratios = steps["iterations", "old"] / steps["iterations", "new"]
    assert speedups["speedup"].iloc[0] == pytest.approx(ratios.prod() ** (1 / 3))


@pytest.mark.parametrize("mishap", [KeyboardInterrupt, ZeroDivisionError])
def test_with_a_folder_only_the_running_problem_is_lost(tmp_path, mishap, blank_figures):
    def method(A, b, x, rng):
        if len(b) == 30:
            raise mishap
        yield from uniform(A, b, x, rng)

    methods, folder = {"GK": "gk", "m": method}, tmp_path / "new"
    with pytest.raises(mishap):
        compare(methods, ["10x3", "20x3", "30x3"], runs=2, draws=2, every=2, folder=folder)
    saved = records.read(folder / "runs.csv")
    whole = experiment(methods, ["10x3", "20x3"], runs=2, draws=2, every=2).runs
    columns = ["problem", "method", "iterations"]
    pd.testing.assert_frame_equal(saved[columns], whole[columns], check_dtype=False)
    assert set(zip(saved["criterion"], saved["every"], strict=True)) == {("RES", 2)}
    assert set(records.read(folder / "speedups.csv")["measure"]) == {"iterations", "seconds"}
    assert {"table-others.tex", "res-steps.pdf"} <= {path.name for path in folder.iterdir()}
