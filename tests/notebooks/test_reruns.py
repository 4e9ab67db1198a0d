"""Every chapter, at small sizes and under unusual settings, must show a sound page.

The notebooks are those that the site offers, and they run as on Colab, without the build's tools.

Choose pages with ``-k "low_cap and scaling"``. No test sees every false sentence, so read them too:
with ``RERUN_PAGES=folder`` in the environment, their text and figures are saved there.
"""

import html
import os
import re
import shutil
import sys
from functools import cache
from pathlib import Path

import nbformat
import pytest
from markdown_it import MarkdownIt

from kaczmarz.build import chapters, plain
from kaczmarz.locations import BOOK

CHAPTERS = chapters.plan(BOOK, "paper")
REPOSITORY, SITE = "https://github.com/Owner/name", "https://owner.github.io/name/"

#: A cap that some of the runs below reach, and that is no other number on any page.
CAP = 173

#: Small values, for any chapter that has a parameter of that name. The problems are the paper's,
#: so that the summaries have something to judge, and Trec8 cannot be had.
SMALL = {"sizes": ["1000x50"], "matrices": ["ch7-8-b1", "Trec8"], "runs": 1, "draws": 2}
#: Likewise, for one chapter.
SMALL_IN = {
    "tall": {"sizes": ["1000x50", "2000x50", "300x20"]},
    "wide": {"sizes": ["50x1000", "50x2000"]},
    "timing": {"sizes": ["1000x50", "50x1000"], "matrices": ["Trec8"]},
    "scaling": {"decades": [0.0, 4.0]},
    "theorem": {"shown": ["1000x50"], "factored": ["ch7-8-b1"], "systems": 3},
    "convergence": {"problems": ["1000x50", "ch7-8-b1"], "thetas": [0.0, 1.0]},
    "greed": {"sizes": ["200x20"], "matrices": ["Trec8"], "kinds": ["rare"], "samples": [2, 16]},
    "least-squares": {"checked": 50},
    "tomography": {"pixels": 16, "angles": 20, "steps": [50], "seconds": [0.002], "longest": 1000},
    "your-matrix": {"matrix": "ch7-8-b1"},
    "your-method": {"sizes": ["200x20"]},
}
SLOW = ["ch7-8-b1", "mycielskian5"]  # no method solves the second within the cap
#: What each setting changes, in every chapter that has the parameter or, after a dot, in one.
#: "maxiter" also lowers the cap of the chapters that have no such parameter.
SETTINGS = {
    "two_draws": {},
    "low_cap": {
        "maxiter": CAP,
        "matrices": SLOW,
        "convergence.problems": SLOW,
        "matrix": "mycielskian5",
        "sparse.draws": 10,
        "greed.matrices": ["ch7-8-b1"],
        "kinds": [],
        "longest": 20,
    },
    "all_capped": {"maxiter": CAP, "tolerance": 1e-16},
    "loose_tolerance": {"tolerance": 0.5, "noise": 0.5},
    "theta_0": {"theta": 0.0, "thetas": [0.0], "tall.draws": 10, "timing.runs": 2},
    "one_problem": {
        "sizes": ["1000x50"],
        "wide.sizes": ["50x1000"],
        "convergence.problems": ["1000x50"],
        "matrices": [],
        "sparse.matrices": ["ch7-8-b1"],
        "kinds": [],
        "factored": [],
        "systems": 1,
        "tall.draws": 10,
    },
}
BASE = "two_draws"
#: From the cell that begins so, a chapter has slow examples that no setting changes. They run once.
FIXED_FROM = {"your-method": "def coherent("}
#: The runs that a chapter refuses to go on with, and the advice that it must give.
REFUSED = {("all_capped", "greed"): "change maxiter or the tolerance"}


# What is wrong with a page. Each detector yields the passages at fault.


def rendered(kind, text):
    """Return an output as HTML, with a word in place of each formula, role and piece of code."""
    if kind == "markdown":
        text = re.sub(r"\$\$[^$]+\$\$|\$[^$]+\$|\{[\w:]+\}`[^`]+`", "formula", text)
        text = MarkdownIt().enable("table").render(text)
    elif kind != "html":
        text = "".join(f"<p>{html.escape(line)}</p>" for line in text.splitlines())
    return re.sub(r"(?s)<(pre|style)\b.*?</\1>|(?<=<code>)[^<]+", "code", text)


