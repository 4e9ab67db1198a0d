"""The compiled engine: the reference engine's iterates, at a small part of their cost.

A *stepper* takes steps in batches, in a Numba loop, on a residual and an error that it updates.
Between batches Python hears Ctrl-C. Whenever the loop asks for it, `run` recomputes both from x,
applies the true stopping test, and asks the `Plan` which stepper should go on.
"""

import numba
import numpy as np

from .. import reference
from ..engine import Outcome, Stopping, Task, ending, error_norm
from ..linalg import norm
from ..result import Stop, Trace
from ..system import System
from .blind import Blind
from .plan import Plan
from .stepper import BATCH_STEPS, LOG, Stepper, aligned

#: The most multiplications in one batch.
BATCH_WORK = 2 * 10**8


def run(system: System, task: Task) -> Outcome:
    """Take steps until the stopping test holds, the cap is reached or a callback objects."""
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return reference.run(system, task)
    A, b, greedy = system.A, system.b, task.method.greedy
    x = aligned(system.x0.shape, b.dtype)
    x[:] = system.x0
    log = np.empty(min(BATCH_STEPS, task.maxiter), LOG)
    plan = Plan(system, task) if greedy else None
    rng = task.generator() if greedy else None  # `Blind` draws its own rows
    uniforms = np.empty(0)
    history = []
    stepper: Stepper | None = None
    k, stopped, stopping = 0, False, Stopping(task)
    while True:
        error = error_norm(system, x)
        last = stopped or k == task.maxiter or error <= task.goal
        r, residual_norm = None, np.inf
        if last or greedy or system.x_star is None:
            r = b - A @ x if k or x.any() else b
            residual_norm = norm(r)
        distance = residual_norm if system.x_star is None else error
        met = stopping.holds(k, distance, x, r)
        if met or last:
            break

        kind: type[Stepper] = Blind
        if plan is not None:
            set_size = int(log["set_size"][0]) if k else 1
            kind = plan.choose(k, distance, set_size)
        try:
            if stepper is None or type(stepper) is not kind:
                stepper = kind(system, task, x, k)
            stepper.goal = stopping.goal
            stepper.restart(r, error, k)
            batch = _batch_size(system, task, stepper)
            taken = asked = 0
            while taken == asked and k < stopping.until:
                if not len(uniforms):
                    uniforms = rng.random(len(log)) if rng else np.zeros(len(log))
                asked = min(batch, stopping.until - k, len(uniforms))
                taken = stepper.advance(log[:asked], uniforms)
                k += taken
                uniforms = uniforms[taken:]
                if task.trace:
                    history.append(log[:taken].copy())
                if task.collect is not None:
                    alphas = log["alpha"][:taken]
                    task.collect(log["row"][:taken], alphas if x.dtype.kind == "c" else alphas.real)
                if task.callback is not None and taken:
                    stepper.settle()
                    task.callback(x)
                if task.progress is not None:
                    task.progress(k)
        except Stop:
            stopped = True
        if stepper is not None:
            stepper.settle()

    trace = None
    if task.trace:
        steps = np.concatenate([log[:0], *history])
        trace = Trace(
            rows=steps["row"],
            set_sizes=steps["set_size"].copy(),
            residual_norms=np.append(np.sqrt(np.abs(steps["residual_sq"])), residual_norm),
            errors=np.append(np.sqrt(np.abs(steps["error_sq"])), error),
        )
    return Outcome(x, k, ending(met, stopped), residual_norm, trace)


def _batch_size(system: System, task: Task, stepper: Stepper) -> int:
    """Return the most steps that may be taken without a return to Python."""
    if task.callback:
        return 1
    cost = stepper.cost
    if task.trace:
        cost += system.A.size + len(system.b)
    return min(BATCH_STEPS, max(1, BATCH_WORK // cost))
