"""Run notebooks one after another in one IPython, which is far quicker than a kernel for each.

Run as a script, with the name of a JSON file that maps each label to a folder and a list of cells.
The file is replaced with each label's error, if any, and the Markdown and HTML that it showed.
"""

import json
import os
import sys
import traceback
from pathlib import Path

from IPython.core.interactiveshell import InteractiveShell
from IPython.utils.capture import capture_output


def run(shell, folder, cells):
    os.chdir(folder)
    shell.reset()
    for formatter in shell.display_formatter.formatters.values():
        formatter.type_printers.clear()
    error = ""
    with capture_output() as captured:
        for cell in cells:
            result = shell.run_cell(cell)
            if failure := result.error_before_exec or result.error_in_exec:
                error = cell + "\n\n" + "".join(traceback.format_exception(failure))
                break
    kinds = ("text/markdown", "text/html")
    shown = [out.data[kind] for out in captured.outputs for kind in kinds if kind in out.data]
    return {"error": error, "shown": "\n".join(shown)}


if __name__ == "__main__":
    path, shell = Path(sys.argv[1]), InteractiveShell.instance()
    jobs = json.loads(path.read_text("utf-8"))
    path.write_text(json.dumps({label: run(shell, *job) for label, job in jobs.items()}), "utf-8")
