"""Entries that number unknowns, from 0 or from 1: Dirichlet nodes and the quadratic term."""

from typing import Any

import numpy as np
from scipy import sparse

from romkit import Array, Dirichlet, InputError, Quadratic

from .sources import Source, Sources, keys, names_a_file, number, required


def read_dirichlet(section: Any, sources: Sources, size: int) -> Dirichlet:
    """`nodes` are numbers or a mask; `values` are one number, one for each node, or one for each unknown."""
    section = keys(section, ("nodes", "values", "base"), "dirichlet")
    source = _numbers(required(section, "nodes", "dirichlet"), "dirichlet.nodes", sources, ["base"])
    nodes = _flat(source, size)
    if len(nodes) == size > 2 and np.isin(nodes, (0, 1)).all():
        nodes = np.flatnonzero(nodes)
    else:
        nodes = _from_zero(nodes, source, source.options.get("base", section.get("base", 0)), size)
    source = _numbers(section.get("values", 0), "dirichlet.values", sources, [])
    values = _flat(source, size)
    if len(values) == size != len(nodes):
        values = values[nodes]
    if len(values) not in (1, len(nodes)):
        raise InputError(f"{source} has {len(values)} entries for {len(nodes)} nodes")
    return Dirichlet(nodes, values)


def read_quadratic(entry: Any, sources: Sources, size: int) -> Quadratic:
    """H(u, u) = H (u ⊗ u) from the N×N² matrix H, or from rows i, j, k, h that add h u_j u_k to H(u, u)_i."""
    source = sources.read(entry, "time.quadratic", ["coefficient", "base"])
    scale = number(source.options.get("coefficient", 1), "time.quadratic.coefficient")
    array = source.array if sparse.issparse(source.array) else np.atleast_2d(source.array)
    if not sparse.issparse(array) and array.shape[1:] == (4,):
        i, j, k = _from_zero(array[:, :3], source, source.options.get("base", 0), size).T
        return Quadratic(i, j, k, scale * array[:, 3])
    if array.shape != (size, size**2):
        raise InputError(f"{source} {source.extent}, but must be {size}×{size**2}, or a table of i, j, k, value")
    H = sparse.coo_array(array)
    j, k = np.divmod(H.col.astype(np.int64), size)
    return Quadratic(H.row.astype(np.int64), j, k, scale * H.data)


def _numbers(entry: Any, key: str, sources: Sources, options: list[str]) -> Source:
    if names_a_file(entry):
        return sources.read(entry, key, options, vector=True)
    values = [number(value, key) for value in (entry if isinstance(entry, list) else [entry])]
    return Source(np.array(values), key, "in the manifest", {})


def _flat(source: Source, size: int) -> Array:
    shape = source.array.shape
    if sum(length > 1 for length in shape) > 1:
        raise InputError(f"{source} {source.extent}, but must be one row or one column")
    if sparse.issparse(source.array) and max(shape) > size:
        raise source.mismatch(size)
    return source.dense().ravel()


def _from_zero(indices: Array, source: Source, base: Any, size: int) -> Array:
    if str(base) not in ("0", "1"):
        raise InputError(f"the base of {source.key} must be 0 or 1, but is {base!r}")
    first = int(base)
    for index in indices[(indices != np.floor(indices)) | (indices < first) | (indices >= size + first)]:
        advice = "; add `base: 1` if they count from 1" if index == size and not first else ""
        raise InputError(f"{source} has {index:.15g}, but unknowns run from {first} to {size - 1 + first}{advice}")
    return indices.astype(np.int64) - first
