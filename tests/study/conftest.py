import pandas as pd
import pytest

from kaczmarz.study.rendering import page
from kaczmarz.study.replication import verdicts
from kaczmarz.study.storage import archive


@pytest.fixture
def shown(tmp_path, monkeypatch):
    """Return the list of what a page goes on to show."""
    monkeypatch.chdir(tmp_path)
    outputs = []
    monkeypatch.setattr(page, "display", lambda output: outputs.append(output.data))
    return outputs


@pytest.fixture(scope="session")
def table_runs():
    """Return the reference results behind Tables 1–10."""
    return pd.concat(archive.load(name) for name in verdicts.TABLE_RUNS)
