"""The peer package, `kaczmarz-algorithms`, in a separate process."""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ...solver.linalg import Matrix, Vector
from ...study.measuring import clock
from ...study.storage.provenance import ONE_THREAD
from . import peer_worker


@contextmanager
def running(folder: str) -> Iterator[Callable[[object], Any]]:
    """Start the peer installed in `folder`, and yield a function that sends it a request.

    ``ask((A, b))`` hands it a system and returns its version. ``ask(steps)`` returns the seconds
    that `MaxDistance.solve` takes for so many steps, by our clock in that process, and its x.
    """
    if not any(Path(folder).glob("kaczmarz_algorithms-*")):
        raise ValueError(f"kaczmarz-algorithms is not installed in {folder}: run `make bench`")
    command = [sys.executable, "-P", peer_worker.__file__, folder, clock.__file__]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=os.environ | ONE_THREAD
    ) as process:

        def ask(request: object) -> Any:
            assert process.stdin is not None and process.stdout is not None
            pickle.dump(request, process.stdin)
            process.stdin.flush()
            return pickle.load(process.stdout)

        try:
            yield ask
        finally:
            process.kill()


class Process:
    """Names the requests that `running` can send."""

    def __init__(self, ask: Callable[[object], Any]) -> None:
        self.ask = ask
        #: The peer's version, once it has been handed a system.
        self.version = ""

    def load(self, A: Matrix, b: Vector) -> None:
        """Hand the peer the system that it is to solve from now on."""
        self.version = self.ask((A, b))

    def seconds(self, steps: int) -> float:
        """Return the time that the peer takes for so many steps."""
        return self.ask(steps)[0]

    def iterate(self, steps: int) -> Vector:
        """Return the peer's x after so many steps."""
        return self.ask(steps)[1]
