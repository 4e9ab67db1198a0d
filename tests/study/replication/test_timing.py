"""The ladder, the fit of the published times, and the rule for the speed-up."""

from itertools import islice

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import sparse, stats

from kaczmarz import reference
from kaczmarz.linalg import row_norms_sq
from kaczmarz.study.chapters import published_times
from kaczmarz.study.chapters.retired import timing
from kaczmarz.study.measuring import cases, published
from kaczmarz.study.measuring.averages import geometric_mean
from kaczmarz.study.rendering import page
from kaczmarz.study.replication import verdicts
from kaczmarz.study.replication.timing import figures, findings, implementations
from kaczmarz.study.storage import archive

FIGURES = published.figures()
PAPER = np.sqrt(FIGURES["cpu_speedup_1"] * FIGURES["cpu_speedup_2"])
MEAN = geometric_mean(PAPER)
#: The problems on which the mean is a close guess.
TYPICAL = PAPER.index[np.log(PAPER / MEAN).abs() < 0.35]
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
    for variant in IN_NUMPY[:4]:
        x = np.zeros_like(expected)
        walk = implementations.steps(variant, method, theta, A, b, x, np.random.default_rng(2))
        assert list(islice(walk, 25)) == rows
        assert x == pytest.approx(expected)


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


def test_the_published_steps():
    steps = published_times.published_steps()
    by_hand = 1e6 * ((0.1563 / 95.2 + 0.1412 / 91) / 2 - 0.0766 / 91)
    assert steps.at["50x5000", "extra"] == pytest.approx(by_hand)
    assert steps.loc[["50x5000", "Stranke94"], "entries"].tolist() == pytest.approx([2.5, 90e-5])
    assert set(steps.index[steps["late"]]) == {p for p in steps.index if "4000" in p or "5000" in p}


def test_the_fit_finds_known_terms_and_its_errors_are_their_spread():
    steps, rng = published_times.published_steps().query("table <= 8"), np.random.default_rng(0)
    exact = (200 + 50 * steps["rows"] + 80 * steps["entries"]) * 2.0 ** steps["late"]
    assert published_times.fit(steps.assign(t=exact), "t")["value"].tolist() == pytest.approx(
        [200, 50, 80, 2]
    )
    fits = [
        published_times.fit(steps.assign(t=exact * rng.lognormal(0, 0.15, 40)), "t")
        for _ in range(40)
    ]
    found = pd.concat(fits).groupby(level=0)
    assert (found["value"].std() / found["error"].mean()).between(0.7, 1.4).all()
    assert found["misfit"].mean().iloc[0] == pytest.approx(0.15, rel=0.15)


def test_a_fixed_cost_is_not_taken_for_a_pass():
    steps = published_times.published_steps().query("table <= 8")
    shares = published_times.shares(
        steps.assign(extra=300 * 2.0 ** steps["late"] + steps["table"] % 2)
    )
    assert shares.tolist() == pytest.approx([1, 0, 0], abs=0.01)


def timings(noisy=(), problems=FIGURES.index, without=(), **leads):
    """Pretend that both rivals took `leads[variant]` times as long as GK, or else 1.2 times."""
    variants = [variant for variant in implementations.VARIANTS if variant not in without]
    levels = {"problem": problems, "variant": variants, "method": published.METHODS, "run": [0, 1]}
    runs = pd.MultiIndex.from_product(levels.values(), names=list(levels)).to_frame(index=False)
    table = pd.DataFrame(dict.fromkeys(variants, 1.2) | leads, pd.Index(problems)).stack()
    lead = table[list(zip(runs["problem"], runs["variant"], strict=True))].to_numpy()
    seconds = lead * (1 + runs["run"] * runs["variant"].isin(noisy))
    return runs.assign(
        table=runs["problem"].map(FIGURES["table"]).fillna(0),
        seconds=seconds.where(runs["method"] != "gk", 1.0),
        experiment="timing",
        iterations=100,
    )


def off_on(count):
    """The published speed-ups, with so many of them too large by 1.6."""
    return PAPER * np.where(np.arange(len(PAPER)) < count, 1.6, 1)


MET, FAILED = "holds with a condition", "not reproduced"


