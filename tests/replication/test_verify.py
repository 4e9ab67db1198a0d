"""The committed reference, and comparing a build with it."""

import shutil

import pandas as pd
import pytest

from kaczmarz.locations import REFERENCE
from kaczmarz.replication import protocol, repeats, verdicts
from kaczmarz.replication.verify import verify
from kaczmarz.study.measuring import cases
from kaczmarz.study.storage import archive, records


def write(folder, name, frame):
    (folder / f"{name}.csv").write_text(records.plain_csv(frame), "utf-8")


def lay_out(folder, **frames):
    """Write result files, and the tables.csv that follows from them."""
    for name, frame in frames.items():
        write(folder, name.replace("_", "-"), frame)
    write(folder, "tables", verdicts.summaries_of(folder)["tables"].assign(format=1))


def test_a_fresh_run_matches_the_reference(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    settings = protocol.Protocol(2020)
    runs = protocol.replicate([cases.case("1000x50")], settings, runs=2, draws=2)
    monkeypatch.setattr(verdicts, "ENOUGH", 2)
    runs = repeats.extend(runs, [cases.case("1000x50")], settings)
    lay_out(tmp_path, runs_tall=records.save("runs-tall", runs, **vars(settings)))
    report = verify(tmp_path)
    assert report.passed
    assert report.exact == 14
    assert "runs-wide.csv: not in this build" in str(report)


def test_a_changed_count_is_named_but_a_changed_time_is_not_judged(tmp_path):
    runs = archive.load("runs-tall")
    runs["seconds"] *= 10
    lay_out(tmp_path, runs_tall=runs.assign(processor="another"))
    assert verify(tmp_path).passed
    runs.loc[runs.query("problem == '2000x100' and method == 'gk'").index[0], "iterations"] += 1
    lay_out(tmp_path, runs_tall=runs.assign(processor="another"))
    (difference,) = verify(tmp_path).differences
    assert "2000x100, protocol, kept, gk" in difference


def test_a_mean_of_50_runs_is_compared_if_the_build_has_it(tmp_path):
    runs = archive.load("runs-tall")
    lay_out(tmp_path, runs_tall=runs.drop(columns="mean_iterations"))
    assert verify(tmp_path).passed
    runs.loc[runs["mean_iterations"].first_valid_index(), "mean_iterations"] += 0.02
    lay_out(tmp_path, runs_tall=runs)
    (difference,) = verify(tmp_path).differences
    assert "1000x50, draws, compiled, grk: mean_iterations" in difference


def test_another_verdict_on_the_times_passes(tmp_path):
    runs = archive.load("runs-timing").query("variant != 'literal'")
    write(tmp_path, "runs-timing", runs.assign(seconds=1.0))
    write(tmp_path, "claims", archive.load("claims").assign(verdict="not reproduced"))
    report = verify(tmp_path)
    assert report.passed
    assert report.exact == len(runs)


@pytest.mark.parametrize(
    ("method", "factor", "elsewhere", "passed"),
    [
        ("gk", 1.1, True, True),
        ("gk", 1.1, False, False),
        ("gk", 1.4, True, False),
        ("grk", 1.1, True, False),
    ],
)
def test_the_tolerance_is_for_ties_on_another_machine(tmp_path, method, factor, elsewhere, passed):
    runs = archive.load("runs-sparse")
    runs["iterations"] = runs["iterations"].mask(
        runs["method"] == method, (runs["iterations"] * factor).round()
    )
    lay_out(tmp_path, runs_sparse=runs.assign(blas="another") if elsewhere else runs)
    assert verify(tmp_path).passed == passed


@pytest.mark.parametrize(
    ("column", "value"), [("it_mean", 1.0), ("verdict", "differs"), ("paper_it", 5)]
)
def test_a_tampered_summary_fails(tmp_path, column, value):
    lay_out(tmp_path, runs_tall=archive.load("runs-tall"))
    summary = records.read(tmp_path / "tables.csv")
    summary.loc[0, column] = value
    write(tmp_path, "tables", summary)
    assert f"Table 1, 1000x50, grk: `{column}`" in verify(tmp_path).differences[0]


def test_ratios_are_checked_where_a_build_has_them(tmp_path):
    runs = archive.load("runs-tall")
    lay_out(tmp_path, runs_tall=runs)
    ratios = verdicts.ratios(runs).assign(format=1)
    write(tmp_path, "ratios", ratios)
    assert verify(tmp_path).passed
    ratios.loc[1, "z"] += 0.01
    write(tmp_path, "ratios", ratios)
    (difference,) = verify(tmp_path).differences
    assert "ratios.csv: Table 1, 1000x50, rgrk: `z`" in difference


def test_a_violation_of_the_theorem_fails(tmp_path):
    write(tmp_path, "theorem", archive.load("theorem").assign(**{"k steps": 1}))
    assert "k steps is 1" in verify(tmp_path).differences[0]


def test_comparing_nothing_fails(tmp_path):
    assert "nothing was compared" in str(verify(tmp_path))
    lay_out(tmp_path, runs_tall=archive.load("runs-tall").assign(seed=7))
    assert "nothing was compared" in str(verify(tmp_path))


@pytest.mark.parametrize("name", ["runs-tall", "claims", "matrices", "bench-race"])
def test_a_changed_word_in_the_reference_fails(tmp_path, name):
    path = shutil.copytree(REFERENCE, tmp_path / "reference") / f"{name}.csv"
    write(tmp_path, "theorem", archive.load("theorem"))
    path.write_text(path.read_text("utf-8").replace("r", "R", 1), "utf-8")
    (difference,) = verify(tmp_path, path.parent).differences
    assert f"{name}.csv does not match its checksum" in difference


def test_another_band_passes_if_the_verdicts_follow_from_it(tmp_path):
    band = pd.DataFrame({"band": [2.0], "format": 1})
    lay_out(tmp_path, runs_tall=archive.load("runs-tall"), band=band)
    assert "differs" in set(records.read(tmp_path / "tables.csv")["verdict"])
    assert verify(tmp_path).passed


def test_a_run_under_a_lower_cap_is_a_bound(tmp_path):
    runs = archive.load("scaled-rows").query("kind == 'tall'")
    long = runs["iterations"] > 500
    capped = runs.assign(
        iterations=runs["iterations"].clip(upper=500), converged=~long, maxiter=500
    )
    write(tmp_path, "scaled-rows", capped)
    report = verify(tmp_path)
    assert report.passed
    assert report.exact == len(runs) > long.sum() > 0
    for place, change in (long.idxmax(), (499, True)), (long.idxmin(), (500, False)):
        wrong = capped.copy()
        wrong.loc[place, ["iterations", "converged"]] = change
        write(tmp_path, "scaled-rows", wrong)
        assert not verify(tmp_path).passed