def words(markup):
    return html.unescape(re.sub(r"<[^>]*>", "", markup)).replace("\n", " ").strip()


def rows(markup):
    """Return the text of each table row's cells, and of each other sentence as a row of one."""
    found = []
    for part in re.split(r"(?s)(<tr\b.*?</tr>)|</(?:p|li|h\d|summary|div)>", markup):
        if part and part.startswith("<tr"):
            found.append([words(cell) for cell in re.findall(r"(?s)<t[dh]\b.*?</t[dh]>", part)])
        elif part and words(part):
            found += [[sentence] for sentence in re.split(r"(?<=\w[.?]) +(?=[A-Z])", words(part))]
    return found


def matching(pattern, markup):
    return [text for row in rows(markup) for text in row if re.search(pattern, text)]


def non_numbers(markup):
    yield from matching(r"\b(?i:nan|inf)\b|<NA>|\bNone\b(?! [a-z])|[a-z] None\b", markup)


def holes(markup):
    patterns = [
        r"\(\s*\)|\( |\w [,.;:)](\s|$)",  # nothing in brackets, or before a stop
        r"(^|[ (])%",  # no number before the sign
        r"[a-z,]  +\w",  # nothing between two words
        r"\{[a-z_]+[^ {}]*\}",  # a field that was never filled
        r"\b([Oo]f the|\d+ of) 0\b(?![.,]\d|%)",  # a share of nothing
    ]
    yield from matching("|".join(patterns), markup)
    yield from re.findall(r"<li>\s*</li>|<tbody>\s*</tbody>", markup)
    for row in re.findall(r"(?s)<tr\b.*?</tr>", markup):
        cells = re.findall(r"(?s)<td\b.*?</td>", row)
        if cells and not any(map(words, cells)):
            yield f"an empty row: {words(row)}"


def broken_markup(markup):
    # A star is text only as the adjoint of A. Emphasis that begins inside a word has eaten one.
    yield from matching(r"(?<!A)\*|[`$]|\]\(", markup)
    yield from re.findall(r"\w+<(?:em|strong)>.*|.*\bAA</(?:em|strong)>", markup)
    for tag in "p", "a", "em", "strong", "code", "table", "tr", "td", "div", "span":
        if len(re.findall(rf"<{tag}\b", markup)) != markup.count(f"</{tag}>"):
            yield f"an unmatched <{tag}> in: {words(markup)[:80]}"


NAMES_THE_CAP = r"(?i)\bcap(s|ped)?\b|maxiter"


def plain_caps(markup):
    number = rf"(?<![\w.,×]){CAP}(\.0+)?(?![\w%×]|[.,]\d| times| ms)"
    bound = rf"(?i)(at least|more than|over|at most|up to|within|[>≥]) ?{number}"
    for row in rows(markup):
        if any(re.fullmatch(r"(the )?cap(ped)?", cell) for cell in row):
            continue  # a column says how the run ended
        for text in row:
            if re.search(number, re.sub(bound, "", text)) and not re.search(NAMES_THE_CAP, text):
                yield text


def faults(page, capped=True):
    """Return all that is wrong with a page, each with the name of its kind."""
    found = []
    for kind, text in page:
        if kind == "error":
            found.append(f"error: {text}")
        if kind in ("error", "prose"):
            continue
        if kind == "figure at the cap" and not re.search(f"{NAMES_THE_CAP}|at least|≥", text):
            found.append(f"plain_caps: a figure draws the cap as a count: {text!r}")
        detectors = [non_numbers]
        if kind in ("markdown", "html"):
            detectors += [holes, broken_markup, *[plain_caps] * capped]
        markup = rendered(kind, text)
        found += [f"{each.__name__}: {passage}" for each in detectors for passage in each(markup)]
    return found


def table(*cells):
    return "html", "<table><tr><th>GK</th><td>" + "</td><td>".join(cells) + "</td></tr></table>"


