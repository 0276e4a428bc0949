"""From a manifest to a `Problem`. docs/own-problem.md is the reference for its keys."""

import unicodedata
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from romkit import Affine, Evolution, InputError, Problem, Samples, Streamline, make_samples
from romkit.readers import match_keys, read_yaml

from .indices import read_dirichlet, read_quadratic
from .mesh_file import read_mesh
from .solutions import read_solutions
from .sources import Sources, expression, keys, names_a_file, number, required, under

_KEYS = (
    *("parameters", "operator", "load", "mass", "dirichlet", "train", "test"),
    *("snapshots", "test_solutions", "streamline", "mesh", "time"),
)
_SAMPLING = ("file", "grid", "sobol", "latin_hypercube", "seed")
_CHECKED_BY_PROBLEM = {
    "the mass matrix": "mass",
    "the initial state": "time.initial",
    "dirichlet gives": "dirichlet.values",
    "dirichlet fixes": "dirichlet.nodes",
}
"""How `Problem`, which knows no files, starts to speak of an entry."""


def read_manifest(path: Path, train: Mapping[str, Any], test: Mapping[str, Any]) -> Problem:
    """The problem that a manifest states. `train` and `test` replace its samples unless they are empty."""
    document, sources = read_yaml(path), Sources(path.parent)
    with under(path.name):
        manifest = keys(document, _KEYS, "the manifest")
        names = _parameters(manifest, train, sources.folder)
        own = {
            key: _samples(manifest.get(key, {}), names, key, sources.folder)
            for key in ("train", "test")
            if key in manifest or not names
        }
    samples = own | {
        key: _samples(spec, names, f"problem.{key}", Path()) for key, spec in (("train", train), ("test", test)) if spec
    }
    with under(path.name):
        for key in ("train", "test"):
            if key not in samples:
                raise InputError(f"the manifest needs the key '{key}', unless problem.{key} is set")
        parts = _equations(manifest, sources, names)
        evolution, size = parts.get("evolution"), parts["operator"].shape[0]
        for key, of, times in (
            ("snapshots", "train", evolution and evolution.times),
            ("test_solutions", "test", evolution and evolution.test_times),
        ):
            if key in manifest and _belong(key, own.get(of), samples[of], path):
                shape = (len(samples[of]), *([] if times is None else [len(times)]), size)
                parts[key] = read_solutions(manifest[key], key, sources, shape)
    try:
        return Problem(**parts, train=samples["train"], test=samples["test"], name=path.name)
    except InputError as error:
        raise _with_files(error, path, sources) from None


def _parameters(manifest: dict[str, Any], train: Mapping[str, Any], folder: Path) -> list[str]:
    if "parameters" not in manifest:
        spec, folder = (manifest["train"], folder) if "train" in manifest else (train, Path())
        return list(make_samples(spec, key="train", folder=folder).names)
    names = manifest["parameters"]
    names = names.replace(",", " ").split() if isinstance(names, str) else names
    if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
        raise InputError("parameters must be a list of names, such as [nu, length]")
    # Expressions are normalised so, which makes the micro sign and the Greek μ one name.
    names = [unicodedata.normalize("NFKC", name) for name in names]
    make_samples(dict.fromkeys(names, 1), names)  # refuses a bad name before anything is matched with it
    return names


def _samples(spec: Any, names: Sequence[str], key: str, folder: Path) -> Samples:
    spec = match_keys({"file": spec} if isinstance(spec, str) else spec, [*names, *_SAMPLING], key)
    return make_samples(spec, names, key=key, folder=folder)


def _equations(manifest: dict[str, Any], sources: Sources, names: Sequence[str]) -> dict[str, Any]:
    """All of `Problem`'s arguments that do not depend on the samples."""
    operator = sources.matrices(required(manifest, "operator", "the manifest"), "operator", names)
    size = operator.shape[0]
    load_names = [*names, "t"] if "time" in manifest else names
    parts: dict[str, Any] = {"operator": operator, "load": np.zeros(size)}
    if "load" in manifest or not manifest.keys() & {"dirichlet", "time"}:
        parts["load"] = sources.vectors(required(manifest, "load", "the manifest"), "load", load_names, size)
    if "mass" in manifest:
        parts["mass"] = sources.matrices(manifest["mass"], "mass", (), size).terms[()]
    if "dirichlet" in manifest:
        parts["dirichlet"] = read_dirichlet(manifest["dirichlet"], sources, size)
    if "streamline" in manifest:
        parts["streamline"] = _streamline(manifest["streamline"], sources, names, load_names, size)
    if "time" in manifest:
        parts["evolution"] = _evolution(manifest["time"], sources, names, size)
    if "mesh" in manifest:
        parts["mesh"] = read_mesh(manifest["mesh"], sources, size)
    return parts


def _streamline(
    section: Any, sources: Sources, names: Sequence[str], load_names: Sequence[str], size: int
) -> Streamline:
    scalars = ("speed", "diffusion", "length")
    section = keys(section, ("operator", "load", "mass", *scalars), "streamline")
    operator = sources.matrices(required(section, "operator", "streamline"), "streamline.operator", names, size)
    parts: dict[str, Any] = {
        key: expression(section[key], f"streamline.{key}", names) for key in scalars if key in section
    }
    if "load" in section:
        parts["load"] = sources.vectors(section["load"], "streamline.load", load_names, size)
    if "mass" in section:
        parts["mass"] = sources.matrices(section["mass"], "streamline.mass", names, size)
    return Streamline(operator, **parts)


def _evolution(section: Any, sources: Sources, names: Sequence[str], size: int) -> Evolution:
    section = keys(section, ("step", "end", "test_end", "initial", "quadratic"), "time")
    step, end = (number(required(section, key, "time"), f"time.{key}") for key in ("step", "end"))
    initial = required(section, "initial", "time")
    if isinstance(initial, list) or names_a_file(initial, names):
        state = sources.vectors(initial, "time.initial", names, size)
    else:
        state = Affine({expression(initial, "time.initial", names): np.ones(size)})
    test_end = number(section["test_end"], "time.test_end") if "test_end" in section else None
    quadratic = read_quadratic(section["quadratic"], sources, size) if "quadratic" in section else None
    return Evolution(state, step, end, test_end, quadratic)


def _belong(key: str, own: Samples | None, used: Samples, path: Path) -> bool:
    """Whether the solutions under `key`, which are those of the manifest's `own` samples, can be used."""
    if own is None:
        raise InputError(f"{key} needs the samples that they belong to in the manifest itself")
    if np.array_equal(own.values, used.values):
        return True
    warnings.warn(f"{path.name}: its {key} belong to other samples, so romkit solves the full model", stacklevel=2)
    return False


def _with_files(error: InputError, path: Path, sources: Sources) -> InputError:
    for phrase, key in _CHECKED_BY_PROBLEM.items():
        files = [file for at, file in sources.files_by_key.items() if at.partition("[")[0] == key]
        if files and str(error).startswith(f"{path.name}: {phrase}"):
            return InputError(f"{error} (read from {', '.join(files)})")
    return error
