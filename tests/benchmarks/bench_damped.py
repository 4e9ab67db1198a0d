"""What a damped fit of a wide matrix costs, beside GK on a ready-made [A, damp I].

`lstsq` must also build that matrix and prove that its x is accurate. It should take at most three
times as long. Its error is relative to the x that LSQR finds with tolerances near rounding.
"""

from functools import partial

import numpy as np
from numpy.linalg import norm
from scipy import sparse
from scipy.sparse.linalg import lsqr
from threadpoolctl import threadpool_limits

from kaczmarz import lstsq, solve
from kaczmarz.problems.gaussian import sparse_gaussian
from kaczmarz.study.measuring.runner import medians

#: Rows, columns, and the entries in a row, or 0 for a dense matrix.
SHAPES = [(20, 60, 0), (200, 2000, 0), (200, 20_000, 0), (200, 2000, 20), (5000, 50_000, 5)]


def main():
    rng = np.random.default_rng(0)
    for m, n, width in SHAPES:
        A = sparse_gaussian(m, n, width, rng) if width else rng.standard_normal((m, n))
        b = rng.standard_normal(m)
        for damp in 1, 1e-2, 1e-8:
            M = sparse.hstack([sparse.csr_array(A), damp * sparse.eye_array(m)], format="csr")
            test = {"rtol": 0, "atol": 1e-6 * norm(b)}
            plain = partial(solve, M if width else M.toarray(), b, "gk", engine="compiled", **test)
            fit = partial(lstsq, A, b, damp=damp, engine="compiled")
            assert fit().converged and plain().converged
            best = lsqr(A, b, damp, atol=1e-14, btol=1e-14)[0]
            seconds = medians({"lstsq": fit, "solve": plain}, 15)
            print(
                f"{m}x{n} {'sparse' if width else 'dense'}, damp {damp:g}: "
                f"{1e3 * seconds['lstsq']:.2f} ms, "
                f"lstsq / solve = {seconds['lstsq'] / seconds['solve']:.1f}, "
                f"error {norm(fit().x - best) / norm(best):.0e}"
            )


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
