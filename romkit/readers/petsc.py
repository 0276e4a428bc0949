"""PETSc's binary format: matrices, vectors and index sets, one after another and without names."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from romkit.algebra.arrays import Array, Matrix
from romkit.errors import InputError
from romkit.readers.limits import require_sparse_shape

_CLASSES = {1211216: "matrix", 1211214: "vector", 1211218: "indices"}
_DENSE = -1  # in place of a matrix's count of entries


def is_petsc(data: bytes) -> bool:
    return _index_type(data) is not None


def parse_petsc(data: bytes) -> dict[str, Matrix]:
    """The objects in the order of the file, named `matrix0`, `vector0`, `vector1`, `indices0` and so on.

    The file does not say how wide its values are: the right width ends each object where the next starts.
    """
    index = _index_type(data) or ">i4"
    readings, errors = [], []
    for scalar in (">f8", ">f4"):
        try:
            readings.append(dict(_objects(_Cursor(data, index, scalar))))
        except InputError as error:
            errors.append(error)
    if readings:
        return max(readings, key=len)  # too wide a value can swallow the next object whole
    if _is_complex(_Cursor(data, index, ">c16")):
        raise InputError("it has complex values, but romkit works on real problems")
    raise errors[0]


@dataclass
class _Cursor:
    data: bytes
    index: str
    scalar: str
    offset: int = 0

    def take(self, dtype: str, count: int) -> Array:
        size, left = count * np.dtype(dtype).itemsize, len(self.data) - self.offset
        if not 0 <= size <= left:
            raise InputError(f"it is truncated or damaged: {count:,} numbers are due, but {left:,} bytes are left")
        self.offset += size
        return np.frombuffer(self.data, dtype, count, self.offset - size)

    def integers(self, count: int) -> list[int]:
        return self.take(self.index, count).tolist()


def _index_type(data: bytes) -> str | None:
    return next((f">i{width}" for width in (4, 8) if int.from_bytes(data[:width]) in _CLASSES), None)


def _is_complex(cursor: _Cursor) -> bool:
    """The first object with values decides, since a complex build of PETSc may append real ones."""
    with suppress(InputError):
        for name, _ in _objects(cursor):
            if not name.startswith("indices"):
                return cursor.offset == len(cursor.data) or cursor.integers(1)[0] in _CLASSES
    return False


def _objects(cursor: _Cursor) -> Iterator[tuple[str, Matrix]]:
    seen = Counter[str]()
    while cursor.offset < len(cursor.data):
        code, size = cursor.integers(2)
        if (kind := _CLASSES.get(code)) is None:
            raise InputError(f"it is damaged, or object {seen.total() + 1} is no matrix, vector or index set")
        name = f"{kind}{seen[kind]}"
        seen[kind] += 1
        dtype = cursor.index if kind == "indices" else cursor.scalar
        yield name, _matrix(cursor, size) if kind == "matrix" else cursor.take(dtype, size)


def _matrix(cursor: _Cursor, rows: int) -> Matrix:
    columns, count = cursor.integers(2)
    require_sparse_shape((rows, columns))
    if count == _DENSE:
        return cursor.take(cursor.scalar, rows * columns).reshape(rows, columns)
    lengths, indices = (cursor.take(cursor.index, size).astype(np.int64) for size in (rows, count))
    values = cursor.take(cursor.scalar, count)
    if ((lengths < 0) | (lengths > count)).any() or lengths.sum() != count:
        raise InputError("it is damaged: a matrix's row lengths do not add up to its count of entries")
    if ((indices < 0) | (indices >= columns)).any():
        raise InputError(f"it is damaged: a matrix has an entry outside its {columns} columns")
    with np.errstate(invalid="ignore"):  # casting a signalling NaN warns; NaN is refused later
        values = values.astype(np.result_type(values.dtype, float))
    return sparse.csr_array((values, indices, np.r_[0, np.cumsum(lengths)]), shape=(rows, columns))
