"""Rewrite a page's notebook for Jupyter and Colab, which know neither MyST nor the other pages.

Only the MyST that the chapters use is known here. Any other stays as it is, and fails a test.
"""

import ast
import copy
import html
import re
from collections import Counter
from pathlib import Path

import pybtex.database
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell
from pybtex.backends.plaintext import Backend
from pybtex.richtext import Text
from pybtex.style.formatting.plain import Style

from ..locations import PACKAGE
from ..study.rendering.links import CODE, Links, page_texts

#: Files of the package that chapters quote, by the name that they have among the pages.
QUOTED = {"_reference.py.txt": PACKAGE / "solver" / "reference.py"}

_INJECTED = "# This build's parameters. They replace the defaults above, so make changes here."
_FENCE = re.compile(
    r"(?m)^(?P<fence>(?P<mark>[`:])(?P=mark){2,}+)"
    r"(?:\{(?P<name>[\w:-]+)\})? *(?P<argument>.*)\n"
    r"(?P<body>(?s:.*?))^(?P=fence)(?P=mark)* *$"
)
_OPTION = re.compile(r":([\w-]+): *(.*)\n")
_CITATION = re.compile(rf"\{{cite:(?P<form>[pt])\}}`(?P<keys>[^`]+)`|{CODE}")


def offered(
    notebook: NotebookNode, name: str, book: Path, repository: str, revision: str = ""
) -> NotebookNode:
    """Return the notebook that is downloaded or launched. On Colab it installs that `revision`."""
    links = Links(name, site_address(repository), book)
    writer = _Writer(book)
    notebook = copy.deepcopy(notebook)
    cells = []
    for cell in notebook.cells:
        cells.append(cell)
        if cell.cell_type == "markdown":
            cell.source = links.markdown(writer.blocks(cell.source))
        for data in (output.get("data", {}) for output in cell.get("outputs", [])):
            if "text/markdown" in data:
                data["text/markdown"] = links.markdown(writer.blocks(data["text/markdown"]))
            if "text/html" in data:
                data["text/html"] = links.html(data["text/html"])
        if "injected-parameters" in cell.metadata.get("tags", []):
            cell.source = cell.source.replace("# Parameters", _INJECTED, 1).strip()
        if "remove-input" in cell.metadata.get("tags", []):
            cell.metadata["jupyter"] = {"source_hidden": True}
        if caption := (figure := cell.metadata.pop("mystnb", {}).get("figure", {})).get("caption"):
            text = f"{_anchor(figure.get('name'))}**Figure.** {writer.blocks(caption)}"
            cells.append(new_markdown_cell(links.markdown(text)))
    if references := writer.references():
        cells.append(new_markdown_cell(references))
    cells.insert(1, new_code_cell(_setup(name, repository, revision)))
    notebook.cells = cells
    return notebook


def site_address(repository: str) -> str:
    """Return where GitHub Pages serves a repository's site, or "" for no repository."""
    if not repository:
        return ""
    owner, name = repository.split("/")[-2:]
    host = f"{owner.lower()}.github.io"
    return f"https://{host}/" if name.lower() == host else f"https://{host}/{name}/"


def _setup(name: str, repository: str, revision: str) -> str:
    adapt = "from kaczmarz.study.rendering import links\n\n# The book's other pages are not here.\n"
    if not repository:
        return f'{adapt}links.adapt("{name}")'
    source = f"git+{repository}@{revision}" if revision else f"git+{repository}"
    return (
        'import sys\n\nif "google.colab" in sys.modules:\n'
        f'    %pip install -q "greedy-kaczmarz[notebook] @ {source}"\n\n'
        f'{adapt}links.adapt("{name}", "{site_address(repository)}")'
    )


def _anchor(label: str | None) -> str:
    return f'<a id="{label}"></a>' if label else ""


