"""What relaxation and bounds cost the methods that keep no residual, over five sweeps."""

from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from kaczmarz.problems import parallel_beam
from kaczmarz.study.measuring.runner import Call, medians


def main():
    rng = np.random.default_rng(0)
    matrices = [rng.standard_normal(shape) for shape in [(5000, 50), (5000, 200), (200, 5000)]]
    for A in [*matrices, parallel_beam(64, 90)]:
        m, n = A.shape
        b = A @ rng.standard_normal(n).clip(0) + rng.standard_normal(m)
        settings = {
            "plain": {},
            "omega": {"omega": 0.5},
            "omega and x >= 0": {"omega": 0.5, "bounds": (0, None)},
            "omega and vectors": {"omega": 0.5, "bounds": (-rng.random(n), 1 + rng.random(n))},
        }
        for method in "cyclic", "shuffled", "rk", "skm":
            calls = {
                name: partial(Call(method, **options).after, A, b, 5 * m)
                for name, options in settings.items()
            }
            seconds = medians(calls, 15)
            plain = seconds.pop("plain")
            costs = ", ".join(f"{name} {time / plain:.2f}" for name, time in seconds.items())
            print(f"{m}x{n}, {method}, over the plain time: {costs}")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