@pytest.mark.parametrize(
    ("fault", "output"),
    [
        ("error", ("error", "ZeroDivisionError")),
        ("non_numbers", ("markdown", "It saves nan% of the steps.")),
        ("non_numbers", ("markdown", "The best is None of course.")),
        ("non_numbers", ("figure", "error\n-inf steps")),
        ("non_numbers", table("1.5", "NaN")),
        ("non_numbers", table("None")),
        ("holes", ("markdown", "The gap is % (% to %).")),
        ("holes", ("markdown", "GK is faster on .")),
        ("holes", ("markdown", "GK takes  steps.")),
        ("holes", ("markdown", "GK is faster ().")),
        ("holes", ("markdown", "GK takes {steps:,} steps.")),
        ("holes", ("markdown", "It held on 0 of the 0 problems.")),
        ("holes", ("markdown", "- one\n-\n- three")),
        ("holes", ("html", "<table><tbody>\n</tbody></table>")),
        ("holes", table("", "")),
        ("broken_markup", ("markdown", "**GK is slower with lean, AA* stored.**")),
        ("broken_markup", ("markdown", "Both A*A and A*b are formed.")),
        ("broken_markup", ("markdown", "See [the theorem](theorem.md for $x.")),
        ("broken_markup", ("html", "<p>It **holds**.</p>")),
        ("broken_markup", ("html", "<p>It <em>holds.</p>")),
        ("plain_caps", ("markdown", f"It goes from 96 to {CAP}. Some runs met the cap.")),
        ("plain_caps", ("markdown", f"GK takes at least {CAP} steps, and GRK {CAP}.")),
        ("plain_caps", table(f"> {CAP}", f"{CAP}.0 ± 0.0")),
        ("plain_caps", ("figure at the cap", "steps\nGK")),
    ],
)
def test_a_fault_is_seen(fault, output):
    assert {found.partition(":")[0] for found in faults([output])} == {fault}


def test_a_sound_page_passes():
    page = [
        ("markdown", r"**With AA\* stored,** $A^*A$ and `x * y` are [text](a.md). None is slow."),
        ("markdown", f"GK takes more than {CAP} steps, or 1,{CAP}. The cap is {CAP} steps."),
        table(f"≥ {CAP}", f"{CAP}.0 (cap)", f"0.{CAP}", "", "lean, AA* stored"),
        table("the cap", str(CAP)),
        ("figure at the cap", "steps\nat the cap"),
    ]
    assert faults(page) == []


# What plain Jupyter could not show.

MYST = re.compile(r"(?m)[`:]{3}\{|^ *:::|\{[a-z:-]+\}`|^\([\w-]+\)=|^:[\w-]+:|\$\$ \(")


@cache
def offered(name, repository=REPOSITORY):
    return plain.offered(CHAPTERS[name].notebook, name, BOOK, repository)


def prose(notebook):
    return "\n\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")


def assert_reads_properly(text, page):
    """No MyST is left, and each link leads to the web, to a result file or to a place on `page`."""
    assert not MYST.findall(text)
    for to in re.findall(r'(?:\]\(|href=")([^\s")]+)', text):
        if to.startswith("#"):
            assert f'id="{to[1:]}"' in page
        elif found := re.fullmatch(rf"{SITE}([\w-]+)\.html(#.*)?", to):
            assert (BOOK / f"{found[1]}.md").exists()
        else:
            assert to.startswith(("https://", "results/"))


@pytest.mark.parametrize("repository", ["", REPOSITORY])
@pytest.mark.parametrize("name", CHAPTERS)
def test_its_prose_reads_properly_and_its_code_is_the_chapters(name, repository):
    notebook = offered(name, repository)
    nbformat.validate(notebook)
    assert_reads_properly(prose(notebook), prose(notebook))
    written = [cell.source for cell in chapters.code(CHAPTERS[name].notebook)]
    assert [cell.source for cell in chapters.code(notebook)][1:] == written


def test_colab_and_binder_install_no_kernel(needed):
    assert "greedy-kaczmarz[notebook] @" in offered("index").cells[1].source
    assert (BOOK.parent / ".binder/requirements.txt").read_text("utf-8").endswith("\n.[notebook]\n")
    assert "matplotlib" in needed
    assert not {"ipykernel", "jupyter-client", "jupyterlab", "pyzmq", "tornado"} & set(needed)


