"""Gaussian process regression: Rasmussen and Williams, Gaussian Processes for Machine Learning (2006).

For the coefficients of a reduced basis, as in Guo and Hesthaven, Comput. Methods Appl. Mech. Engrg. 341 (2018).
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy.linalg import lapack

from romkit import Array, Coordinates, Model, NotApplicable, Samples, Training

from .parts.reproduction import TOLERANCE, reproducing, yardsticks

KERNELS: dict[str, Callable[[Array], Array]] = {
    "gaussian": lambda r2: np.exp(-r2),
    "inverse_multiquadric": lambda r2: 1 / np.sqrt(1 + r2),
}
"""Of the squared distance. The second is the rational quadratic with α = ½, which suits rougher functions."""

MAX_SAMPLES = 150
"""The hyperparameters are chosen on at most this many samples, since each trial factorises their matrix."""

GAIN = 0.05
"""The least gain in log likelihood for which the search moves. Round-off then never steers it."""

PENALTY = 1e3
"""Keeps the search away from so much noise that the mean would miss the snapshots."""

Point = tuple[int, ...]
"""Hyperparameters on a lattice: the noise, then each axis's inverse length, then each axis's power."""


@dataclass
class GaussianProcess:
    """The mean of a Gaussian process through the snapshots' coefficients, or through their trajectories.

    The kernel, the noise, and each parameter's length scale and power have the greatest marginal likelihood.
    """

    def fit(self, data: Training) -> Model:
        through = data.interpolant()
        if not through.coordinates.names:
            raise NotApplicable("it needs two different training samples")
        found = data.shared((GaussianProcess, data.modes), lambda: _most_likely(through.samples, through.values))
        return reproducing(replace(through, degree=0, coordinates=found[0], kernel=found[1], smoothing=found[2]))

    fit_in_time = fit


def _most_likely(samples: Samples, values: Array) -> tuple[Coordinates, str, float]:
    """The coordinates in which the kernel has unit width, its name, and the noise's share of the variance."""
    even = Coordinates.of(samples)
    names, p = even.names, len(even.names)
    rows = even.distinct(samples)
    rows = rows[:: 1 + (len(rows) - 1) // MAX_SAMPLES]
    R = np.asarray(np.linalg.qr(values[rows].reshape(len(rows), -1).T, mode="r"))
    unlikelihood = _unlikelihood(R.T / (np.abs(R).max() or 1))  # the same products of rows, from fewer columns

    @cache
    def squares(axis: int, power: int) -> Array:
        x = Coordinates.of(samples, {names[axis]: power / 2})(samples)[rows, axis]
        return np.square(x[:, None] - x)

    def search(kernel: str) -> tuple[float, Point]:
        @cache
        def cost(point: Point) -> float:
            r2 = np.asarray(sum(2.0 ** (point[1 + k] / 2) * squares(k, point[1 + p + k]) for k in range(p)))
            return unlikelihood(KERNELS[kernel](r2), 10.0 ** point[0])

        positive = [samples[name].min() > 0 for name in names]
        low, high = (-14, *[-40] * p, *(-2 if own else 2 for own in positive)), (-2, *[20] * p, *[2] * p)
        start = (-10, *[-4] * p, *(0 if "log(" in own else 2 for own in even.expressions))
        best = _descend(cost, start, low, high)
        return cost(best), best

    (_, best), kernel = min((search(kernel), kernel) for kernel in KERNELS)
    powers = {name: power / 2 for name, power in zip(names, best[1 + p :], strict=True)}
    return Coordinates.of(samples, powers).stretched(2.0 ** (k / 4) for k in best[1 : 1 + p]), kernel, 10.0 ** best[0]


def _unlikelihood(Y: Array) -> Callable[[Array, float], float]:
    """(K, noise) ↦ −log p(Y), with each column's mean integrated out, and with the best variance for all."""
    n, centred = len(Y), Y - Y.mean(axis=0)
    identity, loads, allowed = np.eye(n), np.column_stack([np.ones(n), centred]), yardsticks(Y) * TOLERANCE / 2

    def at(K: Array, noise: float) -> float:
        factor, solved, failed = lapack.dposv(K + noise * identity, loads, lower=True)
        if failed:
            return np.inf
        ones, sums = solved[:, :1], solved.sum(axis=0)
        weights = solved[:, 1:] - ones * (sums[1:] / sums[0])
        likelihood = (n - 1) * np.log(abs(np.vdot(centred, weights)) or 1) + np.log(abs(sums[0]))
        missed = noise * (np.sqrt(np.vecdot(weights, weights)) / allowed).max()
        return float(likelihood / 2 + np.log(factor.diagonal()).sum() + PENALTY * np.log(max(missed, 1)))

    return at


def _descend(cost: Callable[[Point], float], point: Point, low: Point, high: Point) -> Point:
    """A compass search on the lattice, with ever shorter strides."""
    for stride in (4, 2, 1):
        while True:
            before = point
            for k in range(len(point)):
                for move in (-stride, stride):
                    trial = (*point[:k], min(max(point[k] + move, low[k]), high[k]), *point[k + 1 :])
                    point = trial if cost(trial) < cost(point) - GAIN else point
            if point == before:
                break
    return point
