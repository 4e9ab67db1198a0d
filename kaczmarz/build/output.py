"""The output folder. It replaces and deletes only files that it wrote itself."""

import json
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .. import atomic
from ..study.storage import records
from . import lock

LEDGER = ".kaczmarz-files.json"
FOLDERS = ("html", "notebooks", "results")


class Output:
    """A folder, with a ledger of the files that each part of the build has written there."""

    def __init__(self, root: Path) -> None:
        self.root = root.absolute()
        if self.root.exists() and not self.root.is_dir():
            raise ValueError(f"--out {root} is a file, not a folder")
        self._lock = threading.Lock()
        self._ledger = self._read_ledger()

    @contextmanager
    def exclusive(self) -> Iterator[None]:
        """Keep other builds out of the folder, since each would overwrite the other's ledger."""
        self._require_writable()
        with lock.holding(self.root):
            self._ledger = self._read_ledger()  # another build may just have finished
            yield

    def _require_writable(self) -> None:
        for folder in filter(Path.is_dir, [self.root, *(self.root / name for name in FOLDERS)]):
            try:
                tempfile.TemporaryFile(dir=folder).close()
            except OSError as error:
                cause = f"{folder} cannot be written to ({error.strerror})"
                raise ValueError(f"{cause}: choose another --out") from error

    def _read_ledger(self) -> dict[str, list[str]]:
        path = self.root / LEDGER
        if not path.exists():
            return {}
        try:
            content = json.loads(path.read_text("utf-8"))
            version, files = content["format"], dict(content["files"])
        except (ValueError, KeyError, TypeError) as error:
            raise ValueError(
                f"{path} is damaged, so the build cannot tell its own files from yours. Move it "
                f"away, with {', '.join(FOLDERS)} and any draft.txt beside it, and build again"
            ) from error
        records.require_format(version, path)
        return files

    def files(self, owner: str) -> list[str]:
        """Return the paths, relative to the root, that `owner` last published."""
        return self._ledger.get(owner, [])

    def require_free(self, names: list[str]) -> None:
        """Refuse to go on if one of these paths holds somebody else's file."""
        written = {name for published in self._ledger.values() for name in published}
        for name in names:
            if name not in written and (self.root / name).exists():
                raise ValueError(
                    f"{self.root / name} was not written by `kaczmarz book`: "
                    "move it, or choose another --out"
                )

    def publish(self, owner: str, source: Path, names: list[str] | None = None) -> None:
        """Copy files from `source`, by default all, in place of those `owner` had published."""
        names = tree(source) if names is None else names
        with self._lock:
            self.require_free(names)
            outdated = set(self.files(owner)) - set(names)
            self._record(owner, [*names, *outdated])  # first, so an interruption disowns nothing
            for name in names:
                atomic.copy(source / name, self.root / name)
            for name in outdated:
                if (self.root / name).resolve().is_relative_to(self.root.resolve()):
                    (self.root / name).unlink(missing_ok=True)
            self._record(owner, names)

    def _record(self, owner: str, names: list[str]) -> None:
        self._ledger[owner] = sorted(names)
        content = {"format": records.FORMAT, "files": self._ledger}
        atomic.write_text(self.root / LEDGER, json.dumps(content, indent=1))


def tree(folder: Path) -> list[str]:
    """List the files below a folder, relative to it."""
    return sorted(p.relative_to(folder).as_posix() for p in folder.rglob("*") if p.is_file())
