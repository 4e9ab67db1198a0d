"""Imports run one way through the study's folders, and only old code uses the old paths."""

import ast
import re
from graphlib import CycleError, TopologicalSorter
from importlib.util import resolve_name

import pytest

from kaczmarz.locations import BOOK, PACKAGE
from kaczmarz.study import old_paths

#: The folders that each folder may import.
MAY_IMPORT = {
    "storage": set(),
    "measuring": set(),
    "rendering": {"storage"},
    "comparison": {"measuring", "rendering", "storage"},
    "replication": {"measuring", "rendering", "storage"},
    "chapters": {"comparison", "replication", "measuring", "rendering", "storage"},
}
FILES = {
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): path
    for path in PACKAGE.rglob("*.py")
}
MODULES = {name.removesuffix(".__init__") for name in FILES}


def imported(source, package=""):
    """Return the modules of kaczmarz that some code imports, anywhere in it."""
    names = set()
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), package)
            for alias in node.names:
                name = f"{base}.{alias.name}"
                is_old = name.removeprefix(old_paths.PREFIX) in old_paths.MODULES
                names.add(name if name in MODULES or is_old else base)
    return {name for name in names if name.startswith("kaczmarz")}


GRAPH = {
    name.removesuffix(".__init__"): imported(path.read_text("utf-8"), name.rpartition(".")[0])
    for name, path in FILES.items()
}
STUDY = {name: uses for name, uses in GRAPH.items() if name.startswith("kaczmarz.study.")}


def wrong_way(graph):
    """Return the imports from a folder of the study to one that it may not use, or to the build."""
    wrong = []
    for name, uses in graph.items():
        folder = name.split(".")[2]
        for used in uses:
            if used.startswith(("kaczmarz.study", "kaczmarz.build")):
                target = used.removeprefix("kaczmarz.study.").partition(".")[0]
                if target not in {folder, *MAY_IMPORT[folder]}:
                    wrong.append((name, used))
    return wrong


def test_the_study_has_six_folders():
    assert {name.split(".")[2] for name in STUDY} == {*MAY_IMPORT, "old_paths"}


def test_imports_between_the_folders_run_one_way():
    assert wrong_way(STUDY) == []
    backwards = imported("from ..chapters import claims", "kaczmarz.study.measuring")
    assert wrong_way({"kaczmarz.study.measuring.runner": backwards})


def test_no_imports_form_a_circle():
    TopologicalSorter(STUDY).prepare()
    circle = {"kaczmarz.study.measuring.settings": {"kaczmarz.study.measuring.runner"}}
    with pytest.raises(CycleError):
        TopologicalSorter(STUDY | circle).prepare()


def test_the_package_imports_only_modules_that_are_files():
    assert set().union(*GRAPH.values()) <= MODULES
    assert not imported("from kaczmarz.study import page") <= MODULES


def test_only_the_old_paths_lead_to_retired_code():
    users = {name for name, uses in GRAPH.items() if any("retired" in used for used in uses)}
    assert all("retired" in name for name in users)


@pytest.mark.parametrize("page", sorted(BOOK.glob("*.md")), ids=lambda path: path.stem)
def test_a_page_uses_no_old_path(page):
    text = page.read_text("utf-8")
    statements = re.findall(r"(?m)^from kaczmarz\S* import (?:\([^)]*\)|.*)", text)
    assert imported("\n".join(statements)) <= MODULES
    assert not set(re.findall(r"kaczmarz[./]study[./](\w+)", text)) & set(old_paths.MODULES)
    assert "retired import" not in text
