"""Keep a second build out of an output folder."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import filelock


@contextmanager
def holding(folder: Path) -> Iterator[None]:
    """Have a folder to ourselves, or raise `ValueError` at once if another build has it.

    The lock ends with the process, however that ends. A folder that is made for the purpose is
    removed again if nothing was written into it.
    """
    folder = folder.resolve()
    made = [path for path in (folder, *folder.parents) if not path.exists()]
    folder.mkdir(parents=True, exist_ok=True)
    lock = filelock.FileLock(folder / ".kaczmarz-lock")
    try:
        lock.acquire(blocking=False)
    except filelock.Timeout:
        advice = "wait until it has finished, or choose another --out"
        raise ValueError(f"another `kaczmarz book` is writing to {folder}: {advice}") from None
    except OSError as error:
        if error.errno != errno.ENOLCK:  # to have no locks, as on some NFS, is no reason to stop
            raise
    try:
        yield
    finally:
        with suppress(OSError):
            Path(lock.lock_file).unlink(missing_ok=True)
            for path in made:
                path.rmdir()
        lock.release()
