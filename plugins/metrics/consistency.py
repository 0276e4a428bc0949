"""How well a closure's ansatz stands for the term that it models."""

from dataclasses import dataclass

from numpy.linalg import norm

from romkit import Array, Outcome


@dataclass
class ClosureNorm:
    """The norm of the closure term, at the projected full solution"""

    def measure(self, outcome: Outcome) -> Array | None:
        return outcome.consistency and norm(outcome.consistency[0], axis=-1)


@dataclass
class AnsatzNorm:
    """The norm of the ansatz, at the reduced solution"""

    def measure(self, outcome: Outcome) -> Array | None:
        return outcome.consistency and norm(outcome.consistency[1], axis=-1)


@dataclass
class ConsistencyError:
    """The norm of the closure term less the ansatz"""

    def measure(self, outcome: Outcome) -> Array | None:
        return outcome.consistency and norm(outcome.consistency[0] - outcome.consistency[1], axis=-1)
