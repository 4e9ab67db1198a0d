"""Run chapters for `test_reruns`, one after another in one IPython.

Each line of input is a job in JSON, and each line of output lists what that job's page showed, as
pairs of a kind and a text.
"""

import gc
import json
import os
import sys
import traceback

import matplotlib.pyplot as plt
import numpy as np
from IPython.core.interactiveshell import InteractiveShell
from IPython.utils.capture import capture_output

from kaczmarz.study.measuring import runner
from kaczmarz.study.measuring.settings import Protocol

KINDS = {"text/markdown": "markdown", "text/html": "html", "text/plain": "plain"}
DEFAULTS = Protocol.__init__.__defaults__


def describe(figure, cap):
    """Return a figure's words, and whether it draws a point at the height of the cap."""
    texts = list(figure.texts)
    legends = list(figure.legends)
    for axes in figure.axes:
        texts += [axes.title, axes.xaxis.label, axes.yaxis.label, *axes.texts]
        legends += filter(None, [axes.get_legend()])
    texts += [text for legend in legends for text in (legend.get_title(), *legend.get_texts())]
    words = [text.get_text() for text in texts if text.get_text()]
    lines = [line for axes in figure.axes for line in axes.lines]
    at_cap = any(np.any(line.get_xydata()[:, 1] == cap) for line in lines)
    return ["figure at the cap" if at_cap else "figure", "\n".join(dict.fromkeys(words))]


def run(shell, folder, cells, cap, pictures):
    """Yield a page's parts. If `pictures` is the start of a path, save the figures there."""
    os.chdir(folder)
    shell.reset()
    gc.freeze()  # or each reset would search all the libraries for garbage
    for formatter in shell.display_formatter.formatters.values():
        formatter.type_printers.clear()
    # Most chapters have no parameter for the cap, and take the last default of `Protocol`.
    Protocol.__init__.__defaults__ = (*DEFAULTS[:-1], cap or DEFAULTS[-1])
    assert cap is None or Protocol(0).maxiter == cap
    for place, (kind, source) in enumerate(cells):
        if kind != "code":
            yield ["prose", source]
            continue
        plt.close("all")
        with capture_output() as captured:
            result = shell.run_cell(source)
        if failure := result.error_before_exec or result.error_in_exec:
            yield ["error", source + "\n\n" + "".join(traceback.format_exception(failure))]
            return
        if captured.stdout:
            yield ["plain", captured.stdout]
        for output in captured.outputs:
            yield from [[KINDS[key], output.data[key]] for key in KINDS if key in output.data][:1]
        for number in plt.get_fignums():
            yield describe(plt.figure(number), cap)
            if pictures:
                plt.savefig(f"{pictures}-{place}-{number}.png")


if __name__ == "__main__":
    answers = os.fdopen(os.dup(1), "w", encoding="utf-8")
    os.dup2(2, 1)  # so that nothing else can write among the answers
    runner.MOST_REPEATS = 1  # the times need not be good
    shell = InteractiveShell.instance()
    for line in sys.stdin:
        print(json.dumps(list(run(shell, **json.loads(line)))), file=answers, flush=True)
