"""An interpolant must pass through its own data."""

from typing import Any

import numpy as np

from romkit import Array, Model, NotApplicable, Samples

TOLERANCE = 1e-2


def misfits(difference: Array, values: Array) -> Array:
    """The size of each sample's difference, relative to its values or, if that is larger, to the median sample's."""
    return np.fmin(_sizes(difference) / yardsticks(values), np.inf)


def yardsticks(values: Array) -> Array:
    sizes = _sizes(values)
    return np.maximum(sizes, np.median(sizes)) + 1e-12 * sizes.max() + 1e-300


def _sizes(values: Array) -> Array:
    return np.linalg.norm(values.reshape(len(values), -1), axis=1)


def require_reproduced(fitted: Array, values: Array, samples: Samples) -> None:
    missed = misfits(fitted - values, values)
    if missed[worst := int(missed.argmax())] > TOLERANCE:
        twins = np.isclose(samples.values, samples.values[worst], rtol=1e-6, atol=0).all(axis=1).sum()
        cause = "; that sample has several different snapshots, so is a parameter missing?" if twins > 1 else ""
        raise NotApplicable(f"its fit misses the training data by {missed[worst]:.0%} at {samples.label(worst)}{cause}")


def reproducing(interpolant: Any) -> Model:
    """A variant of `data.interpolant()`, if it passes."""
    require_reproduced(interpolant.solve(interpolant.samples), interpolant.values, interpolant.samples)
    return interpolant
