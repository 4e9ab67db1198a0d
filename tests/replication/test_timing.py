"""The implementations that are timed, and what is concluded from their times."""

from itertools import islice, product

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from kaczmarz.replication.findings import times
from kaczmarz.replication.timing import implementations
from kaczmarz.solver import reference
from kaczmarz.solver.linalg import row_norms_sq
from kaczmarz.study.measuring import cases, published

FIGURES = published.figures()
IN_NUMPY = [variant for variant in implementations.VARIANTS if variant != "compiled"]


def system(name):
    if name != "complex":
        A, b, _ = cases.case(name).draw(1)
        return A, b
    A = np.random.default_rng(1).standard_normal((30, 12)).view(complex)
    return A, A @ np.arange(6)


@pytest.mark.parametrize("name", ["60x8", "8x60", "complex", "mycielskian5", "ch7-8-b1"])
@pytest.mark.parametrize(("method", "theta"), [("gk", 1), ("rgrk", 1), ("rgrk", 0.2), ("grk", 1)])
def test_each_rung_takes_the_reference_engines_rows(name, method, theta):
    """That holds even where a random number decides, since each draw uses one in the same way."""
    A, b = system(name)
    expected = np.zeros(A.shape[1], A.dtype)
    walk = reference.steps(method, A, b, expected, row_norms_sq(A), theta, np.random.default_rng(2))
    rows = [step.row for step in islice(walk, 25)]
    for variant in IN_NUMPY[:5]:
        x = np.zeros_like(expected)
        walk = implementations.steps(variant, method, theta, A, b, x, np.random.default_rng(2))
        assert list(islice(walk, 25)) == rows
        assert x == pytest.approx(expected)


@pytest.mark.parametrize("name", ["8x60", "complex"])
@pytest.mark.parametrize("method", published.METHODS)
def test_storing_the_products_of_the_rows_changes_no_step(name, method):
    A, b = system(name)
    paths = []
    for variant in ("lean", "stored"):
        x = np.ones(A.shape[1], A.dtype)
        walk = implementations.steps(variant, method, 1, A, b, x, np.random.default_rng(2))
        paths.append([*islice(walk, 20), *x])
    assert paths[1] == pytest.approx(paths[0])


@pytest.mark.parametrize("variant", IN_NUMPY)
@pytest.mark.parametrize(
    ("method", "b"), [("grk", [5.0, 5]), ("rgrk", [6.0, 11]), ("gk", [1.0, 1])]
)
def test_no_rung_trips_on_an_empty_set_or_a_zero_residual(variant, method, b):
    x = np.zeros(2)
    walk = implementations.steps(
        variant, method, 1, np.eye(2), np.array(b), x, np.random.default_rng(0)
    )
    assert len(list(islice(walk, 4))) == 4
    assert x.tolist() == b


@pytest.mark.parametrize(
    ("variant", "method", "draws", "passes"),
    [
        ("kept", "grk", 0, 1),
        ("printed", "grk", 0, 1),
        ("library", "grk", 5, 1),
        ("literal", "grk", 5, 6),
        ("recomputed", "grk", 0, 6),
        ("library", "gk", 0, 1),
        ("literal", "gk", 0, 0),
    ],
)
def test_each_rung_adds_the_work_that_it_names(variant, method, draws, passes, monkeypatch):
    done = []

    class Counting(np.random.Generator):
        def choice(self, *arguments, **options):
            done.append("draw")
            return super().choice(*arguments, **options)

    monkeypatch.setattr(
        implementations, "row_norms_sq", lambda A: done.append("pass") or row_norms_sq(A)
    )
    rng = Counting(np.random.PCG64(0))
    list(islice(implementations.steps(variant, method, 1, *system("60x8"), np.zeros(8), rng), 5))
    assert (done.count("draw"), done.count("pass")) == (draws, passes)


@pytest.mark.parametrize("form", [np.array, sparse.csr_array, sparse.csr_matrix])
@pytest.mark.parametrize("norms", [implementations.Typed, implementations.Recomputed])
def test_recomputed_norms_are_read_from_the_matrix(norms, form):
    A = form([[3, 4j], [0, 2]])
    lengths = norms(A)
    assert lengths[:].tolist() == [25, 4]
    A *= 2
    assert lengths[:].tolist() == [100, 16]
    assert lengths[np.array([1])].tolist() == [16]


