"""What the article and the README say, against a calculation of our own from the reference.

Nothing here calls the package's statistics, so that a swapped column or an inverted ratio shows.
"""

import re
import shutil
import subprocess
from collections import defaultdict
from functools import cache
from itertools import product
from statistics import fmean, geometric_mean, median, stdev

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from kaczmarz.build import article, chapters
from kaczmarz.build.output import Output
from kaczmarz.locations import BOOK, PACKAGE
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
README = " ".join((PACKAGE.parent / "README.md").read_text("utf-8").split())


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


def ratio_band(problem, rival):
    """Return the mean and the deviation of the ratio's logarithm, by a line through GK's count."""
    gk, theirs = figures()[problem, "gk"], figures()[problem, rival]
    x = np.log([gk[k] for k in theirs])
    y = np.log(list(theirs.values())) - x
    line = np.polynomial.Polynomial.fit(x, y, 1)
    everywhere = line(np.log(list(gk.values())))
    return everywhere.mean(), np.sqrt(everywhere.var(ddof=1) + (y - line(x)).var(ddof=1))


def with_interval(values):
    return fmean(values), *stats.ttest_1samp(values, 0).confidence_interval()


def gaps(method, kind="Gaussian", more=0):
    """Return the per cent by which each published count exceeds our mean."""
    return [
        100 * ((PAPER[f"it_{method}"][p] + more) / band(p, method)[0] - 1) for p in problems(kind)
    ]


def speedups(rival, variant, kind="all"):
    if variant == "paper":
        return [PAPER[f"cpu_speedup_{RIVALS[rival]}"][p] for p in problems(kind)]
    pairs = ((seconds()[p, variant, rival], seconds()[p, variant, "gk"]) for p in problems(kind))
    return [median(np.divide(theirs, gk)) for theirs, gk in pairs]


def lead(rival, variant, kind="all"):
    return np.exp(with_interval(np.log(speedups(rival, variant, kind))))


def lead_range(rival):
    means = [lead(rival, variant)[0] for variant in SHOWN]
    return min(means), max(means)


def least_lead():
    return min((lead("grk", v, kind) for v in SHOWN for kind in KINDS), key=lambda found: found[0])


def ratio_z(problem, rival, ratio=None):
    mean, deviation = ratio_band(problem, rival)
    return (np.log(ratio or PAPER[f"it_speedup_{RIVALS[rival]}"][problem]) - mean) / deviation


def with_error(values):
    return fmean(values), stats.sem(values)


@cache
def scaled_runs():
    return {
        (run.problem, run.variant, run.method, run.decades, run.run): run
        for run in archive.load("scaled-rows").itertuples()
    }


def growths(method, decades, kind="all", variant="scaled", unfinished=None):
    """Return each problem's median growth. A capped run counts as `unfinished`, or as the cap."""

    def one(problem, k):
        run = scaled_runs()[problem, variant, method, decades, k]
        steps = run.iterations if run.converged else unfinished or 200_000
        return steps / scaled_runs()[problem, "scaled", method, 0, k].iterations

    return [median(one(problem, k) for k in range(3)) for problem in problems(kind)]


def growth_in_words(decades):
    """Return GK's median growth on each kind, with a bound rounded down."""
    words = []
    for kind in KINDS:
        low, top = (median(growths("gk", decades, kind, unfinished=u)) for u in (None, np.inf))
        words.append(f"at least {int(low)}" if top > low else f"{low:.{int(low < 10)}f}")
    return "{} on the tall matrices, {} on the wide ones and {} on the sparse ones".format(*words)


def capped_problems():
    return {key[0] for key, run in scaled_runs().items() if key[3] == 6 and not run.converged}


# ---- The article as it is printed.


