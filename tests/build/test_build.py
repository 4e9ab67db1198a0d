"""The build, on a book of two tiny notebooks."""

import asyncio
import errno
import json
import os
import re
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import nbformat
import pytest

from kaczmarz import atomic, build, cli
from kaczmarz.build import BuildFailed, build_book, site
from kaczmarz.locations import PACKAGE
from kaczmarz.study.storage import provenance

HEAD = """---
jupytext: {text_representation: {extension: .md, format_name: myst}}
kernelspec: {name: python3, display_name: Python 3, language: python}
---
"""
FIRST = """# First

```{code-cell} ipython3
:tags: [parameters]
tolerance = 1e-3  # small
label = "plain"
```

```{code-cell} ipython3
from pathlib import Path
Path("results").mkdir(exist_ok=True)
Path("results/first.csv").write_text(repr(tolerance), "utf-8")
```
"""
SECOND = """# Second

(target)=
## Section

```{code-cell} ipython3
print("read", open("results/first.csv", encoding="utf-8").read())
```
"""


@pytest.fixture
def book(tmp_path):
    files = {
        "first.md": HEAD + FIRST,
        "second.md": HEAD + SECOND,
        "index.md": "# Index\n\n[link](#target)\n",
        "_toc.yml": "format: jb-book\nroot: index\nchapters: [{file: first}, {file: second}]",
        "_config.yml": "execute: {execute_notebooks: 'off'}\nhtml: {}\nonly_build_toc_files: true",
        "profiles.toml": "[chapters]\nfirst = {}\nsecond.needs = ['first']\n"
        "[paper]\ntolerance = 1e-6",
    }
    (tmp_path / "book").mkdir()
    for name, text in files.items():
        (tmp_path / "book" / name).write_text(text, "utf-8")
    return tmp_path / "book"


def edit(path, old, new):
    path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")


def test_a_failure_is_named_and_the_build_resumes(book, tmp_path, capsys, monkeypatch, name_in_cff):
    loops, new = [], asyncio.new_event_loop
    monkeypatch.setattr(asyncio, "new_event_loop", lambda: loops.append(new()) or loops[-1])
    monkeypatch.setattr(site, "render", lambda *arguments: None)
    out = tmp_path / "out"

    def ran(**options):
        capsys.readouterr()
        build_book(out, book=book, **options)
        return [
            line.split(":")[0].strip()
            for line in capsys.readouterr().out.split("\n")
            if "running" in line
        ]

    edit(book / "second.md", "print(", "1 / 0 + print(")
    with pytest.raises(BuildFailed, match=r"second\.md failed: code cell 1 raised ZeroDivision"):
        ran()
    edit(book / "second.md", "1 / 0 + ", "")
    assert ran() == ["second"]
    assert (out / "results/first.csv").read_text("utf-8") == "1e-06"
    edit(book / "first.md", "# First", "# First, reworded")
    name_in_cff("authors: [{name: Another Group}]")
    assert ran() == []
    assert ran(only=["first"], parameters=[("tolerance", "1e-2")]) == ["first", "second"]
    assert {loop.is_closed() for loop in loops} == {True}
    assert "read 0.01" in (out / "notebooks/second.ipynb").read_text("utf-8")


@pytest.mark.parametrize(
    ("line", "words"),
    [("import os; os._exit(1)", "Kernel died"), ("raise SystemExit", "it exited")],
)
def test_a_notebook_that_ends_early_has_failed(book, tmp_path, line, words):
    edit(book / "first.md", "from pathlib", f"{line}\n```\n```{{code-cell}}\nfrom pathlib")
    with pytest.raises(BuildFailed, match=rf"first\.md failed: {words}"):
        build_book(tmp_path / "out", book=book)
    assert not (tmp_path / "out").exists()


def start_build(book, out):
    """Start `kaczmarz book` on this book, in a process of its own with its own scratch folder."""
    code = "import functools, pathlib, sys; from kaczmarz import build, cli; "
    code += f"book = pathlib.Path({str(book)!r}); "
    code += "build.build_book = functools.partial(build.build_book, book=book); "
    command = [sys.executable, "-c", code + "sys.exit(cli.main())", "book", "--out", out]
    env = os.environ | {"TMPDIR": str(out.parent)}
    return subprocess.Popen(command, env=env, stdout=subprocess.PIPE, encoding="utf-8")