def timings(noisy=(), problems=FIGURES.index, **leads):
    """Return timing records in which GK takes one second, and 100 steps.

    A rival takes `leads[variant]` times as long, or else 1.2 times. A lead is a number, a series
    over the problems, or a mapping from each rival to either.
    """
    frames = []
    for variant, method, run in product(implementations.VARIANTS, published.METHODS, [0, 1]):
        lead, seconds = leads.get(variant, 1.2), 1.0
        if method != "gk":
            seconds = lead[method] if isinstance(lead, dict) else lead
            seconds = seconds * (2 if run and variant in noisy else 1)
        labels = {"variant": variant, "method": method, "run": run}
        frame = pd.DataFrame({"table": FIGURES["table"], "seconds": seconds} | labels, problems)
        frames.append(frame.rename_axis("problem").reset_index())
    fixed = {"iterations": 100, "converged": True, "tolerance": 1e-6, "theta": 1}
    return pd.concat(frames, ignore_index=True).assign(**fixed)


MET, FAILED, OPEN = "holds with a condition", "not reproduced", "too scattered to judge"
#: Scatters the problems evenly about their mean, by a tenth.
SCATTER = pd.Series(1.1 ** np.resize([1.0, -1.0], len(FIGURES)), FIGURES.index)
LEVEL = {"grk": 1.4, "rgrk": 1.01 * SCATTER}
SLOWER_IF_TALL = pd.Series(np.where(FIGURES["table"] <= 4, 0.8, 3.0), FIGURES.index)
BARELY_IF_TALL = SLOWER_IF_TALL.replace(0.8, 0.97)


@pytest.mark.parametrize(
    ("changes", "expected", "words"),
    [
        ({}, ["holds", "holds"], "the faster in all four implementations"),
        ({"lean": LEVEL, "compiled": LEVEL}, ["holds", MET], "level in the “lean” and “compiled”"),
        ({"compiled": 0.8}, [MET, MET], "the slower in the “compiled” code"),
        ({"lean": SLOWER_IF_TALL}, [MET, MET], "kind of matrix decides"),
        ({"lean": BARELY_IF_TALL}, ["holds", "holds"], "0.97 (0.97–0.97), on the tall"),
        ({"kept": 0.5, "stored": 0.5}, ["holds", "holds"], "all four"),  # these are only stages
        (dict.fromkeys(implementations.VARIANTS, 0.9), [FAILED, FAILED], "level in all four"),
        ({"typed": 0.5, "noisy": ["typed"]}, [OPEN, OPEN], "cannot tell"),
        ({"lean": 0.9, "typed": 0.5, "noisy": ["typed"]}, [MET, MET], "cannot tell"),
        ({"problems": ["1000x50"]}, [OPEN, OPEN], "cannot tell"),
        ({"problems": FIGURES.index[:2], "lean": 1.8 * SCATTER**2}, [OPEN, OPEN], "cannot tell"),
    ],
)
def test_each_rival_gets_its_own_verdict(changes, expected, words):
    found = times.named(timings(**changes))
    assert [found["time_grk_verdict"], found["time_rgrk_verdict"]] == expected
    assert words in found.fill("{time_against_rgrk} {least_over_rgrk}")
    assert found["noisy_code"] == ("the “slow norms” code" if "noisy" in changes else None)


def test_a_cheaper_step_is_not_less_time():
    runs = timings(**dict.fromkeys(implementations.VARIANTS, 0.9))
    runs.loc[runs["method"] != "gk", "iterations"] = 50
    found = times.named(runs)
    assert (found["time_grk_verdict"], found["step_grk_verdict"]) == (FAILED, "holds")


@pytest.mark.parametrize(
    ("changes", "name", "words"),
    [
        ({"lean": {"grk": 0.5, "rgrk": 1}, "typed": 6}, "time_over_grk", "0.50 to 6.0"),
        ({"stored": 9, "kept": 9}, "time_over_grk", "1.20"),
        ({"typed": 3}, "reaching_the_paper", "none of our implementations"),
        ({"typed": 5, "literal": 4}, "reaching_the_paper", "the “literal” and “slow norms” code"),
    ],
)
def test_the_findings_follow_the_times(changes, name, words):
    found = times.named(timings(**changes))
    assert (found[name], found["size_verdict"]) == (words, "estimate")


@pytest.mark.parametrize("setting", [{"theta": 0.5}, {"tolerance": 1e-3}, {"converged": False}])
def test_other_settings_than_the_papers_and_capped_runs_give_no_verdict(setting):
    found = times.named(timings().assign(**setting))
    assert {found[name] for name in found if name.endswith("_verdict")} == {"not run"}
