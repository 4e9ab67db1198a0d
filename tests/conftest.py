import numpy as np
import pytest
import scipy.sparse as sp

import kaczmarz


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
