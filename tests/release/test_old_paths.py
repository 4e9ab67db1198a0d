"""Each module of 0.3.0's study can be imported, and has the functions and classes that it had."""

import importlib
import subprocess
import sys
from pathlib import Path

import pytest

from kaczmarz.study.storage import records

LINES = (Path(__file__).parent / "0.3.0" / "names.txt").read_text("utf-8").splitlines()
NAMES = {module: names for module, *names in map(str.split, LINES)}


@pytest.mark.parametrize("module", NAMES)
def test_its_names_are_there(module):
    found = importlib.import_module(module)
    assert [name for name in NAMES[module] if not callable(getattr(found, name, None))] == []


def test_an_old_name_is_todays_object(monkeypatch):
    import kaczmarz.study.records as old
    from kaczmarz.study.contest.outcome import Experiment as OldExperiment

    from kaczmarz.study import Experiment

    assert OldExperiment is Experiment
    monkeypatch.setattr(old, "RESULTS", Path("elsewhere"))
    assert Path("elsewhere") == records.RESULTS


def test_old_modules_need_no_import_of_their_own():
    code = (
        "import kaczmarz; assert kaczmarz.study.timing.rule.headline\n"
        "from kaczmarz.study.protocol import *; assert Protocol(1).compiled('gk') and field"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_an_unknown_name_is_an_error():
    with pytest.raises(ImportError):
        from kaczmarz.study.tables import nothing  # noqa: F401
