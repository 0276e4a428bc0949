"""Energy along a trajectory."""

from dataclasses import dataclass
from typing import ClassVar

from romkit import Array, Outcome, Problem


@dataclass
class Energy:
    """½ ‖u_L‖², for a problem in time"""

    history: ClassVar[bool] = True

    def applies(self, problem: Problem) -> bool:
        return problem.evolution is not None

    def measure(self, outcome: Outcome) -> Array:
        return outcome.norm_of(outcome.a) ** 2 / 2


@dataclass
class FullEnergy(Energy):
    """½ ‖u_FOM‖², for a problem in time"""

    def measure(self, outcome: Outcome) -> Array:
        return outcome.norm_of() ** 2 / 2
