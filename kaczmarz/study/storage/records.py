"""Result files: CSV with a format version, the parameters and the provenance in every row."""

import math
import re
from pathlib import Path

import pandas as pd

from ... import atomic
from .provenance import provenance

#: Raise this, and teach `read` the older form, whenever a column changes its meaning.
FORMAT = 1
#: Notebooks read and write here, below their working folder.
RESULTS = Path("results")
#: The columns that a file may have been written without, and what it is then read with.
ADDED: dict[str, dict[str, object]] = {
    **{f"runs-{kind}": {"mean_iterations": math.nan} for kind in ("tall", "wide", "sparse")},
    "theorem": dict.fromkeys(["rayleigh", "dynamic_range", "behind_rgrk"], math.nan),
    "claims": {"id": "", "matters": "", "minor": False},
    "tables": {"band": 3.0},
    "ratios": {"band": 3.0},
}


def plain_csv(frame: pd.DataFrame, index: bool = False) -> str:
    """Return CSV text in which no cell would be taken for a formula by a spreadsheet."""

    def defuse(value: object) -> object:
        is_formula = isinstance(value, str) and value.startswith(tuple("=+-@\t\r"))
        return (
            f"'{value}" if is_formula and not re.fullmatch(r"[+-][\d.]+%?", str(value)) else value
        )

    frame = frame.rename(index=defuse, columns=defuse)
    for column in frame.select_dtypes(exclude=["number", "bool"]):
        frame[column] = frame[column].map(defuse)
    return frame.to_csv(index=index, lineterminator="\n", float_format="%.10g")


def save(name: str, frame: pd.DataFrame, **parameters: object) -> pd.DataFrame:
    """Write ``results/<name>.csv`` atomically, and return the frame with its added columns."""
    return write(RESULTS / f"{name}.csv", frame, **parameters)


def write(path: Path, frame: pd.DataFrame, **parameters: object) -> pd.DataFrame:
    """Do as `save` does, at any path."""
    frame = frame.assign(**parameters, format=FORMAT, **provenance())
    atomic.write_text(path, plain_csv(frame))
    return frame


def read(path: Path) -> pd.DataFrame:
    """Read a result file, refusing one of a format this version does not know."""
    try:
        frame = pd.read_csv(path, dtype=dict.fromkeys(["problem", *provenance()], str))
    except ValueError as error:
        raise ValueError(f"{path} is not a result file: {error}".strip()) from error
    if "format" not in frame:
        raise ValueError(f"{path} is not a result file: it has no format column")
    for version in frame["format"].unique():
        require_format(version, path)
    return completed(path.stem, frame)


def completed(name: str, frame: pd.DataFrame) -> pd.DataFrame:
    """Give a result file the `ADDED` columns that it lacks."""
    added = ADDED.get(name, {})
    return frame.assign(**{column: added[column] for column in added if column not in frame})


def require_format(version: object, path: Path) -> None:
    """Refuse a format version other than the one this package reads."""
    if version != FORMAT:
        raise ValueError(f"{path} has format {version}, but this version reads format {FORMAT}")
