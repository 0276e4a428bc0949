"""Where each job's results lie in the dataset of a sweep. Labels decide that, and never positions."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from romkit.algebra.arrays import Array
from romkit.results.jobs import Job

if TYPE_CHECKING:
    import xarray as xr

MERGED = ("closure", "modes", "metric")
"""Sweeps over these keys extend what one run already has, and add no dimension."""


class Layout:
    """The swept dimensions, then a run's own, each with the labels of all jobs.

    swept: the full key of each dimension that the sweep adds.
    coords: the coordinates of the whole dataset.
    """

    def __init__(self, runs: Sequence[tuple[Job, xr.Dataset]], failed: Sequence[Job]) -> None:
        jobs = [*(job for job, _ in runs), *failed]
        names = _unique(name for _, run in runs for name in parameters(run))
        columns = _swept(jobs)
        taken = {str(name) for _, run in runs for name in (*run.variables, *run.dims)}
        self.swept = {name: key for key, name in _dimension_names(list(columns), taken).items()}
        self.coords: dict[str, Any] = {name: np.unique(columns[key]) for name, key in self.swept.items()}
        places = [np.unique(column, return_inverse=True)[1] for column in columns.values()]
        self._places = {job.folder: tuple(place[index] for place in places) for index, job in enumerate(jobs)}

        self._labels = {job.folder: _labels(run, names) for job, run in runs}
        self._labels |= {job.folder: _requested(job) for job in failed}
        self._positions = {}
        for dim in ("closure", "modes", "sample", "time"):
            axis = _unique(label for own in self._labels.values() for label in own.get(dim, ()))
            axis = sorted(axis) if dim in ("modes", "time") else axis
            self._positions[dim] = {label: position for position, label in enumerate(axis)}
            if dim == "sample":
                table = np.array([values for values, _ in axis], float)
                self.coords |= {name: (dim, column) for name, column in zip(names, table.T, strict=True)}
            elif axis:
                self.coords[dim] = axis

    def shape(self, dims: Sequence[str]) -> tuple[int, ...]:
        """The shape of a variable that has the dimensions `dims` in one run."""
        return (*(len(self.coords[name]) for name in self.swept), *(len(self._positions[dim]) for dim in dims))

    def place(self, job: Job) -> tuple[int, ...]:
        """A job's position along the swept dimensions."""
        return self._places[job.folder]

    def region(self, job: Job, dims: Sequence[str]) -> tuple[Any, ...]:
        """The index of a job's part of such a variable. A failed job has all of a dimension that it did not name."""
        labels, positions = self._labels[job.folder], self._positions
        own = [[positions[dim][label] for label in labels.get(dim, positions[dim])] for dim in dims]
        return (*self.place(job), *np.ix_(*own))


def _swept(jobs: list[Job]) -> dict[str, Array]:
    """For each key that differs among the jobs, its value in every job: numbers if all are, or else text."""
    columns = {}
    for key in _unique(key for job in jobs for key in job.overrides if key not in MERGED):
        values = [job.overrides.get(key, "default") for job in jobs]
        if not all(isinstance(value, int | float) for value in values):
            values = [value if isinstance(value, str) else json.dumps(value) for value in values]
        if len(set(values)) > 1:
            columns[key] = np.array(values)
    return columns


def _dimension_names(keys: list[str], taken: set[str]) -> dict[str, str]:
    last = {key: key.rpartition(".")[2] for key in keys}
    uses = Counter(last.values())
    return {key: name if uses[name] == 1 and name not in taken else key for key, name in last.items()}


def parameters(run: xr.Dataset) -> list[str]:
    return [str(name) for name, coordinate in run.coords.items() if coordinate.dims == ("sample",)]


def _labels(run: xr.Dataset, names: list[str]) -> dict[str, list[Any]]:
    """What identifies each position of a run. A sample is its values, and which repeat of them it is."""
    columns = [run[name].values.tolist() if name in run.coords else None for name in names]
    seen: Counter[tuple[Any, ...]] = Counter()
    samples = []
    for index in range(run.sizes["sample"]):
        values = tuple(column and column[index] for column in columns)
        samples.append((values, seen[values]))
        seen[values] += 1
    labels = {"closure": run.closure.values.tolist(), "modes": run.modes.values.tolist(), "sample": samples}
    if "time" in run.dims:
        labels["time"] = [float(f"{t:.12g}") for t in run.time.values]  # 3 × 0.1 and 2 × 0.15 are one time
    return labels


def _requested(job: Job) -> dict[str, list[Any]]:
    """The closures and modes that a failed job was to compute, where its command line said so."""
    labels = {}
    for key, kind in (("closure", str), ("modes", int)):
        if key in job.overrides:
            values = job.overrides[key] if isinstance(job.overrides[key], list) else [job.overrides[key]]
            labels[key] = [value for value in values if isinstance(value, kind)]
    return labels


def _unique(items: Iterable[Any]) -> list[Any]:
    return list(dict.fromkeys(items))
