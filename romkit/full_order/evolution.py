"""What a problem in time has beyond a steady one: a time grid, an initial state and a quadratic term."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from romkit.algebra.arrays import Array, Matrix, blocks
from romkit.errors import InputError

MAX_STEPS = 1_000_000


@dataclass(frozen=True, eq=False)
class Quadratic:
    """A sparse bilinear term: H(u, v)[rows[e]] gains values[e] · u[first[e]] · v[second[e]] for each entry e."""

    rows: Array
    first: Array
    second: Array
    values: Array

    def __call__(self, u: Array) -> Array:
        """H(u, u) for one state."""
        return np.bincount(self.rows, self.values * u[self.first] * u[self.second], len(u))

    def jacobian(self, u: Array) -> Matrix:
        """The sparse matrix of v ↦ H(u, v) + H(v, u)."""
        values = np.concatenate([self.values * u[self.first], self.values * u[self.second]])
        positions = np.tile(self.rows, 2), np.concatenate([self.second, self.first])
        return sparse.csr_array((values, positions), shape=(len(u), len(u)))

    def restricted(self, free: Array, size: int) -> Quadratic:
        """The term among the `free` ones of `size` unknowns, renumbered."""
        number = np.full(size, -1)
        number[free] = np.arange(len(free))
        indices = number[np.array([self.rows, self.first, self.second])]
        kept = (indices >= 0).all(axis=0)
        return Quadratic(indices[0, kept], indices[1, kept], indices[2, kept], self.values[kept])

    def projected(self, tests: Array, trials: Array) -> Array:
        """The (m, k²) matrix with Wᵀ H(V a, V a) = H (a ⊗ a), for W = `tests` (N, m) and V = `trials` (N, k)."""
        result = np.zeros((tests.shape[1], trials.shape[1] ** 2))
        for block in blocks(len(self.values), max(result.shape)):
            pairs = np.einsum("ei,ej->eij", trials[self.first[block]], trials[self.second[block]])
            result += (tests[self.rows[block]].T * self.values[block]) @ pairs.reshape(len(pairs), -1)
        return result


@dataclass(frozen=True, eq=False)
class Evolution:
    """Turns A u = b into M u′ + A u + H(u, u) = b, stepped by Crank–Nicolson from `initial` at t = 0.

    `initial` is an array (N,) or an affine sum. Training trajectories run to `end`. Test trajectories run to
    `test_end` if that is given, and models are then chosen to last that long.
    """

    initial: Any
    step: float
    end: float
    test_end: float | None = None
    quadratic: Quadratic | None = None

    def __post_init__(self) -> None:
        time_grid(self.step, self.end)
        if self.test_end is not None:
            time_grid(self.step, self.test_end, "test_end")

    @property
    def times(self) -> Array:
        return time_grid(self.step, self.end)

    @property
    def test_times(self) -> Array:
        return time_grid(self.step, self.test_end or self.end)


def time_grid(step: float, end: float, key: str = "end") -> Array:
    """0, step, …, end."""
    for name, value in (("step", step), (key, end)):
        if not 0 < value < np.inf:
            raise InputError(f"the time grid's {name} must be a positive number, but is {value}")
    if end / step > MAX_STEPS:
        raise InputError(f"{key}={end:g} and step={step:g} give more than the limit of {MAX_STEPS:,} steps")
    steps = round(end / step)
    if steps == 0 or abs(end / step - steps) > 1e-6:
        raise InputError(f"the time grid's {key}={end:g} is not a whole number of steps of {step:g}")
    return step * np.arange(steps + 1)


def midpoints(values: Array, axis: int = 0) -> Array:
    """The means of neighbours along an axis: where Crank–Nicolson takes each step's right-hand side."""
    values = np.moveaxis(values, axis, 0)
    return np.moveaxis((values[1:] + values[:-1]) / 2, 0, axis)
