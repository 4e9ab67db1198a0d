"""What the article says, against a calculation of our own from the reference.

Nothing here calls the package's statistics, so that a swapped column or an inverted ratio shows.
"""

import re
import shutil
import subprocess
from collections import defaultdict
from functools import cache
from statistics import fmean, median, stdev

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from kaczmarz.build import article, chapters
from kaczmarz.build.output import Output
from kaczmarz.locations import BOOK
from kaczmarz.problems.constructions import CONSTRUCTIONS
from kaczmarz.replication import findings, verdicts
from kaczmarz.study.measuring import published
from kaczmarz.study.storage import archive, records

PAPER = pd.read_csv(published.FILE, index_col="problem")
METHODS, RIVALS = ("grk", "rgrk", "gk"), {"grk": 1, "rgrk": 2}
SHOWN = {"lean": "lean", "compiled": "compiled", "literal": "literal", "typed": "slow norms"}
TABLES = {"tall": range(1, 5), "wide": range(5, 9), "sparse": (9, 10), "all": range(1, 11)}
TABLES["Gaussian"] = range(1, 9)
KINDS = ("tall", "wide", "sparse")


# ---- Our own calculation.


@cache
def table_runs():
    return pd.concat(archive.load(f"runs-{kind}") for kind in ("tall", "wide", "sparse"))


@cache
def figures():
    """Return what each instance would print, by problem and method, and then by instance."""
    single, averaged = defaultdict(dict), defaultdict(dict)
    for run in table_runs().query("experiment == 'draws'").itertuples():
        single[run.problem, run.method][run.run] = run.iterations
        if not np.isnan(run.mean_iterations):
            averaged[run.problem, run.method][run.run] = run.mean_iterations
    return dict(single | averaged)


@cache
def seconds():
    """Return the times of the runs, by problem, implementation and method."""
    found = defaultdict(list)
    for run in archive.load("runs-timing").sort_values("run").itertuples():
        found[run.problem, run.variant, run.method].append(run.seconds)
    return dict(found)


def problems(kind="all"):
    return [p for p in PAPER.index if PAPER.table[p] in TABLES[kind] and (p, "gk") in figures()]


def band(problem, method):
    ours = list(figures()[problem, method].values())
    return fmean(ours), stdev(ours)


def z(problem, method, count=None):
    mean, deviation = band(problem, method)
    return ((count or PAPER[f"it_{method}"][problem]) - mean) / deviation


def ratio_mean(problem, rival):
    """Return the mean of the ratio's logarithm, by a line through GK's count."""
    gk, theirs = figures()[problem, "gk"], figures()[problem, rival]
    x = np.log([gk[k] for k in theirs])
    line = np.polynomial.Polynomial.fit(x, np.log(list(theirs.values())) - x, 1)
    return line(np.log(list(gk.values()))).mean()


def with_interval(values):
    return fmean(values), *stats.ttest_1samp(values, 0).confidence_interval()


def gaps(method, kind="Gaussian"):
    """Return the per cent by which each published count exceeds our mean."""
    return [100 * (PAPER[f"it_{method}"][p] / band(p, method)[0] - 1) for p in problems(kind)]


def speedups(rival, variant, kind="all"):
    if variant == "paper":
        return [PAPER[f"cpu_speedup_{RIVALS[rival]}"][p] for p in problems(kind)]
    pairs = ((seconds()[p, variant, rival], seconds()[p, variant, "gk"]) for p in problems(kind))
    return [median(np.divide(theirs, gk)) for theirs, gk in pairs]


def lead(rival, variant, kind="all"):
    return np.exp(with_interval(np.log(speedups(rival, variant, kind))))


def least_lead():
    return min((lead("grk", v, kind) for v in SHOWN for kind in KINDS), key=lambda found: found[0])


@cache
def scaled_runs():
    return {
        (run.problem, run.variant, run.method, run.decades, run.run): run
        for run in archive.load("scaled-rows").itertuples()
    }


def growths(method, decades, kind="all", variant="scaled"):
    """Return each problem's median growth."""

    def one(problem, k):
        run = scaled_runs()[problem, variant, method, decades, k]
        assert run.converged
        return run.iterations / scaled_runs()[problem, "scaled", method, 0, k].iterations

    return [median(one(problem, k) for k in range(3)) for problem in problems(kind)]


def ends(values):
    return min(values), max(values)


def rough_ends(values):
    """The growths come from three instances, and are printed with two digits."""
    return [float(f"{end:.2g}") for end in ends(values)]


# ---- The article as it is printed.


