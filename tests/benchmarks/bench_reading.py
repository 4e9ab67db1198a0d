"""The time and the memory that `read_matrix` takes for a table of ten million entries.

A plain file, with or without a header and labels, should take at most 1.3 times as long as in
0.6.0, and no more memory. To compare, run this script with each version.
"""

import tempfile
import timeit
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from kaczmarz.problems import read_matrix

FORMS = {
    "plain": {"header": False, "index": False},
    "header": {"index": False},
    "header and labels": {},
}


def peak_memory(call):
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def main(folder):
    path = folder / "A.csv"
    print(f"{'':32}{'seconds':>8}{'peak MB':>9}")
    for m, n in (100_000, 100), (1_000_000, 10):
        A = np.random.default_rng(0).standard_normal((m, n)).round(8)
        frame = pd.DataFrame(A).add_prefix("x").add_prefix("eq", axis=0)
        for form, options in FORMS.items():
            frame.to_csv(path, **options)
            assert np.array_equal(read_matrix(path), A)
            seconds = min(timeit.repeat(partial(read_matrix, path), number=1, repeat=3))
            megabytes = peak_memory(partial(read_matrix, path)) / 1e6
            print(f"{f'{m}x{n}, {form}':32}{seconds:8.2f}{megabytes:9.0f}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
