"""The baseline that ignores the equations."""

from dataclasses import dataclass

from romkit import Model, Training


@dataclass
class Interpolation:
    """Cubic radial basis functions through the snapshots' coefficients, or through their trajectories."""

    def fit(self, data: Training) -> Model:
        return data.interpolant()

    fit_in_time = fit
