"""Keep the builder's folders, which often bear the builder's name, out of what is published."""

import html
import os
import re
from pathlib import Path
from typing import Any

from nbformat import NotebookNode
from papermill.translators import translate_parameters

from ..locations import PACKAGE


def without_folders(value: Any) -> Any:
    """Return parameters, or one of them, with only the last part of each absolute path."""
    if isinstance(value, dict):
        return {key: without_folders(item) for key, item in value.items()}
    if isinstance(value, list):
        return [without_folders(item) for item in value]
    return Path(value).name if _is_path(value) else value


def redact(notebook: NotebookNode) -> None:
    """Take folders, stderr, lines of progress and papermill's notes out of an executed notebook."""
    parameters = notebook.metadata.pop("papermill", {}).get("parameters", {})
    items = [item for v in parameters.values() for item in (v if isinstance(v, list) else [v])]
    folders = {Path(item).parent for item in items if _is_path(item)}
    folders |= {Path.cwd(), Path.home(), PACKAGE.parent}
    spelt = {spell(str(path)) for path in folders if path.name for spell in (str, html.escape)}
    names = "|".join(map(re.escape, sorted(spelt, reverse=True)))  # the innermost first
    folder = re.compile(rf"(?<![\w.])(?:{names})(?:{re.escape(os.sep)}|(?![\w-]))")

    for cell in (cell for cell in notebook.cells if cell.cell_type == "code"):
        if parameters and "injected-parameters" in cell.metadata.get("tags", []):
            cell.source = translate_parameters("python3", "python", without_folders(parameters))
        cell.outputs = [output for output in cell.outputs if not _is_for_the_terminal(output)]
        for forms in (output.get("data", output) for output in cell.outputs):
            forms.update({k: folder.sub("", v) for k, v in forms.items() if k.startswith("text")})


def _is_path(value: Any) -> bool:
    return isinstance(value, str) and Path(value).is_absolute()


def _is_for_the_terminal(output: NotebookNode) -> bool:
    return output.get("name") == "stderr" or bool(re.match(r"\[\d+/\d+\] ", output.get("text", "")))
