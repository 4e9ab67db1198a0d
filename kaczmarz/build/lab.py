"""``make notebooks``: the chapters as ``.ipynb`` files, since papermill cannot open MyST."""

import hashlib
import json
from pathlib import Path

import nbformat

from .. import atomic
from ..locations import BOOK
from . import chapters, citation, plain


def write_copies(folder: Path, book: Path = BOOK) -> None:
    """Write each chapter as it is downloaded, but not run. Keep any copy that a reader changed."""
    # Not in the checkout's own .gitignore, since the publishing workflow commits such a folder.
    atomic.write_text(folder / ".gitignore", "*\n")
    repository = citation.on_github(citation.work().repository)
    for name, chapter in chapters.plan(book, "paper").items():
        notebook = plain.offered(chapter.notebook, name, book, repository)
        del notebook.metadata["jupytext"]
        digest = notebook.metadata["kaczmarz_digest"] = _digest(notebook)
        path = folder / f"{name}.ipynb"
        try:
            copy = nbformat.read(path, 4)
            as_written, as_found = copy.metadata["kaczmarz_digest"], _digest(copy)
        except FileNotFoundError:
            as_written = as_found = ""
        except Exception:  # whatever this file is, we did not leave it so
            as_written, as_found = "", "another file"
        if as_written == digest:
            continue
        if as_found == as_written:
            atomic.write_text(path, nbformat.writes(notebook))
        else:
            print(
                f"{path} has your changes, and is kept. Move it to get the chapter's new version."
            )


def _digest(notebook: nbformat.NotebookNode) -> str:
    """Digest the cells and their outputs. Merely opening and saving changes only the rest."""
    cells = [dict(cell, id="") for cell in notebook.cells]
    return hashlib.sha256(json.dumps(cells, sort_keys=True).encode()).hexdigest()


if __name__ == "__main__":
    write_copies(Path("notebooks"))
