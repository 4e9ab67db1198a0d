"""Greedy steps on a sparse matrix, pushed through the columns that they touch."""

from typing import Any

import numpy as np

from ..engine import Task
from ..linalg import Vector
from ..system import System
from .greedy import (
    Greedy,
    choose,
    discount_long_rows,
    gather,
    refresh_price,
    scan,
    threshold_of,
    wants_refresh,
)
from .jit import loop, strict
from .rows import abs_sq, clip, stored
from .stepper import DROP, MARGIN, log_step

# Prices, in the units of `plan`.
#: Updating one residual.
UPDATE = 8
#: The same, if its matches in the tournament tree must be replayed.
TREE_UPDATE = 100
#: A tree beats a scan if the average step makes fewer than m / TREE_SHARE updates.
TREE_SHARE = 32


@strict
def _replay(tree: Vector, node: int, key: float) -> None:
    """Set a leaf of the tournament tree and replay its matches for as long as a result changes."""
    tree[node] = key
    while node > 1:
        rival = tree[np.uint64(node ^ 1)]
        key = rival if rival > key else key
        node >>= 1
        if tree[np.uint64(node)] == key:
            break
        tree[np.uint64(node)] = key


@strict
def _descend(tree: Vector, cutoff: float, rows: Vector, most: int) -> int:
    """List, in order, at most `most` leaves whose key reaches the cutoff."""
    leaves = len(tree) // 2
    node, count = 1, 0
    while True:
        if tree[np.uint64(node)] >= cutoff:
            if node < leaves:
                node *= 2
                continue
            rows[count] = node - leaves
            count += 1
        while node & 1:  # climb out of right children; the root is one
            node >>= 1
        if node == 0 or count == most:
            return count
        node += 1


@loop
def sparse_steps(
    states: Vector, log: Vector, uniforms: Vector, r: Vector, misfit: Vector, norms_sq: Vector,
    weights: Vector, keys: Vector, rows: Vector,
    by_rows: Any, by_columns: Any, x: Vector, box: Any, tree: Vector, heavy: Vector,
) -> int:  # fmt: skip
    """Push each step into r through the columns it touches.

    The largest key is found by a scan if `tree` is empty, and else kept at the tree's root. With
    a tree, GK's rows come sorted by length, so that the first of any tie is the one to take.
    A `heavy` row touches so much that r is better recomputed from x.
    """
    state = states[0]
    row_starts, row_columns, row_entries = by_rows
    column_starts, column_rows, column_entries = by_columns
    m, leaves = len(r), len(tree) // 2
    residual_sq = state.residual_sq
    if leaves and state.age == 0:
        residual_sq = scan(r, weights, keys)[1]
        for j in range(leaves):
            tree[leaves + j] = keys[j] if j < m else -1.0
        for j in range(leaves - 1, 0, -1):
            tree[j] = tree[2 * j] if tree[2 * j] > tree[2 * j + 1] else tree[2 * j + 1]

    for k in range(len(log)):
        # Beside a tree ‖r‖² is a running sum, which a great fall leaves with few digits.
        if leaves and residual_sq >= DROP * state.residual_peak:
            top = tree[1]
        else:
            top, residual_sq = scan(r, weights, keys)
        discount_long_rows(state, r, norms_sq, residual_sq)
        if wants_refresh(state, residual_sq):
            return k
        cutoff = MARGIN * threshold_of(state, top, residual_sq)
        if not leaves:
            count = gather(keys, cutoff, rows)
        elif not state.draws:
            count = _descend(tree, top, rows, m if state.tracing else 1)
        else:
            count = _descend(tree, cutoff, rows, m)
        i, size = choose(state, r, norms_sq, rows, count, residual_sq, uniforms[k])
        alpha = log_step(state, log[k], i, size, r[i], norms_sq[i], misfit[i])
        for p in range(row_starts[i], row_starts[i + 1]):
            column = row_columns[p]
            move = alpha * row_entries[p].conjugate()
            value, gain = clip(box, column, x[column] + move)
            if box is not None:
                move = value - x[column]
                state.error_sq += gain
            x[column] = value
            if heavy[i]:
                state.age = state.max_age
                continue
            for q in range(column_starts[column], column_starts[column + 1]):
                j = column_rows[q]
                old = r[j]
                r[j] = old - column_entries[q] * move
                if leaves:
                    residual_sq += abs_sq(r[j]) - abs_sq(old)
                    _replay(tree, leaves + np.int64(j), abs_sq(r[j]) * weights[j])
    state.residual_sq = residual_sq
    return len(log)


class Sparse(Greedy):
    """Sparse: a step touches only the rows that share a column with the chosen one."""

    def __init__(self, system: System, task: Task, x: Vector, k: int) -> None:
        super().__init__(system, task, x, k)
        A, m = system.A, len(system.b)
        self.cost = 4 * (A.nnz + m)
        heights = np.bincount(A.indices)
        touched = np.add.reduceat(heights[A.indices], A.indptr[:-1])  # updates in a row's step
        if TREE_SHARE * touched.sum() < m * m:
            leaves = 2 ** (m - 1).bit_length()  # the first power of two that holds m
            heavy = touched * TREE_UPDATE > refresh_price(A)
        else:
            leaves = 0
            heavy = touched * UPDATE > refresh_price(A)
        self.order = None
        if leaves and not task.method.draws and (np.diff(system.norms_sq) < 0).any():
            self.order = order = system.norms_sq.argsort(kind="stable")
            A, heavy = A[order], heavy[order]
            self.shared = (self.r, self.misfit[order], system.norms_sq[order], *self.shared[3:])
        self.arrays = (stored(A), stored(A.tocsc()), x, self.box, np.empty(2 * leaves), heavy)

    def advance(self, log: Vector, uniforms: Vector) -> int:
        taken = sparse_steps(self.states, log, uniforms, *self.shared, *self.arrays)
        if self.order is not None:
            log["row"][:taken] = self.order[log["row"][:taken]]
        return taken

    def restart(self, r: Vector | None, error: float, k: int) -> None:
        if r is not None and self.order is not None:
            r = r[self.order]
        super().restart(r, error, k)