def typeset(folder, results, height="auto"):
    """Return the article's text, with the columns of its tables kept in place.

    By default the body is set on one long page, so that no figure floats into a sentence.
    """
    if not shutil.which("pdftotext"):
        pytest.skip("needs pdftotext")
    (folder / "results").mkdir()
    for name, frame in results.items():
        (folder / "results" / f"{name}.csv").write_text(records.plain_csv(frame), "utf-8")
    target = folder / "article.pdf"
    source = (BOOK / "article.typ").read_text("utf-8")
    page = f'paper: "a4", height: {height},'
    (folder / "article.typ").write_text(source.replace('paper: "a4",', page), "utf-8")
    shutil.copy(BOOK / "references.bib", folder)
    assert article.typeset(folder, chapters.plan(BOOK, "paper"), Output(folder), "", target) == ""
    text = subprocess.check_output(["pdftotext", "-layout", target, "-"], encoding="utf-8")
    return text.replace("−", "-").replace("𝑝", "p").replace("𝑧", "z")


def reference():
    return {name: archive.load(name) for name in findings.RESULTS}


def prose(text):
    """Return the running text, without footers, and with split words joined."""
    text = re.sub(r"(?m)^greedy-kaczmarz \d.*$", "", text)
    return " ".join(re.sub(r"(?<=[a-z])[-\xad]\n\s*(?=[a-z])", "", text).split())


def lines_of(text, table):
    """Return the lines that follow the caption of a table."""
    return text[text.index(f"Table {table}:") :].splitlines()[1:]


def line_of(text, table, problem):
    """Return what stands to the right of a problem's name, with the name blanked out."""
    name = re.sub(r"(?<=\d)x(?=\d)", "×", problem)
    found = (re.search(rf"(?<!\S){re.escape(name)} ", line) for line in lines_of(text, table))
    match = next(filter(None, found))
    return " " * match.end() + match.string[match.end() :]


def assert_prints(line, expected):
    """Each number in the line is the expected one, rounded to the digits that it shows."""
    printed = re.findall(r"[-+]?\d[\d,]*(?:\.\d+)?", line.replace(", ", " "))
    assert len(printed) == len(expected), line
    for word, value in zip(printed, expected, strict=True):
        half = 0.5001 * 10.0 ** -len(word.partition(".")[2])
        assert float(word.replace(",", "")) == pytest.approx(value, abs=half), line


def assert_says(text, sentence, *expected):
    """The text has the sentence, in which each {} stands for one of the expected numbers."""
    pattern = r"([-+]?\d[\d,]*(?:\.\d+)?)".join(map(re.escape, sentence.split("{}")))
    found = re.search(pattern.replace(r"\-", "-?"), prose(text))  # a line may break at a hyphen
    assert found, sentence
    assert_prints(" ".join(found.groups()), expected)


@pytest.fixture(scope="module")
def text(tmp_path_factory):
    return typeset(tmp_path_factory.mktemp("article"), reference())


def test_the_reference_supports_every_statement(text):
    assert "draft" not in text


def test_the_article_is_short(tmp_path):
    text = typeset(tmp_path, reference(), height="297mm")
    abstract = prose(text).partition("Abstract.")[2].partition("1 Introduction")[0]
    assert 100 < len(abstract.split()) <= 220
    assert text.partition("Appendix: every problem")[0].count("\f") <= 6


def test_so_do_the_problems_that_need_no_download(tmp_path):
    results = reference()
    downloaded = set(published.problems(9, 10)) - set(CONSTRUCTIONS)
    for name, frame in results.items():
        if "problem" in frame:
            results[name] = frame[~frame["problem"].isin(downloaded)]
    assert "draft" not in typeset(tmp_path, results)


def test_the_table_of_counts(text):
    for problem in problems():
        expected = []
        for method in METHODS:
            expected += [PAPER[f"it_{method}"][problem], *band(problem, method), z(problem, method)]
        assert_prints(line_of(text, "A1", problem), expected)
    assert re.search(r"GRK +RGRK +GK\n.*paper +ours", "\n".join(lines_of(text, "A1")))


def test_the_table_of_speed_ups(text):
    lines = iter(lines_of(text, 1))
    assert any(re.search("tall +wide +sparse +all problems", line) for line in lines)
    for rival in RIVALS:
        for variant, name in (SHOWN | {"paper": "the paper"}).items():
            line = next(line for line in lines if line.strip())
            assert line.split()[0] == (rival.upper() if variant == "lean" else name.split()[0])
            cells = [lead(rival, variant, kind) for kind in ("tall", "wide", "sparse", "all")]
            assert_prints(line.partition(name)[2], np.ravel(cells))


