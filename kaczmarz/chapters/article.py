"""The article's numbers and figures. Its sentences, and the checks on them, are in its source."""

import json
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure

from ..replication import scaled_rows, table_plots
from ..replication.overview import Overview
from ..replication.timing import figures, findings, implementations
from ..study.rendering import style

#: The width of the article's text, in inches.
WIDTH = 6.3
#: The implementations that the article shows, and its names for them.
SHOWN = implementations.MAIN


def content(found: Overview) -> dict[str, Any]:
    """Return the named values, and the seed, the software and the machine of the timed runs."""
    return {"values": found.values, "machine": json.loads(found.timing.iloc[0].to_json())}


def save_figures(found: Overview, folder: Path) -> None:
    """Write the figures as PDF. They are made without pyplot, which might open a window."""
    with mpl.rc_context():
        style.apply()
        mpl.rcParams["font.size"] = 8
        drawn = {
            name: Figure((WIDTH, height), layout="constrained")
            for name, height in {"counts": 2.1, "time": 2.1, "scaling": 2.1}.items()
        }
        table_plots.draw_z(drawn["counts"].subplots(), found.summary)
        figures.draw_speedups(drawn["time"].subplots(), findings.comparable(found.speedups), SHOWN)
        scaled_rows.fill(drawn["scaling"], found.scaled_rows)
        for name, figure in drawn.items():
            style.legend(figure)
            figure.savefig(folder / f"{name}.pdf", metadata={"CreationDate": None})
