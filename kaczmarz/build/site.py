"""Turn the executed notebooks and the plain pages into the static site, with Jupyter Book."""

import copy
import errno
import html
import json
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import nbformat
import yaml
from nbformat.v4 import new_markdown_cell

from .. import atomic
from ..study.rendering.page import listed
from . import article, browser, cff, citation, plain
from .chapters import Chapter, code, declared
from .execute import BuildFailed, environment, read_receipt, say
from .output import Output, tree
from .redaction import redact

#: The branch on which the publishing workflow puts the executed notebooks, and their folder.
NOTEBOOKS = "notebooks"
ARTICLE = "article.pdf"


def render(book: Path, chapters: dict[str, Chapter], out: Output, repository: str) -> None:
    """Build ``html/`` in the output folder. Any warning of Sphinx's is a failure."""
    cited = citation.work(repository)
    github = citation.on_github(cited.repository)
    if cited.repository and not github:
        say(f"there are no launch buttons, because {cited.repository} is no repository on GitHub")
    with tempfile.TemporaryDirectory(prefix="kaczmarz-") as temporary:
        source = Path(temporary, "source")
        built = Path(temporary, "_build")
        (built / "html").mkdir(parents=True)
        no_article = article.typeset(book, chapters, out, repository, built / "html" / ARTICLE)
        if no_article:
            say(f"there is no article, because {no_article}")
        pages = {name: _page(c, out) for name, c in chapters.items() if has_run(c, out)}
        _stage(book, source, chapters, pages)
        atomic.write_text(source / "_config.yml", yaml.safe_dump(_config(book, cited)))
        atomic.write_text(source / "_citation.txt", citation.for_page(repository, no_article))
        if (book / "browser.md").exists():
            atomic.write_text(source / "_browser.txt", browser.for_page(built / "html"))
        _run_sphinx(source, temporary)

        for name, page in pages.items():  # in place of Sphinx's copy, which is in MyST
            revision = citation.revision(read_receipt(chapters[name], out).get("revision", ""))
            offered = plain.offered(page, name, book, github, revision)
            nbformat.write(offered, built / "html" / "_sources" / f"{name}.ipynb")
        downloads = [name for owner in [*chapters, "summary"] for name in out.files(owner)]
        for name in downloads:
            if name.endswith((".csv", ".tex")) and (out.root / name).exists():
                atomic.copy(out.root / name, built / "html" / name)
        (built / "html" / ".nojekyll").touch()
        out.publish("html", built, [f"html/{name}" for name in tree(built / "html")])


def _run_sphinx(source: Path, folder: str) -> None:
    """Have Jupyter Book render `source` into ``_build/html`` below `folder`."""
    command = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()", "build"]
    command += [str(source), "-W", "--keep-going", "-q", "--path-output", folder]
    env = environment() | {"PYTHONIOENCODING": "utf-8"}
    done = subprocess.run(
        command, cwd=folder, env=env, capture_output=True, encoding="utf-8", errors="replace"
    )
    if done.returncode:
        # Sphinx reports this as a crash, and crashes again as it writes the report.
        if found := re.search(
            rf"\[Errno ({errno.ENOSPC}|{errno.EDQUOT})\]", done.stderr + done.stdout
        ):
            cause = os.strerror(int(found[1]))
            raise OSError(f"the site cannot be built in {Path(folder).parent}: {cause}")
        log = re.sub(r"\x1b\[[\d;]*m", "", done.stderr)
        lines = log.replace(f"{source}{os.sep}", "").split("\n")
        warnings = [line for line in lines if re.search("WARNING|ERROR|CRITICAL", line)]
        raise BuildFailed("Sphinx failed:\n" + "\n".join(warnings or lines[-15:]))


def _stage(
    book: Path, source: Path, chapters: dict[str, Chapter], pages: dict[str, nbformat.NotebookNode]
) -> None:
    skipped = {"reference", "__pycache__", ".ipynb_checkpoints", "results"}
    skipped |= {f"{name}.md" for name in chapters}
    skipped |= {path.name for path in book.glob("*.ipynb")}  # Sphinx would take one for the page
    for path in book.rglob("[!.]*"):  # file by file: a read-only install must not pass on its modes
        if path.is_file() and not skipped & set(path.relative_to(book).parts):
            atomic.copy(path, source / path.relative_to(book))
    for name, chapter in chapters.items():
        if name in pages:
            link = f'<a href="_sources/{name}.ipynb" download>Download this page as a notebook</a>'
            page = copy.deepcopy(pages[name])
            page.cells.append(new_markdown_cell(f'<p class="notebook-link">{link}</p>'))
            nbformat.write(page, source / f"{name}.ipynb")
        else:
            atomic.write_text(source / f"{name}.md", _placeholder(chapter))
    for name, path in plain.QUOTED.items():
        atomic.copy(path, source / name)
    atomic.write_text(source / "_parameters.txt", _parameter_tables(chapters))