def test_a_fault_in_the_citation_file_runs_nothing(book, tmp_path, name_in_cff):
    name_in_cff("authors: Somebody")
    with pytest.raises(ValueError, match=r"CITATION\.cff: at \$\.authors"):
        build_book(tmp_path / "out", book=book)
    assert not (tmp_path / "out").exists()


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_a_build_keeps_others_out_and_sigterm_leaves_nothing_behind(book, tmp_path):
    cell = "import os, subprocess\nchild = subprocess.Popen(['sleep', '60'])\n"
    cell += "print('[1/1]', os.getpid(), child.pid, os.getcwd(), flush=True)\nchild.wait()\n"
    edit(book / "first.md", "from pathlib", f"{cell}from pathlib")
    with start_build(book, tmp_path / "out") as process:
        try:
            *pids, work = next(line for line in process.stdout if "[1/1]" in line).split()[2:]
            with pytest.raises(ValueError, match="another `kaczmarz book` is writing to"):
                build_book(tmp_path / "out", book=book)
        finally:
            process.terminate()
        assert process.wait(30) == 143

    def alive(pid):
        try:
            return Path("/proc", pid, "cmdline").read_text("utf-8")  # empty once it has ended
        except OSError:
            return ""

    deadline = time.monotonic() + 5
    while any(map(alive, pids)):
        assert time.monotonic() < deadline
    assert not Path(work).exists()


READERS_CELL = """import sys, warnings
import pandas as pd
import kaczmarz
from kaczmarz.study.rendering import page
page.begin()
page.table(pd.read_csv("data.csv"), "read", f"By {method}.")
print("imported", kaczmarz.__file__, matrix, peer)
sys.stdout.flush()
warnings.warn("for the " + "terminal")
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs symbolic links")
def test_a_site_from_a_readers_own_files(book, tmp_path, monkeypatch, capsys, name_in_cff):
    """One build, since each costs seconds, in as untidy a place as a reader's may be."""
    out, home = tmp_path / "out", tmp_path / "Zoé's folder"
    (out / "html").mkdir(parents=True)
    (out / "html/mine.txt").write_text("keep", "utf-8")
    home.mkdir()
    monkeypatch.chdir(home)
    Path("data.csv").write_text("a\n17\n", "utf-8")
    (tmp_path / "kaczmarz.py").touch()  # another package of our name
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    (book / "_static").mkdir()
    for name in "._index.md", "._works.bib", "_static/._book.css", "notes.md":
        (book / name).write_bytes(b"\x00\x05\x16\x07\xb0")
    (book / ".#index.md").symlink_to("reader@host.1234")
    (book / "second copy.md").write_text(SECOND, "utf-8")
    for name in "index", "first", "second":
        (book / f"{name}.ipynb").write_text("stray", "utf-8")

    name_in_cff("authors: [{name: 'R&D <b> {{ x }} }'}]\nurl: https://example.org/code")
    edit(book / "profiles.toml", "second.needs = ['first']", "second = {}")
    edit(book / "first.md", "# First", "# First\n\nSee [the section](#target).\n")
    declared = (
        'method = ""\nmatrix = ""\npeer = ""\nrivals = []\nsizes = []\nmatrices = []\nlabel ='
    )
    edit(book / "first.md", "label =", declared)
    edit(book / "first.md", FIRST[FIRST.index("from pathlib") : -4], READERS_CELL)
    monkeypatch.setattr(build.stamps, "matrices", lambda chapter: {})
    monkeypatch.setattr(build.execute, "is_current", lambda *arguments: True)  # it runs even so
    given = {"method": "my.py:mine", "matrix": "data.csv", "peer": "a/peer", "label": "<b>*x*</b>"}
    page = build_book(out, only=["first"], parameters=given.items(), book=book).read_text("utf-8")

    printed = capsys.readouterr().out
    assert "UserWarning: for the terminal" in printed
    assert "no launch buttons" in printed
    for path in filter(Path.is_file, out.rglob("*")):
        for private in "s folder", str(tmp_path), str(PACKAGE.parent), "for the terminal":
            assert private.encode() not in path.read_bytes(), (path, private)
    assert "imported kaczmarz/__init__.py data.csv peer" in page
    assert "By my.py:mine." in page

    assert os.listdir() == ["data.csv"]
    assert "17" in (out / "html/results/tables/read.csv").read_text("utf-8")
    assert 'href="results/tables/read.csv' in page
    assert "label = &lt;b&gt;*x*&lt;/b&gt;" in page
    assert "By R&amp;D &lt;b&gt; {{ x }} }" in page
    assert 'href="second.html#target"' in page
    assert "mybinder" not in page
    assert "._book.css" not in page
    offered = (out / "html/_sources/first.ipynb").read_text("utf-8")
    assert "See the section." in offered
    assert "They replace the defaults above" in offered
    assert 'matrix = \\"data.csv\\"' in offered
    assert "was not run" in (out / "html/second.html").read_text("utf-8")
    assert (out / "html/mine.txt").read_text("utf-8") == "keep"
    assert (out / "results/tables.csv").read_text("utf-8").count("not run") == 156
    assert (out / "results/ratios.csv").read_text("utf-8").count("not run") == 104
    assert json.loads((out / "results/chapters/first.json").read_text("utf-8"))["format"] == 1


