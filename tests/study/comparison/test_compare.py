"""`study.compare`, and the chapter for a reader's own method."""

import functools
import itertools
import re
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import kaczmarz
from kaczmarz.build import chapters, stamps
from kaczmarz.chapters import your_method
from kaczmarz.locations import BOOK
from kaczmarz.problems.gaussian import sparse_gaussian
from kaczmarz.replication import protocol
from kaczmarz.solver.custom import Walk
from kaczmarz.study import compare, experiment
from kaczmarz.study.comparison import entrant, loading, summary
from kaczmarz.study.measuring import cases, clock
from kaczmarz.study.measuring.settings import Protocol

PAGE = (BOOK / "your-method.md").read_text("utf-8")
TYPED = re.search(r"(?s)```python\n(.*?)```", PAGE)[1]
EXAMPLE = re.search(r"(?s)```{code-cell} ipython3\n(.*?)```", PAGE)[1]
exec(TYPED + EXAMPLE, ON_PAGE := {})
mine, oblique = ON_PAGE["mine"], ON_PAGE["oblique"]
SETTINGS = Protocol(2020)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path.copy())
    yield tmp_path
    sys.modules.pop("helper", None)


def run_trials(methods, names=("60x8",), runs=1, draws=3, **options):
    return experiment(methods, names, runs=runs, draws=draws, progress=False, **options)


def test_built_in_methods_have_the_counts_of_the_tables_under_any_label():
    names, key = ["120x10", "10x120"], ["problem", "experiment", "method", "run"]
    book = protocol.replicate(cases.gather(names)[0], SETTINGS, 2, 3)
    labels = {"gk": "grk", "grk": "rgrk", "other": "gk"}
    ours = run_trials(labels, names, 2, 3).runs
    assert list(ours) == [*book, "status", "res", "timed_alone", "resolved"]
    assert set(ours["variant"]) == {"lean"}
    ours["method"] = ours["method"].map(labels)
    pd.testing.assert_series_equal(
        *(r.set_index(key)["iterations"].sort_index() for r in (ours, book))
    )


def test_a_typed_gk_is_level_with_gk():
    table = compare({"GK": "gk", "mine": mine}, ["200x10", "10x200"], runs=2, draws=4)
    assert list(table["method"]) == ["GK", "mine"] * 2
    counts = table[["it", "it_mean", "it_sd"]].to_numpy()
    np.testing.assert_array_equal(counts[::2], counts[1::2])
    assert table["converged"].all() and (table["cpu"] > 0).all() and (table["it_sd"] > 0).all()


def test_a_readers_method_gets_the_wide_matrix_itself():
    shapes = set()

    def spy(A, b, x, rng):
        shapes.add(A.shape)
        yield from mine(A, b, x, rng)

    run_trials({"spy": spy}, ["5x40"])
    assert shapes == {(5, 40)}


@pytest.mark.parametrize("every", [1, 7])
@pytest.mark.parametrize("lazy", [True, False])
def test_the_clock_covers_set_up_and_steps_but_not_our_checks(monkeypatch, lazy, every):
    now = np.zeros(1)

    def spend(seconds):
        now[0] += seconds

    for name in ("perf_counter", "process_time"):
        monkeypatch.setattr(clock, name, lambda: now[0])
    monkeypatch.setattr(clock, "tick", lambda: 0.0)
    check = Walk.check
    monkeypatch.setattr(Walk, "check", lambda *arguments: spend(1e6) or check(*arguments))

    def eager(*arguments):
        spend(1000)
        return (spend(1) or i for i in mine(*arguments))

    def generator(*arguments):
        yield from eager(*arguments)

    runs = run_trials({"a": generator if lazy else eager}, every=every).runs
    assert list(runs["seconds"]) == list(1000 + runs["iterations"])


def block(A, b, x, rng):
    while True:
        rows = rng.choice(len(b), 3, replace=False)
        x += np.linalg.lstsq(A[rows], (b - A @ x)[rows])[0]
        yield None


