from itertools import product

import pandas as pd
import pytest

from kaczmarz.study.measuring import published
from kaczmarz.study.rendering import page
from kaczmarz.study.replication import verdicts
from kaczmarz.study.replication.timing.implementations import VARIANTS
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


@pytest.fixture(scope="session")
def timings():
    """Return a maker of timing records in which GK takes one second, and 100 steps.

    A rival takes `leads[variant]` times as long, or else 1.2 times. A lead is a number, a series
    over the problems, or a mapping from each rival to either.
    """
    tables = published.figures()["table"]

    def make(noisy=(), problems=tables.index, **leads):
        frames = []
        for variant, method, run in product(VARIANTS, published.METHODS, [0, 1]):
            lead = leads.get(variant, 1.2)
            seconds = 1.0
            if method != "gk":
                seconds = lead[method] if isinstance(lead, dict) else lead
                seconds = seconds * (2 if run and variant in noisy else 1)
            labels = {"variant": variant, "method": method, "run": run}
            frame = pd.DataFrame({"table": tables, "seconds": seconds} | labels, problems)
            frames.append(frame.fillna({"table": 0}).rename_axis("problem").reset_index())
        return pd.concat(frames, ignore_index=True).assign(experiment="timing", iterations=100)

    return make
