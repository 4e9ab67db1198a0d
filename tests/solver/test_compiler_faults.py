"""A solve depends neither on Numba's cache nor on Numba."""

import os
import runpy
import shutil
import subprocess
import sys
from importlib import metadata

import numba
import numpy as np
import pytest
from numba.core import caching

from kaczmarz import lstsq, solve
from kaczmarz.solver import dispatch
from kaczmarz.solver.compiled import jit
from kaczmarz.study.storage import provenance


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    return tmp_path


def new_loop():
    """Return a loop as a new process would find it, with nothing compiled in memory."""
    return jit.loop(lambda v: 2 * v)


def flip_a_byte(data):
    middle = len(data) // 2
    return data[:middle] + bytes([data[middle] ^ 1]) + data[middle + 1 :]


DAMAGE = {
    "empty": lambda data: b"",
    "cut short": lambda data: data[: len(data) // 2],
    "zeros": lambda data: bytes(len(data)),
}


@pytest.mark.parametrize(
    ("suffix", "damage"),
    [(suffix, damage) for suffix in ("nbi", "nbc") for damage in DAMAGE.values()]
    + [("nbc", flip_a_byte)],
)
def test_a_damaged_cache_is_compiled_again_and_mended(cache, suffix, damage):
    new_loop()(1)
    (file,) = cache.rglob(f"*.{suffix}")
    file.write_bytes(damage(file.read_bytes()))
    first, second = new_loop(), new_loop()
    assert (first(3), len(first.stats.cache_misses)) == (6, 1)
    assert (second(3), len(second.stats.cache_hits)) == (6, 1)


def test_a_failed_write_costs_nothing_now_or_later(cache, monkeypatch):
    def full(*arguments):
        raise OSError("No space left on device")

    new_loop()(1)
    (index,) = cache.rglob("*.nbi")
    index.unlink()
    with monkeypatch.context() as patch:
        # The new index is written, and gives the file of the loop for integers to that for floats.
        patch.setattr(caching.IndexDataCacheFile, "_save_data", full)
        assert new_loop()(0.25) == 0.5
    assert new_loop()(0.25) == 0.5


@pytest.mark.skipif(os.name != "posix", reason="needs symbolic links")
def test_an_editors_hidden_files_are_not_among_the_sources(tmp_path):
    folder = shutil.copytree(jit._HERE, tmp_path / "compiled", ignore=lambda *_: ["__pycache__"])
    shutil.copy(jit._HERE.parent / "engine.py", tmp_path)

    def stamp():
        return runpy.run_path(str(folder / "jit.py"))["_STAMP"]

    (folder / ".#gram.py").symlink_to("nowhere")
    (folder / "._gram.py").write_bytes(b"attributes")
    assert stamp() == jit._STAMP
    (folder / "gram.py").write_bytes(b"changed")
    assert stamp() != jit._STAMP


@pytest.fixture(params=[None, "raise OSError('no LLVM')"], ids=["missing", "broken"])
def no_numba(request, monkeypatch, tmp_path):
    """Make the import fail, and return the cause that the messages should give."""
    monkeypatch.delitem(sys.modules, "kaczmarz.solver.compiled")
    monkeypatch.setattr(dispatch, "_numba_failed", False)
    monkeypatch.setitem(sys.modules, "numba", None)
    if request.param is None:
        return "ModuleNotFoundError"
    (tmp_path / "numba.py").write_text(request.param, "utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    del sys.modules["numba"]
    return "OSError: no LLVM"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", ["tall", "deficient"])  # the second is tiny, and gets a trial
@pytest.mark.parametrize(("function", "method"), [(solve, "grk"), (lstsq, "ggs")])
def test_auto_does_without_numba_and_warns_once(
    no_numba, monkeypatch, make_system, kind, function, method
):
    monkeypatch.setattr(dispatch, "TRIAL_STEPS", 5)
    A, b = make_system(kind)
    expected = function(A, b, method, rng=0, engine="reference")
    with pytest.warns(UserWarning, match=f"Numba cannot be imported .{no_numba}") as caught:
        first = function(A, b, method, rng=np.random.default_rng(0))
    assert [warning.filename for warning in caught] == [__file__]
    for result in first, function(A, b, method, rng=0):
        assert (result.status, result.x) == ("converged", pytest.approx(expected.x))


@pytest.mark.parametrize("function", [solve, lstsq])
def test_compiled_says_what_is_missing(no_numba, make_system, function):
    with pytest.raises(ImportError, match=f"needs Numba.*{no_numba}.*engine='reference'"):
        function(*make_system("tall"), engine="compiled")


def test_a_numba_with_other_internals_counts_as_absent(monkeypatch, make_system):
    for name in [name for name in sys.modules if name.startswith(dispatch.COMPILED)]:
        monkeypatch.delitem(sys.modules, name)
    monkeypatch.setattr(dispatch, "_numba_failed", False)
    monkeypatch.delattr("numba.core.caching.CompileResultCacheImpl")
    with pytest.warns(UserWarning, match="AttributeError.*reference engine"):
        assert solve(*make_system("tall")).converged


def test_the_command_does_without_numba(tmp_path, make_system):
    np.save(tmp_path / "A.npy", make_system("tall")[0])
    code = "import sys; sys.modules['numba'] = None; from kaczmarz import cli; sys.exit(cli.main())"
    command = [sys.executable, "-c", code, "solve", os.fspath(tmp_path / "A.npy")]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", check=True)
    (line,) = done.stderr.splitlines()
    assert line.startswith("kaczmarz: warning: Numba cannot be imported")


def test_a_record_says_that_numba_is_not_installed(monkeypatch):
    def version(name, installed=metadata.version):
        return installed("no-such-package" if name == "numba" else name)

    monkeypatch.setattr(metadata, "version", version)
    found = provenance.provenance.__wrapped__()
    assert (found["numba"], found["numpy"]) == ("not installed", np.__version__)
