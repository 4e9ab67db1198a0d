"""A reader's own problems, runs that fail, and the results that `experiment` hands over."""

import itertools
from functools import partial

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import io, sparse

from kaczmarz import theory
from kaczmarz.study import compare, experiment
from kaczmarz.study.comparison import loading
from kaczmarz.study.measuring import progress, solution
from kaczmarz.study.storage import records

RNG = np.random.default_rng(0)
A = RNG.standard_normal((40, 5))
B = A @ np.ones(5) + 0.1 * RNG.standard_normal(40)
ONCE = {"runs": 1, "draws": 0}


def relaxed(A, b, x, rng, omega=1.0):
    while True:
        r = b - A @ x
        i = abs(r).argmax()
        x += omega * r[i] / (A[i] @ A[i]) * A[i]
        yield i


def direct(A, b, x, rng):
    x[:] = np.linalg.pinv(A.toarray() if sparse.issparse(A) else A) @ b
    while True:
        yield None


@pytest.mark.parametrize(
    ("problems", "labels"),
    [
        ({"a": A, "b": (A, B), "c": lambda rng: A, "d": "9x3"}, list("abcd")),
        ({"a": sparse.coo_matrix(A), "b": [A.tolist(), B[:, None]], "c": A * 1j}, list("abc")),
        ({"rows": [[1, 2], [3, 4]], "tiny": (A * 1e-200, B * 1e-190)}, ["rows", "tiny"]),
        ([A, "9x3", (A, B), "9x3"], ["problem 1", "9x3", "problem 3"]),
        ((A, A), ["problem 1", "problem 2"]),
        (("9x3", "8x3"), ["9x3", "8x3"]),
        *((one, ["problem 1"]) for one in (A, sparse.csr_array(A), (A, B), lambda rng: (A, B))),
    ],
)
def test_the_forms_of_a_problem(problems, labels):
    means = compare({"direct": direct}, problems, runs=1, draws=1, tolerance=1e-20, maxiter=2)
    assert list(means["problem"]) == labels
    assert set(means["status"]) == {"converged"}


def test_a_label_changes_no_count():
    plain = compare({"a": "grk"}, ["40x5", A], runs=2, draws=2)
    labelled = compare({"b": "grk"}, {"paper": "40x5", "1000x50": A}, runs=2, draws=2)
    pd.testing.assert_frame_equal(plain[["it", "it_mean"]], labelled[["it", "it_mean"]])
    assert loading.problems({"T": "table-1"})[0][1].title == "T: 2000x50"


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
def test_a_given_b_is_used_as_it_is_even_on_a_zero_row(form):
    seen = []

    def spy(A, b, x, rng):
        seen.append(b.copy())
        yield from direct(A, b, x, rng)

    problem = form(np.vstack([np.zeros(5), A])), np.r_[1e12, B]
    means = compare({"spy": spy, "gk": "gk", "cgls": "cgls"}, [problem], maxiter=200, **ONCE)
    assert list(means["status"]) == ["converged", "capped", "converged"]
    assert np.array_equal(seen[-1], B)


@pytest.mark.parametrize(
    ("problem", "error", "words"),
    [
        (A * np.nan, ValueError, "A contains NaN"),
        ((A, B[1:]), ValueError, "b has shape"),
        ((A, B * np.inf), ValueError, "b contains NaN"),
        ((A, B, B), ValueError, "has 3 parts"),
        ((A, 0 * B), ValueError, "A†b is zero"),
        (0 * A, ValueError, "A is zero"),
        (B, ValueError, "two-dimensional"),
        ([[1, 2], [3]], ValueError, "ragged"),
        (lambda rng: None, TypeError, "must hold numbers"),
        (lambda rng: (A, B[1:]), ValueError, "b has shape"),
    ],
)
def test_a_bad_problem_is_named(problem, error, words):
    with pytest.raises(error, match=f"problem 'mine': .*{words}"):
        compare({"GK": "gk"}, {"fine": A, "mine": problem}, **ONCE)


