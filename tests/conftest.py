import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp

import kaczmarz
from kaczmarz.replication import verdicts
from kaczmarz.study.rendering import page
from kaczmarz.study.storage import archive


@pytest.fixture(params=["reference", "compiled"])
def engine(request):
    return request.param


@pytest.fixture(params=kaczmarz.METHODS)
def method(request):
    return request.param


@pytest.fixture
def make_system():
    """Return a maker of tie-free systems (A, b), one kind for each compiled loop."""

    def make(kind, complex_data=False, seed=0):
        rng = np.random.default_rng(seed)

        def draw(size):
            values = rng.standard_normal(size)
            return values + 1j * rng.standard_normal(size) if complex_data else values

        if kind in ("tall", "wide"):
            A = draw({"tall": (330, 21), "wide": (25, 70)}[kind])
        elif kind == "deficient":
            A = draw((40, 6)) @ draw((6, 30))
        else:
            m, n, width = {"sparse": (120, 30, 6), "tree": (1500, 500, 3)}[kind]
            where = np.repeat(np.arange(m), width), rng.integers(n, size=m * width)
            A = sp.csr_array((draw(m * width), where), shape=(m, n))
        return A, A @ draw(A.shape[1])

    return make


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
def built(tmp_path_factory):
    """Return each release's output folder: what it changed, laid over the one before."""
    root = tmp_path_factory.mktemp("built")
    stored = sorted(Path(__file__).parent.glob("stored/*/out"))
    for k, out in enumerate(stored):
        for later in stored[k:]:
            shutil.copytree(out, root / later.parent.name, dirs_exist_ok=True)
    return {folder.name: folder for folder in root.iterdir()}