@pytest.mark.skipif(sys.platform == "win32", reason="needs symbolic links")
def test_the_build_tools_are_out_of_reach(run_cells, tmp_path):
    ((_, error),) = run_cells(tmp_path, [("code", "import papermill")])
    assert "No module named 'papermill'" in error


# Running the chapters.


def parameters(setting, name):
    """Return a chapter's parameters under a setting, with the cap of `Protocol` if it uses that."""
    chapter, changes = CHAPTERS[name], SETTINGS[setting]
    own = {key.removeprefix(f"{name}."): value for key, value in changes.items() if "." in key}
    values = SMALL | SMALL_IN.get(name, {}) | changes | own
    known = set(chapter.parameters)
    if any("Protocol(" in cell.source for cell in chapters.code(chapter.notebook)):
        known.add("maxiter")
    return {key: value for key, value in values.items() if key in known}


def matters(setting, name):
    """Whether a setting changes a chapter, or one whose results it reads."""
    changed = parameters(setting, name) != parameters(BASE, name)
    return changed or any(matters(setting, need) for need in CHAPTERS[name].needs)


def cells(setting, name):
    for cell in offered(name).cells:
        if setting != BASE and cell.source.startswith(FIXED_FROM.get(name, ())):
            return
        yield cell.cell_type, cell.source
        if "parameters" in cell.metadata.get("tags", []):
            yield "code", f"globals().update({parameters(setting, name)!r})"


def as_text(page):
    """Return a page for reading, with a mark before each computed part."""
    parts = []
    for kind, text in page:
        if kind == "html":
            text = "\n".join(" | ".join(row) for row in rows(text))
        parts.append(text if kind == "prose" else f"[{kind}] {text}")
    return "\n\n".join(parts)


def assert_sound(name, page, capped=False, advice=""):
    found = faults(page, capped)
    if advice:
        assert advice in found.pop().splitlines()[-1]
    assert any(kind != "prose" for kind, _ in page), "nothing was shown"
    if found:
        pytest.fail("\n".join(found), pytrace=False)
    shown = "\n".join(text for kind, text in page if kind in ("markdown", "html"))
    assert_reads_properly(shown, prose(offered(name)))


@pytest.fixture(scope="module")
def rerun(run_cells, tmp_path_factory):
    """Return a function that gives a chapter's page under a setting, after those that it needs."""
    root = tmp_path_factory.mktemp("reruns")
    if kept := os.environ.get("RERUN_PAGES"):
        (kept := Path(kept).absolute()).mkdir(parents=True, exist_ok=True)

    @cache
    def run(setting, name):
        label = f"{setting}-{name}"
        (root / label / "results").mkdir(parents=True)
        for need in CHAPTERS[name].needs:
            source = setting if matters(setting, need) else BASE
            run(source, need)
            shutil.copytree(root / f"{source}-{need}", root / label, dirs_exist_ok=True)
        cap, pictures = SETTINGS[setting].get("maxiter"), kept and str(kept / label)
        page = run_cells(root / label, list(cells(setting, name)), cap, pictures)
        if kept:
            (kept / f"{label}.txt").write_text(as_text(page), "utf-8")
        return page

    return run


@pytest.mark.parametrize(
    ("setting", "name"),
    [(s, name) for s in SETTINGS for name in CHAPTERS if s == BASE or matters(s, name)],
)
def test_a_page_is_sound(rerun, setting, name):
    advice = REFUSED.get((setting, name), "")
    assert_sound(name, rerun(setting, name), "maxiter" in SETTINGS[setting], advice)


@pytest.mark.parametrize("release", ["", "0.1.0"], ids=["alone", "beside_the_oldest_results"])
@pytest.mark.parametrize("name", [name for name, chapter in CHAPTERS.items() if chapter.after])
def test_a_summary_is_sound(run_cells, built, tmp_path, name, release):
    if release:
        shutil.copytree(built[release] / "results", tmp_path / "results")
    assert_sound(name, run_cells(tmp_path, list(cells(BASE, name))))
