import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from kaczmarz.locations import PACKAGE

HERE = Path(__file__).parent

#: Small values, for any notebook that has a parameter of that name.
SMALL = {
    "matrices": ["ch7-8-b1", "Trec8"],  # one is constructed, and one cannot be had
    "runs": 2,
    "draws": 2,
    "systems": 3,
    "decades": [0.0, 2.0],
    "thetas": [0.0, 1.0],
    "pixels": 16,
    "angles": 20,
    "seconds": [0.002, 0.004],
    "longest": 1000,
}
SIZES = {"sizes": ["1000x50", "50x1000", "50x2000"]}
#: Likewise, for one chapter. What neither table gives keeps the value of the quick profile.
SMALL_IN = {
    "scaling": SIZES,
    "timing": SIZES | {"runs": 1},
    "greed": {"sizes": ["200x20"]},
    "least-squares": {"sizes": ["1000x50"], "checked": 50},
    "convergence": {"problems": ["200x20", "ch7-8-b1"]},
    "tall": {"sizes": ["1000x50", "300x20"]},
    "theorem": SIZES | {"shown": ["200x20"]},
    "tomography": {"steps": [50, 400]},
    "wide": {"sizes": ["50x1000", "20x300"]},
    "your-matrix": {"matrix": "200x20"},
    "your-method": {"sizes": ["1000x50"]},
}


@pytest.fixture(scope="session")
def small():
    """Return a maker of the cell that shrinks a chapter's parameters."""

    def cell(chapter):
        values = SMALL | SMALL_IN.get(chapter, {})
        return f"globals().update({{k: v for k, v in {values!r}.items() if k in globals()}})"

    return cell


@pytest.fixture(scope="session")
def run_notebooks(built, tmp_path_factory):
    """Return a function that runs lists of cells, each in a folder of its own.

    Those whose label ends in "+" and a release find its results there. With `packages`, Python
    sees only that folder, the standard library and kaczmarz.
    """

    def run(notebooks, packages=None):
        root, jobs = tmp_path_factory.mktemp("notebooks"), {}
        for label, cells in notebooks.items():
            (root / label).mkdir()
            if release := label.partition("+")[2]:
                shutil.copytree(built[release] / "results", root / label / "results")
            jobs[label] = str(root / label), cells
        halves = [root / "0.json", root / "1.json"]  # two processes share the work
        for k, half in enumerate(halves):
            half.write_text(json.dumps(dict(list(jobs.items())[k::2])), "utf-8")
        path = os.pathsep.join(str(folder) for folder in (PACKAGE.parent, packages) if folder)
        env = os.environ | {"PYTHONPATH": path, "MPLBACKEND": "agg", "IPYTHONDIR": str(root)}
        env.pop("KACZMARZ_MATRICES", None)
        python = [sys.executable, "-S"] if packages else [sys.executable]
        started = [subprocess.Popen([*python, HERE / "runner.py", h], env=env) for h in halves]
        assert [process.wait() for process in started] == [0, 0]
        return json.loads(halves[0].read_text("utf-8")) | json.loads(halves[1].read_text("utf-8"))

    return run
