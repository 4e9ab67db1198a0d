"""The settings as earlier releases had them, with two methods that are now the runner's."""

from typing import Any

from ....result import Result, Trace
from ...measuring import runner, settings
from ...measuring.cases import Problem


class Protocol(settings.Protocol):
    """The settings of an experiment."""

    def compiled(self, method: str, **options: Any) -> runner.Call:
        """Do as `runner.compiled` does."""
        return runner.compiled(method, self, **options)

    def traced(self, problem: Problem, method: str, rng: Any, **more: Any) -> tuple[Result, Trace]:
        """Do as `runner.traced` does."""
        return runner.traced(method, problem, self, rng, **more)
