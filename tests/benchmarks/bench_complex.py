"""How many times as fast the compiled engine runs GK on complex matrices as plain NumPy does."""

from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from kaczmarz import solve
from kaczmarz.study.measuring.runner import Call, medians

SHAPES = [(1000, 50), (5000, 50), (1000, 200), (5000, 200)]


def main():
    rng = np.random.default_rng(0)
    for m, n in SHAPES:
        A = rng.standard_normal((m, n, 2)) @ [1, 1j]
        x = rng.standard_normal((n, 2)) @ [1, 1j]
        steps = solve(A, A @ x, "gk", x_star=x).iterations
        calls = {
            engine: partial(Call("gk", engine=engine).after, A, A @ x, steps)
            for engine in ("reference", "compiled")
        }
        seconds = medians(calls, 7)
        print(f"{m}x{n}: reference / compiled = {seconds['reference'] / seconds['compiled']:.1f}")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