def in_turn(A, b, x, rng):
    for i in itertools.cycle(range(len(b))):
        x += (b[i] - A[i] @ x) / (A[i] @ A[i]) * A[i]
        yield i


@pytest.mark.parametrize(
    ("method", "kind"),
    [
        (block, "no row"),
        ("fdbk", "block"),
        (oblique, "wider"),
        (in_turn, "blind"),
        ("rk", "blind"),
        (functools.partial(mine), "projection"),
    ],
)
def test_unlike_steps_are_named(method, kind):
    done = run_trials({"gk": "gk", "own": method})
    assert list(done.means["step"]) == ["projection", kind]
    assert your_method.unusual_steps(done) == ([] if kind == "projection" else [("own", kind)])
    done.runs["seconds"] = done.runs["iterations"] * 1e-5
    assert your_method.dearest_step(done) is None
    done.runs.loc[done.runs["method"] == "own", "seconds"] *= 7
    assert your_method.dearest_step(done) == ("60x8", "own", "gk", pytest.approx(7))


def test_oblique_steps_are_seen_though_the_first_rows_are_orthogonal():
    A = sparse_gaussian(1500, 3000, 2, np.random.default_rng(0))
    means = compare({"own": oblique}, [A], runs=1, draws=0, maxiter=entrant.TRIAL)
    assert means["step"][0] == "projection"
    assert compare({"own": oblique}, [A], runs=1, draws=0, maxiter=600)["step"][0] == "wider"


def test_the_cap_is_reported_and_gives_no_speed_up():
    done = run_trials({"GK": "gk", "RK": "rk"}, maxiter=40)
    assert list(done.means["converged"]) == [True, False] and list(done.means["capped"]) == [0, 4]
    assert done.speedups["capped"].all() and done.speedups["speedup"].isna().all()
    column = done.layout(["60x8"]).iloc[:, 0]
    assert (column["IT", "RK"], column["IT", "GK / RK"]) == ("capped", "–")
    assert summary.factors(done.runs, "seconds").loc["60x8"].to_dict() == {"GK": 1, "RK": np.inf}
    assert np.isinf(done.levels["median"].iloc[-1])


def test_intervals_are_those_of_a_paired_t_test():
    results = run_trials({"grk": "grk", "gk": "gk"}, draws=8)
    steps = summary.fresh(results.runs).pivot(index="run", columns="method", values="iterations")
    expected = stats.ttest_rel(np.log(steps["grk"]), np.log(steps["gk"])).confidence_interval()
    found = results.speedups.iloc[0]
    np.testing.assert_allclose([found.low, found.high], np.exp(expected))
    last = results.levels.query("method == 'gk'").iloc[-1]
    assert last["median"] == steps["gk"].median()


@pytest.mark.parametrize("draws", [0, 1])
def test_there_is_no_interval_without_two_draws(draws):
    found = experiment({"grk": "grk", "gk": "gk"}, ["60x8"], runs=3, draws=draws).speedups
    assert found["speedup"].notna().all() and found["low"].isna().all()


@pytest.mark.parametrize("complex_data", [False, True])
@pytest.mark.parametrize("kind", ["tall", "wide", "deficient", "sparse"])
def test_the_oblique_step_keeps_the_previous_equation(make_system, kind, complex_data):
    A, b = make_system(kind, complex_data)
    points = []
    result = kaczmarz.solve(A, b, oblique, trace=True, callback=points.append)
    assert result.converged
    rows = result.trace.rows
    for x, p, i in zip(points[1:], rows, rows[1:], strict=False):
        assert abs((b - A @ x)[[p, i]]).max() < 1e-10


@pytest.mark.parametrize("factor", [1, -3, 2j])
def test_the_oblique_step_is_safe_on_parallel_rows(factor):
    A = np.outer([1, factor], [0.1, 0.7, 0.3])
    for b in (A.sum(axis=1), [1, 5]):  # solved at once, and inconsistent
        assert abs(kaczmarz.solve(A, b, oblique, rtol=0, maxiter=9).x).max() < 10


