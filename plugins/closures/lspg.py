"""Least-squares Petrov–Galerkin. The norm of a residual r is ‖A(μ₀)⁻¹ r‖, for a central training sample μ₀."""

from dataclasses import dataclass

from romkit import LeadingModes, Model, Training


@dataclass
class Lspg:
    """The least full residual in L modes, in a dual norm that is the true error at the central sample."""

    def fit(self, data: Training) -> Model:
        return data.residual.minimiser(data.modes)


@dataclass
class LspgFull:
    """LSPG in all d modes, cut to L."""

    def fit(self, data: Training) -> Model:
        return LeadingModes(data.residual.minimiser(data.d), data.modes, data.d)
