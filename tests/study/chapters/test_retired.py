"""What only the notebooks of earlier releases call."""

import matplotlib.pyplot as plt
import numpy as np

from kaczmarz.study.chapters.retired import overview
from kaczmarz.study.replication import verdicts
from kaczmarz.study.storage import archive


def test_the_overview_shows_the_nearest_implementation_beside_the_cheapest(table_runs):
    runs = table_runs
    plt.switch_backend("agg")
    speedups = verdicts.speedups(archive.load("runs-timing"))
    typed = speedups["variant"] == "typed"
    speedups["speedup"] = speedups["paper"].where(typed, 1.0)
    overview.plot(verdicts.summarize(runs), archive.load("theorem"), speedups)
    nearest, kept = plt.gcf().axes[-2:]
    assert "as typed" in nearest.get_title()
    assert np.allclose(*nearest.lines[0].get_data())
    assert np.allclose(kept.lines[0].get_ydata(), 1)
    plt.close("all")