def test_the_sentences_on_the_counts(text):
    cells = [(problem, method) for problem in problems() for method in METHODS]
    sizes = [abs(z(*cell)) for cell in cells]
    assert max(sizes) <= 3
    assert_says(text, "we could test {}, and all lie within three", len(sizes))
    draws = np.array([len(figures()[cell]) for cell in cells])
    outside = 2 * stats.t.sf(3 / np.sqrt(1 + 1 / draws), draws - 1).sum()
    assert_says(text, "is {}, and by chance alone we would expect {}", max(sizes), outside)
    assert_says(text, "each of {} instances", len(figures()["1000x50", "gk"]))
    repeated = (len(figures()[problem, "grk"]) for problem in ("1000x50", "50x1000"))
    assert_says(text, "on {} instances of each tall problem and on {} of", *repeated)
    grk, rgrk = ([np.exp(ratio_mean(p, rival)) for p in problems()] for rival in RIVALS)
    sentence = "GRK takes {} to {} times as many as GK, and RGRK {} to {} times"
    assert_says(text, sentence, *ends(grk), *ends(rgrk))


def test_the_sentences_on_the_bands(text):
    def half_widths(names):
        return [300 * band(p, m)[1] / band(p, m)[0] for p in names for m in METHODS]

    widths = half_widths(problems("Gaussian"))
    assert_says(text, "half-width is {} to {}% of the mean", *ends(widths))
    weak = [problem for problem in problems() if max(half_widths([problem])) > 50]
    assert f"On {', '.join(weak[:-1])} and {weak[-1]} a half" in prose(text)
    mistaken = sum(abs(z(p, "rgrk", PAPER["it_gk"][p])) <= 3 for p in problems())
    assert_says(text, "on {} of {} problems GK’s published", mistaken, len(problems()))


def test_the_sentences_on_the_gap(text):
    mean, low, high = with_interval(gaps("gk"))
    assert_says(text, "below ours (95% interval: {}% to {}%)", -high, -low)
    assert_says(text, "GK average {}% below ours", -mean)
    assert_says(
        text, "average {}% below ours, with a 95% interval of {}% to {}%", -mean, -high, -low
    )
    chance = stats.ttest_1samp([z(p, "gk") for p in problems("Gaussian")], 0).pvalue
    assert_says(
        text, "is {}, or {} with Bonferroni’s correction for our {}", chance, 13 * chance, 13
    )


def test_the_sentences_on_time(text):
    efficient = (lead("rgrk", variant)[0] for variant in ("lean", "compiled"))
    assert_says(text, "with speed-ups of {} and {}.", *efficient)
    assert_says(text, "There the speed-up is {} ({}–{})", *lead("rgrk", "printed"))
    paper = [lead(rival, "paper")[0] for rival in RIVALS]
    assert_says(text, "speed-ups are {} over GRK and {} over RGRK", *paper)
    assert_says(text, "as low as {} ({}–{}), on", *least_lead())


def test_the_sentences_on_the_bounds(text):
    survey = archive.load("theorem")
    slack = survey.loc[survey["problem"].isin(problems()), "slack"]
    assert_says(text, "step removes {} to {} times", *ends(slack))
    gaussian = survey[survey["problem"].isin(problems("Gaussian"))]
    behind = 100 * gaussian["behind_rgrk"] / (gaussian["steps"] - 1)
    assert_says(text, "the worse at {} to {}% of the", *ends(behind))


def test_the_example_takes_the_steps_of_its_closed_form(text):
    def steps(p):
        first = (p - 1) ** 2 / (p**2 + 1) / 2  # RES after the first step
        return 1 + np.ceil(np.log(1e-6 / first) / (2 * np.log((p**2 - 1) / (p**2 + 1))))

    assert_says(text, "10, 30 and 100, GK needs {}, {} and {} steps", *map(steps, (10, 30, 100)))


def test_the_sentences_on_scaling(text):
    assert_says(text, "multiplies GK’s steps by {} to {}, depending", *rough_ends(growths("gk", 6)))
    sentence = (
        "is {} to {} on the tall matrices, {} to {} on the wide ones and {} to {} on the sparse"
    )
    assert_says(
        text, sentence, *(end for kind in KINDS for end in rough_ends(growths("gk", 6, kind)))
    )
    checks = archive.load("theorem-scaled").query("decades == 0")
    unevenness = checks.groupby(checks["kind"] == "sparse")["unevenness"].max()
    assert_says(text, "of at most {}, and the sparse ones of at most {}.", *unevenness)
    runs = scaled_runs().values()
    assert_says(text, "the longest took {} steps", max(run.iterations for run in runs))
    long = {run.problem for run in runs if run.decades == 6 and run.iterations > 200_000}
    assert_says(text, "On {} of the {} problems a run", len(long), len(problems()))
    grk = [growth for spread in range(1, 7) for growth in growths("grk", spread)]
    assert_says(text, "growth is {} to {} for GRK", *ends(grk))
    assert_says(text, "a growth of {} to {}.", *ends(growths("gk", 6, variant="normalized")))