@pytest.mark.parametrize(
    ("changes", "verdict"),
    [
        ({"literal": PAPER}, MET),
        ({"typed": PAPER / 1.45}, MET),
        ({"literal": off_on(13)}, MET),  # 39 of 52 are three quarters
        ({"literal": off_on(14)}, FAILED),
        ({"literal": PAPER * 1.55}, FAILED),  # correlated, but not close
        ({"literal": MEAN, "problems": TYPICAL}, FAILED),  # close, but a guess
        ({"literal": MEAN * (MEAN / PAPER) ** 0.01, "problems": TYPICAL}, FAILED),  # the wrong way
        ({"recomputed": PAPER / 2, "typed": PAPER * 2}, FAILED),  # the paper lies between two
        ({"literal": PAPER, "noisy": ["typed"]}, MET),
        ({"literal": PAPER, "noisy": ["literal"]}, "too scattered to judge"),
        ({"literal": PAPER, "problems": FIGURES.index[:20]}, MET),
        ({"literal": PAPER, "problems": FIGURES.index[:19]}, "not run"),
        ({"without": ["printed", "library", "literal"]}, "not run"),  # the results of 0.2.0
        ({"problems": ["30x5"]}, "not run"),
    ],
)
def test_the_verdict_on_the_size(changes, verdict):
    speedups = verdicts.speedups(timings(**changes))
    claim = [*findings.claims(speedups)][-1]
    assert claim.verdict == verdict
    assert "nan" not in claim.evidence
    if verdict == MET:
        assert f'coded as in "{implementations.VARIANTS[next(iter(changes))]}".' in claim.evidence


@pytest.mark.parametrize("setting", [{"theta": 0.5}, {"tolerance": 1e-3}])
def test_other_settings_than_the_papers_give_no_verdict(setting):
    runs = timings(literal=PAPER).assign(**setting)
    assert findings.size_verdict(verdicts.speedups(runs)) == "not run"


def test_problems_and_not_rivals_count_as_independent():
    logs = np.log(PAPER[TYPICAL])
    noise = np.random.default_rng(0).standard_normal(len(logs))
    noise -= np.polyval(np.polyfit(logs, noise, 1), logs)
    ours = 0.25 * stats.zscore(logs) + np.sqrt(1 - 0.25**2) * stats.zscore(noise)
    runs = timings(problems=TYPICAL, literal=MEAN * np.exp(0.01 * ours))
    score = findings.scores(verdicts.speedups(runs)).loc["literal"]
    assert score.r == pytest.approx(0.25)
    assert score.p == pytest.approx(stats.pearsonr(ours, logs, alternative="greater").pvalue)
    assert stats.pearsonr([*ours] * 2, [*logs] * 2, alternative="greater").pvalue < 0.05 < score.p
    assert score.close == len(TYPICAL)
    assert not score.accounts


@pytest.mark.parametrize(
    ("changes", "verdict"),
    [
        ({}, "holds"),
        ({"compiled": 0.9}, MET),
        (dict.fromkeys(implementations.VARIANTS, 0.9), FAILED),
        ({"noisy": implementations.VARIANTS}, "too scattered to judge"),
    ],
)
def test_the_verdict_on_which_is_faster(changes, verdict):
    cheaper, sooner, _ = findings.claims(verdicts.speedups(timings(**changes)))
    assert cheaper.verdict == sooner.verdict == verdict


def test_a_page_warns_of_scattered_times(monkeypatch):
    shown = []
    monkeypatch.setattr(page, "notice", shown.append)
    findings.report_scatter(verdicts.speedups(timings()))
    assert not shown
    findings.report_scatter(verdicts.speedups(timings(["compiled"])))
    assert "too scattered to judge (compiled)" in shown[0]


def test_the_bars_are_the_factors_of_the_lead():
    plt.switch_backend("agg")
    runs = timings(problems=["1000x50"], kept=1.5, printed=1.8, library=2.7, literal=5.4)
    runs.loc[runs["method"] == "grk", "iterations"] = 125
    figures.plot_factors(verdicts.speedups(runs))
    over_grk = [text.get_text() for text in plt.gcf().axes[0].texts[:7]]
    assert over_grk == ["1.25", "1.20", "1.20", "1.50", "2.00", "5.40", "7.24"]
    plt.close("all")


@pytest.mark.parametrize("lacking", [[], ["printed", "library", "literal"]])
def test_what_the_timing_notebook_of_0_2_0_calls(lacking):
    plt.switch_backend("agg")
    runs = archive.load("runs-timing").query("variant not in @lacking")
    speedups = verdicts.speedups(runs)
    figures.plot_against_paper(speedups)
    assert len(plt.gcf().axes) == runs["variant"].nunique()
    assert timing.speedup_table(speedups).at[("over GRK", "tall"), "published"].endswith("7.3)")
    assert "with norms kept" in timing.likeness(speedups)
    plt.close("all")


def test_the_notebook_of_0_2_0_tells_a_pass_from_a_fixed_overhead():
    runs = timings(problems=published.problems(5), typed=3.0, kept=1.0)
    n = runs["problem"].str.removeprefix("50x").astype(int)
    runs["seconds"] = runs["seconds"] * n + 9000 * (runs["method"] != "gk")
    table = timing.extra_passes(timing.step_times(runs))
    passes = table.rename(columns=str)["50"]
    assert (passes["typed"], passes["kept"]) == pytest.approx((2, 0))
    by_hand = (0.1412 / 91 - 0.0766 / 91) / (0.0581 / 127 - 0.0172 / 126)
    assert timing.published_growth().at[50, "rgrk"] == pytest.approx(by_hand)
