"""`make` sets the environment up again once it has moved or lost its Python, and only then."""

import os
import shutil
import subprocess
import sys
import zipfile

import pytest

from kaczmarz.locations import PACKAGE

pytestmark = pytest.mark.skipif(
    sys.platform == "win32" or not shutil.which("make"), reason="needs make and a POSIX shell"
)

#: Stands in for Python. It records how it was called, and `-m venv` makes a folder that holds it.
PYTHON = """#!/bin/sh
echo "$*" >> calls
if [ "$2" = venv ]; then
    for folder; do :; done
    mkdir -p "$folder/bin" && cp "$0" "$folder/bin/python"
fi
"""
PIP_CONFIGURATION = "[install]\nuser = true\nno-index = true\n"
BACKEND = """import os, shutil
def build_editable(folder, *arguments, **options):
    return os.path.basename(shutil.copy("tiny-1-py3-none-any.whl", folder))
"""


@pytest.fixture
def first(tmp_path):
    (tmp_path / "python").write_text(PYTHON, "utf-8")
    (tmp_path / "python").chmod(0o755)
    (tmp_path / "first one").mkdir()
    for name in "Makefile", "pyproject.toml", "requirements.lock":
        shutil.copy2(PACKAGE.parent / name, tmp_path / "first one")
    return tmp_path / "first one"


def set_up(checkout, *variables):
    """Run `make setup`, and return what it asked of Python."""
    (checkout / "calls").write_bytes(b"")
    command = ["make", "setup", "PYTHON=../python", *variables]
    subprocess.run(command, cwd=checkout, env={"PATH": os.environ["PATH"]}, check=True)
    return (checkout / "calls").read_text("utf-8")


@pytest.mark.parametrize("relocate", [shutil.copytree, shutil.move])
def test_another_place_gets_a_new_environment_once(first, relocate):
    assert "-m venv .venv" in set_up(first)
    assert set_up(first) == ""
    relocate(first, second := first.with_name("second"))
    calls = set_up(second)
    assert "-m venv --clear .venv" in calls
    assert "-e ." in calls
    assert set_up(second) == ""


def test_a_link_to_the_checkout_is_the_same_place(first):
    set_up(first)
    (link := first.with_name("link")).symlink_to(first)
    assert set_up(link) == ""


def test_an_environment_of_the_users_own_is_never_emptied(first):
    set_up(first, "VENV=../mine")
    calls = set_up(shutil.copytree(first, first.with_name("second")), "VENV=../mine")
    assert "-e ." in calls
    assert "--clear" not in calls


def make_with_a_real_python(checkout, *arguments):
    """Run `make` with this Python, whose pip is configured for the user's folder and no index."""
    (configuration := checkout / "pip.conf").write_text(PIP_CONFIGURATION, "utf-8")
    command = ["make", f"PYTHON={sys.executable}", *arguments]
    env = {"PATH": os.environ["PATH"], "HOME": str(checkout), "PIP_CONFIG_FILE": str(configuration)}
    return subprocess.check_output(command, cwd=checkout, env=env, encoding="utf-8")


@pytest.fixture
def tiny(first):
    """A checkout whose lock is empty, and whose project is one ready-made wheel."""
    (first / "requirements.lock").write_text("", "utf-8")
    system = '[build-system]\nrequires = []\nbuild-backend = "backend"\nbackend-path = ["."]\n'
    (first / "pyproject.toml").write_text(system, "utf-8")
    (first / "backend.py").write_text(BACKEND, "utf-8")
    with zipfile.ZipFile(first / "tiny-1-py3-none-any.whl", "w") as wheel:
        wheel.writestr("tiny.py", "")
        wheel.writestr("tiny-1.dist-info/METADATA", "Metadata-Version: 2.1\nName: tiny\nVersion: 1")
        wheel.writestr("tiny-1.dist-info/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true")
        wheel.writestr("tiny-1.dist-info/RECORD", "")
    return first


def works(environment):
    return subprocess.run([environment / "bin/python", "-I", "-c", "import tiny"]).returncode == 0


def remove_python(environment):
    for link in (environment / "bin").glob("python*"):
        link.unlink()
        link.symlink_to(environment / "gone")


def replace_python(environment):
    """Leave the packages where an older Python had them."""
    (folder,) = (environment / "lib").iterdir()
    folder.rename(folder.with_name("python3.0"))


@pytest.mark.parametrize(
    ("upgrade", "name"),
    [(remove_python, "own"), (replace_python, ".venv")],
)
def test_an_environment_that_lost_its_python_is_set_up_again_once(tiny, upgrade, name):
    environment = tiny / name
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", environment], check=True)
    (environment / ".installed").write_text(str(tiny.resolve()), "utf-8")
    (environment / "mine").touch()
    assert "Nothing to be done" in make_with_a_real_python(tiny, "setup", f"VENV={name}")
    upgrade(environment)
    assert "is gone" in make_with_a_real_python(tiny, "setup", f"VENV={name}")
    assert works(environment)
    assert (environment / "mine").exists() == (name == "own")
    assert "Nothing to be done" in make_with_a_real_python(tiny, "setup", f"VENV={name}")


def test_make_bench_runs_each_script(first):
    set_up(first)
    shutil.copy(first / ".venv/bin/python", first / ".venv/bin/kaczmarz")
    (first / "tests/benchmarks").mkdir(parents=True)
    for name in "bench_a.py", "bench_b.py", "shared.py":
        (first / "tests/benchmarks" / name).touch()
    subprocess.run(["make", "bench"], cwd=first, env={"PATH": os.environ["PATH"]}, check=True)
    chapter, *scripts = (first / "calls").read_text("utf-8").splitlines()[-3:]
    assert "--only benchmark" in chapter
    assert sorted(scripts) == ["tests/benchmarks/bench_a.py", "tests/benchmarks/bench_b.py"]