def _titles(book: Path) -> dict[str, str]:
    """Return what the site calls each theorem and algorithm that has a label."""
    titles: dict[str, str] = {}
    counts: Counter[str] = Counter()
    for text in page_texts(book).values():
        for kind, label in re.findall(r"(?m)^[`:]{3,}\{prf:(\w+)\}.*\n(?::label: (\S+))?", text):
            counts[kind] += 1
            titles[label] = f"{kind.title()} {counts[kind]}"
    return titles


class _Writer:
    """Turns MyST into common Markdown, and keeps a list of the works that it cited."""

    def __init__(self, book: Path) -> None:
        self.book, self.titles = book, _titles(book)
        self.works = {
            key: entry
            for path in book.glob("[!.]*.bib")
            for key, entry in pybtex.database.parse_file(path, encoding="utf-8").entries.items()
        }
        for work in self.works.values():
            if suffix := work.fields.get("yearsuffix"):  # 2018a and 2018b, as on the site
                work.fields["year"] += suffix
        self.cited: set[str] = set()

    def blocks(self, text: str) -> str:
        """Rewrite any MyST text. Fenced code stays as it is."""
        parts, position = [], 0
        for block in _FENCE.finditer(text):
            parts.append(self._prose(text[position : block.start()]))
            written = self._directive(block["name"] or "", block["argument"], block["body"])
            parts.append(f"\n{written}\n" if written else block[0])
            position = block.end()
        return "".join([*parts, self._prose(text[position:])]).strip("\n")

    def references(self) -> str:
        """Return the list of the works cited so far, if there are any."""
        entries = Style().format_entries([self.works[key] for key in sorted(self.cited)])
        lines = [f"- {entry.text.render(Backend())}" for entry in entries]
        return "\n".join(["## References\n", *lines]) if lines else ""

    def _directive(self, name: str, argument: str, body: str) -> str:
        options = {}
        while option := _OPTION.match(body):
            options[option[1]], body = option[2], body[option.end() :]
        label = options.get("label")
        if name == "literalinclude":
            code = _quoted(QUOTED.get(argument, self.book / argument), options["pyobject"])
            return f"```{options['language']}\n{code}\n```"
        if name == "dropdown":
            summary = f"<summary><b>{html.escape(argument)}</b></summary>"
            return f"<details>{summary}\n\n{self.blocks(body)}\n\n</details>"
        if not name.startswith(("prf:", "note", "warning")):
            return ""
        kind = self.titles[label] if label else name.removeprefix("prf:").title()
        title = f"**{kind}**" + (f" ({self._prose(argument)})" if argument else "")
        # Not "> ", which Jupyter would take into a displayed formula.
        return f"<blockquote>\n\n{_anchor(label)}{title}\n\n{self.blocks(body)}\n\n</blockquote>"

    def _prose(self, text: str) -> str:
        text = re.sub(r"(?m)^\(([\w-]+)\)=$", lambda target: _anchor(target[1]) + "\n", text)
        return _CITATION.sub(
            lambda found: self._citation(found) if found["form"] else found[0], text
        )

    def _citation(self, role: re.Match[str]) -> str:
        works = [self._cite(key.strip()) for key in role["keys"].split(",")]
        if role["form"] == "t":
            return ", ".join(f"{authors} ({year})" for authors, year in works)
        return "(" + "; ".join(f"{authors}, {year}" for authors, year in works) + ")"

    def _cite(self, key: str) -> tuple[str, str]:
        self.cited.add(key)
        work = self.works[key]
        people = work.persons.get("author") or work.persons.get("editor", [])
        names = [" ".join(person.prelast_names + person.last_names) for person in people]
        authors = f"{names[0]} et al." if len(names) > 2 else " and ".join(names) or key
        return str(Text.from_latex(authors)), work.fields.get("year", "")


def _quoted(path: Path, name: str) -> str:
    """Return one function or class of a Python file."""
    text = path.read_text("utf-8")
    (node,) = (node for node in ast.parse(text).body if getattr(node, "name", None) == name)
    return ast.get_source_segment(text, node) or ""
