"""How the loops are compiled and cached.

Tests of an argument's type, such as ``box is None``, are settled when a loop is compiled, and
cost nothing when it runs.
"""

import pickle
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, serialize

#: Numba checks its disk cache against the file of the function that is called, and would miss a
#: change to a helper in another. So this digest of all their sources goes into each cached name.
_HERE = Path(__file__).parent
_SOURCES = [*sorted(_HERE.glob("[!.]*.py")), _HERE.parent / "engine.py"]
_STAMP = zlib.crc32(b"".join(map(Path.read_bytes, _SOURCES)))


class _Checksummed(caching.CompileResultCacheImpl):
    """Stores a loop with a checksum, since damaged machine code would crash or miscalculate."""

    def reduce(self, compiled: Any) -> tuple[int, bytes]:
        data = serialize.dumps(super().reduce(compiled))
        return zlib.crc32(data), data

    def rebuild(self, context: Any, stored: tuple[int, bytes]) -> Any:
        checksum, data = stored
        if zlib.crc32(data) != checksum:
            raise ValueError("the cached loop is damaged")
        return super().rebuild(context, pickle.loads(data))


class _Cache(caching.FunctionCache):
    """Numba's disk cache, except that no failure of it is an error: the loop is compiled anew."""

    _impl_class = _Checksummed

    def load_overload(self, signature: Any, context: Any) -> Any:
        # Before it reads its cache Numba sets up its whole compiler, which doubles the start-up
        # time. Loops without a runtime do not need that. The shortcut is private to Numba, so it
        # is taken only in the versions that the tests have passed with.
        shortcut = numba.version_info.short <= (0, 68)
        with suppress(Exception):  # damaged pickles raise almost any type
            load = self._load_overload if shortcut else super().load_overload
            loaded = load(signature, context)
            # After a failed write, the index can name a file that holds the loop for other types.
            if loaded is None or loaded.signature.args == tuple(signature):
                return loaded
        with suppress(Exception):
            self.flush()  # empties the index, so that the new loop can be stored
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, compiled)


#: No GIL, and no reference counts: no loop allocates.
_OPTIONS: Any = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_PART: Any = _OPTIONS | {"no_cpython_wrapper": True}

#: A part of a loop, whose steps round exactly as written. Python must not call it.
strict: Any = numba.njit(fastmath=False, **_PART)
#: The same, but sums may be reordered and fused, so that they vectorize.
vectorized: Any = numba.njit(fastmath={"reassoc", "contract"}, **_PART)


def loop(function: Any) -> Any:
    """Compile a function that Python calls, as strictly as `strict`, and cache it on disk."""
    function.__qualname__ += f"_{_STAMP:x}"
    compiled = numba.njit(**_OPTIONS)(function)
    with suppress(RuntimeError, OSError):  # there is no writable folder for the cache
        compiled._cache = _Cache(function)
    return compiled
