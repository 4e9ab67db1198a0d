"""The book's notebooks, and the parameters that a profile and the command line give them."""

import ast
import re
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import jupytext
from nbformat import NotebookNode

from ..study.parameters import as_list, as_value
from .redaction import without_folders

#: Parameters that may name a file or folder, relative to where the command was typed.
PATHS = ("matrix", "rhs", "peer")
#: Likewise in the chapter that compares a reader's method, where they may also be FILE.py:NAME.
COMPARED = ("method", "rivals", "sizes", "matrices")
#: Parameters that count repetitions, each of which leaves a record in memory.
REPETITIONS = ("runs", "draws", "repeats", "systems")
MOST_REPETITIONS = 1_000_000


@dataclass
class Chapter:
    """A text notebook, and what it is to be run with."""

    name: str
    notebook: NotebookNode
    #: Chapters whose results it cannot do without.
    needs: list[str]
    #: Chapters whose results it reads if there are any; these include `needs`.
    after: list[str]
    #: Every parameter that the notebook declares, with its value for this build.
    parameters: dict[str, Any]
    #: The parameters that the command line set, as typed.
    overrides: dict[str, str] = field(default_factory=dict)

    @property
    def compares_methods(self) -> bool:
        """Whether it is the chapter that compares a reader's method with others."""
        return "rivals" in self.parameters

    @property
    def has_own_files(self) -> bool:
        """Whether it is to run a method, or a problem for one, from a reader's file."""
        if not self.compares_methods:
            return False
        items = [item for key in COMPARED for item in _items(self.parameters[key])]
        return any(":" in item or Path(item).is_absolute() for item in items)


def code(notebook: NotebookNode) -> list[NotebookNode]:
    """Return the author's code cells, without the one that papermill adds."""
    cells = (cell for cell in notebook.cells if cell.cell_type == "code")
    return [cell for cell in cells if "injected-parameters" not in cell.metadata.get("tags", [])]


def declared(name: str, notebook: NotebookNode) -> dict[str, tuple[Any, str]]:
    """Return each parameter's default and the comment beside it.

    Defaults must be literals: papermill would not recompute a derived one.
    """
    found = {}
    for cell in code(notebook):
        if "parameters" not in cell.metadata.get("tags", []):
            continue
        lines = cell.source.splitlines()
        try:
            for statement in ast.parse(cell.source).body:
                match statement:
                    case ast.Assign(targets=[ast.Name(id=key)], value=value, end_lineno=int(end)):
                        _, _, comment = lines[end - 1].partition("  # ")
                        found[key] = ast.literal_eval(value), comment
                    case _:
                        raise ValueError(ast.unparse(statement))
        except (ValueError, SyntaxError) as error:
            raise ValueError(f"{name}.md: its parameters cell may only assign literals") from error
    return found


def plan(book: Path, profile: str) -> dict[str, Chapter]:
    """Read the chapters, in the order in which they should start, and apply a profile."""
    settings = tomllib.loads((book / "profiles.toml").read_text("utf-8"))
    listed = settings.pop("chapters")
    if profile not in settings:
        raise ValueError(f"unknown profile {profile!r}: choose from {', '.join(settings)}")
    chapters = {}
    for name, entry in listed.items():
        notebook = jupytext.read(book / f"{name}.md", fmt="md:myst")
        needs = entry.get("needs", [])
        after = [other for other in listed if other != name] if entry.get("last") else needs
        defaults = {key: value for key, (value, _) in declared(name, notebook).items()}
        chapters[name] = Chapter(name, notebook, needs, after, defaults)
    _apply_profile(chapters, profile, settings[profile])
    return chapters


def _apply_profile(chapters: dict[str, Chapter], profile: str, settings: dict[str, Any]) -> None:
    """Set the values that a profile shares among the chapters, and then those for single ones."""
    for chapter in chapters.values():
        if "profile" in chapter.parameters:
            chapter.parameters["profile"] = profile
    by_chapter = {name: values for name, values in settings.items() if isinstance(values, dict)}
    for key, value in settings.items():
        if key not in by_chapter:
            for chapter in _declaring(key, list(chapters.values())):
                chapter.parameters[key] = value
    for name, values in by_chapter.items():
        for key, value in values.items():
            for chapter in _declaring(key, select(chapters, [name])):
                chapter.parameters[key] = value


def select(chapters: dict[str, Chapter], names: Sequence[str]) -> list[Chapter]:
    """Return the named chapters."""
    for name in names:
        if name not in chapters:
            raise ValueError(f"unknown chapter {name!r}: choose from {', '.join(sorted(chapters))}")
    return [chapters[name] for name in names]


def override(chapters: Sequence[Chapter], key: str, text: str) -> None:
    """Apply ``-p key text`` to each of the chapters that declares `key`."""
    if key == "profile":
        raise ValueError("choose the profile with --profile")
    for chapter in _declaring(key, chapters):
        try:
            value = _convert(text, like=chapter.parameters[key])
            if key in REPETITIONS and value > MOST_REPETITIONS:
                raise ValueError(f"must be at most {MOST_REPETITIONS:,}, not {text}")
        except ValueError as error:
            raise ValueError(f"{chapter.name}.md: parameter {key} {error}") from error
        chapter.parameters[key] = value
        chapter.overrides[key] = text or '""'
        if key in PATHS or (key in COMPARED and chapter.compares_methods):
            items = [_located(key, item) for item in _items(value)]
            chapter.parameters[key] = items if isinstance(value, list) else items[0]
            chapter.overrides[key] = ", ".join(without_folders(items))
        elif key in ("matrices", "problems") and any(Path(item).suffix for item in value):
            raise ValueError(f"{chapter.name}.md takes no matrix file: use --only your-method")


def _items(value: Any) -> list[str]:
    return value if isinstance(value, list) else [value]


def _located(key: str, text: str) -> str:
    """Spell out a path, alone or in FILE.py:NAME, since a notebook starts elsewhere."""
    path = Path(text).expanduser().absolute()
    is_data = key not in ("method", "rivals") and (path.is_file() or key == "peer")
    names_a_function = re.search(r":\w+$", text)
    return str(path) if text and (is_data or names_a_function) else text


def _declaring(key: str, chapters: Sequence[Chapter]) -> list[Chapter]:
    if found := [chapter for chapter in chapters if key in chapter.parameters]:
        return found
    known = sorted({name for chapter in chapters for name in chapter.parameters} - {"profile"})
    files = ", ".join(f"{chapter.name}.md" for chapter in chapters)
    raise ValueError(f"unknown parameter {key!r} for {files}: choose from {', '.join(known)}")


def _convert(text: str, like: Any) -> Any:
    """Read text as the type of the value it replaces."""
    if isinstance(like, list):
        return as_list(text, type(like[0]) if like else str)
    return as_value(text, type(like))
