"""Opening a run, or all the jobs of a sweep, as one dataset."""

from __future__ import annotations

import json
import warnings
from collections import Counter
from collections.abc import Hashable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from romkit.errors import InputError
from romkit.results.jobs import RECORD, Job, find_jobs
from romkit.results.netcdf import RESULTS, read_results
from romkit.results.status import OK

if TYPE_CHECKING:
    import xarray as xr

MERGED = ("closure", "modes", "metric")
"""Sweeps over these keys extend what one run already has, and add no dimension."""

NOT_RUN = "missing: no job computed this entry"


def open_results(path: str | Path) -> xr.Dataset:
    """The results of a run (its folder or its file) or of a whole sweep (its folder).

    A swept key becomes a dimension named by its last part, or in full where that name is taken. Test samples
    are matched by their values. An entry that no job computed is NaN, and its `status` says why.
    """
    path = Path(path)
    if file := _single_file(path):
        return read_results(file)
    jobs = find_jobs(path)
    if not jobs:
        raise InputError(f"there is no {RESULTS} in or below {path}")
    loaded = [_load(job) for job in jobs]
    runs = [(job, run) for job, run in loaded if run is not None]
    if not runs:
        raise InputError(f"no job in {path} has results; the first one says: {loaded[0][0].status}")
    return _merge(runs, [job for job, run in loaded if run is None])


def open_details(path: str | Path) -> xr.Dataset:
    """What pictures of one run need: its spectrum, mesh, basis and some solutions. docs/results.md lists them."""
    file = _single_file(Path(path))
    if file is None:
        raise InputError(f"there is no {RESULTS} in {path}; for a sweep, give the folder of one job")
    return read_results(file, "details")


def _single_file(path: Path) -> Path | None:
    if not path.exists():
        raise InputError(f"there is no file or folder {path}")
    if path.is_file():
        return path
    return path / RESULTS if (path / RESULTS).is_file() and not any(path.glob(f"*/{RECORD}")) else None


def _load(job: Job) -> tuple[Job, xr.Dataset | None]:
    if job.status != OK:
        return job, None
    try:
        return job, read_results(job.folder / RESULTS)
    except InputError as error:
        warnings.warn(str(error), stacklevel=1)
        return job.ended(f"missing: its {RESULTS} is gone or damaged"), None


def _merge(runs: list[tuple[Job, xr.Dataset]], failed: list[Job]) -> xr.Dataset:
    import xarray as xr

    jobs = [job for job, _ in runs] + failed
    parameters = _unique(name for _, run in runs for name in _parameters(run))
    swept = _swept(jobs)
    taken = {str(name) for _, run in runs for name in (*run.variables, *run.dims)}
    dimension = _dimension_names(list(swept), taken)
    labels = [_labels(run, parameters) for _, run in runs] + [_requested(job) for job in failed]
    axes = {
        dim: _unique(label for own in labels for label in own.get(dim, ()))
        for dim in ("closure", "modes", "sample", "time")
    }
    axes["modes"].sort()
    axes["time"].sort()
    positions = {dim: {label: i for i, label in enumerate(axis)} for dim, axis in axes.items()}
    outer = tuple(len(np.unique(column)) for column in swept.values())
    places = [np.unique(column, return_inverse=True)[1] for column in swept.values()]

    def region(index: int, dims: Iterable[Hashable]) -> tuple[Any, ...]:
        own = [[positions[str(dim)][label] for label in labels[index].get(str(dim), axes[str(dim)])] for dim in dims]
        return (*(place[index] for place in places), *np.ix_(*own))

    templates = {name: variable for _, run in runs for name, variable in run.data_vars.items()}
    data = {}
    for name, variable in templates.items():
        blank = NOT_RUN if name == "status" else {"f": np.nan, "b": False}.get(variable.dtype.kind, "")
        shape = (*outer, *(len(axes[str(dim)]) for dim in variable.dims))
        values = np.full(shape, blank, object if isinstance(blank, str) else variable.dtype)
        if name == "status":
            for index, job in enumerate(failed, len(runs)):
                values[region(index, variable.dims)] = job.status
        for index, (_, run) in enumerate(runs):
            if name in run:
                where = region(index, variable.dims)
                values[where] = values[where] | run[name].values if blank is False else run[name].values
        data[name] = ((*dimension.values(), *variable.dims), values, variable.attrs)

    _require_distinct(runs, swept)
    coords: dict[str, Any] = {dimension[key]: np.unique(column) for key, column in swept.items()}
    coords |= {dim: axes[dim] for dim in ("closure", "modes", "time") if axes[dim]}
    for i, name in enumerate(parameters):
        coords[name] = ("sample", np.array([values[i] for values, _ in axes["sample"]], float))
    attributes = runs[0][1].attrs | {"swept": json.dumps({name: key for key, name in dimension.items()})}
    for name in ("config", "overrides"):
        attributes[name] = json.dumps(_common([json.loads(run.attrs[name]) for _, run in runs]))
    merged = xr.Dataset(data, coords, attributes)
    return _flag_by_closure(merged, list(dimension.values()))


def _swept(jobs: list[Job]) -> dict[str, np.ndarray]:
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


def _parameters(run: xr.Dataset) -> list[str]:
    return [str(name) for name, coordinate in run.coords.items() if coordinate.dims == ("sample",)]


def _labels(run: xr.Dataset, parameters: list[str]) -> dict[str, list[Any]]:
    """What identifies each position of a run. A sample is its values, and which repeat of them it is."""
    columns = [run[name].values.tolist() if name in run.coords else None for name in parameters]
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


def _require_distinct(runs: list[tuple[Job, xr.Dataset]], swept: dict[str, np.ndarray]) -> None:
    """Two runs with one command line may differ in a config file, and neither may hide the other."""
    first: dict[tuple[Any, ...], tuple[Job, Any]] = {}
    for index, (job, run) in enumerate(runs):
        config = {key: value for key, value in json.loads(run.attrs["config"]).items() if key not in MERGED}
        other, other_config = first.setdefault(tuple(column[index] for column in swept.values()), (job, config))
        if config != other_config:
            raise InputError(f"{other.folder} and {job.folder} differ, but not in a swept key; open each alone")


def _flag_by_closure(results: xr.Dataset, swept: list[str]) -> xr.Dataset:
    """Keep `uses_test_data` along `closure` alone, but for swept keys on which it really depends."""
    flag, known = results.uses_test_data, (results.status == OK).any(["modes", "sample"])
    for dim in swept:
        if not (flag.any(dim) & (known & ~flag).any(dim)).any():
            flag, known = flag.any(dim), known.any(dim)
    return results.assign(uses_test_data=flag.assign_attrs(results.uses_test_data.attrs))


def _common(configs: list[Any]) -> dict[str, Any]:
    """The settings on which all jobs agree."""
    common = {}
    for key, value in configs[0].items():
        values = [config.get(key, ...) for config in configs]
        if all(isinstance(other, dict) for other in values):
            common[key] = _common(values)
        elif all(other == value for other in values):
            common[key] = value
    return common


def _unique(items: Iterable[Any]) -> list[Any]:
    return list(dict.fromkeys(items))
