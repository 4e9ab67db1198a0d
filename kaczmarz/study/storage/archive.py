"""The committed reference results: result files, packed small, with a manifest.

The manifest holds each file's checksum and the columns that are the same in all its rows. Where
a file has one row for each run, a cell's runs share a row, their values separated by spaces.
"""

import hashlib
import io
import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from ... import atomic
from ...locations import REFERENCE
from . import records

#: The result files of the paper profile, and those of the benchmark.
STUDY = (
    *("runs-tall", "runs-wide", "runs-sparse", "runs-timing", "matrices"),
    *("theorem", "theorem-exact", "sweep", "census", "scaling", "claims"),
    *("scaled-rows", "scaled-stops", "scaled-bound", "theorem-scaled", "zigzag", "band"),
)
BENCHMARK = ("bench-peer", "bench-growth", "bench-race")
_PER_RUN = ["run", "iterations", "converged", "seconds", "mean_iterations"]
#: The digits that are kept of those that are not whole numbers.
_DIGITS = {"seconds": 4, "mean_iterations": 10}


def manifest(folder: Path = REFERENCE) -> dict[str, Any]:
    """Return the manifest's entries by file name."""
    path = folder / "manifest.json"
    if not path.exists():
        return {}
    content = json.loads(path.read_text("utf-8"))
    records.require_format(content.get("format"), path)
    return content["files"]


def load(name: str, folder: Path = REFERENCE) -> pd.DataFrame:
    """Unpack one reference file into the form in which its notebook wrote it."""
    entry, path = manifest(folder).get(name), folder / f"{name}.csv"
    if entry is None:
        raise FileNotFoundError(f"there is no reference result called {name}")
    text = path.read_text("utf-8")
    if _checksum(text) != entry["sha256"]:
        raise ValueError(f"the reference file {path.name} does not match its checksum")
    packed = entry["packed"]
    frame = pd.read_csv(io.StringIO(text), dtype=dict.fromkeys(packed, str))
    if packed:
        frame = frame.assign(**{column: frame[column].str.split() for column in packed})
        types = {column: float if column in _DIGITS else int for column in packed}
        frame = frame.explode(packed, ignore_index=True).astype(types).astype({"converged": bool})
    return records.completed(name, frame.assign(**entry["constant"]))


def departures(name: str, frame: pd.DataFrame, folder: Path = REFERENCE) -> Iterator[str]:
    """Yield each way in which a result file was made otherwise than the reference."""
    if name not in manifest(folder) or not (folder / f"{name}.csv").exists():
        return
    full = load(name, folder)
    for column in ("seed", "tolerance", "theta", "maxiter", "decades", "relaxation", "band"):
        if column in frame and column in full and set(frame[column]) != set(full[column]):
            yield f"{column} = {', '.join(f'{value:.10g}' for value in frame[column].unique())}"
    if "problem" in frame and "problem" in full:
        ours, all_of = set(frame["problem"]), set(full["problem"])
        if not ours & all_of:
            yield "none of the usual problems"
        elif not ours >= all_of:
            yield f"only {len(ours & all_of)} of the {len(all_of)} problems"
        if others := sorted(ours - all_of - set(load("matrices")["problem"])):
            yield f"the added {others[0]}" if len(others) == 1 else f"{len(others)} more problems"
    is_full = (frame["profile"] == "paper").any()  # any other profile is meant to have fewer runs
    if is_full and "run" in frame and "run" in full and _repeats(frame) != _repeats(full):
        yield "another number of runs or draws"


def _repeats(runs: pd.DataFrame) -> list[int]:
    return runs.assign(part=runs.get("experiment", "")).groupby("part")["run"].max().tolist()


def store(results: Path, folder: Path = REFERENCE) -> list[str]:
    """Make a whole build, or a whole benchmark, the reference. Return the names of its files."""
    present = {path.stem for path in results.glob("*.csv")}
    names = [name for group in (STUDY, BENCHMARK) if present & set(group) for name in group]
    if not names:
        raise ValueError(f"{results} holds no results: run `kaczmarz book` first")
    if absent := [f"{name}.csv" for name in names if name not in present]:
        raise ValueError(f"a reference needs a whole build, but this lacks {', '.join(absent)}")
    frames = {name: records.read(results / f"{name}.csv") for name in names}
    for name, frame in frames.items():
        commit, profile = frame[["commit", "profile"]].iloc[0]
        if commit == "unknown" or commit.endswith("-dirty") or profile != "paper":
            raise ValueError(
                f"{name}.csv comes from commit {commit} and the profile {profile}, "
                "but a reference needs a clean commit and the paper profile"
            )
        if changes := ", and ".join(departures(name, frame, folder)):
            raise ValueError(
                f"a reference needs a whole build, but {name}.csv has {changes}. "
                f"If the study itself has changed, first delete {folder / name}.csv"
            )
    pack(frames, folder)
    return names


def pack(frames: Mapping[str, pd.DataFrame], folder: Path) -> None:
    """Write results into a reference folder, and then its manifest."""
    files = manifest(folder)
    for name, frame in frames.items():
        packed = [column for column in _PER_RUN if column in frame] if "run" in frame else []
        same = [c for c in frame.columns[1:] if c not in packed and len(set(frame[c])) == 1]
        constant = json.loads(frame[same].iloc[0].to_json(double_precision=15))
        frame = frame.drop(columns=same)
        if packed:
            cell = [column for column in frame if column not in packed]
            groups = frame.groupby(cell, sort=False, dropna=False)[packed]
            frame = groups.agg(_joined).reset_index()
        text = records.plain_csv(frame)
        atomic.write_text(folder / f"{name}.csv", text)
        files[name] = {"sha256": _checksum(text), "packed": packed, "constant": constant}
    content = {"format": records.FORMAT, "files": files}
    atomic.write_text(folder / "manifest.json", json.dumps(content, indent=1) + "\n")


def _joined(values: pd.Series) -> str:
    digits = _DIGITS.get(str(values.name))
    return " ".join(f"{v:.{digits}g}" if digits else str(int(v)) for v in values)


def _checksum(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()
