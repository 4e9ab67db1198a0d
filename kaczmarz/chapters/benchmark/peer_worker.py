"""Time `kaczmarz-algorithms` on request. Run as a script, since its import name is also ours."""

import importlib
import pickle
import runpy
import sys
from functools import partial


def serve(folder: str, clock_file: str) -> None:
    """Answer pickled requests, until the parent ends this process.

    A pair (A, b) is the system to solve from now on, and is answered with the peer's version. A
    number of steps is answered with the `x` after them, and their `seconds` by our own clock.
    """
    sys.path.insert(0, folder)
    peer = importlib.import_module("kaczmarz")
    timed = runpy.run_path(clock_file)["timed"]
    while True:
        request = pickle.load(sys.stdin.buffer)
        if isinstance(request, tuple):
            A, b = request
            reply = peer.__version__
        else:
            x, seconds = timed(partial(peer.MaxDistance.solve, A, b, tol=None, maxiter=request))
            reply = {"x": x, "seconds": seconds}
        pickle.dump(reply, sys.stdout.buffer)
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    serve(*sys.argv[1:])
