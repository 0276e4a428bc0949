"""What the pattern of a CSR matrix says about the cost of solving with it."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from romkit.algebra.arrays import Array, Matrix, read_only

SMALL = 10_000
"""Up to this many unknowns, a factorisation takes about a second at most, even in three dimensions."""

NARROW = 32
"""A band up to this wide is that of a long, thin mesh, whose many fronts would be slow to search."""


@dataclass(frozen=True)
class Factorisation:
    """A forecast of SuperLU's entries, and of its work in units of one entry of a sparse product.

    The constants fit trilinear elements on a cube, and overstate sparser stencils by up to three times.
    """

    entries: float
    work: float
    solid: bool
    """Whether the mesh is three-dimensional, so that fill grows faster than N log N."""

    @classmethod
    def of(cls, A: Matrix) -> "Factorisation":
        N, band = A.shape[0], max(bandwidths(A))
        front = max(band, 1) if band <= NARROW else _widest_front(A)
        cube = min(N, front**1.5)  # the unknowns in a piece that is as long as it is wide
        return cls(30 * N * cube ** (1 / 3), 10 * N * cube, solid=front**2 > A.nnz)


def bandwidths(A: Matrix) -> tuple[int, int]:
    """How far the entries lie below and above the diagonal. No row may be empty."""
    rows, starts = np.arange(A.shape[0]), A.indptr[:-1]
    below, above = rows - np.minimum.reduceat(A.indices, starts), np.maximum.reduceat(A.indices, starts) - rows
    return int(below.max(initial=0)), int(above.max(initial=0))


def asymmetry(A: Matrix, diagonal: Array) -> Array:
    """(A − Aᵀ) x for a random x, in the units in which `diagonal` is 1."""
    unit = np.abs(diagonal) ** -0.5
    x = unit * noise(len(unit))
    return unit * (A @ x - A.T @ x)


@lru_cache(maxsize=1)
def noise(size: int) -> Array:
    return read_only(np.random.default_rng(0).uniform(-1, 1, size))


def _widest_front(A: Matrix) -> int:
    """The most unknowns at one distance from a far end of the mesh: about a cross-section."""
    from scipy.sparse.csgraph import breadth_first_order

    inner = int(np.diff(A.indptr).argmax())  # not a row that only fixes a boundary value
    far = breadth_first_order(A, inner, return_predecessors=False)
    far = far[np.diff(A.indptr)[far] > 1]
    order, parents = breadth_first_order(A, far[-1] if len(far) else inner)
    position = np.empty(A.shape[0], int)
    position[order] = np.arange(len(order))
    parent = position[parents[order[1:]]]  # ascending, so each front ends where its parents do
    end, widest = 1, 1
    while len(order) - end > widest:
        start, end = end, 1 + int(parent.searchsorted(end))
        widest = max(widest, end - start)
    return widest
