"""What the default method of `solve` costs, on even rows and on rows of very different size.

On even rows it should take at most 1.05 times as long as in 0.6.0, where it was GK with a single
test. To compare, run this script with each version: it uses only what both have. On rows scaled
over six powers of ten it should take at most 1.3 times the steps of RGRK on unit rows, and at most
one more copy of A.
"""

import timeit
import tracemalloc
from functools import partial

import numpy as np
from scipy import sparse
from threadpoolctl import threadpool_limits

from kaczmarz import solve

SHAPES = [(1000, 50), (5000, 50), (1000, 200), (5000, 200), (50, 1000), (50, 5000), (200, 5000)]


def matrices(rng):
    for shape in SHAPES:
        yield f"{shape[0]}x{shape[1]}", rng.standard_normal(shape)
    where = np.arange(5000).repeat(10), rng.integers(1000, size=50_000)
    yield "5000x1000, sparse", sparse.csr_array((rng.standard_normal(50_000), where))


def best_time(call):
    call()
    return min(timeit.repeat(call, number=1, repeat=200))


def peak_memory(call):
    call()
    tracemalloc.start()
    result = call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return result, peak


def main():
    rng = np.random.default_rng(0)
    print(f"{'':18}{'even: µs':>10}{'steps':>8}{'scaled: steps / RGRK':>22}{'more copies':>13}")
    for name, A in matrices(rng):
        x = rng.standard_normal(A.shape[1])
        even = partial(solve, A, A @ x, engine="compiled")
        unit = sparse.diags_array(1 / np.sqrt((A * A).sum(axis=1))) @ A
        scaled = sparse.diags_array(10 ** rng.uniform(0, 6, A.shape[0])) @ A
        size = A.data.nbytes + A.indices.nbytes if sparse.issparse(A) else A.nbytes
        rival, base = peak_memory(partial(solve, unit, unit @ x, "rgrk", rng=0, engine="compiled"))
        ours, peak = peak_memory(partial(solve, scaled, scaled @ x, engine="compiled"))
        print(
            f"{name:18}{1e6 * best_time(even):10.0f}{even().iterations:8}"
            f"{ours.iterations / rival.iterations:22.2f}{(peak - base) / size:13.2f}"
        )


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
