"""Greedy steps on a dense matrix, with a coarse copy that rules out nearly every row."""

import math
from typing import Any

import numpy as np

from ..engine import Task
from ..linalg import Vector, frozen, norm
from ..system import System
from .coarse import PANEL, QUANTUM, multiply, quantize, round_displacement
from .greedy import Greedy, choose, gather, threshold_of, wants_refresh
from .jit import loop, vectorized
from .rows import abs_sq, add_row, dot, whole_residual_sq
from .stepper import MARGIN, aligned, log_step

#: The low bits of a key, in which it carries its row through a maximum.
_ROW_BITS = 2**36 - 1


@vectorized
def _estimate(r_j: Any, product: np.ndarray, j: int, scale: float) -> float:
    if isinstance(r_j, complex):
        real = r_j.real - scale * product[0, j]
        imaginary = r_j.imag - scale * product[1, j]
        return np.sqrt(real * real + imaginary * imaginary)
    else:
        return abs(r_j - scale * product[0, j])


@vectorized
def _enclose(
    r: Vector, product: np.ndarray, unit: float, radius: float, units: Vector, weights: Vector,
    keys: Vector,
) -> tuple[Any, float]:  # fmt: skip
    """Fill keys with upper bounds; return a row whose key is about the largest, and about ‖r‖."""
    top, total = np.int64(0), 0.0
    for j in range(len(r)):
        estimate = _estimate(r[j], product, j, units[j] * unit)
        total += estimate * estimate
        high = estimate + radius * units[j]
        key = high * high * weights[j]
        keys[j] = key
        bits = (np.float64(key).view(np.int64) & ~_ROW_BITS) | j
        top = bits if bits > top else top
    return top & _ROW_BITS, np.sqrt(total)


@loop
def screened_steps(
    states: Vector, log: Vector, uniforms: Vector, r: Vector, misfit: Vector, norms_sq: Vector,
    weights: Vector, keys: Vector, rows: Vector,
    A: np.ndarray, b: Vector, x: Vector, box: Any, parts: Vector, anchor: Vector, exact: Vector,
    units: Vector, spread: float, panels: np.ndarray, direction: np.ndarray, pairs: np.ndarray,
    product: np.ndarray,
) -> int:  # fmt: skip
    """Enclose every residual from the coarse copy, and recompute the rows that might be chosen.

    r is the residual at `anchor`, and stays as it is. `parts` is x as real numbers.
    """
    state = states[0]
    for k in range(len(log)):
        unit, radius = round_displacement(parts, anchor, direction)
        for p in range(len(panels)):  # to and fro: what was read last is still in the cache
            turn = len(panels) - 1 - p if state.age & 1 else p
            for c in range(len(product)):
                multiply(panels, turn, pairs[c], product[c])  # type: ignore[call-arg]
        likely, estimate = _enclose(r, product, unit, radius, units, weights, keys)
        doubt = radius * spread if state.age else 0.0
        low = (estimate - doubt) ** 2 if estimate > doubt else 0.0
        high = (estimate + doubt) ** 2
        if wants_refresh(state, low) or 4 * state.waste > len(r):
            return k
        top = abs_sq(b[likely] - dot(A, likely, x)) * weights[likely]  # or more
        count = gather(keys, MARGIN * threshold_of(state, top, low), rows)
        for c in range(count):
            exact[rows[c]] = b[rows[c]] - dot(A, rows[c], x)
        i, size = choose(state, exact, norms_sq, rows, count, low, uniforms[k])
        if state.theta < 1.0:
            _, least_size = choose(state, exact, norms_sq, rows, size, high, 0.0)
            if least_size < size:
                return k  # the set depends on digits of ‖r‖ that the estimate lacks
        state.waste += count - size
        if state.tracing:
            state.residual_sq = whole_residual_sq(A, b, x)
        alpha = log_step(state, log[k], i, size, exact[i], norms_sq[i], misfit[i])
        add_row(state, A, i, alpha, x, box, i)
    return len(log)


class Screened(Greedy):
    """Dense: a step reads a quarter of the bytes of A."""

    def __init__(self, system: System, task: Task, x: Vector, k: int) -> None:
        super().__init__(system, task, x, k)
        A = frozen(system.A)
        units = np.sqrt(system.norms_sq) * (1 / QUANTUM)
        self.cost = A.size
        self.parts = x.view(np.float64)
        self.anchor = self.parts.copy()
        width = len(self.parts) + len(self.parts) % 2  # entries are read in pairs
        entries = np.zeros((PANEL, width), np.int16)
        panels = aligned((math.ceil(len(A) / PANEL), width // 2, PANEL), np.int32)
        quantize(A.view(np.float64), units, panels, entries, entries.view(np.int32))
        direction = np.zeros((len(self.parts) // len(x), width), np.int16)
        product = aligned((len(direction), len(panels) * PANEL), np.int32)
        self.arrays = (
            A, system.b, x, self.box, self.parts, self.anchor, np.empty_like(system.b),
            units, norm(units), panels, direction, direction.view(np.int32), product,
        )  # fmt: skip

    def advance(self, log: Vector, uniforms: Vector) -> int:
        return screened_steps(self.states, log, uniforms, *self.shared, *self.arrays)

    def restart(self, r: Vector | None, error: float, k: int) -> None:
        super().restart(r, error, k)
        self.anchor[:] = self.parts
        # Come back in time to ask whether the Gram matrix would pay: it costs about m steps.
        self.state["max_age"] = max(16, len(self.r) // 16, 3 * k)