def typeset(folder, results):
    """Return the article's text, with the columns of its tables kept in place."""
    if not shutil.which("pdftotext"):
        pytest.skip("needs pdftotext")
    (folder / "results").mkdir()
    for name, frame in results.items():
        (folder / "results" / f"{name}.csv").write_text(records.plain_csv(frame), "utf-8")
    target = folder / "article.pdf"
    assert article.typeset(BOOK, chapters.plan(BOOK, "paper"), Output(folder), "", target) == ""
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
    found = re.search(pattern, prose(text))
    assert found, sentence
    assert_prints(" ".join(found.groups()), expected)


@pytest.fixture(scope="module")
def text(tmp_path_factory):
    return typeset(tmp_path_factory.mktemp("article"), reference())


def test_the_reference_supports_every_statement(text):
    assert "draft" not in text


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


def test_the_table_of_times(text):
    for problem in problems():
        expected = [PAPER[f"cpu_{method}"][problem] for method in METHODS]
        expected += [median(seconds()[problem, v, method]) for v in SHOWN for method in METHODS]
        assert_prints(line_of(text, "A2", problem), 1000 * np.array(expected))
    heads = " +".join(["the paper", *SHOWN.values()]) + r"\n.*" + " +".join(["GRK +RGRK +GK"] * 5)
    assert re.search(heads, "\n".join(lines_of(text, "A2")))


def test_the_table_of_speed_ups(text):
    lines = iter(lines_of(text, 2))
    assert any(re.search("tall +wide +sparse +all problems", line) for line in lines)
    for rival in RIVALS:
        for variant, name in (SHOWN | {"paper": "the paper"}).items():
            line = next(line for line in lines if line.strip())
            assert line.split()[0] == (rival.upper() if variant == "lean" else name.split()[0])
            cells = [lead(rival, variant, kind) for kind in ("tall", "wide", "sparse", "all")]
            assert_prints(line.partition(name)[2], np.ravel(cells))


def test_the_table_of_pooled_counts(text):
    def scatter(values):
        ends = stats.chi2.ppf([0.975, 0.025], len(values))
        return np.sqrt(np.sum(np.square(values)) / [len(values), *ends])

    own = table_runs().query("experiment == 'protocol'").groupby(["problem", "method"])
    own = own["iterations"].mean()
    lines = iter(lines_of(text, 1))
    assert any(re.search("the paper +our control +tall +wide +tall and", line) for line in lines)
    for method in METHODS:
        line = next(line for line in lines if line.strip())
        assert line.split()[0] == method.upper()
        cells = [*scatter([z(p, method) for p in problems()])]
        cells += [*scatter([z(p, method, own[p, method]) for p in problems()])]
        pools = [
            with_error([z(p, method) for p in problems(kind)])
            for kind in ("tall", "wide", "Gaussian")
        ]
        assert_prints(line, [*cells, *np.ravel(pools)])
        assert line.count("†") == sum(abs(mean) > 3 * error for mean, error in pools)
    of_ratios = []
    for rival in RIVALS:
        line = next(line for line in lines if line.strip())
        assert line.split()[:3] == [rival.upper(), "/", "GK"]
        cells = [*scatter([ratio_z(p, rival) for p in problems()])]
        cells += [*scatter([ratio_z(p, rival, own[p, rival] / own[p, "gk"]) for p in problems()])]
        pools = [with_error([ratio_z(p, rival) for p in problems(k)]) for k in ("tall", "wide")]
        assert_prints(line, [*cells, *np.ravel(pools)])
        assert line.count("†") == sum(abs(mean) > 3 * error for mean, error in pools)
        of_ratios += cells[::3]
    assert_says(text, "the paper’s and ours, it is {} to {}.", min(of_ratios), max(of_ratios))


