"""The copies that `make lab` opens."""

import shutil
import subprocess

import nbformat
import pytest
from nbformat.v4 import new_markdown_cell, new_output

from kaczmarz.build import chapters, lab, plain
from kaczmarz.locations import BOOK

CHAPTER = """---
jupytext: {text_representation: {extension: .md, format_name: myst}}
kernelspec: {name: python3, display_name: Python 3, language: python}
---
# TITLE

```{code-cell} ipython3
:tags: [parameters]
runs = 3
```
"""


@pytest.fixture
def refresh(tmp_path):
    """Return a function that retitles a book's one chapter, and returns the path of its copy."""
    (tmp_path / "_toc.yml").write_text("root: only", "utf-8")
    (tmp_path / "profiles.toml").write_text("[chapters]\nonly = {}\n[paper]", "utf-8")

    def write(title):
        (tmp_path / "only.md").write_text(CHAPTER.replace("TITLE", title), "utf-8")
        lab.write_copies(tmp_path / "notebooks", tmp_path)
        return tmp_path / "notebooks/only.ipynb"

    return write


def test_the_copies_are_the_downloads_with_the_papers_parameters(tmp_path):
    lab.write_copies(tmp_path)
    for name, chapter in chapters.plan(BOOK, "paper").items():
        copy = nbformat.read(tmp_path / f"{name}.ipynb", 4)
        download = plain.offered(chapter.notebook, name, BOOK, "")
        assert [cell.source for cell in copy.cells] == [cell.source for cell in download.cells]
        defaults = {key: value for key, (value, _) in chapters.declared(name, copy).items()}
        assert defaults == chapter.parameters
        assert "jupytext" not in copy.metadata
    assert "Li and Zhang (2020)" in (tmp_path / "wide.ipynb").read_text("utf-8")


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_git_sees_nothing_in_the_folder(refresh, tmp_path):
    refresh("Old").with_name("mine.csv").touch()
    subprocess.run(["git", "init", "--quiet"], cwd=tmp_path, check=True)
    status = subprocess.check_output(["git", "status", "--short"], cwd=tmp_path, encoding="utf-8")
    assert "only.md" in status
    assert "notebooks" not in status


def test_a_copy_that_was_only_opened_and_saved_follows_its_chapter(refresh, capsys):
    notebook = nbformat.read(path := refresh("Old"), 4)
    notebook.metadata["language_info"] = {"name": "python"}
    nbformat.write(notebook, path)
    saved = path.read_bytes()
    assert refresh("Old").read_bytes() == saved
    assert nbformat.read(refresh("New"), 4).cells[0].source == "# New"
    assert capsys.readouterr().out == ""


@pytest.mark.parametrize(
    "change",
    [
        lambda notebook: notebook.cells[-1].update(source="runs = 4"),
        lambda notebook: notebook.cells[-1].outputs.append(new_output("stream", text="a result")),
        lambda notebook: notebook.cells.append(new_markdown_cell("My note.")),
    ],
    ids=["edited", "run", "annotated"],
)
def test_a_changed_copy_is_kept_until_it_is_moved(refresh, capsys, change):
    notebook = nbformat.read(path := refresh("Old"), 4)
    change(notebook)
    nbformat.write(notebook, path)
    saved = path.read_bytes()
    assert refresh("Old").read_bytes() == saved
    assert capsys.readouterr().out == ""
    assert refresh("New").read_bytes() == saved
    assert "only.ipynb has your changes" in capsys.readouterr().out
    path.rename(path.with_name("mine.ipynb"))
    assert nbformat.read(refresh("New"), 4).cells[0].source == "# New"


@pytest.mark.parametrize(
    "content", [b"", b"[1]", b"\xff", nbformat.writes(nbformat.v4.new_notebook()).encode()]
)
def test_a_file_that_is_no_copy_of_ours_is_kept(refresh, content):
    refresh("Old").write_bytes(content)
    assert refresh("New").read_bytes() == content
