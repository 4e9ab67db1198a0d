"""The settings that all the runs of an experiment share."""

from dataclasses import dataclass

from ...solver import inputs


@dataclass(frozen=True)
class Protocol:
    """The settings of an experiment. All but the seed default to the paper's."""

    seed: int
    tolerance: float = 1e-6
    theta: float = 1.0
    maxiter: int = 200_000

    def __post_init__(self) -> None:
        for name in "seed", "maxiter":  # 1e3 becomes 1000
            object.__setattr__(self, name, inputs.as_count(getattr(self, name), name))
        inputs.as_real(self.tolerance, "tolerance")
        inputs.as_real(self.theta, "theta", upper=1)
