"""How long a user waits: for the compiler, for a new process, and after Ctrl-C."""

import os
import signal
import subprocess
import sys
import tempfile
import time
from statistics import median

START = """
import signal
import numpy as np
import kaczmarz
signal.signal(signal.SIGINT, signal.default_int_handler)
rng = np.random.default_rng(0)
"""
#: Code that makes a matrix for each of the compiled loops, and a large one.
SMALL = {
    "tiny": "A = np.array([[2.0, 1.0], [1.0, 3.0]])",
    "tall": "A = rng.standard_normal((1000, 50))",
    "wide": "A = rng.standard_normal((50, 1000))",
    "sparse": "import scipy.sparse; A = scipy.sparse.csr_array(rng.standard_normal((200, 50)))",
}
LARGE = {
    "tall": "A = rng.standard_normal((100_000, 200))",
    "wide": "A = rng.standard_normal((4000, 5000))",
    "sparse": "from kaczmarz.problems.gaussian import *; A = sparse_gaussian(10**6, 10**5, 5, rng)",
}
SOLVE = "\nkaczmarz.solve(A, A @ np.ones(A.shape[1]))"
ENDLESS = """
b = rng.standard_normal(A.shape[0])
for steps in 1, 300:  # each loop is compiled before the clock starts
    kaczmarz.solve(A, b, "gk", rtol=0, maxiter=steps)
try:
    print(flush=True)
    kaczmarz.solve(A, b, "gk", rtol=0, maxiter=10**12)
except KeyboardInterrupt:
    print(flush=True)
"""


def whole_process(matrix, cache):
    """Return the elapsed time of a new process that solves one system, with this Numba cache."""
    command = [sys.executable, "-c", START + matrix + SOLVE]
    start = time.perf_counter()
    subprocess.run(command, env=os.environ | {"NUMBA_CACHE_DIR": cache}, check=True)
    return time.perf_counter() - start


def interrupt(matrix, delay):
    """Return the time that an endless solve takes to stop, if interrupted after `delay` seconds."""
    command = [sys.executable, "-c", START + matrix + ENDLESS]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        time.sleep(delay)
        start = time.perf_counter()
        process.send_signal(signal.SIGINT)
        assert process.stdout.readline(), "the solve ended before it could be interrupted"
        return time.perf_counter() - start


def main():
    for kind, matrix in SMALL.items():
        with tempfile.TemporaryDirectory() as cache:
            first, *later = (whole_process(matrix, cache) for _ in range(6))
        print(f"{kind}: the first process takes {first:.2f} s, a later one {median(later):.2f} s")
    if os.name == "posix":
        for kind, matrix in LARGE.items():
            longest = max(interrupt(matrix, delay) for delay in (0.1, 0.7, 4))
            print(f"large {kind}: a solve stops at most {longest:.2f} s after Ctrl-C")


if __name__ == "__main__":
    main()
