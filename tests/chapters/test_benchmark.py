"""The benchmark's measuring code runs, on tiny problems. No time is judged here."""

import numpy as np
import pandas as pd
import pytest

from kaczmarz.chapters.benchmark import against_lsqr, against_peer, growth, summary
from kaczmarz.study.measuring import cases

#: Has the peer's import name, and as much of its interface as the worker uses.
MOCK_PEER = """
import warnings

import numpy as np

__version__ = "mock"


class MaxDistance:
    @staticmethod
    def solve(A, b, tol, maxiter):
        warnings.warn("a warning names the file that it comes from", RuntimeWarning)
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


def test_the_peer_is_timed_in_a_process_of_its_own(tmp_path, monkeypatch, capfd):
    (tmp_path / "kaczmarz.py").write_text(MOCK_PEER, "utf-8")
    (tmp_path / "kaczmarz_algorithms-0.dist-info").mkdir()
    monkeypatch.setattr(against_peer, "LARGE_STEPS", 100)
    records = against_peer.compare(TALL, str(tmp_path), seed=1, repeats=1, large_rows=40)
    assert records["problem"].tolist() == ["60x8", "40x20"]
    assert set(records["peer_version"]) == {"mock"}
    assert records["gap"][0] < 1e-12
    assert_timed(records[:1], "peer", "gk", "grk", "rgrk")
    assert str(tmp_path) not in "".join(capfd.readouterr())


def test_a_folder_without_the_peer_is_refused(tmp_path):
    with pytest.raises(ValueError, match="make bench"):
        against_peer.compare(TALL, str(tmp_path), seed=1, repeats=1, large_rows=40)


def test_lsqr_and_the_direct_solve_are_timed():
    records = against_lsqr.compare(TALL, ["gk", "cyclic"], seed=1, repeats=1)
    assert_timed(records, "lsqr", "lsqr_whole", "gk", "gk_whole", "cyclic_whole", "direct")


def test_our_methods_are_held_to_the_test_of_lsqr_and_no_other():
    A, b = np.diag([1e7, 1]), np.array([2e7, 1])  # the first step meets the test on the residual
    assert against_lsqr.to_tolerance(A, b, "gk").tolist() == [2, 0]
    assert against_lsqr.to_tolerance(A, b, "lsqr") == pytest.approx([2, 0], abs=1e-9)


def test_a_solver_that_stops_short_is_not_timed(monkeypatch):
    monkeypatch.setattr(against_lsqr, "CAP", 3)
    with pytest.raises(ArithmeticError, match="gk misses the tolerance on 60x8"):
        against_lsqr.compare(TALL, ["gk"], seed=1, repeats=1)


@pytest.mark.parametrize(("group", "least", "most"), [("tall", 8000, 8000), ("sparse", 1000, 4000)])
def test_growth_is_timed_and_weighed(group, least, most):
    record = growth.measure(group, 50, 20, steps=10, seed=1, repeats=1)
    assert least <= record["matrix_bytes"] <= most
    assert_timed(pd.DataFrame([record]), "seconds", "one_step", "product", "peak_bytes")


@pytest.mark.parametrize(
    ("ratios", "text"), [([0.5, 200], "10.0 (0.5–200.0)"), ([26], "26.0"), ([np.nan], "–")]
)
def test_a_range_is_given_only_where_there_is_one(ratios, text):
    assert summary.mean_and_range(pd.Series(ratios)) == text
