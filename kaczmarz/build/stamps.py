"""Decide whether a chapter must run again, from a digest of all that its results depend on."""

import hashlib
import json
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from ..chapters import your_matrix
from ..locations import PACKAGE, REFERENCE
from ..problems import measured
from ..study.comparison import loading
from ..study.measuring import cases, published
from ..study.storage.provenance import checksum
from .chapters import Chapter, code
from .output import Output


def matrices(chapter: Chapter) -> dict[str, str]:
    """Identify the data that a chapter's parameters name, downloading what is not at hand."""
    values = chapter.parameters
    if chapter.compares_methods:
        return _compared_problems(values)
    found: dict[str, str] = {}
    for key in ("sizes", "matrices", "problems"):
        found |= {name: _identify(name) for name in published.expand(values.get(key, []))}
    found |= {name: measured.identify(name) for name in values.get("measured", [])}
    if "matrix" in values:
        found["matrix"] = your_matrix.identify(values)
    if values.get("rhs"):
        if not Path(values["rhs"]).is_file():
            raise ValueError(f"there is no file {values['rhs']!r}")
        found["rhs"] = checksum(Path(values["rhs"]))
    return found


def _compared_problems(values: dict[str, Any]) -> dict[str, str]:
    """Identify a comparison's matrices, and load its methods to show any fault before the run."""
    problems, missing = loading.problems([*values["sizes"], *values["matrices"]])
    for text in filter(None, [values["method"], *values["rivals"]]):
        if place := loading.split(text):
            loading.load(*place)
    found = {case.name: f"{case.source} {case.fingerprint}" for case in problems}
    return found | dict.fromkeys(missing, "missing")


@cache
def _identify(name: str) -> str:
    found, _ = cases.gather([name])
    return f"{found[0].source} {found[0].fingerprint}" if found else "missing"


def stamp(chapter: Chapter, data: dict[str, str], out: Output) -> str:
    """Digest a chapter's code cells, the package, its parameters, data and inputs."""
    files = {*PACKAGE.rglob("[!.]*.py"), published.FILE, REFERENCE / "manifest.json"}
    parts = [
        [cell.source for cell in code(chapter.notebook)],
        chapter.parameters,
        data,
        [checksum(path) for path in sorted(files)],
        [checksum(out.root / name) for name in inputs(chapter, out)],
        [metadata.version(name) for name in ("numpy", "scipy", "numba", "pandas", "matplotlib")],
    ]
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()


def inputs(chapter: Chapter, out: Output) -> list[str]:
    """List the result files of the chapters that this one reads."""
    names = [name for other in chapter.after for name in out.files(other)]
    return [name for name in names if name.startswith("results/") and (out.root / name).exists()]
