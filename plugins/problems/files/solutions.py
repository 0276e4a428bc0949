"""Full solutions that a user has computed, turned so that each is a row."""

import math
from typing import Any

import numpy as np

from romkit import Array, InputError

from .sources import Source, Sources, listed


def read_solutions(entries: Any, key: str, sources: Sources, shape: tuple[int, ...]) -> Array:
    """An array of `shape`, (samples, N) or (samples, times, N), from one file or from one for each sample."""
    parts = listed(entries, key)
    if len(parts) == 1:
        return _oriented(sources.read(parts[0][1], key, ["orientation"]), shape)
    if len(parts) != shape[0]:
        raise InputError(f"{key} lists {len(parts)} files for {shape[0]} samples")
    each = (sources.read(entry, at, ["orientation"], vector=len(shape) == 2) for at, entry in parts)
    return np.concatenate([_oriented(source, (1, *shape[1:])) for source in each])


def _oriented(source: Source, shape: tuple[int, ...]) -> Array:
    """States in columns have all their axes reversed. Trajectories may also be joined in a matrix."""
    count, size = math.prod(shape[:-1]), shape[-1]
    stated = str(source.options.get("orientation", "")).lower()
    if stated not in ("", "rows", "columns"):
        raise InputError(f"{source.key}.orientation must be rows or columns, but is '{stated}'")
    found = source.array.shape
    layouts = [shape, (count, size), *([(size,)] if count == 1 else [])]
    fitting = [name for name, axes in (("rows", found), ("columns", found[::-1])) if axes in layouts]
    if stated:
        fitting = [name for name in fitting if name == stated]
    if not fitting:
        times = f" at {shape[1]} times (t = 0 included)" if len(shape) == 3 else ""
        raise InputError(
            f"{source} {source.extent}, but must hold {shape[0]} solution(s){times} of {size} unknowns each"
            + (f", in {stated}" if stated else "")
        )
    if len(fitting) > 1 and count > 1:
        raise InputError(
            f"{source} {source.extent}, so its solutions could be rows or columns; "
            "add `orientation: rows` or `orientation: columns`"
        )
    array = source.dense()
    return np.ascontiguousarray(array if fitting[0] == "rows" else array.T).reshape(shape)
