"""The models with no closure."""

from dataclasses import dataclass

from romkit import LeadingModes, LinearModel, Model, QuadraticModel, TimeTraining, Training


@dataclass
class Galerkin:
    """No closure: A_LL a_L = b_L."""

    def fit(self, data: Training) -> Model:
        return LinearModel(data.A.LL, data.b.L)

    def fit_in_time(self, data: TimeTraining) -> Model:
        return QuadraticModel(data.rhs.L)


@dataclass
class GalerkinFull:
    """Galerkin in all d modes, cut to L: the exact closure within the basis, at the cost of a d × d solve."""

    def fit(self, data: Training) -> Model:
        return LeadingModes(LinearModel(data.A.whole, data.b.whole), data.modes, data.d)
