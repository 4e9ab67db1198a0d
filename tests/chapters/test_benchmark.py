"""The benchmark's measuring code runs, on tiny problems. No time is judged here."""

import numpy as np
import pandas as pd
import pytest

from kaczmarz.chapters.benchmark import (
    against_lsqr,
    against_peer,
    growth,
    options,
    presentation,
    runner_cost,
    waits,
)
from kaczmarz.study.measuring import cases

#: Has the peer's import name, and as much of its interface as the worker uses.
MOCK_PEER = """
import numpy as np

__version__ = "mock"


class MaxDistance:
    @staticmethod
    def solve(A, b, tol, maxiter):
        A = A if isinstance(A, np.ndarray) else A.toarray()
        x, norms_sq = np.zeros(A.shape[1]), (A * A).sum(axis=1)
        for _ in range(maxiter):
            r = b - A @ x
            i = (r * r / norms_sq).argmax()
            x += r[i] / norms_sq[i] * A[i]
        return x
"""
TALL = [cases.case("60x8")]


def assert_timed(records, *columns):
    assert len(records)
    seconds = records[list(columns)].to_numpy(float)
    assert (np.isfinite(seconds) & (seconds > 0)).all()


def test_the_peer_is_timed_in_a_process_of_its_own(tmp_path, monkeypatch):
    (tmp_path / "kaczmarz.py").write_text(MOCK_PEER, "utf-8")
    (tmp_path / "kaczmarz_algorithms-0.dist-info").mkdir()
    monkeypatch.setattr(against_peer, "LARGE_STEPS", 100)
    records = against_peer.compare(TALL, str(tmp_path), seed=1, repeats=1, large_rows=40)
    assert records["problem"].tolist() == ["60x8", "40x20"]
    assert set(records["peer_version"]) == {"mock"}
    assert records["gap"][0] < 1e-12
    assert_timed(records[:1], "peer", "gk", "grk", "rgrk")


def test_a_folder_without_the_peer_is_refused(tmp_path):
    with pytest.raises(ValueError, match="make bench"):
        against_peer.compare(TALL, str(tmp_path), seed=1, repeats=1, large_rows=40)


def test_lsqr_and_the_direct_solve_are_timed():
    records = against_lsqr.compare(TALL, seed=1, repeats=1)
    assert_timed(records, "lsqr", "lsqr_whole", "gk", "gk_whole", "cyclic_whole", "direct")


def test_growth_and_shapes_are_timed():
    records = growth.growth(seed=1, repeats=1, max_rows=1000)
    assert records["problem"].tolist() == ["1000x200", "200x1000"]
    assert_timed(records, "seconds", "one_step", "product", "peak_bytes")
    assert_timed(growth.shapes(seed=1, repeats=1, n=8), "seconds", "one_more")


def test_the_options_are_timed(monkeypatch):
    monkeypatch.setattr(options, "case", lambda name: TALL[0])
    assert_timed(options.complex_data(TALL, seed=1, repeats=1), "reference", "compiled")
    assert_timed(options.relaxed_and_bounded(seed=1, repeats=1), "plain", "relaxed", "vectors")


def test_damped_fits_are_timed_and_share_a_file_with_the_options(monkeypatch):
    monkeypatch.setattr(options, "case", lambda name: TALL[0])
    monkeypatch.setattr(options, "_WIDE", [(6, 20, 0), (6, 20, 4)])
    fits, others = options.damped(seed=1, repeats=1), options.relaxed_and_bounded(1, 1)
    assert_timed(fits, "lstsq", "solve")
    assert set(fits["group"]) == {"dense", "sparse"} and fits["error"].max() < 1e-4
    both = pd.concat([others, fits])
    assert presentation.options_table(both).equals(presentation.options_table(others))


def test_both_measures_are_timed_and_share_a_file_with_the_runners_cost():
    steps = runner_cost.by_measure(seed=1, repeats=1, largest=200)
    assert_timed(steps, "plain", "error", "residual")
    both = pd.concat([runner_cost.measure(seed=1, repeats=1, largest=200), steps])
    assert list(runner_cost.table(both).index) == ["200×50"] * 3
    assert list(runner_cost.measures_table(both).loc["200×20"].index) == ["RK", "GK", "FDBK"]


def test_a_whole_process_is_timed(monkeypatch):
    monkeypatch.setattr(waits, "MATRICES", {"tiny": waits.MATRICES["tiny"]})
    assert_timed(waits.waits(repeats=1), "first", "later")