def test_the_sentences_on_the_counts(text):
    cells = [(problem, method) for problem in problems() for method in METHODS]
    sizes = [abs(z(*cell)) for cell in cells]
    assert max(sizes) <= 3
    assert_says(text, "on {} of their {} problems", len(problems()), 52)
    assert_says(text, "All {} published step counts", len(sizes))
    agreeing = sum(abs(ratio_z(p, rival)) <= 3 for p in problems() for rival in RIVALS)
    assert_says(text, "so do all {} ratios", agreeing)
    draws = np.array([len(figures()[cell]) for cell in cells])
    outside = 2 * stats.t.sf(3 / np.sqrt(1 + 1 / draws), draws - 1).sum()
    of_ratios = max(abs(ratio_z(p, rival)) for p in problems() for rival in RIVALS)
    sentence = "is {} for a count and {} for a ratio, and by chance alone we would expect {}"
    assert_says(text, sentence, max(sizes), of_ratios, outside)
    uncorrected = 0
    for problem, rival in product(problems(), RIVALS):
        gk, theirs = figures()[problem, "gk"], figures()[problem, rival]
        logs = np.log([count / gk[k] for k, count in theirs.items()])
        paper = np.log(PAPER[f"it_speedup_{RIVALS[rival]}"][problem])
        uncorrected += abs(paper - fmean(logs)) > 3 * stdev(logs)
    assert_says(text, "added late, {} of the ratios", uncorrected)
    assert_says(text, "each of {} instances", len(figures()["1000x50", "gk"]))
    repeated = (len(figures()[problem, "grk"]) for problem in ("1000x50", "50x1000"))
    assert_says(text, "on {} instances of each tall problem and on {} of", *repeated)
    ranges = []
    for rival in RIVALS:
        ratios = [np.exp(ratio_band(problem, rival)[0]) for problem in problems()]
        ranges += [min(ratios), max(ratios)]
    assert_says(text, "problem, {} to {} for GRK, and {} to {} for RGRK", *ranges)


def test_the_sentences_on_the_bands(text):
    def half_widths(names):
        return [300 * band(p, m)[1] / band(p, m)[0] for p in names for m in METHODS]

    widths = half_widths(problems("Gaussian"))
    assert_says(text, "half-width is {} to {}% of the mean", min(widths), max(widths))
    weak = [problem for problem in problems() if max(half_widths([problem])) > 50]
    assert f"On {', '.join(weak[:-1])} and {weak[-1]} a half" in prose(text)
    mistaken = sum(abs(z(p, "rgrk", PAPER["it_gk"][p])) <= 3 for p in problems())
    assert_says(text, "On {} of {} problems, GK’s published", mistaken, len(problems()))


def test_the_sentences_on_the_gap(text):
    def pool(method, kind, more):
        return [z(p, method, PAPER[f"it_{method}"][p] + more) for p in problems(kind)]

    mean, low, high = with_interval(gaps("gk"))
    assert_says(text, "GK are on average {}% below ours", -mean)
    assert_says(text, "on average {}% below ours ({}% to {}%)", -mean, -high, -low)
    assert_says(text, "we made it {} times", 3 * 3 + 2 * 2)
    assert_says(text, "gives p = {}, which", stats.ttest_1samp(pool("gk", "Gaussian", 0), 0).pvalue)
    moved = pool("gk", "Gaussian", 1)
    chance = stats.ttest_1samp(moved, 0).pvalue
    assert_says(text, "mean z is {} ± {} (p = {})", *with_error(moved), chance)
    assert_says(text, "then drift ({} ± {}).", *with_error(pool("grk", "tall", 1)))
    for rival, kind, words in ("grk", "wide", "matrices"), ("rgrk", "tall", "ones"):
        ours = [np.exp(ratio_band(problem, rival)[0]) for problem in problems(kind)]
        excess = 100 * (PAPER[f"it_speedup_{RIVALS[rival]}"][problems(kind)] / ours - 1)
        assert_says(text, f" {rival.upper()}’s on the {kind} {words}, by {{}}%", fmean(excess))
    shared = table_runs().query("experiment == 'one seed'")
    shares = shared["iterations"] / shared.groupby("problem")["iterations"].transform("mean")
    by_seed = shares.groupby(shared["run"].to_numpy()).mean()
    assert_says(text, "deviation of only {}% from seed", 100 * stdev(by_seed))


