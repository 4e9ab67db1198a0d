import math
import subprocess
import sys

import numpy as np
import pytest
from scipy.sparse import csr_array

from kaczmarz.replication.rescaling import normalized, scaled
from kaczmarz.study.measuring.draws import stream
from kaczmarz.study.measuring.problem import Problem
from kaczmarz.study.storage import archive

WITH_NUMPY_ALONE = """
import sys

sys.modules.update(dict.fromkeys(["scipy", "pandas", "matplotlib", "numba"]))

from kaczmarz import solve
from kaczmarz.replication.rescaling import scaled
from kaczmarz.study.measuring.draws import book_problem

A, b, x_star = scaled(book_problem(1000, 50, 2020, 0), "1000x50", 2020, 0, 6.0)
print(solve(A, b, "gk", x_star=x_star).iterations)
"""


def test_numpy_alone_gives_the_stored_count():
    stored = archive.load("scaled-rows").set_index(
        ["problem", "variant", "method", "decades", "run"]
    )
    steps = int(subprocess.check_output([sys.executable, "-c", WITH_NUMPY_ALONE]))
    assert steps == stored.at[("1000x50", "scaled", "gk", 6, 0), "iterations"]


def test_the_factors_do_not_depend_on_numpys_vector_instructions():
    ones = np.ones(500)
    factors = scaled(Problem(ones[:, None], ones), "ones", 1, 0, 6.0).b
    exponents = stream(1, "ones", "scales", 0).uniform(-0.5, 0.5, 500)
    assert factors.tolist() == [math.pow(10, 6 * exponent) for exponent in exponents]


@pytest.mark.parametrize("form", [np.array, csr_array])
def test_normalizing_leaves_a_zero_row_alone(form):
    A, b, _ = normalized(Problem(form([[3.0, 4.0], [0, 0], [0, 2]]), np.array([10.0, 0, 2])))
    assert A @ np.eye(2) == pytest.approx(np.array([[0.6, 0.8], [0, 0], [0, 1]]))
    assert b == pytest.approx([2, 0, 1])