def _config(book: Path, cited: cff.Work) -> dict[str, Any]:
    """Return the book's configuration, with what comes from the citation file."""
    config = yaml.safe_load((book / "_config.yml").read_text("utf-8"))
    config["author"] = html.escape(listed(cited.authors))  # the theme takes it for HTML
    config["copyright"] = str(cited.year)
    if repository := citation.on_github(cited.repository):
        config["repository"] = {"url": repository, "branch": NOTEBOOKS, "path_to_book": NOTEBOOKS}
        config["html"]["use_repository_button"] = True
        config["launch_buttons"] = {
            "notebook_interface": "jupyterlab",
            "binderhub_url": "https://mybinder.org",
            "colab_url": "https://colab.research.google.com",
        }
    return config


def has_run(chapter: Chapter, out: Output) -> bool:
    """Whether the output folder holds a finished run of the chapter, however old."""
    names = out.files(chapter.name)
    return bool(names) and all((out.root / name).exists() for name in names)


def _page(chapter: Chapter, out: Output) -> nbformat.NotebookNode:
    """Return the executed notebook as the site shows it."""
    notebook = nbformat.read(out.root / "notebooks" / f"{chapter.name}.ipynb", 4)
    redact(notebook)  # the run may be one that an earlier release left in this folder
    ran = code(notebook)
    written = code(chapter.notebook)
    injected = [cell for cell in notebook.cells if cell.cell_type == "code" and cell not in ran]
    if [cell.source for cell in ran] == [cell.source for cell in written]:
        # Only prose or tags can differ, and changing those needs no new run.
        notebook.cells = []
        results = iter(ran)
        for cell in copy.deepcopy(chapter.notebook.cells):
            notebook.cells.append(cell)
            if cell.cell_type == "code":
                result = next(results)
                cell.update(outputs=result.outputs, execution_count=result.execution_count)
                if "parameters" in cell.metadata.get("tags", []):
                    notebook.cells += injected
    else:  # The page is as it was then, but today's pages link to targets that it may lack.
        lacking = [
            t for t in _outline(chapter.notebook) if t[0] == "(" and t not in _outline(notebook)
        ]
        notebook.cells[0].source = "\n".join([*lacking, notebook.cells[0].source])
        note = (
            "This page was run from an earlier version of its chapter. `kaczmarz book` renews it."
        )
        notebook.cells.insert(1, new_markdown_cell(f":::{{note}}\n{note}\n:::"))
    for cell in injected:
        cell.metadata = {"tags": ["injected-parameters", "hide-input"]}
        cell.metadata["mystnb"] = {"code_prompt_show": "Show this build's parameters"}
    for cell in code(notebook):
        if "parameters" in cell.metadata.get("tags", []):
            cell.metadata["mystnb"] = {"code_prompt_show": "Show the default parameters"}
    notebook.metadata.pop("jupytext", None)

    overrides = read_receipt(chapter, out)["overrides"]
    if changed := ", ".join(f"{key} = {text}" for key, text in overrides.items()):
        text = html.escape(
            " ".join(f"Run with {changed} in place of the profile's values.".split())
        )
        notebook.cells.insert(1, new_markdown_cell(f'<p class="notice">{text}</p>'))
    return notebook


def _outline(notebook: nbformat.NotebookNode) -> list[str]:
    """List the headings and the link targets."""
    text = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    return re.findall(r"(?m)^(?:#{1,3} .*|\([\w-]+\)=)$", text)


def _placeholder(chapter: Chapter) -> str:
    """Keep a chapter's title and link targets, so that the rest of the book still builds."""
    title, *outline = _outline(chapter.notebook)
    note = "This chapter was not run in this build. `kaczmarz book` runs every chapter."
    return "\n\n".join([title, f":::{{note}}\n{note}\n:::", *outline]) + "\n"


def _parameter_tables(chapters: dict[str, Chapter]) -> str:
    """Document every notebook's parameters from its own parameters cell."""
    lines = []
    for name, chapter in sorted(chapters.items()):
        rows = [
            f"| `{key}` | `{json.dumps(default)}` | {comment} |"
            for key, (default, comment) in declared(name, chapter.notebook).items()
            if key != "profile"
        ]
        if rows:
            lines += [f"## The notebook `{name}`", "", "| parameter | default | meaning |"]
            lines += ["|---|---|---|", *rows, ""]
    return "\n".join(lines)
