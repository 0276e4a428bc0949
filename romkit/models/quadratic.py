"""A small system of differential equations of degree two: the form of every closure in time."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from romkit.algebra.affine import Affine
from romkit.algebra.arrays import Array, blocks
from romkit.algebra.polynomial import Polynomial
from romkit.algebra.samples import TIME, Samples
from romkit.full_order.evolution import midpoints
from romkit.models.integrator import integrate
from romkit.models.linear import square_system
from romkit.models.model import Horizon, Model


@dataclass(frozen=True, eq=False)
class QuadraticModel(Model):
    """M a′ = rhs(a) + closure(a), for polynomials from L coefficients to L values.

    Only their constant parts may depend on `t`. `closure` is kept apart for the consistency metrics. M is an
    array or an affine sum, and the identity by default.
    """

    rhs: Polynomial
    closure: Polynomial | None = None
    M: Any = None

    def __post_init__(self) -> None:
        for part in filter(None, (self.rhs, self.closure)):
            square_system(part.linear, self.rhs.constant)
            if TIME in part.linear.names | (part.quadratic or part.linear).names:
                raise ValueError(f"only the constant part of a model may depend on {TIME}")

    def integrate(self, samples: Samples, horizon: Horizon) -> Array:
        (L,) = self.rhs.constant.shape
        a = np.empty((len(samples), len(horizon.times), L))
        for rows in blocks(len(samples), L * max(L * L, len(horizon.times) // 8)):
            a[rows] = integrate_together([self], samples[rows], horizon)[0]
        return a

    def closure_in_time(self, samples: Samples, a_L: Array) -> Array | None:
        return self.closure(samples, a_L) if self.closure else None


def integrate_together(models: Sequence[QuadraticModel], samples: Samples, horizon: Horizon) -> Array:
    """Every model at every sample, (models, n, times, L). One loop over the steps serves them all."""
    steps = samples.at_times(midpoints(horizon.times))
    forms, loads = zip(*(_arrays(model, samples, steps) for model in models), strict=True)
    initial = np.tile(horizon.initial(samples), (len(models), 1))
    form, load = np.concatenate(forms), None
    if any(own is not None for own in loads):
        none = np.zeros((len(samples), len(horizon.times) - 1, initial.shape[1]))
        load = np.concatenate([none if own is None else own for own in loads])
    a = integrate(form, load, initial, horizon.times, horizon.bound)
    return a.reshape(len(models), len(samples), *a.shape[1:])


def _arrays(model: QuadraticModel, samples: Samples, steps: Samples) -> tuple[Array, Array | None]:
    """The integrator's form (n, L, L + 1, L + 1), and its load (n, steps, L) if that depends on time."""
    f = model.rhs + model.closure if model.closure else model.rhs
    n, (L,) = len(samples), f.constant.shape
    form, load = np.zeros((n, L, L + 1, L + 1)), None
    form[:, :, :L, L] = f.linear(samples)
    if f.quadratic:
        form[:, :, :L, :L] = f.quadratic(samples).reshape(n, L, L, L)
    if TIME in f.constant.names:
        load = f.constant(steps).reshape(n, -1, L)
    else:
        form[:, :, L, L] = f.constant(samples)
    if model.M is not None:
        inverse = np.linalg.inv(Affine.of(model.M)(samples))
        form, load = np.einsum("nim,nmjk->nijk", inverse, form), None if load is None else load @ inverse.mT
    return (form + form.mT) / 2, load
