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


def conversions(cells, key):
    """Yield the calls of `as_list` on a parameter, and fail if it is read in any other way."""
    for statement in (s for cell in cells for s in ast.parse(cell).body):
        nodes = list(ast.walk(statement))
        calls = [n for n in nodes if isinstance(n, ast.Call) and ast.unparse(n.func) == "as_list"]
        calls = [call for call in calls if ast.unparse(call.args[0]) == key]
        uses = [type(node.ctx) for node in nodes if isinstance(node, ast.Name) and node.id == key]
        assert uses.count(ast.Load) == len(calls), f"no as_list in: {ast.unparse(statement)}"
        yield from map(ast.unparse, calls)
        if ast.Store in uses:  # from here on it is no longer what papermill gave
            return


def test_a_forgotten_list_is_seen():
    assert list(conversions(["a = as_list(a, int)", "f(a)"], "a")) == ["as_list(a, int)"]
    with pytest.raises(AssertionError, match=r"no as_list in: len\(a\)"):
        list(conversions(["f(as_list(a))", "len(a)"], "a"))


@pytest.mark.parametrize(("name", "key"), LISTS)
def test_a_list_may_come_as_a_string_or_as_one_item(name, key):
    default, cells = PLAN[name].parameters[key], chapters.code(PLAN[name].notebook)
    cells = [cell.source for cell in cells if "parameters" not in cell.metadata.get("tags", [])]
    calls = list(conversions(cells, key))
    assert calls
    for call in calls:
        for given, meant in (",".join(map(str, default)), default), (default[0], default[:1]):
            assert repr(eval(call, {"as_list": as_list, key: given})) == repr(meant)