def test_the_sentences_on_time(text):
    least = least_lead()
    assert_says(text, "GK is {} to {} times as fast as GRK.", *lead_range("grk"))
    assert_says(text, "that falls to {}.", least[0])
    efficient = (lead("rgrk", variant)[0] for variant in ("lean", "compiled"))
    assert_says(text, "efficient code ({} and {} times as fast)", *efficient)
    paper = [lead(rival, "paper")[0] for rival in RIVALS]
    assert_says(text, "published factors are {} over GRK and {} over RGRK.", *paper)
    wasteful = (lead("rgrk", variant)[0] for variant in ("literal", "typed"))
    assert_says(text, "leads clearly ({} and {} times)", *wasteful)
    sentence = "are {} over GRK and {} over RGRK. Ours are {} to {} and {} to {}."
    assert_says(text, sentence, *paper, *lead_range("grk"), *lead_range("rgrk"))
    assert_says(text, "as low as {} ({}–{}), on the wide matrices in the “compiled”", *least)
    timing = archive.load("runs-timing").query("variant in @SHOWN")
    timing = timing.assign(each=timing["seconds"] / timing["iterations"])
    each = timing.pivot(index=["variant", "problem", "run"], columns="method", values="each")
    errors = []
    for rival, sentence in ("grk", "GRK takes {} times as long"), ("rgrk", "and takes {} times"):
        ratios = each[rival] / each["gk"]
        assert_says(text, sentence, geometric_mean(ratios["lean"].groupby("problem").median()))
        errors += list(np.log(ratios).groupby(["variant", "problem"]).agg(stats.sem))
    assert_says(text, "median standard error of {}%", 100 * median(errors))


def test_the_sentences_on_the_theorem(text):
    survey, exact = archive.load("theorem"), archive.load("theorem-exact")
    assert_says(text, "each of the {} steps", survey["steps"].sum())
    assert_says(text, "more than {}% of the guaranteed", 100 * survey["allowance"].max())
    assert_says(text, "A further {} steps, on {} small", exact["steps"].sum(), len(exact))
    for kind, words in ("Gaussian", "Gaussian matrix removes"), ("sparse", "on a sparse one"):
        slack = survey.loc[survey["problem"].isin(problems(kind)), "slack"]
        assert_says(text, words + " {} to {} times", slack.min(), slack.max())


def test_the_sentences_on_scaling(text):
    assert f"one power of ten, GK’s median growth is already {growth_in_words(1)} (" in prose(text)
    assert prose(text).count(growth_in_words(6)) == 2
    mild = [median(growths("gk", 1, kind)) for kind in KINDS]
    assert_says(text, "a median factor of {} to {}.", min(mild), max(mild))
    gk = growths("gk", 6)
    sentence = "ranges from {} to at least {}, and on {} of the problems"
    assert_says(text, sentence, min(gk), int(max(gk)), len(capped_problems()))
    grk, rgrk = ([x for d in range(1, 7) for x in growths(rival, d)] for rival in RIVALS)
    assert_says(text, "is {} to {} for GRK and {} for RGRK", min(grk), max(grk), max(rgrk))
    cured = growths("gk", 6, variant="normalized")
    assert_says(text, "leaves a growth of {} to {}.", min(cured), max(cured))
    checks = archive.load("theorem-scaled")
    scaled = checks[checks["decades"] > 0]
    assert_says(text, "checked {} steps on scaled", scaled["steps"].sum())
    assert_says(text, "removed at least {} times", scaled["least_slack"].min())
    sparse = checks[checks["problem"].isin(problems("sparse")) & (checks["decades"] == 0)]
    assert_says(text, "factors of up to {} as they come", sparse["unevenness"].max())


# ---- Other results.


