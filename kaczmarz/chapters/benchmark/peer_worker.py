"""Time `kaczmarz-algorithms` on request. Run as a script, since its import name is also ours."""

import importlib
import pickle
import runpy
import sys


def serve(folder: str, clock_file: str) -> None:
    """Read pickled requests from the parent: a new (A, b), or a number of steps to time."""
    sys.path.insert(0, folder)
    peer = importlib.import_module("kaczmarz")
    solve = peer.MaxDistance.solve
    time_call = runpy.run_path(clock_file)["time_call"]

    def timed(steps: int) -> tuple[float, object]:
        iterates = []
        seconds = time_call(lambda: iterates.append(solve(A, b, tol=None, maxiter=steps)))
        return seconds, iterates[0]

    while (request := pickle.load(sys.stdin.buffer)) is not None:
        if isinstance(request, tuple):
            A, b = request
            reply = peer.__version__
        else:
            reply = timed(request)
        pickle.dump(reply, sys.stdout.buffer)
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    serve(*sys.argv[1:])
