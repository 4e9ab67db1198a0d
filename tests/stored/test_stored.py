"""What a reader may have stored with an earlier release still opens.

Each release wrote everything in its own folder, which is never to be renewed: the results of a
build, most of them cut short. A folder holds only what changed since the release before. So the
packed reference file and the matrix cache of 0.1.0 stand for the later ones too, and each
tables.csv and ratios.csv sums up the latest runs up to its release.
"""

import shutil
from pathlib import Path

import pandas as pd
import pytest

from kaczmarz.build import build_book, execute, site
from kaczmarz.build.output import Output
from kaczmarz.problems import collection
from kaczmarz.replication import findings, verdicts
from kaczmarz.replication.verify import verify
from kaczmarz.study.storage import archive, records

HERE = Path(__file__).parent
OLD = HERE / "0.1.0"
RESULTS = OLD / "out" / "results"
RELEASES = sorted(path.parent.name for path in HERE.glob("*/out"))


@pytest.mark.parametrize(
    "name", sorted(path.relative_to(HERE).as_posix() for path in HERE.glob("*/out/results/*.csv"))
)
def test_a_result_file_opens_whole(name):
    path = HERE / name
    written = pd.read_csv(path)
    pd.testing.assert_frame_equal(records.read(path)[list(written)], written, check_dtype=False)


def test_a_result_file_gets_the_columns_that_it_lacks():
    assert records.read(RESULTS / "runs-tall.csv")["mean_iterations"].isna().all()
    assert (records.read(RESULTS / "tables.csv")["band"] == 3).all()
    results = {name: archive.load(name) for name in findings.RESULTS}
    results |= {n: records.read(p) for n in results if (p := RESULTS / f"{n}.csv").exists()}
    assert findings.named(results)["theorem_holds"]


def test_the_runs_give_the_same_summary():
    runs = pd.concat(records.read(RESULTS / f"{name}.csv") for name in verdicts.TABLE_RUNS)
    written = records.read(RESULTS / "tables.csv").loc[:, :"verdict"]
    assert (written["verdict"] != "not run").sum() == 15
    summary = verdicts.summarize(runs)[list(written)]
    pd.testing.assert_frame_equal(summary, written, check_dtype=False)


@pytest.mark.parametrize("release", RELEASES)
def test_the_results_are_verified(built, release):
    report = verify(built[release] / "results")
    assert report.passed, str(report)
    assert report.exact > 100
    lacking = {line.partition(":")[0] for line in report.skipped if "not in this build" in line}
    assert not any(name.startswith(("runs-", "theorem.", "census", "sweep")) for name in lacking)


def test_a_packed_reference_file_opens():
    sweep, written = archive.load("sweep", OLD / "reference"), records.read(RESULTS / "sweep.csv")
    assert len(sweep) == 3 * 9 * 50
    keys = ["problem", "relaxation", "run", "iterations", "converged", "seed"]
    assert len(sweep.merge(written, on=keys)) == len(written)


@pytest.mark.parametrize("release", RELEASES)
def test_a_build_goes_on_in_the_output_folder(built, release, tmp_path, monkeypatch):
    monkeypatch.setattr(execute, "run", lambda *arguments: 0)
    monkeypatch.setattr(site, "render", lambda *arguments: None)
    out = shutil.copytree(built[release], tmp_path / "out")
    build_book(out, "quick", only=["status"])
    assert "results/runs-tall.csv" in Output(out).files("tall")
    runs, tables = Path("results/runs-tall.csv"), Path("results/tables.csv")
    assert (out / runs).read_bytes() == (built[release] / runs).read_bytes()
    before, after = (records.read(folder / tables)["draws"] for folder in (built[release], out))
    assert before.any()
    assert after.equals(before)


def test_the_summaries_of_a_build_follow_its_band(built, tmp_path, monkeypatch):
    monkeypatch.setattr(execute, "run", lambda *arguments: 0)
    monkeypatch.setattr(site, "render", lambda *arguments: None)
    out = shutil.copytree(built["0.6.0"], tmp_path / "out")
    records.write(out / "results" / "band.csv", pd.DataFrame({"band": [0.5]}))
    build_book(out, "quick", only=["status"])
    judged = records.read(out / "results" / "tables.csv").query("verdict != 'not run'")
    assert judged["z"].abs().between(0.5, 3).any()
    assert (judged["verdict"] == "agrees").equals(judged["z"].abs() <= 0.5)


def test_the_matrix_cache_opens(monkeypatch):
    monkeypatch.setenv("KACZMARZ_CACHE", str(OLD / "cache"))
    found = collection.find("small")
    assert found.source == "cache"
    assert found.matrix.toarray().tolist() == [[1, 2, 0], [2, 0, 3.25], [0, 3.25, 0]]
