"""A manifest's entries as arrays: `{file: A.mat, variable: K}` becomes a matrix of a checked shape."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from romkit import Affine, Array, InputError
from romkit.readers import ArrayFile, locate, match_keys


@dataclass(frozen=True)
class Source:
    """An array, with the key that asked for it, the file that it came from and the entry's other keys."""

    array: Any
    key: str
    file: str
    options: dict[str, Any]

    def __str__(self) -> str:
        return f"{self.key} ({self.file})"

    @property
    def extent(self) -> str:
        """Such as `has 371 entries` or `is 3×4`."""
        shape = self.array.shape
        if len(shape) < 2 or (len(shape) == 2 and 1 in shape):
            return f"has {np.prod(shape, dtype=int)} entries"
        return f"is {'×'.join(map(str, shape))}"

    def mismatch(self, size: int) -> InputError:
        return InputError(f"{self} {self.extent}, but the operator is {size}×{size}")

    def matrix(self, size: int | None) -> Any:
        """The array as a sparse square matrix, of `size` if that is known."""
        shape = self.array.shape
        if size is not None and shape != (size, size):
            raise self.mismatch(size)
        if len(shape) != 2 or shape[0] != shape[1] or not shape[0]:
            raise InputError(f"{self} {self.extent}, but must be a square matrix")
        return sparse.csr_array(self.array)

    def vector(self, size: int) -> Array:
        """The array as `size` values, whether it was saved as a row or as a column."""
        if self.array.shape not in ((size,), (size, 1), (1, size)):
            raise self.mismatch(size)
        return self.dense().ravel()

    def dense(self) -> Array:
        return self.array.toarray() if sparse.issparse(self.array) else self.array


@dataclass
class Sources:
    """The files in and around a manifest's folder. Each is read once."""

    folder: Path
    opened: dict[Path, ArrayFile] = field(default_factory=dict)
    files_by_key: dict[str, str] = field(default_factory=dict)

    def read(self, entry: Any, key: str, options: Sequence[str] = (), *, vector: bool = False) -> Source:
        """The array that `entry` names: a file's name, or `file`, `variable` and the given `options`."""
        entry = keys({"file": entry} if isinstance(entry, str) else entry, ("file", "variable", *options), key)
        path, variable = self.path(entry, key), str(entry["variable"]) if "variable" in entry else None
        with under(key):
            if (identity := path.absolute()) not in self.opened:
                self.opened[identity] = ArrayFile(path)
            array = self.opened[identity].read(variable, vector=vector)
        self.files_by_key[key] = f"{variable} in {path.name}" if variable else path.name
        return Source(array, key, self.files_by_key[key], entry)

    def path(self, entry: dict[str, Any], key: str) -> Path:
        name = required(entry, "file", key)
        if isinstance(name, list | dict):
            raise InputError(f"{key}.file must be the name of one file")
        return locate(str(name), self.folder)

    def matrices(self, entries: Any, key: str, names: Sequence[str], size: int | None = None) -> Affine:
        """A sum of square matrices whose coefficients use `names`. By default the first sets the size."""
        terms = self._terms(entries, key, vector=False)
        size = size or terms[0].matrix(None).shape[0]
        return _sum(terms, names, lambda term: term.matrix(size))

    def vectors(self, entries: Any, key: str, names: Sequence[str], size: int) -> Affine:
        return _sum(self._terms(entries, key, vector=True), names, lambda term: term.vector(size))

    def _terms(self, entries: Any, key: str, *, vector: bool) -> list[Source]:
        return [self.read(entry, at, ["coefficient"], vector=vector) for at, entry in listed(entries, key)]


def keys(section: Any, known: Sequence[str], key: str) -> dict[str, Any]:
    """A section's entries under their proper names. A key without a value is absent, unless a number is due."""
    entries = match_keys(section, known, key)
    for name in ("coefficient", "values", "base"):
        if entries.get(name, ...) is None:
            raise InputError(f"{key}.{name} is empty; give it a value, or remove the key")
    return {name: value for name, value in entries.items() if value is not None}


def required(section: dict[str, Any], name: str, key: str) -> Any:
    if name not in section:
        raise InputError(f"{key} needs the key '{name}'")
    return section[name]


def listed(entries: Any, key: str) -> list[tuple[str, Any]]:
    """One entry or a list of them, each with its key."""
    if entries == []:
        raise InputError(f"{key} is an empty list")
    return [(f"{key}[{i}]", e) for i, e in enumerate(entries)] if isinstance(entries, list) else [(key, entries)]


def expression(value: Any, key: str, names: Sequence[str]) -> str:
    """A number, or arithmetic on `names`."""
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        raise InputError(f"{key} must be a number or an expression")
    with under(key):
        used = Affine.of(str(value)).names
    for name in sorted(used - set(names)):
        known = f"known: {', '.join(names)}" if names else "it must be a constant"
        raise InputError(f"unknown name '{name}' in {key} ({known})")
    return str(value)


def number(value: Any, key: str) -> float:
    """A number, which may be written as arithmetic such as `1 / 3`."""
    return float(Affine.of(expression(value, key, ())).terms[()])


def names_a_file(entry: Any, names: Sequence[str] = ()) -> bool:
    """Which of the two an entry is that takes either a file or an expression in `names`."""
    try:
        expression(entry, "", names)
    except InputError:
        return isinstance(entry, str | dict)
    return False


@contextmanager
def under(key: str) -> Iterator[None]:
    """Start the message of any `InputError` with `key`."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{key}: {error}") from None


def _sum(terms: Sequence[Source], names: Sequence[str], shaped: Callable[[Source], Any]) -> Affine:
    return Affine(
        (expression(term.options.get("coefficient", 1), f"{term.key}.coefficient", names), shaped(term))
        for term in terms
    )