def test_the_sentences_on_the_stopping_test(text):
    def medians(runs, column, over=None):
        each = runs.query("kind == 'wide' and decades == 6")
        each = each.pivot(index=["problem", "run"], columns="method", values=column)
        return rough_ends((each["gk"] / (each[over] if over else 1)).groupby("problem").median())

    runs, stops = (
        archive.load("scaled-rows").query("variant == 'scaled'"),
        archive.load("scaled-stops"),
    )
    assert_says(
        text, "takes {} to {} times the steps of RGRK", *medians(runs, "iterations", "rgrk")
    )
    assert_says(text, "but only {} to {} times", *medians(stops, "iterations", "rgrk"))
    assert_says(text, "squared, is then {} to {},", *medians(stops, "error"))


# ---- Other results.


def test_a_missing_cell_stays_empty_and_its_reason_is_given(text, tmp_path):
    results = reference()
    results["runs-tall"]["theta"] = 0.5
    results["scaled-rows"]["converged"] = False
    other = typeset(tmp_path, results)

    def columns(problem):
        """Return the column in which each number of a line ends."""
        return [found.end() for found in re.finditer(r"\S+", line_of(other, "A1", problem))]

    whole = columns("50x1000")
    places = [int(np.abs(np.subtract(whole, end)).argmin()) for end in columns("1000x50")]
    assert places == [0, 1, 2, 3, 4, 8, 9, 10, 11]
    assert (
        line_of(other, "A1", "1000x50").split()[-4:] == line_of(text, "A1", "1000x50").split()[-4:]
    )
    assert "20 counts are left out, because they were run with other settings" in prose(other)
    assert "lacked relat6 and D_11, so" in prose(other)
    assert "• We followed the paper’s settings throughout." in prose(other)
    box, _, body = prose(other).partition("Abstract.")
    assert "the longest took … steps" in box  # a sentence that lacks a value moves to the box
    assert "the longest took" not in body
    assert "…" not in body


def contrary():
    """Return results that come out the other way in all that the article says of them."""
    results = reference()
    for name in ("runs-tall", "runs-wide", "runs-sparse"):
        runs = results[name]
        factor = runs["method"].map({"grk": 2, "rgrk": 1.5, "gk": 0.9})
        runs[["iterations", "mean_iterations"]] = runs[["iterations", "mean_iterations"]].mul(
            factor.where(runs["experiment"] == "draws", 1), axis=0
        )
    tall = results["runs-tall"]
    grk = tall["method"] == "grk"  # these lose their factor of 2, and gain the step that is tried
    tall.loc[grk, "mean_iterations"] = tall["mean_iterations"] / 2 + 1
    shared = tall["experiment"] == "one seed"
    tall.loc[shared, "iterations"] *= 1 + 9 * (tall["run"] % 2)
    results["runs-wide"]["mean_iterations"] *= 2
    results["runs-sparse"]["theta"] = 0.5
    timing = results["runs-timing"]
    timing["seconds"] = np.where(timing["method"] == "gk", 3.0, 1.0)
    results["theorem"] = results["theorem"].assign(slack=1, **{"k steps": 1})
    scaled = results["scaled-rows"].assign(converged=True)
    results["scaled-rows"] = scaled.assign(iterations=100 + 100 * (scaled["variant"] != "scaled"))
    results["theorem-scaled"]["least_slack"] = 0.9
    results["zigzag"]["misfit"] = 1
    results["scaled-stops"]["error"] = 0.1
    results["matrices"]["density"] = 0
    return results


def test_every_checked_statement_can_fail(tmp_path, monkeypatch, capsys):
    figures = published.figures().copy()
    figures.loc["1000x50", "it_gk"] = 77.5
    monkeypatch.setattr(published, "figures", lambda: figures)
    box = prose(typeset(tmp_path, contrary())).partition("Abstract.")[0]
    assert "with speed-ups of 0.33 and 0.33" in box
    statements = (BOOK / "article.typ").read_text("utf-8").count("#checked(")
    assert box.count("•") == capsys.readouterr().out.count("Not supported") == statements


def test_a_drift_in_the_ratios_of_the_control_is_seen_although_its_counts_have_none():
    results = reference()
    tall = results["runs-tall"]
    factor = tall["method"].map({"grk": 1, "rgrk": 1.015, "gk": 0.98})
    tall["iterations"] *= factor.where(tall["experiment"] == "protocol", 1)
    summary = verdicts.summarize(findings.table_runs(results))
    of_counts = verdicts.gaps(verdicts.in_place_of_paper(summary, summary["it"]))
    assert not of_counts["significant"].any()
    assert findings.named(results)["control_has_no_drift"] is False


@pytest.mark.parametrize("factor", [0.93, 1.07])
def test_no_statement_hangs_on_the_few_per_cent_by_which_processors_differ(factor):
    results = reference()
    timing = results["runs-timing"]
    timing.loc[timing["method"] == "gk", "seconds"] *= factor
    values = findings.times.named(timing)
    assert [name for name, value in values.items() if value is False] == []
