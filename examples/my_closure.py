"""A closure in one file: romkit plugin_files=[examples/my_closure.py] closure=[galerkin,r1a,linear_subscales]"""

from dataclasses import dataclass

import romkit


@dataclass
class LinearSubscales:
    """Model the sub-scales as a linear function of the large scales: a_S ≈ T a_L."""

    weight: float = 1.0  # 0 gives Galerkin

    def fit(self, data: romkit.Training) -> romkit.Model:
        A, b = data.A, data.b
        T = data.least_squares(data.a.L, data.a.S)
        return romkit.LinearModel(A.LL + self.weight * A.LS @ T, b.L)


@romkit.hookimpl
def romkit_closures() -> dict[str, type]:
    return {"linear_subscales": LinearSubscales}