def test_a_missing_cell_stays_empty_and_its_reason_is_given(text, tmp_path):
    results = reference()
    results["runs-tall"]["theta"] = 0.5
    other = typeset(tmp_path, results)

    def ends(problem):
        """Return the column in which each number of a line ends."""
        return [found.end() for found in re.finditer(r"\S+", line_of(other, "A1", problem))]

    whole = ends("50x1000")
    places = [int(np.abs(np.subtract(whole, end)).argmin()) for end in ends("1000x50")]
    assert places == [0, 1, 2, 3, 4, 8, 9, 10, 11]
    assert (
        line_of(other, "A1", "1000x50").split()[-4:] == line_of(text, "A1", "1000x50").split()[-4:]
    )
    assert "20 counts are left out, because they were run with other settings" in prose(other)
    assert "lacked relat6 and D_11, so" in prose(other)
    assert "• We followed the paper’s settings throughout." in prose(other)
    assert "…" not in prose(other).partition("Abstract.")[2]


def test_a_sentence_that_lacks_a_value_moves_to_the_box(tmp_path):
    results = reference()
    results["runs-tall"] = results["runs-tall"].query("experiment == 'protocol' or run < 5")
    results["scaled-rows"] = results["scaled-rows"].assign(converged=False)
    box, _, body = prose(typeset(tmp_path, results)).partition("Abstract.")
    assert "it is done on … instances" in box
    assert "Since that is costly" not in body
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
    results["theorem"] = results["theorem"].assign(rayleigh=1e3, slack=1, **{"k steps": 1})
    scaled = results["scaled-rows"].assign(converged=True)
    results["scaled-rows"] = scaled.assign(iterations=100 + 100 * (scaled["variant"] != "scaled"))
    results["theorem-scaled"]["least_slack"] = 0.9
    results["census"]["tied"] = 1
    results["matrices"]["density"] = 0
    return results


def test_every_checked_statement_can_fail(tmp_path, monkeypatch, capsys):
    figures = published.figures().copy()
    figures.loc["1000x50", "it_gk"] = 77.5
    monkeypatch.setattr(published, "figures", lambda: figures)
    box = prose(typeset(tmp_path, contrary())).partition("Abstract.")[0]
    assert "• Averaged over the problems, GK is 0.33 times" in box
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


# ---- The README and the opening page.


def test_the_readme_on_the_replication():
    values = findings.named(reference())
    for words in (
        "reports {counts} counts",
        "We ran {counts_run}, since",
        "and {counts_agreeing} lie within three",
        "on average {gap} lower than ours (95% confidence interval: {gap_interval})",
        "all {theorem_steps} steps that we checked",
        "{time_over_grk} times as fast as GRK",
        "as low as {least_over_grk}",
        "({lean_over_rgrk} and {compiled_over_rgrk} times as fast)",
        "{literal_over_rgrk} and {typed_over_rgrk} times as fast as RGRK",
        "{paper_over_grk} over GRK and {paper_over_rgrk} over RGRK.",
        "{mild_spread}, GK's steps grow by a median factor of {mild_growth}",
        "Over {widest_spread} the factor is {widest_growth}",
        "cap of {scaled_cap} steps on {scaled_capped} of the {scaled_problems} problems",
    ):
        assert (values.fill(words) or "a value is missing") in README
    assert archive.load("runs-timing")["processor"].iloc[0] in README


def test_the_readme_on_the_benchmark():
    peer = archive.load("bench-peer")
    leads = (peer["peer"] / peer["gk"]).groupby(peer["group"]).agg(geometric_mean)
    assert_says(README, "Our GK is {} times as fast", leads["tall"])
    assert_says(README, "{} times on the wide ones, and {} times", leads["wide"], leads["sparse"])
    race = archive.load("bench-race").query("group in ['tall', 'wide']")
    assert_says(README, "than our GK on {} of", (race["lsqr_whole"] < race["gk_whole"]).sum())
    assert_says(README, "than LSQR on all {}", (race["cyclic_whole"] < race["lsqr_whole"]).sum())
