"""How long a user waits: for the compiler, for a new process, and after Ctrl-C."""

import os
import signal
import subprocess
import sys
import tempfile
import time

import numpy as np
import pandas as pd

from ...study.measuring.progress import counted

#: Code that makes a matrix for each of the compiled loops.
MATRICES = {
    "tiny": "A = np.array([[2.0, 1.0], [1.0, 3.0]])",
    "tall": "A = rng.standard_normal((1000, 50))",
    "wide": "A = rng.standard_normal((50, 1000))",
    "sparse": "import scipy.sparse; A = scipy.sparse.csr_array(rng.standard_normal((200, 50)))",
}
#: Code that makes a large one.
LARGE = {
    "tall": "A = rng.standard_normal((100_000, 200))",
    "wide": "A = rng.standard_normal((4000, 5000))",
    "sparse": "from kaczmarz.problems.gaussian import *; A = sparse_gaussian(10**6, 10**5, 5, rng)",
}
_START = "import kaczmarz, numpy as np; rng = np.random.default_rng(0)\n"
_SOLVE = "\nkaczmarz.solve(A, A @ np.ones(A.shape[1]))"
_ENDLESS = """
b = rng.standard_normal(A.shape[0])
for steps in 1, 300:  # each loop is compiled before the clock starts
    kaczmarz.solve(A, b, rtol=0, maxiter=steps)
try:
    print(flush=True)
    kaczmarz.solve(A, b, rtol=0, maxiter=10**12)
except KeyboardInterrupt:
    print(flush=True)
"""


def waits(repeats: int) -> pd.DataFrame:
    """Time whole processes, from the interpreter's start to its exit, and interruptions."""
    records = []
    for kind in counted(list(MATRICES)):
        with tempfile.TemporaryDirectory() as cache:
            first = _process_seconds(MATRICES[kind], cache)
            later = [_process_seconds(MATRICES[kind], cache) for _ in range(repeats)]
        interrupt = np.nan
        if kind in LARGE and os.name == "posix":
            interrupt = max(_interrupt(LARGE[kind], delay) for delay in (0.1, 0.7, 4))
        records.append((kind, first, np.median(later), interrupt))
    return pd.DataFrame(records, columns=["problem", "first", "later", "interrupt"])


def _process_seconds(matrix: str, cache: str) -> float:
    """Return the elapsed time of a new process that solves one system, with this Numba cache."""
    command = [sys.executable, "-c", _START + matrix + _SOLVE]
    start = time.perf_counter()
    subprocess.run(command, env=os.environ | {"NUMBA_CACHE_DIR": cache}, check=True)
    return time.perf_counter() - start


def _interrupt(matrix: str, delay: float) -> float:
    """Return the time that an endless solve takes to stop, if interrupted after `delay` seconds."""
    handler = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
    command = [sys.executable, "-c", handler + _START + matrix + _ENDLESS]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        assert process.stdout is not None
        process.stdout.readline()
        time.sleep(delay)
        start = time.perf_counter()
        process.send_signal(signal.SIGINT)
        if not process.stdout.readline():
            raise RuntimeError("the solve ended before it could be interrupted")
        return time.perf_counter() - start
