"""A query's parameters, checked against the training range."""

import sys
import unicodedata
import warnings
from collections.abc import Mapping
from types import FrameType
from typing import Any

import numpy as np

from romkit.algebra.samples import Samples
from romkit.errors import InputError


class ExtrapolationWarning(UserWarning):
    """A model was asked outside its training range."""


class Ranges:
    def __init__(self, train: Samples) -> None:
        self._ranges = {name: (float(values.min()), float(values.max())) for name, values in train.columns.items()}

    def is_single(self, parameters: Mapping[str, Any]) -> bool:
        """Whether a query is one sample of plain numbers. That can skip a batch, whose set-up outweighs a solve."""
        if len(parameters) != len(self._ranges):
            return False
        for name, (low, high) in self._ranges.items():
            value = parameters.get(name)
            if not isinstance(value, (float, int)) or value - value != 0:
                return False
            if not low <= value <= high:
                warn_of_extrapolation(name, low, high)
        return True

    def samples(self, parameters: Mapping[str, Any]) -> tuple[Samples, tuple[int, ...]]:
        """The samples of any query, and the shape to which its arrays broadcast."""
        names = tuple(self._ranges)
        parameters = {unicodedata.normalize("NFKC", name): value for name, value in parameters.items()}  # µ is μ
        if parameters.keys() != self._ranges.keys():
            given = ", ".join(parameters) or "none"
            raise InputError(f"the model's parameters are {', '.join(names) or 'none'}, but it got {given}")
        arrays = [np.asarray(parameters[name]) for name in names]
        try:
            shape = np.broadcast_shapes(*(array.shape for array in arrays))
        except ValueError:
            shapes = ", ".join(f"{name} {np.shape(value)}" for name, value in parameters.items())
            raise InputError(f"the parameters' shapes do not match: {shapes}") from None
        values = np.empty((len(arrays), *shape))
        for index, (name, (low, high)) in enumerate(self._ranges.items()):
            array = arrays[index]
            if array.dtype.kind not in "fiu" or not np.isfinite(array).all():
                raise InputError(f"{name} must be made of real, finite numbers")
            if array.size and (array.min() < low or array.max() > high):
                warn_of_extrapolation(name, low, high)
            values[index] = array
        return Samples(names, values.reshape(len(arrays), int(np.prod(shape))).T), shape


def warn_of_extrapolation(name: str, low: float, high: float) -> None:
    """Warn at the line that asked the model, however deep within this package the cause is found."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(f"{name} is outside the training range [{low:g}, {high:g}]", ExtrapolationWarning, level)
