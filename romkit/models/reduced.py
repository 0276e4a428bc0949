"""The model to take away: a fitted closure with its basis, in one value and one file."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from romkit.algebra.arrays import Array
from romkit.algebra.coordinates import Coordinates
from romkit.algebra.polynomial import Polynomial
from romkit.algebra.samples import Samples
from romkit.errors import InputError
from romkit.full_order.evolution import time_grid
from romkit.full_order.mesh import Mesh
from romkit.models.composite import LeadingModes, Nearest
from romkit.models.interpolant import Interpolant
from romkit.models.linear import LinearModel
from romkit.models.model import Ansatz, Horizon, Model
from romkit.models.quadratic import QuadraticModel
from romkit.models.residual import Residual
from romkit.models.storage import read_tree, write_tree


class ExtrapolationWarning(UserWarning):
    """A model was asked outside its training range."""


@dataclass(frozen=True, eq=False)
class ReducedModel:
    """A closure that is fitted to a problem. It needs none of the problem's matrices.

    Its methods take each parameter as a keyword: a number, or arrays that broadcast together.
    """

    closure: str
    modes: int
    choice: str
    uses_test_data: bool
    model: Model
    train: Samples
    basis: Array  # (L, N), or (d, N) if the model predicts sub-scales; zero at Dirichlet nodes
    lifting: Array
    mesh: Mesh | None
    residual: Residual | Callable[[], Residual] | None  # it costs a factorisation, so a fresh model defers it
    training_end: float | None
    horizon: Horizon | None

    @property
    def parameters(self) -> tuple[str, ...]:
        return self.train.names

    @property
    def times(self) -> Array | None:
        """The times at which `solve` gives states; None for a steady problem."""
        return self.horizon.times if self.horizon else None

    def solve(self, /, **parameters: Any) -> Array:
        """The coefficients (…, L), or (…, times, L) in time. They are NaN where the model fails."""
        if self.horizon is None and len(parameters) == len(self._ranges):
            for name, (low, high, _) in self._ranges.items():
                value = parameters.get(name)
                if not isinstance(value, float | int) or value - value != 0:
                    break
                if not low <= value <= high:
                    warnings.warn(self._ranges[name][2], ExtrapolationWarning, stacklevel=2)
            else:
                return self.model.solve_one(parameters)
        samples, shape = self._samples(parameters)
        if self.horizon and self.training_end and self.horizon.times[-1] > self.training_end * (1 + 1e-9):
            warnings.warn(f"t is outside the training range [0, {self.training_end:g}]", ExtrapolationWarning, 2)
        a = self.model.integrate(samples, self.horizon) if self.horizon else self.model.solve(samples)
        return a.reshape(*shape, *a.shape[1:])

    def solve_with_subscales(self, /, **parameters: Any) -> Array:
        """All d coefficients (…, d): those of `solve`, then the predicted sub-scales. `field` takes them too."""
        samples, shape = self._samples(parameters)
        a_L = None if self.horizon else self.model.solve(samples)
        a_S = None if a_L is None else self.model.subscales(samples, a_L)
        if a_L is None or a_S is None:
            raise InputError(f"this {self.closure} model predicts no sub-scales")
        return np.hstack([a_L, a_S]).reshape(*shape, len(self.basis))

    def field(self, a: Array) -> Array:
        """The solutions (…, N), boundary values included, for coefficients (…, L) or (…, d)."""
        a = np.atleast_1d(a)
        if a.shape[-1] not in (self.modes, len(self.basis)):
            raise InputError(f"the model has {self.modes} modes, but the coefficients have shape {a.shape}")
        u = a @ self.basis[: a.shape[-1]]
        u += self.lifting
        return u

    def error_estimate(self, /, **parameters: Any) -> Array:
        """An estimate (…) of ‖u_L − u_FOM‖ from the residual. It is not a bound."""
        if self._residual is None:
            raise InputError("only a steady model has an error estimate")
        samples, shape = self._samples(parameters)
        return self._residual.error_estimate(samples, self.model.solve(samples)).reshape(shape)[()]

    def until(self, end: float) -> ReducedModel:
        """The same model in time, run to another end."""
        if self.horizon is None:
            raise InputError("a steady model has no end time")
        return replace(self, horizon=replace(self.horizon, times=time_grid(self.horizon.times[1], end)))

    def save(self, path: str | Path) -> None:
        """Write one NetCDF file, which `load_model` opens."""
        write_tree(
            Path(path), replace(self, residual=self._residual), _CLASSES, {"closure": self.closure, "modes": self.modes}
        )

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"residual": self._residual}

    def __repr__(self) -> str:
        return f"<{self.closure} model of {', '.join(self.parameters)}: L={self.modes}, N={len(self.lifting)}>"

    @property
    def _residual(self) -> Residual | None:
        return self.residual() if callable(self.residual) else self.residual

    @cached_property
    def _ranges(self) -> dict[str, tuple[float, float, str]]:
        """Each parameter's training range, and the warning for leaving it."""
        ranges = {}
        for name, values in self.train.columns.items():
            low, high = float(values.min()), float(values.max())
            ranges[name] = low, high, f"{name} is outside the training range [{low:g}, {high:g}]"
        return ranges

    def _samples(self, parameters: dict[str, Any]) -> tuple[Samples, tuple[int, ...]]:
        if parameters.keys() != self._ranges.keys():
            given = ", ".join(parameters) or "none"
            raise InputError(f"the model's parameters are {', '.join(self.parameters)}, but it got {given}")
        arrays = [np.asarray(parameters[name]) for name in self.parameters]
        try:
            shape = np.broadcast_shapes(*(array.shape for array in arrays))
        except ValueError:
            shapes = ", ".join(f"{name} {np.shape(value)}" for name, value in parameters.items())
            raise InputError(f"the parameters' shapes do not match: {shapes}") from None
        values = np.empty((len(arrays), *shape))
        for index, (name, (low, high, warning)) in enumerate(self._ranges.items()):
            array = arrays[index]
            if array.dtype.kind not in "fiu" or not np.isfinite(array).all():
                raise InputError(f"{name} must be made of real, finite numbers")
            if array.size and (array.min() < low or array.max() > high):
                warnings.warn(warning, ExtrapolationWarning, stacklevel=3)
            values[index] = array
        return Samples(self.parameters, values.reshape(len(arrays), int(np.prod(shape))).T), shape


# These classes' names and fields are the file format. Changing one needs a new format_version and a migration.
SAVED_FORMS = (LinearModel, QuadraticModel, Interpolant, LeadingModes, Nearest)
_CLASSES = (ReducedModel, *SAVED_FORMS, Ansatz, Coordinates, Horizon, Mesh, Polynomial, Residual, Samples)


def load_model(path: str | Path) -> ReducedModel:
    """A model that `save_models=true` or `ReducedModel.save` wrote."""
    model = read_tree(Path(path), _CLASSES)
    if not isinstance(model, ReducedModel):
        raise InputError(f"{path} is not a saved model")
    return model
