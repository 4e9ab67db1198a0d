import json
import os
import subprocess
import sys
import tomllib
from importlib import metadata
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from kaczmarz.locations import PACKAGE


@pytest.fixture(scope="session")
def needed():
    """Return the distributions of the `notebook` extra, and all that those need."""
    project = tomllib.loads((PACKAGE.parent / "pyproject.toml").read_text("utf-8"))["project"]
    pending, found = project["dependencies"] + project["optional-dependencies"]["notebook"], {}
    while pending:
        wanted = Requirement(pending.pop())
        name = canonicalize_name(wanted.name)
        if name not in found and (not wanted.marker or wanted.marker.evaluate({"extra": ""})):
            found[name] = metadata.distribution(name)
            pending += found[name].requires or []
    return found


@pytest.fixture(scope="module")
def run_cells(needed, tmp_path_factory):
    """Yield a function that has `rerun_worker.py` run a job, and returns what it showed.

    As on Colab, that Python sees only the `notebook` extra. Windows may have no symbolic links,
    and there it sees every package.
    """
    packages, python = tmp_path_factory.mktemp("packages"), [sys.executable]
    if sys.platform != "win32":
        python.append("-S")
        for found in needed.values():
            for top in {file.parts[0] for file in found.files} - {"..", "__pycache__"}:
                if not (packages / top).exists():
                    (packages / top).symlink_to(Path(found.locate_file(top)))
    env = os.environ | {"PYTHONPATH": f"{PACKAGE.parent}{os.pathsep}{packages}"}
    env |= {"MPLBACKEND": "agg", "IPYTHONDIR": str(tmp_path_factory.mktemp("ipython"))}
    env.pop("KACZMARZ_MATRICES", None)
    command = [*python, Path(__file__).with_name("rerun_worker.py")]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "encoding": "utf-8"}

    def run(folder, cells, cap=None, pictures=None):
        job = {"folder": str(folder), "cells": cells, "cap": cap, "pictures": pictures}
        print(json.dumps(job), file=worker.stdin, flush=True)
        return json.loads(worker.stdout.readline())

    with subprocess.Popen(command, env=env, **pipes) as worker:
        yield run