def test_an_older_page_takes_todays_links_but_a_broken_one_fails(book, tmp_path):
    out, run = build.Output(tmp_path / "out"), tmp_path / "run"
    older = build.chapters.plan(book, "paper")["first"].notebook
    atomic.write_text(run / "notebooks/first.ipynb", nbformat.writes(older))
    atomic.write_text(run / "results/chapters/first.json", '{"overrides": {}}')
    out.publish("first", run)
    added = "(added)=\n## Added\n\n```{code-cell} ipython3\n1\nfrom"
    edit(book / "first.md", "```{code-cell} ipython3\nfrom", added)
    edit(book / "index.md", "# Index", "# Index\n\n[link](#added) and [broken](#nowhere)")
    plan = build.chapters.plan(book, "paper")
    assert "earlier version" in site._page(plan["first"], out).cells[1].source
    with pytest.raises(BuildFailed, match=r"^Sphinx failed:\nindex\.md.*nowhere.*$"):
        site.render(book, plan, out, "")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_full_disk_is_named_in_one_line(book, tmp_path, monkeypatch, capsys):
    fill = "def setup(app):\n    with open('/dev/full', 'wb') as file:\n        file.write(b'0')\n"
    (book / "fill.py").write_text(fill, "utf-8")
    edit(book / "_config.yml", "html: {}", "html: {}\nsphinx: {local_extensions: {fill: .}}")
    monkeypatch.setattr(build, "_run_all", lambda *arguments: None)
    monkeypatch.setattr(build, "build_book", partial(build_book, book=book))
    assert cli.main(["book", "--out", str(tmp_path / "out")]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert line.endswith(f"{tempfile.gettempdir()}: No space left on device")


def test_a_part_of_the_real_book_with_a_repository(tmp_path, name_in_cff, capsys):
    repository = "https://github.com/owner/name"
    name_in_cff("authors: [{given-names: Zoé, family-names: Müller}]\ndoi: 10.0000/example")
    page = build_book(tmp_path, only=["status"], repository=f"{repository}.git").read_text("utf-8")
    assert "By Zoé Müller" in page
    assert f'href="{repository}"' in page
    assert "mybinder.org/v2/gh/owner/name/notebooks?urlpath=lab/tree/notebooks/status.ipynb" in page
    assert "colab.research.google.com/github/owner/name/blob/notebooks/notebooks/status" in page
    assert "thebe" not in page.lower().replace("sphinx-thebe.css", "")
    offered = (tmp_path / "html/_sources/status.ipynb").read_text("utf-8")
    known = provenance.commit() != "unknown"
    whole_hash = provenance.commit()[:12] + "[0-9a-f]{28}"
    assert re.search(rf"\[notebook\] @ git\+{repository}{f'@{whole_hash}' * known}\\", offered)
    cite = (tmp_path / "html/cite.html").read_text("utf-8")
    assert f"{{{repository}}}" in cite
    assert 'href="https://doi.org/10.0000/example"' in cite
    assert "article.pdf" not in cite
    assert not (tmp_path / "html/article.pdf").exists()
    # The tests have an empty cache and no network.
    assert "the experiment in the browser will not run" in capsys.readouterr().out
    assert "&quot;megabytes&quot;: 0}" in (tmp_path / "html/browser.html").read_text("utf-8")
    assert not (tmp_path / "html/runtime").exists()


def test_a_required_matrix_must_be_there_or_be_constructed(book, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(site, "render", lambda *arguments: None)
    monkeypatch.setattr(build, "_run_all", lambda *arguments: None)
    monkeypatch.delenv("KACZMARZ_MATRICES", raising=False)
    out, names = tmp_path / "out", '["mycielskian5", "Trec8", "HB/ash958"]'
    edit(book / "first.md", 'label = "plain"', f"matrices = {names}")
    with pytest.raises(BuildFailed, match=r"had:\n  HB/ash958: .*switched off\n  Trec8: .*off$"):
        build_book(out, book=book, require_matrices=True)
    assert not out.exists()
    build_book(out, book=book)
    assert "Trec8 cannot be had, and will show as not run" in capsys.readouterr().out
    build_book(out, parameters=[("matrices", "ch8-8-b1")], book=book, require_matrices=True)
    assert "cannot be had" not in capsys.readouterr().out


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"parameters": [("tolerence", "1")]}, r"unknown parameter 'tolerence' for first\.md"),
        (
            {"parameters": [("tolerance", "tiny")]},
            r"first\.md: parameter tolerance must be a number",
        ),
        ({"parameters": [("label", "x")], "only": ["second"]}, r"second\.md"),
        ({"only": ["third"]}, "unknown chapter 'third'"),
        ({"profile": "slow"}, "unknown profile 'slow'"),
        ({"repository": "javascript:1"}, "repository must be"),
    ],
)
def test_bad_requests_run_nothing(book, tmp_path, options, words):
    with pytest.raises(ValueError, match=words):
        build_book(tmp_path / "out", book=book, **options)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--only tall -p sizes 100x10,1000000x100000", "at most 250,000,000 entries"),
        ("--only your-matrix -p matrix 1000000x100000", "at most 250,000,000 entries"),
        ("--only tall -p draws 1000000000000", "draws must be at most 1,000,000"),
        ("--only tall -p runs 1e12", "runs must be at most 1,000,000"),
    ],
)
def test_a_value_over_its_limit_is_refused_at_once(tmp_path, capsys, arguments, words):
    assert cli.main(["book", "--out", str(tmp_path / "out"), *arguments.split()]) == 2
    assert words in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("folder", [".", "html"])
