import pytest
from matplotlib.figure import Figure

from kaczmarz.study import Experiment


@pytest.fixture
def blank_figures(monkeypatch):
    """Spare `save` the drawing of its figures, which is most of its cost."""
    for name in "plot", "profile":
        monkeypatch.setattr(Experiment, name, lambda *arguments: Figure())
