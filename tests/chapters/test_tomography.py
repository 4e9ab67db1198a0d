import numba
import numpy as np
import pytest

from kaczmarz.chapters import tomography

METHODS = ["cyclic", "rk", "grk", "gk"]
RELAXED = {"omega": 0.1, "bounds": (0, None)}
WAYS = [("cyclic", {}), ("cyclic", RELAXED)]


@pytest.fixture(scope="module")
def scan():
    return tomography.Scan.of_phantom(12, 60, seed=0).with_noise(0.02)


def test_the_discrepancy_principle_fires_for_relaxed_sweeps_only(scan):
    assert scan.noise_norm == pytest.approx(0.02 * np.linalg.norm(scan.A @ scan.image.ravel()))
    runs = tomography.to_noise_level([scan], WAYS, 1.05, 50_000).set_index("label")
    assert runs["fired"].tolist() == (runs["steps"] < 50_000).tolist()
    relaxed, plain = runs.loc["cyclic, ω = 0.1, x ≥ 0"], runs.loc["cyclic"]
    assert relaxed["fired"] and not plain["fired"]
    assert np.linalg.norm(scan.b - scan.A @ relaxed["x"].ravel()) <= 1.05 * scan.noise_norm
    assert relaxed["error"] < plain["error"]


def test_gk_with_bounds_ends_up_repeating_one_row():
    scan = tomography.Scan.of_phantom(32, 45, seed=0).with_noise(0.02)
    early, late = (scan.reconstruct("gk", k, bounds=(0, None))["x"] for k in (20_000, 20_001))
    r = scan.b - scan.A @ late.ravel()
    assert np.array_equal(early, late)
    assert r[np.abs(r).argmax()] < 0


def test_each_picture_of_a_sinogram_carries_its_own_figures(scan):
    ways = [("cyclic", 2000, {}), ("cyclic", 2000, RELAXED), ("gk", 400, {}), ("lsqr", 7, {})]
    runs = tomography.from_sinogram(scan.b.reshape(60, 12), ways, runs=2)
    assert runs["label"].tolist() == ["cyclic", "cyclic, ω = 0.1, x ≥ 0", "GK", "LSQR"]
    assert runs["steps"].tolist() == [2000, 2000, 400, 7]
    assert runs["residual"].is_unique
    for run in runs.itertuples():
        residual = np.linalg.norm(scan.b - scan.A @ run.x.ravel()) / np.linalg.norm(scan.b)
        assert run.residual == pytest.approx(residual)
        assert (run.x.min() >= 0) == ("x ≥ 0" in run.label)


def test_two_pictures_of_a_sinogram_may_have_the_same_label(scan):
    ways = [("cyclic", 10, {}), ("cyclic", 700, {"omega": 1.0})]
    runs = tomography.from_sinogram(scan.b.reshape(60, 12), ways, runs=1)
    assert runs["label"].tolist() == ["cyclic", "cyclic"] and runs["residual"].is_unique


def test_the_steps_are_fitted_to_the_time(scan, monkeypatch):
    def ten_thousand_steps_a_second(call):
        result = call()
        return result, result.iterations / 1e4

    monkeypatch.setattr(tomography, "timed", ten_thousand_steps_a_second)
    assert tomography.at_times(scan, ["cyclic"], [0.02, 0.3])["steps"].tolist() == [200, 3000]


def test_no_time_includes_compilation(scan, monkeypatch):
    """The clock here counts compilations, and each length of run needs a loop of its own."""
    loops, solve = {}, tomography.solve

    def compiling(*system, maxiter, **options):
        loops.setdefault(maxiter, numba.njit(lambda: 0))()
        return solve(*system, maxiter=maxiter, **options)

    def compilations(call):
        before = len(loops)
        return call(), len(loops) - before

    unhindered = tomography.at_steps(scan, METHODS, [5, 50])
    monkeypatch.setattr(tomography, "solve", compiling)
    monkeypatch.setattr(tomography, "timed", compilations)
    runs = tomography.at_steps(scan, METHODS, [5, 50])
    assert len(loops) == 2 and not runs["seconds"].any()
    assert scan.reconstruct("rk", 7)["seconds"] == 0
    assert runs["error"].tolist() == unhindered["error"].tolist()


def test_the_rule_needs_noise():
    with pytest.raises(ValueError, match="noise must be above 0"):
        tomography.to_noise_level([tomography.Scan.of_phantom(4, 4, 0).with_noise(0)], WAYS, 1, 3)