def test_a_read_only_folder_is_refused_at_once(book, tmp_path, monkeypatch, capsys, folder):
    (closed := tmp_path / "out" / folder).mkdir(parents=True)
    real = os.open

    def refuse(path, flags, *rest, **options):  # since modes do not bind an administrator
        if flags & (os.O_WRONLY | os.O_RDWR) and closed in (Path(path), Path(path).parent):
            raise OSError(errno.EROFS, "Read-only file system", path)
        return real(path, flags, *rest, **options)

    monkeypatch.setattr(os, "open", refuse)
    monkeypatch.setattr(build, "build_book", partial(build_book, book=book))
    assert cli.main(["book", "--out", str(tmp_path / "out")]) == 2
    printed = capsys.readouterr()
    assert f"{closed} cannot be written to (Read-only file system)" in printed.err
    assert printed.out == ""


@pytest.mark.parametrize("damaged", ['{"format": 1, "files": {"fir', "", "[]"])
def test_a_damaged_ledger_has_a_remedy_that_works(book, tmp_path, monkeypatch, damaged):
    monkeypatch.setattr(site, "render", lambda *arguments: None)
    monkeypatch.setattr(build, "_run_all", lambda *arguments: None)
    build_book(out := tmp_path / "out", book=book)
    (out / "mine.txt").write_text("keep", "utf-8")
    (out / ".kaczmarz-files.json").write_text(damaged, "utf-8")
    with pytest.raises(ValueError, match=r"files\.json is damaged") as refusal:
        build_book(out, book=book)
    for path in out.iterdir():
        if path.name in str(refusal.value):
            path.rename(tmp_path / path.name)
    build_book(out, book=book)
    assert (out / "results/tables.csv").exists()
    assert (out / "mine.txt").exists()


def test_a_misspelt_profile_entry_is_refused(book):
    edit(book / "profiles.toml", "tolerance = 1e-6", "first.runs = 3")
    with pytest.raises(ValueError, match=r"'runs' for first\.md"):
        build.chapters.plan(book, "paper")


def test_a_derived_default_is_refused(book):
    edit(book / "first.md", '"plain"', "str(tolerance)")
    with pytest.raises(ValueError, match=r"first\.md: .* literals"):
        build.chapters.plan(book, "paper")
