"""The article and the citation, made from the reference results as if a build had written them."""

import json
import re
import shutil
import subprocess
import tomllib

import pybtex.database
import pytest
import yaml

import kaczmarz
from kaczmarz.build import BuildFailed, article, chapters, citation
from kaczmarz.build.output import Output
from kaczmarz.locations import BOOK, PACKAGE
from kaczmarz.replication import findings
from kaczmarz.study.storage import archive, provenance, records

PLAN = chapters.plan(BOOK, "paper")
REPOSITORY = "https://github.com/owner/name"


def write(out, name, frame):
    (out / "results" / f"{name}.csv").write_text(records.plain_csv(frame), "utf-8")


@pytest.fixture
def out(tmp_path):
    (tmp_path / "results" / "chapters").mkdir(parents=True)
    for name in findings.RESULTS:
        write(tmp_path, name, archive.load(name))
    return tmp_path


def typeset(out, book=BOOK):
    return article.typeset(book, PLAN, Output(out), REPOSITORY, out / "article.pdf")


def pages(out):
    """Return the lines of each page of the article, with the columns of its tables kept apart."""
    if not shutil.which("pdftotext"):
        pytest.skip("needs pdftotext")
    command = ["pdftotext", "-layout", out / "article.pdf", "-"]
    return subprocess.check_output(command, encoding="utf-8").split("\f")[:-1]


def prose(text):
    """Join lines, and the words that were split between them."""
    return " ".join(re.sub(r"(?<=[a-z])[-\xad]\n\s*(?=[a-z])", "", text).split())


def test_a_full_build_names_its_source(out):
    article._report(["the reason of an earlier build"], Output(out))
    assert typeset(out) == ""
    assert b"/Type3" not in (out / "article.pdf").read_bytes()
    first, *others = map(prose, pages(out))
    assert (
        f"Version {kaczmarz.__version__}, {citation.commit_in_words(provenance.commit())}" in first
    )
    assert REPOSITORY in first
    assert "draft" not in first
    assert not (out / "draft.txt").exists()
    assert "2004.02062" in " ".join(others)
    assert not re.search(r"\b(nan|none)\b(?! of)", " ".join([first, *others]))


def test_a_lesser_build_is_a_draft_and_its_own_results_word_it(out, capsys):
    receipt = {"kaczmarz": "0.1.0", "commit": "abc123", "parameters": {"profile": "quick"}}
    receipt["overrides"] = {"runs": "#panic()"}
    (out / "results/chapters/tall.json").write_text(json.dumps(receipt), "utf-8")
    write(out, "theorem-exact", archive.load("theorem-exact").assign(violations=1))
    timing = archive.load("runs-timing")
    noisy = timing.eval("variant == 'lean' and method == 'gk' and run == 0")
    write(out, "runs-timing", timing.assign(seconds=timing["seconds"] * (1 + noisy)))
    assert typeset(out) == ""
    first = prose(pages(out)[0])
    for words in (
        "draft",
        "quick profile",
        "version 0.1.0",
        "abc123",
        "#panic()",
        "“lean” code were too noisy to judge",
        "• No step viol",
    ):
        assert words in first
    log = capsys.readouterr().out
    assert "the article is a draft" in log
    assert "quick profile" in log
    assert "Not supported: “No step violated a bound.”" in log
    assert log == "warning: " + (out / "draft.txt").read_text("utf-8")


def test_the_workflow_stops_at_a_draft_before_it_uploads_the_site(tmp_path):
    workflow = yaml.safe_load((PACKAGE.parent / ".github/workflows/book.yml").read_text("utf-8"))
    steps = workflow["jobs"]["build"]["steps"]
    (place,) = (k for k, step in enumerate(steps) if "draft.txt" in step.get("run", ""))
    assert "upload-pages" in steps[place + 1]["uses"]
    command = ["sh", "-ec", steps[place]["run"]]
    assert subprocess.run(command, cwd=tmp_path).returncode == 0
    (tmp_path / "build").mkdir()
    (tmp_path / "build/draft.txt").write_text("a reason", "utf-8")
    stopped = subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="utf-8")
    assert (stopped.returncode, stopped.stdout) == (1, "a reason")


def test_without_its_results_there_is_no_article(out):
    write(out, "runs-timing", archive.load("runs-timing").assign(theta=0.5))
    assert "paper's settings" in typeset(out)
    (out / "results/theorem.csv").unlink()
    assert "theorem.csv" in typeset(out)
    assert not (out / "article.pdf").exists()
    assert "article.pdf" not in citation.for_page("", "of this")


def test_a_misspelt_name_fails_the_build(out):
    shutil.copyfile(BOOK / "references.bib", out / "references.bib")
    source = (BOOK / "article.typ").read_text("utf-8")
    (out / "article.typ").write_text(source.replace("v.band_z", "v.bandz"), "utf-8")
    with pytest.raises(BuildFailed, match=r"article\.typ failed: .*bandz"):
        typeset(out, book=out)


@pytest.mark.parametrize(
    ("described", "words"),
    [("abc", "commit abc"), ("abc-dirty", "abc with uncommitted changes"), ("unknown", "unknown")],
)
def test_the_bibtex_has_the_address_and_the_commit(described, words, monkeypatch):
    monkeypatch.setattr(citation, "commit", lambda: described)
    (entry,) = pybtex.database.parse_string(citation.bibtex(REPOSITORY), "bibtex").entries.values()
    assert entry.fields["url"] == REPOSITORY
    assert entry.fields["note"].endswith(words)
    assert "url" not in citation.bibtex("")


def test_the_citation_file_agrees():
    cff = yaml.safe_load((PACKAGE.parent / "CITATION.cff").read_text("utf-8"))
    project = tomllib.loads((PACKAGE.parent / "pyproject.toml").read_text("utf-8"))["project"]
    assert cff["version"] == project["version"] == kaczmarz.__version__
    assert cff["title"] == citation.work().title
    assert cff["date-released"].startswith(str(citation.work().year))
