"""The findings that need no stored results: small examples and counterexamples, run afresh."""

import numpy as np

from ... import theory
from ...solver.equations import solve
from ...solver.linalg import norm
from ...study.measuring.cases import stream
from ...study.measuring.published import METHODS
from ...study.rendering.numbers import Values, number
from ...study.rendering.page import listed
from ..row_choice import printed_set
from ..scale import ABOUT, grade
from ..theorem import tied_systems


def named(seed: int) -> Values:
    """Return what the examples show."""
    return Values(**_rules(seed), **_bounds(), **_wide_system(seed))


def _rules(seed: int) -> dict[str, object]:
    gk, rgrk = (norm(solve([[1, 0], [0, 3]], [1, 2], m, maxiter=1).x) for m in ("gk", "rgrk"))
    sizes = [_first_set_size(method) for method in ("gk", "grk", "rgrk")]
    A, b = tied_systems()["mixed lengths"]

    def error(method: str, run: int) -> float:
        x = solve(A, b, method, maxiter=16, rng=stream(seed, "remark 2", run), engine="reference").x
        return float(np.sum((x - b / A.diagonal()) ** 2))

    ratio = float(np.mean([error("gk-random", run) for run in range(50)])) / error("gk", 0)
    with np.errstate(invalid="ignore"):
        beside_zero_row = printed_set(np.array([1.0, 0.0]), np.array([1.0, 0.0]), 0.5)
    return {
        "longest_step_verdict": grade(True, refuted=gk < rgrk),
        "gk_first_step": number(gk, 2),
        "longest_first_step": number(rgrk, 2),
        "ties_go_by_distance": solve([[2, 0], [0, 1]], [1, 1], "gk", maxiter=1).x[0] == 0,
        "smaller_set_verdict": grade(sizes[0] < min(sizes[1:])),
        "first_set_sizes": listed(sizes),
        "randomized_verdict": grade(ratio >= 1),
        "randomized_error": number(ratio, 2),
        "rounded_set": number(len(printed_set(np.array([6.0, 11.0]), np.ones(2), 1.0))),
        "zero_row_set": number(len(beside_zero_row)),
    }


def _first_set_size(method: str) -> int:
    trace = solve([[1, 0], [0, 2]], [1, 2], method, maxiter=1, trace=True, engine="reference").trace
    assert trace is not None
    return int(trace.set_sizes[0])


def _bounds() -> dict[str, object]:
    """Try the proof's last line, and Remark 5 under its premise, with λ = 1."""
    tied = np.ones(2)  # the squared norms of two tied rows
    quotient = np.sum(1 / tied) / (1 / tied.sum())
    bound, said_to_be_larger = theory.step_factor(1, 3, 1, [1.0]), 1 - 1 / (1.0 * (3 - 1))

    def always_better(theta: float) -> bool:
        return all(
            theory.step_factor(1, len(rows), 1, [min(rows)]) < theory.rgrk_factor(1, rows, theta)
            for rows in ([1.0, 1.0], [1.0, 4.0], [1.0, 1.0, 4.0])
        )

    return {
        "equality_verdict": grade(True, refuted=quotient != 1),
        "equality_factor": number(quotient),
        "strictly_smaller_verdict": grade(True, refuted=bound >= said_to_be_larger),
        "best_case_beats_grk": always_better(0.5),
        "best_case_verdict": grade(True, refuted=not always_better(1)),
    }


def _wide_system(seed: int) -> dict[str, object]:
    """Measure the error on a 50×1000 system against the random vector, and against A†b."""
    rng = stream(seed, "stall")
    A = rng.standard_normal((50, 1000))
    z = rng.standard_normal(1000)
    stalled = solve(A, A @ z, "gk", x_star=z, maxiter=2000)
    x_star = np.linalg.lstsq(A, A @ z)[0]
    ends = [solve(A, A @ z, method, x_star=x_star, rng=rng).x for method in METHODS]
    errors = [norm(x - x_star) / norm(x_star) for x in ends]
    return {
        "reaches_drawn_vector": stalled.converged,
        "stalled_error": number((norm(stalled.x - z) / norm(z)) ** 2, 2),
        "same_accuracy_verdict": grade(max(errors) <= 1e-3 and max(errors) < ABOUT * min(errors)),
        "final_errors": listed(f"{error:.1e}" for error in errors),
    }
