"""Imports run one way through the rooms of the package, and never in a circle."""

import ast
import re
from graphlib import CycleError, TopologicalSorter
from importlib.util import resolve_name

import pytest

from kaczmarz.locations import PACKAGE

STUDY = {"study.storage", "study.measuring", "study.rendering", "study.comparison"}
BELOW_STUDY = {"solver", "problems", "theory", "atomic", "locations"}
#: The rooms that each room may import, besides itself.
MAY_IMPORT = {
    "solver": set(),
    "theory": {"solver"},
    "problems": {"solver", "atomic"},
    "study.storage": BELOW_STUDY,
    "study.measuring": BELOW_STUDY,
    "study.rendering": BELOW_STUDY | {"study.storage"},
    "study.comparison": BELOW_STUDY | STUDY,
    "replication": BELOW_STUDY | STUDY - {"study.comparison"},
    "chapters": BELOW_STUDY | STUDY | {"replication"},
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
                names.add(name if name in MODULES else base)
    return {name for name in names if name.startswith("kaczmarz.")}


GRAPH = {
    name.removesuffix(".__init__"): imported(path.read_text("utf-8"), name.rpartition(".")[0])
    for name, path in FILES.items()
}


def room(module):
    return re.match(r"kaczmarz\.?((?:study\.)?\w*)", module)[1]


def wrong_way(graph):
    """Return the imports from a room to one that it may not use."""
    return [
        (name, used)
        for name, uses in graph.items()
        for used in uses
        if room(name) in MAY_IMPORT and room(used) not in {room(name), *MAY_IMPORT[room(name)]}
    ]


def test_the_package_shows_its_design():
    rooms = {path.parent.name for path in PACKAGE.glob("*/__init__.py")}
    assert rooms == {"solver", "problems", "theory", "study", "replication", "chapters", "build"}
    assert len(list(PACKAGE.glob("*.py"))) <= 6


def test_imports_between_the_rooms_run_one_way():
    assert wrong_way(GRAPH) == []
    backwards = imported("from ...replication import verdicts", "kaczmarz.study.measuring")
    assert wrong_way({"kaczmarz.study.measuring.runner": backwards})


def test_no_imports_form_a_circle():
    TopologicalSorter(GRAPH).prepare()
    circle = {"kaczmarz.study.measuring.settings": {"kaczmarz.study.measuring.runner"}}
    with pytest.raises(CycleError):
        TopologicalSorter(GRAPH | circle).prepare()