def test_problems_may_be_files(folder):
    for name, A in {
        "a/A.npy": np.eye(6) * 1j,
        "b/A.npy": np.eye(6),
        "0.npy": np.zeros((2, 2)),
    }.items():
        (folder / name).parent.mkdir(exist_ok=True)
        np.save(name, A)
    table = compare({"own": oblique}, [folder / "a/A.npy"], runs=1, draws=0)
    assert table[["problem", "it"]].to_numpy().tolist() == [["A.npy", 6]]
    for names, words in [
        (["a/A.npy", "b/A.npy"], "two matrices are called"),
        (["0.npy"], "is zero"),
        (["absent.mtx"], "no file"),
        ([], "no problem"),
    ]:
        with pytest.raises(ValueError, match=words):
            loading.problems(names)


def test_a_matrix_that_cannot_be_had_is_named(monkeypatch, folder):
    monkeypatch.setenv("KACZMARZ_OFFLINE", "1")
    monkeypatch.setenv("KACZMARZ_CACHE", str(folder))
    monkeypatch.delenv("KACZMARZ_MATRICES", raising=False)
    with pytest.warns(UserWarning, match="Trec8 is left out"):
        assert len(compare({"GK": "gk"}, ["Trec8", "9x3"], runs=1, draws=0)) == 1


def idle(A, b, x, rng):
    while True:
        x = x + 1
        yield 0


@pytest.mark.parametrize(
    ("methods", "error", "words"),
    [
        (["gk"], TypeError, "must map labels"),
        ({}, ValueError, "no method"),
        ({"a": "gkk"}, ValueError, "unknown method"),
        ({"a": lambda A, b: None}, TypeError, "method a must take"),
        ({"a": lambda A, b, x, rng: x}, TypeError, "not a generator"),
        ({"a": idle}, ValueError, "did not move x"),
    ],
)
def test_bad_methods_are_refused(methods, error, words):
    with pytest.raises(error, match=words):
        compare(methods, ["9x3"], runs=1, draws=1, maxiter=50)


def looked_up(*overrides):
    chapter = chapters.plan(BOOK, "quick")["your-method"]
    for key, text in [("matrices", ""), *overrides]:
        chapters.override([chapter], key, text)
    return stamps.matrices(chapter)


@pytest.mark.parametrize(
    ("source", "text", "words"),
    [
        (TYPED, "my.py", "FILE.py:NAME"),
        (TYPED, r"C:\paper\my.py", "FILE.py:NAME"),
        (TYPED, "other.py:mine", "no file"),
        (TYPED, "my.py:main", "no function called main, but it has mine"),
        ("\ndef mine(:", "my.py:mine", r'(?s)my.py", line 2.*SyntaxError'),
        ("import absent", "my.py:mine", r'(?s)my.py", line 1.*import absent.*ModuleNotFound'),
        ("raise SystemExit(3)", "my.py:mine", "SystemExit: 3"),
    ],
)
def test_a_faulty_file_is_refused_before_anything_runs(folder, source, text, words):
    (folder / "my.py").write_text(source, "utf-8")
    with pytest.raises(ValueError, match=words):
        looked_up(("method", text))


def test_labels_never_clash(folder):
    (folder / "my.py").write_text(TYPED + "gk = GK = mine", "utf-8")
    assert list(loading.methods("my.py:gk", ["rk", "rk"])) == ["rk", "gk"]
    assert list(loading.methods("my.py:gk", ["gk", "my.py:GK"])) == ["gk", "my.py:GK", "my.py:gk"]
    assert list(loading.methods("gk", ["gk", "rk"])) == ["rk", "gk"]
    with pytest.raises(ValueError, match="at least one other"):
        loading.methods("gk", ["gk"])
