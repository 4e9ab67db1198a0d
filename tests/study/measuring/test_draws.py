import json
import subprocess
import sys

import numpy as np
import pandas as pd

from kaczmarz import solve
from kaczmarz.study.measuring.draws import book_problem, in_row_space
from kaczmarz.study.storage import archive

WITH_NUMPY_ALONE = """
import json, sys

class NumpyAlone:
    def find_spec(self, name, path=None, target=None):
        if name.partition(".")[0] not in {"numpy", "kaczmarz", *sys.stdlib_module_names}:
            raise ModuleNotFoundError(name, name=name)

sys.meta_path.insert(0, NumpyAlone())

from kaczmarz import solve
from kaczmarz.study.measuring.draws import book_problem, stream

counts = []
for m, n in (1000, 50), (50, 1000):
    A, b, x_star = book_problem(m, n, 2020)
    for method in "grk", "rgrk", "gk":
        for run in 0, 49:
            rng = stream(2020, f"{m}x{n}", method, run)
            steps = solve(A, b, method, x_star=x_star, rng=rng).iterations
            counts.append([f"{m}x{n}", method, run, steps])
print(json.dumps(counts))
"""


def test_numpy_alone_gives_the_stored_counts():
    command = [sys.executable, "-c", WITH_NUMPY_ALONE]
    counts = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
    runs = pd.concat(archive.load(name) for name in ("runs-tall", "runs-wide"))
    stored = runs[runs["experiment"] == "protocol"].set_index(["problem", "method", "run"])
    assert len(counts) == 12
    for problem, method, run, steps in counts:
        assert steps == stored["iterations"][problem, method, run]


def test_a_method_takes_the_same_rows_in_the_row_space():
    problem = book_problem(20, 90, 1, 3)
    wide, square = (
        solve(A, b, "gk", x_star=x_star, trace=True).trace.rows
        for A, b, x_star in (problem, in_row_space(problem))
    )
    assert len(wide) > 20
    assert np.array_equal(wide, square)