def test_each_draw_is_made_once_and_each_matrix_decomposed_once(monkeypatch):
    made, decomposed, row_space = [], [], theory.row_space
    monkeypatch.setattr(theory, "row_space", lambda A: decomposed.append(1) or row_space(A))

    def noisy(rng):
        made.append(rng.random())
        return A, B + made[-1]

    compare({"a": "cgls", "b": direct}, {"drawn": noisy, "pair": (A, B)}, runs=3, draws=4)
    assert (len(made), len(set(made)), len(decomposed)) == (5, 5, 2)


@pytest.mark.parametrize("scale", [1, 1e-40])
def test_a_large_sparse_matrix_is_not_made_dense(monkeypatch, scale):
    monkeypatch.setattr(theory, "row_space", None)
    large = sparse.vstack([sparse.eye_array(900) * scale * k for k in (1, 2)])
    b = np.random.default_rng(0).standard_normal(1800)
    (case,), _ = loading.problems((large, b))
    np.testing.assert_allclose(case.draw(0).x_star, (b[:900] + 2 * b[900:]) / 5 / scale)


def test_the_svd_steps_in_where_lsqr_gives_up(monkeypatch):
    monkeypatch.setattr(solution, "DENSIFIED", 0)
    monkeypatch.setattr(solution, "lsqr", lambda *given, **options: (None, 7))
    (case,), _ = loading.problems((sparse.csr_array(A), B))
    np.testing.assert_allclose(case.draw(0).x_star, np.linalg.lstsq(A, B)[0])


@pytest.mark.filterwarnings("error")
def test_a_files_own_b_is_used(tmp_path):
    for folder, content in {"with": {"A": A, "b": B}, "without": {"A": A}}.items():
        (tmp_path / folder).mkdir()
        io.savemat(tmp_path / folder / "p.mat", content)
    done = experiment({"direct": direct}, {"p": tmp_path / "with/p.mat"}, runs=1, draws=2)
    np.testing.assert_allclose(done.x["p", "direct"], [np.linalg.lstsq(A, B)[0]] * 2)
    assert set(done.runs["source"]) == {"file"}
    with pytest.raises(ValueError, match="two matrices are called p"):
        loading.problems([tmp_path / "with/p.mat", tmp_path / "without/p.mat"])


