"""Time `kaczmarz-algorithms` on request. Run as a script, since its import name is also ours."""

import importlib
import pickle
import sys
import time


def serve(folder: str) -> None:
    """Read pickled requests from the parent: a new (A, b), or a number of steps to time."""
    sys.path.insert(0, folder)
    peer = importlib.import_module("kaczmarz")
    solve = peer.MaxDistance.solve
    while (request := pickle.load(sys.stdin.buffer)) is not None:
        reply: object = peer.__version__
        if isinstance(request, tuple):
            A, b = request
        else:
            start = time.perf_counter()
            x = solve(A, b, tol=None, maxiter=request)
            reply = time.perf_counter() - start, x
        pickle.dump(reply, sys.stdout.buffer)
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    serve(sys.argv[1])
