"""Approximate inverses of a CSR matrix without zeros on its diagonal. Multigrid comes from pyamg."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from romkit.algebra.affine import Affine
from romkit.algebra.arrays import Array, Matrix
from romkit.solvers.survey import Survey

Apply = Callable[[Array], Array]

Transfer = tuple[Matrix, Matrix]
"""A prolongation P, and Pᵀ by rows."""

Below = tuple[Matrix, list[Matrix]]
"""A P for the first prolongation, and the matrices Pᵀ A P of all coarser levels."""

DAMPING = 1.7
"""Of a Jacobi sweep, over each row's absolute sum. Under 2 it converges on any positive definite matrix."""

CONTRAST = 100.0
"""Diagonal entries that differ this much mean several materials or a graded mesh, which suit classical multigrid."""

SHORT_ROWS = 12
"""With fewer entries in a row, classical multigrid is as quick to set up as aggregation."""

MULTIGRID_SIZE = 150_000
"""From here on, multigrid beats plain iteration on a uniform mesh too."""

COARSEST = 300
"""Unknowns at which multigrid stops, and factorises."""


@dataclass(frozen=True)
class Preconditioner:
    """`build(A)` applies it, for the `cost` of so many products with A. It gets `trial` iterations to prove itself."""

    build: Callable[[Survey], Apply]
    cost: int
    trial: int


@dataclass(frozen=True)
class Coarsening:
    """The transfers that matrices on one mesh share once the first has found them, and what lies below this one."""

    transfers: list[Transfer] = field(default_factory=list)
    below: Callable[[], Below] | None = None


def _jacobi(A: Survey) -> Apply:
    return partial(np.multiply, 1 / A.diagonal)


def _aggregation(A: Survey) -> Apply:
    return _cycle(*_aggregated(A.matrix))


def _uniform_aggregation(shared: Coarsening, A: Survey) -> Apply:
    if not (shared.transfers and shared.below):
        (_, *below), transfers = _aggregated(A.matrix)
        if not transfers:
            return _cycle([A.matrix], [])
        if not shared.below:
            return _jacobi_cycle(A, (A.matrix @ transfers[0][0], below), transfers)
        if not shared.transfers:  # another thread may have been quicker
            shared.transfers[:] = transfers
    return _jacobi_cycle(A, shared.below(), shared.transfers)


def _aggregated(A: Matrix) -> tuple[list[Matrix], list[Transfer]]:
    """Smoothed aggregation, without the eigenvalue estimates that are most of its default set-up, and are random."""
    from pyamg import smoothed_aggregation_solver

    options = {"smooth": ("jacobi", {"weighting": "local"}), "strength": None, "improve_candidates": None}
    return _levels(smoothed_aggregation_solver(_narrow(A), max_coarse=COARSEST, **options))


def coarsened(A: Affine, transfers: list[Transfer]) -> Iterator[Affine]:
    """What `Below` holds, term by term."""
    for level, (P, transposed) in enumerate(transfers):
        AP = A.map(partial(_product, right=P))
        if level == 0:
            yield AP
        yield (A := AP.map(partial(_product, transposed)))


def _product(left: Matrix, right: Matrix) -> Matrix:
    product = left @ right
    product.sum_duplicates()
    return product


def _classical(survey: Survey) -> Apply:
    """Ruge–Stüben multigrid for the upwinded matrix, since Gauss–Seidel diverges where convection dominates a cell."""
    from pyamg import ruge_stuben_solver

    sign = np.sign(survey.diagonal)
    A = survey.matrix if (sign > 0).all() else sparse.diags_array(sign) @ survey.matrix
    transposed = A.T.tocsr()
    excess = (abs(A - transposed) + (A + transposed).minimum(0)).maximum(0) / 2
    if excess.nnz:
        A = A - excess + sparse.diags_array(excess.sum(axis=1))
    cycle = _cycle(*_levels(ruge_stuben_solver(_narrow(A.tocsr()), max_coarse=COARSEST)))
    return lambda r: cycle(sign * r)


JACOBI = Preconditioner(_jacobi, cost=0, trial=200)
AGGREGATION = Preconditioner(_aggregation, cost=5, trial=10)
CLASSICAL = Preconditioner(_classical, cost=9, trial=30)


def ranked(A: Survey, shared: Coarsening) -> list[Preconditioner]:
    """The likely fastest first. Where that is aggregation, the material is uniform enough to share its levels.

    With many solves to share the set-up, it pays on a smaller mesh too.
    """
    size = len(A.diagonal)
    if _has_contrast(np.abs(A.diagonal)):
        return [CLASSICAL, AGGREGATION, JACOBI]
    short = A.matrix.nnz < SHORT_ROWS * size
    if size < MULTIGRID_SIZE and (short or not shared.below):
        return [JACOBI, CLASSICAL, AGGREGATION]
    if short:
        return [CLASSICAL, JACOBI, AGGREGATION]
    return [replace(AGGREGATION, build=partial(_uniform_aggregation, shared)), JACOBI, CLASSICAL]


def _has_contrast(sizes: Array) -> bool:
    """Beyond that of a few rows."""
    return bool(sizes.max() > CONTRAST * sizes.min() and np.divide(*np.quantile(sizes, [0.98, 0.02])) > CONTRAST)


def _narrow(A: Matrix) -> Matrix:
    """pyamg takes 32-bit indices only."""
    return sparse.csr_array((A.data, *(np.asarray(index, np.int32) for index in (A.indices, A.indptr))), shape=A.shape)


def _levels(hierarchy: Any) -> tuple[list[Matrix], list[Transfer]]:
    """Its matrices and transfers. Blocks of size 1 are slower than plain rows."""
    prolongations = [level.P.tocsr() for level in hierarchy.levels[:-1]]
    return [level.A.tocsr() for level in hierarchy.levels], [(P, P.T.tocsr()) for P in prolongations]


def _cycle(matrices: list[Matrix], transfers: list[Transfer]) -> Apply:
    """A symmetric V-cycle from zero. pyamg's own adds two residuals that nothing reads, and takes 1.5 times as long."""
    from pyamg.relaxation.relaxation import gauss_seidel
    from scipy.sparse.linalg import splu

    if not transfers:
        return splu(matrices[0].tocsc()).solve
    A, (P, transposed), coarse = _narrow(matrices[0]), transfers[0], _cycle(matrices[1:], transfers[1:])

    def cycle(r: Array) -> Array:
        gauss_seidel(A, x := np.zeros(len(r)), r, sweep="forward")
        x += P @ coarse(transposed @ _residual(A, x, r))
        gauss_seidel(A, x, r, sweep="backward")
        return x

    return cycle


def _jacobi_cycle(A: Survey, below: Below, transfers: list[Transfer]) -> Apply:
    """On the finest level of a uniform material Jacobi smooths nearly as well, and lets other threads run.

    The residual follows the coarse correction through A P, which has half the entries of A.
    """
    (AP, matrices), (P, transposed) = below, transfers[0]
    weight, coarse = DAMPING * np.sign(A.diagonal) / A.sizes, _cycle(matrices, transfers[1:])

    def cycle(r: Array) -> Array:
        x = weight * r
        r = _residual(A.matrix, x, r)
        correction = coarse(transposed @ r)
        x += P @ correction
        x += weight * _residual(AP, correction, r)
        return x

    return cycle


def _residual(A: Matrix, x: Array, r: Array) -> Array:
    image = A @ x
    return np.subtract(r, image, out=image)