def test_problems_may_stand_in_a_python_file(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    (file := tmp_path / "my.py").write_text("A = [[1, 2]]\ndef drawn(rng): return A, [3]", "utf-8")
    found, _ = loading.problems([f"{file}:A", f"{file}:drawn"])
    assert [case.title for case in found] == ["A", "drawn"]
    assert found[1].draw(0).x_star == pytest.approx([0.6, 1.2])
    with pytest.raises(ValueError, match="has nothing called B"):
        loading.problems([f"{file}:B"])


def overflows(A, b, x, rng):
    while True:
        x += np.full_like(x, 1e200) ** 2
        yield 0


@pytest.fixture(scope="module")
def sweep():
    methods = {"_ω=1 & $x_": relaxed, "slow": partial(relaxed, omega=1e-4)}
    methods |= {f"{w}": partial(relaxed, omega=w) for w in (2.05, 9)}
    methods |= {"inf": overflows, "GK": "gk", "again": "gk"}
    return experiment(methods, {"50% #1": A}, runs=6, draws=5, maxiter=400, progress=False)


def test_failures_are_named_and_not_repeated(sweep):
    means = sweep.means.set_index("method")
    assert list(means["status"]) == ["converged", "capped", *["diverged"] * 3, *["converged"] * 2]
    assert list(means["capped"]) == [0, 4, 0, 0, 0, 0, 0]
    assert list(sweep.runs.groupby("method", sort=False).size()) == [11, 4, 4, 4, 4, 11, 11]
    assert means["it"]["inf"] == 1 and means["it"]["9"] < 30 and means["it"]["2.05"] == 400


def test_a_failure_gives_no_speed_up(sweep):
    known = sweep.speedups.dropna(subset="speedup")
    assert set(known["method"]) == {"_ω=1 & $x_"} and set(known["rival"]) == {"GK", "again"}
    column = sweep.layout(sweep.problems).iloc[:, 0]
    assert (column["IT", "9"], column["CPU", "GK / 9"]) == ("diverged", "–")
    assert list(sweep.interval_table("seconds")["over GK"])[1:3] == [
        "slow capped (0 of 4 converged, 7 more left out)",
        "2.05 diverged (0 of 4 converged, 7 more left out)",
    ]


def test_a_curve_is_the_history_of_its_run():
    done, x, errors = experiment({"m": relaxed}, [(A, B)], maxiter=90, **ONCE), np.zeros(5), [1]
    x_star = np.linalg.lstsq(A, B)[0]
    for _ in itertools.islice(relaxed(A, B, x, None), 90):
        errors.append(((x - x_star) ** 2).sum() / (x_star**2).sum())
    np.testing.assert_allclose(done.curves["res"], np.array(errors)[done.curves["step"]])
    assert done.curves["step"].iloc[-1] == 90 and done.curves["seconds"].is_monotonic_increasing
    assert done.curves["seconds"].iloc[-1] == done.means["cpu"][0]


def test_the_median_curve_ends_with_the_median_run(sweep):
    end = sweep.curves.query("method == 'GK'").iloc[-1]
    steps = sweep.runs.query("method == 'GK' and experiment == 'draws'")["iterations"]
    assert end["step"] == steps.median() and end["low"] <= end["res"] <= 1e-6 < end["high"]


@pytest.mark.parametrize("draws", [2, 4, 6])
def test_with_an_even_number_of_draws_the_median_curve_has_no_flat_tail(draws):
    res = experiment({"RK": "rk"}, "20x3", runs=1, draws=draws).curves["res"]
    assert res.iloc[-1] <= 1e-6 < res.iloc[-2]


def test_everything_is_saved_under_the_readers_labels(sweep, tmp_path):
    before = plt.get_fignums(), dict(plt.rcParams)
    written = sweep.save(tmp_path / "new")
    assert sorted(written) == sorted((tmp_path / "new").glob("[!.]*"))
    assert (plt.get_fignums(), dict(plt.rcParams)) == before
    assert [path.read_bytes()[:4] for path in written if path.suffix == ".pdf"] == [b"%PDF"] * 3
    assert list(records.read(tmp_path / "new/runs.csv")["status"]) == list(sweep.runs["status"])
    assert r"50\% \#1" in (tmp_path / "new/table-others.tex").read_text("ascii")
    figure = sweep.plot("seconds")
    assert len({(line.get_color(), line.get_linestyle()) for line in figure.axes[0].lines}) == 7
    (legend,) = figure.legends
    assert len(legend.texts) == 7 and legend.get_window_extent().width < figure.bbox.width
    plt.close(figure)
    with pytest.raises(ValueError, match="choose from steps, seconds"):
        sweep.plot("time")


def test_only_long_work_shows_progress(monkeypatch, capsys):
    monkeypatch.setattr(progress, "monotonic", lambda: 0)
    experiment({"GK": "gk"}, {"mine": A}, **ONCE)
    monkeypatch.setattr(progress, "monotonic", itertools.count().__next__)
    compare({"GK": "gk"}, {"mine": A}, **ONCE)
    assert not capsys.readouterr().out
    experiment({"GK": "gk"}, {"mine": A}, **ONCE)
    assert "[1/1] mine, run 1 of 1: GK is at step" in capsys.readouterr().out


def test_a_readers_method_sees_a_tiny_b_as_it_is():
    b, seen = np.array([1e-30, 2e-30]), []

    def exact(A, b, x, rng):
        seen.append(b.copy())
        while True:
            x[:] = b
            yield None

    experiment({"exact": exact}, {"tiny": (np.eye(2), b)}, runs=1, draws=0)
    assert list(seen[-1]) == list(b)


@pytest.mark.parametrize("drawn", [False, True])
def test_a_pandas_pair_in_another_order_is_refused(drawn):
    pair = pd.DataFrame([[2, 0], [0, 4]], index=["p", "q"]), pd.Series({"q": 8, "p": 2})
    with pytest.raises(ValueError, match=r"problem 'problem 1'.*(label|index)"):
        experiment({"GK": "gk"}, [(lambda rng: pair) if drawn else pair], **ONCE)
