"""Plain papermill runs the notebooks, although it passes a list as one string or one number."""

import ast
import subprocess
import sys

import pandas as pd
import pytest

from kaczmarz.build import chapters, lab
from kaczmarz.locations import BOOK
from kaczmarz.study.parameters import as_list

PLAN = chapters.plan(BOOK, "paper")
LISTS = [
    (name, key)
    for name, chapter in PLAN.items()
    for key, value in chapter.parameters.items()
    if isinstance(value, list)
]


def test_the_command_in_the_manual(tmp_path):
    command = "papermill tall.ipynb out.ipynb -p sizes 100x10,200x10"
    assert command in (BOOK / "commands.md").read_text("utf-8")
    lab.write_copies(tmp_path)
    subprocess.run([sys.executable, "-m", *command.split()], cwd=tmp_path, check=True)
    assert set(pd.read_csv(tmp_path / "results/runs-tall.csv")["problem"]) == {"100x10", "200x10"}
    assert "200×10" in (tmp_path / "out.ipynb").read_text("utf-8").replace(" × ", "×")


def converted(name, key, value):
    """Return a parameter after the cell below the parameters has passed it through `as_list`."""
    cells = chapters.code(PLAN[name].notebook)
    (place,) = (k for k, cell in enumerate(cells) if "parameters" in cell.metadata.get("tags", []))
    variables = PLAN[name].parameters | {key: value, "as_list": as_list}
    for statement in ast.parse(cells[place + 1].source).body:
        names = {node.id for node in ast.walk(statement) if isinstance(node, ast.Name)}
        if "as_list" in names and names <= {*variables, "int", "float", "str", "map"}:
            exec(ast.unparse(statement), variables)
    return variables[key]


@pytest.mark.parametrize(("name", "key"), LISTS)
def test_a_list_may_come_as_a_string_or_as_one_item(name, key):
    default = PLAN[name].parameters[key]
    assert repr(converted(name, key, ",".join(map(str, default)))) == repr(default)
    assert repr(converted(name, key, default[0])) == repr(default[:1])
