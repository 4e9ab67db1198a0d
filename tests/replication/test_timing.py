"""The implementations that are timed, and what is concluded from their times."""

from itertools import islice

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import sparse, stats

from kaczmarz.replication import verdicts
from kaczmarz.replication.timing import figures, findings, implementations
from kaczmarz.solver import reference
from kaczmarz.solver.linalg import row_norms_sq
from kaczmarz.study.measuring import cases, published
from kaczmarz.study.rendering import page

FIGURES = published.figures()
PAPER = {"grk": FIGURES["cpu_speedup_1"], "rgrk": FIGURES["cpu_speedup_2"]}
IN_NUMPY = [variant for variant in implementations.VARIANTS if variant != "compiled"]


def system(name):
    if name != "complex":
        return cases.case(name).draw(1)[:2]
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
        ({"lean": BARELY_IF_TALL}, ["holds", "holds"], "as low as 0.97 (0.97–0.97), on the tall"),
        ({"kept": 0.5, "stored": 0.5}, ["holds", "holds"], "all four"),  # these are only stages
        (dict.fromkeys(implementations.VARIANTS, 0.9), [FAILED, FAILED], "level in all four"),
        ({"typed": 0.5, "noisy": ["typed"]}, [OPEN, OPEN], "cannot tell"),
        ({"lean": 0.9, "typed": 0.5, "noisy": ["typed"]}, [MET, MET], "cannot tell"),
        ({"problems": ["1000x50"]}, [OPEN, OPEN], "cannot tell"),
        ({"problems": FIGURES.index[:2], "lean": 1.8 * SCATTER**2}, [OPEN, OPEN], "cannot tell"),
    ],
)
def test_each_rival_gets_its_own_verdict(timings, changes, expected, words):
    over_grk, over_rgrk, *_ = findings.claims(verdicts.speedups(timings(**changes)))
    assert [over_grk.verdict, over_rgrk.verdict] == expected
    assert words in over_rgrk.evidence
    assert "nan" not in over_rgrk.evidence


def test_a_cheaper_step_is_not_less_time(timings):
    runs = timings(**dict.fromkeys(implementations.VARIANTS, 0.9))
    runs.loc[runs["method"] != "gk", "iterations"] = 50
    found = [claim.verdict for claim in findings.claims(verdicts.speedups(runs))]
    assert found[:4] == [FAILED, FAILED, "holds", "holds"]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"lean": LEVEL}, "GRK, GK is on average the faster in all four implementations. Against"),
        ({"lean": {"grk": 0.5, "rgrk": 1}, "typed": 6}, "0.50 to 6.0 over GRK and 1.00 to 6.0"),
        ({"stored": 9, "kept": 9}, "1.20 to 1.20 over GRK"),
        ({"typed": 3}, "None of our code reaches both."),
        ({"typed": 5}, "only our slowest code reaches these figures."),
        ({"typed": 5, "literal": 4}, "reach these figures in the “literal” and “slow norms” code"),
    ],
)
def test_the_headline_follows_the_times(timings, changes, words):
    assert words in findings.headline(verdicts.speedups(timings(**changes)))


def test_the_size_gets_an_estimate_and_no_verdict(timings):
    literal = {"grk": 0.75 * PAPER["grk"] * SCATTER, "rgrk": 2 * PAPER["rgrk"]}
    speedups = verdicts.speedups(timings(literal=literal))
    logs = np.log(0.75 * SCATTER)
    low, high = np.exp(stats.ttest_1samp(logs, 0).confidence_interval())
    assert findings.size_table(speedups).loc["literal"].tolist() == [
        f"0.75 ({low:.2f}–{high:.2f})",
        "2.0 (2.0–2.0)",
    ]
    assert [*findings.claims(speedups)][-1].verdict == "estimate"


@pytest.mark.parametrize("setting", [{"theta": 0.5}, {"tolerance": 1e-3}, {"converged": False}])
def test_other_settings_than_the_papers_and_capped_runs_give_no_verdict(timings, setting):
    speedups = verdicts.speedups(timings().assign(**setting))
    assert {claim.verdict for claim in findings.claims(speedups)} == {"not run"}
    assert "not tested here" in findings.verdict_in_words(speedups, "grk")


def test_a_page_warns_of_scattered_times(timings, monkeypatch):
    shown = []
    monkeypatch.setattr(page, "notice", shown.append)
    findings.report_scatter(verdicts.speedups(timings()))
    assert not shown
    findings.report_scatter(verdicts.speedups(timings(["compiled"])))
    assert "too scattered to judge (compiled)" in shown[0]


def test_the_bars_are_the_factors_of_the_lead(timings):
    plt.switch_backend("agg")
    runs = timings(problems=["1000x50"], lean=1.5, kept=1.2, printed=1.8, library=2.7, literal=5.4)
    runs.loc[runs["method"] == "grk", "iterations"] = 125
    figures.plot_factors(verdicts.speedups(runs))
    over_grk = [text.get_text() for text in plt.gcf().axes[0].texts[:8]]
    assert over_grk == ["1.25", "1.20", "0.80", "1.50", "1.50", "2.00", "5.40", "7.24"]
    plt.close("all")
