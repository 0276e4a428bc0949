"""Samples from what a config or a manifest says about them."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from romkit.algebra.arrays import real
from romkit.algebra.samples import Samples
from romkit.errors import InputError, suggestion


def make_samples(
    spec: Samples | Mapping[str, Any],
    names: Sequence[str] | None = None,
    *,
    key: str = "samples",
    positive: Sequence[str] = (),
    folder: Path = Path(),
) -> Samples:
    """Samples of the parameters `names` (by default those that `spec` has), from a list for each.

    `key` names the spec in messages. The parameters in `positive` must be above zero.
    """
    if isinstance(spec, Samples):
        if not spec.names and not names:
            return spec
        spec = spec.columns
    names = tuple(spec if names is None else names)
    for name in spec:
        if name not in names:
            raise InputError(f"{key}.{name} is not a parameter; {suggestion(name, names)}")
    columns = []
    for name in names:
        if name not in spec:
            raise InputError(f"{key}.{name} is missing; give a list for each parameter")
        column = np.atleast_1d(real(spec[name], f"{key}.{name}"))
        if column.ndim != 1 or not len(column):
            raise InputError(f"{key}.{name} must be a list of at least one number")
        if columns and len(column) != len(columns[0]):
            raise InputError(
                f"{key}.{name} has {len(column)} values, but {key}.{names[0]} has {len(columns[0])}"
            )
        if name in positive and column.min() <= 0:
            raise InputError(f"{key}.{name} must be positive, but has {column.min():g}")
        columns.append(column)
    return Samples(names, np.column_stack(columns) if columns else np.zeros((1, 0)))
