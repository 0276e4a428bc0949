"""What an iteration asks of its matrix. For an affine sum it is found once for each term, not for each sample."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from romkit.algebra.affine import Affine
from romkit.algebra.arrays import Array, Matrix, blocks
from romkit.algebra.samples import Samples
from romkit.solvers.structure import asymmetry

MAX_TERMS = 64
"""A bit for each marks where it has entries."""


@dataclass(frozen=True, eq=False)
class Survey:
    """A canonical CSR `matrix` without an empty row, and four vectors that each take a pass over its entries.

    `level` is A 1 on the unknowns that are coupled to others, `skew` is its `asymmetry`, and `sizes` bounds each
    row's absolute sum.
    """

    matrix: Matrix
    diagonal: Array
    level: Array
    skew: Array
    sizes: Array

    @classmethod
    def of(cls, A: Matrix, diagonal: Array) -> "Survey":
        return cls(A, diagonal, A @ (1.0 * coupled(A)), asymmetry(A, diagonal), absolute_row_sums(A))


def surveyor(A: Affine, like: Array) -> Callable[[Samples], Survey] | None:
    """The survey at each sample, for the cost of about four products. `like` is a diagonal without zeros.

    None if the terms do not suit one pattern.
    """
    if (shared := _on_one_pattern(A)) is None:
        return None
    ones = 1.0 * coupled(shared.pattern)
    linear = np.array([(term.diagonal(), term @ ones, asymmetry(term, like)) for term in A.terms.values()])
    sizes = np.array([absolute_row_sums(term) for term in A.terms.values()])

    def at(sample: Samples) -> Survey:
        (theta,) = A.coefficients(sample)
        diagonal, level, skew = np.tensordot(theta, linear, 1)
        return Survey(shared.at(theta), diagonal, level, skew, np.abs(theta) @ sizes)

    return at


def summed(A: Affine) -> Callable[[Samples], Matrix]:
    """`A.at`, several times faster: merging the terms' patterns at each sample is most of its cost."""
    shared = _on_one_pattern(A)
    return A.at if shared is None else lambda sample: shared.at(A.coefficients(sample)[0])


def coupled(A: Matrix) -> Array:
    return np.diff(A.indptr) > 1


def absolute_row_sums(A: Matrix) -> Array:
    """In blocks: fresh memory for a copy of all entries would cost more than the sums."""
    sums = np.zeros(A.shape[0])
    (filled,) = np.nonzero(np.diff(A.indptr))
    for block in blocks(len(filled), A.nnz // max(1, len(filled))):
        rows = filled[block]
        starts = A.indptr[rows]
        sums[rows] = np.add.reduceat(np.abs(A.data[starts[0] : A.indptr[rows[-1] + 1]]), starts - starts[0])
    return sums


@dataclass(frozen=True, eq=False)
class _OnePattern:
    """The `entries` (Q, nnz) of each term, on a pattern that holds them all."""

    pattern: Matrix
    entries: Array

    def at(self, theta: Array) -> Matrix:
        return _like(self.pattern, theta @ self.entries)


def _on_one_pattern(A: Affine) -> _OnePattern | None:
    terms = list(A.terms.values())
    if len(terms) > MAX_TERMS or not all(term.has_canonical_format for term in terms):
        return None
    bits = np.array([2**q for q in range(len(terms))], np.min_scalar_type(2 ** len(terms) - 1))
    first, *others = (_like(term, np.full(term.nnz, bit)) for term, bit in zip(terms, bits, strict=True))
    pattern = sum(others, first)
    if len(terms) * pattern.nnz > 2 * sum(term.nnz for term in terms):
        return None  # each term fills a small part, so this would take much memory and gain little
    entries = np.zeros((len(terms), pattern.nnz))
    for row, term, bit in zip(entries, terms, bits, strict=True):
        row[pattern.data & bit > 0] = term.data
    return _OnePattern(pattern, entries)


def _like(A: Matrix, entries: Array) -> Matrix:
    matrix = sparse.csr_array((entries, A.indices, A.indptr), shape=A.shape)
    matrix.has_canonical_format = True
    return matrix
