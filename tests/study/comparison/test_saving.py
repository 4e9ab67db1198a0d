"""A saved experiment replaces only what an experiment wrote."""

from pathlib import Path

import pytest

from kaczmarz import atomic
from kaczmarz.study import experiment
from kaczmarz.study.comparison import saving


@pytest.fixture
def publish(tmp_path):
    def run(**files):
        paths = [tmp_path / f"{name.replace('_', '-')}.csv" for name in files]
        for path, text in zip(paths, files.values(), strict=True):
            path.write_text(text, "ascii")
        saving.publish(paths, tmp_path / "out")
        return {path.name: path.read_text("ascii") for path in (tmp_path / "out").glob("[!.]*")}

    return run


def test_a_second_experiment_leaves_no_stale_table_and_keeps_other_files(tmp_path, blank_figures):
    methods = {"GRK": "grk", "GK": "gk"}
    (mine := tmp_path / "table-mine.tex").write_text("mine", "ascii")
    experiment(methods, "20x3", runs=1, draws=2, folder=tmp_path, progress=False)
    assert (tmp_path / "table-all-draws.tex").exists()
    written = experiment({"GK": "gk"}, "20x3", runs=1, draws=0).save(tmp_path)
    assert set(tmp_path.glob("[!.]*")) == {*written, mine}
    assert not [*tmp_path.glob("*-draws.*"), *tmp_path.glob("speedups-*")]


@pytest.mark.parametrize("name", ["runs.csv", "Profile.pdf", "table-all.tex"])
def test_someones_own_file_is_refused_before_any_run(tmp_path, name):
    (tmp_path / name).write_text("mine", "ascii")
    with pytest.raises(FileExistsError, match=f"holds {name}"):
        experiment({"m": lambda A, b, x, rng: 1 / 0}, "20x3", runs=1, draws=0, folder=tmp_path)
    assert [(path.name, path.read_text("ascii")) for path in tmp_path.iterdir()] == [(name, "mine")]


def test_an_edited_table_is_neither_replaced_nor_deleted(publish, tmp_path):
    publish(runs="1", table_1="2")
    (tmp_path / "out/table-1.csv").write_text("edited", "ascii")
    with pytest.raises(FileExistsError, match=r"holds table-1\.csv\."):
        publish(runs="3")
    assert (tmp_path / "out/runs.csv").read_text("ascii") == "1"


def test_an_interrupted_save_can_be_made_again(publish, monkeypatch):
    publish(runs="1", means="2", table_1="3")
    copy = atomic.copy

    def interrupted(source: Path, target: Path):
        if source.name == "means.csv":
            raise KeyboardInterrupt
        copy(source, target)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(atomic, "copy", interrupted)
        publish(runs="4", means="5")
    assert publish(runs="6", means="7") == {"runs.csv": "6", "means.csv": "7"}
