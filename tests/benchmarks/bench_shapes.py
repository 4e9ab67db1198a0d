"""Whether the engine changes its way of stepping at the right size, as a matrix gains rows.

All solves take the same steps, so a jump in time can only come from the engine. From one line to
the next the rows grow by a factor of 1.41.
"""

from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from kaczmarz.study.measuring.runner import Call, medians

COLUMNS = 300


def main():
    rng = np.random.default_rng(0)
    A = rng.standard_normal((32 * COLUMNS + 1, COLUMNS))
    b = A @ rng.standard_normal(COLUMNS)
    for method in "gk", "grk":
        after = partial(Call(method).after, steps=5 * COLUMNS)
        for m in (round(COLUMNS * 2 ** (k / 2)) for k in range(-4, 11)):
            calls = {rows: partial(after, A[:rows], b[:rows]) for rows in (m, m + 1)}
            seconds = medians(calls, 7)
            print(
                f"{method}, {m}x{COLUMNS}: {1e3 * seconds[m]:.2f} ms, "
                f"and {seconds[m + 1] / seconds[m]:.2f} times that with one more row"
            )


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
