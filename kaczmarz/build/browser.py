"""What the page "Run it in your browser" needs from a build: its runtime and the known counts."""

import html
import json
from pathlib import Path
from typing import Any

import pandas as pd

from ..study.measuring import published
from ..study.storage import archive
from . import runtime
from .execute import say


def for_page(site: Path) -> str:
    """Put the runtime into the site if it can be had, and return HTML for the page to include."""
    try:
        megabytes = round(runtime.install(site / "runtime") / 1e6)
    except runtime.Unavailable as reason:
        megabytes = 0
        say(f"the experiment in the browser will not run, because {reason}")
    content = json.dumps(_counts() | {"megabytes": megabytes})
    return f'<div id="rerun-data" data-json="{html.escape(content)}" hidden></div>\n'


def _counts() -> dict[str, Any]:
    """Return the paper's counts for each Gaussian problem, and those of the reference results."""
    runs = pd.concat([archive.load("runs-tall"), archive.load("runs-wide")])
    # Only GRK's runs differ from one another.
    runs = runs.query("experiment == 'protocol' and (method == 'grk' or run == 0)")
    stored = runs.sort_values("run").groupby(["problem", "method"])["iterations"].agg(list)
    problems = {
        name: {
            "table": row["table"],
            "paper": {method.upper(): row[f"it_{method}"] for method in published.METHODS},
            "stored": {method.upper(): stored[name, method] for method in published.METHODS},
        }
        for name, row in published.figures().query("table <= 8").to_dict("index").items()
    }
    return {"seed": int(runs["seed"].iloc[0]), "problems": problems}
