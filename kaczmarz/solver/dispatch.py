"""Choose an engine for a task, and report its outcome in the caller's terms."""

import importlib
import math
import sys

import numpy as np

from . import inputs, reference
from .engine import Outcome, Task
from .linalg import Vector, norm, shifted
from .result import Result, Status, Trace
from .system import System

ENGINES = ("auto", "reference", "compiled")
COMPILED = f"{__package__}.compiled"

#: With engine="auto", a matrix of at most TINY entries (m · n) gets TRIAL_STEPS on the reference
#: engine before anything is compiled. Those steps take about as long as importing Numba.
TINY = 2_500
TRIAL_STEPS = 10_000

#: Whether engine="auto" has found that Numba cannot be imported, and has said so.
_numba_failed = False


def run(system: System, task: Task, engine: str, tried: bool = False) -> Outcome:
    """Hand the task to an engine. A task that collects its steps may come back unfinished.

    `tried` says that earlier tasks have used up a tiny system's trial on the reference engine.
    """
    if engine == "auto" and _numba_failed and not _compiler_is_loaded():
        engine = "reference"
    tiny = engine == "auto" and not tried and math.prod(system.A.shape) <= TINY
    idle = len(system.b) == 0 or task.maxiter == 0
    if engine == "reference" or idle or (tiny and task.callback is not None):
        return reference.run(system, task)
    if tiny and not _compiler_is_loaded():
        source = getattr(task.rng, "bit_generator", None)
        state = None if source is None else source.state
        outcome = reference.run(system, task._replace(maxiter=min(task.maxiter, TRIAL_STEPS)))
        ended = outcome.status is not Status.MAXITER or outcome.iterations == task.maxiter
        if ended or task.collect:
            return outcome
        if source is not None:  # start afresh, so that the result is the compiled engine's own
            source.state = state
    if not (_compiler_is_loaded() or _import_numba(engine)):
        return reference.run(system, task)
    from . import compiled

    return compiled.run(system, task)


def _import_numba(engine: str) -> bool:
    """Say whether the compiled engine loads. If not, "auto" warns and "compiled" raises."""
    global _numba_failed
    try:
        importlib.import_module(COMPILED)
    except Exception as error:  # a broken Numba, or one with other internals, fails in many ways
        cause = f"cannot be imported ({type(error).__name__}: {error})"
        if engine == "compiled":
            kind = ModuleNotFoundError if isinstance(error, ModuleNotFoundError) else ImportError
            raise kind(
                f"engine='compiled' needs Numba, which {cause}. Install it, or use "
                "engine='reference'",
                name="numba",
            ) from error
        _numba_failed = True
        inputs.warn(
            f"Numba {cause}, so the reference engine is used, which takes the same steps more "
            "slowly. Install Numba, or ask for engine='reference' to avoid this warning"
        )
        return False
    return True


def _compiler_is_loaded() -> bool:
    return COMPILED in sys.modules


def in_callers_terms(system: System, outcome: Outcome, consistent: bool) -> Result:
    """Undo the System's scaling and numbering. `consistent` is false if its zero rows are not."""

    def residual_norms(norms: Vector) -> Vector:
        return np.hypot(shifted(norms, system.b_exponent), system.floor)

    x = shifted(outcome.x, system.x_exponent)
    if system.x_exponent and not np.array_equal(np.isfinite(x), np.isfinite(outcome.x)):
        raise ValueError("b is so large beside A that the solution overflows double precision")
    if system.x_exponent < 0 and outcome.x.any() and system.b.any() and norm(x) < 1e-308:
        raise ValueError("b is so small beside A that the solution underflows double precision")
    trace = outcome.trace
    if trace is not None:
        assert trace.errors is not None
        errors = None if system.x_star is None else shifted(trace.errors, system.x_exponent)
        rows = np.where(trace.rows < 0, -1, system.rows[trace.rows])
        trace = Trace(rows, trace.set_sizes, residual_norms(trace.residual_norms), errors)
    residual_norm = outcome.residual_norm
    if system.b_exponent or system.floor:
        residual_norm = float(residual_norms(np.array([residual_norm]))[0])
    trusted = consistent or outcome.status is Status.STOPPED
    return Result(
        x=x,
        iterations=outcome.iterations,
        status=outcome.status if trusted else Status.INCONSISTENT,
        residual_norm=residual_norm,
        trace=trace,
    )
