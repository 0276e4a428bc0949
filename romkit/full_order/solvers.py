"""Sparse direct solvers, picked from a matrix's structure."""

from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np
from scipy import sparse
from scipy.linalg import LinAlgError, lapack

from romkit.algebra.affine import Affine
from romkit.algebra.arrays import Array, Matrix
from romkit.algebra.samples import Samples
from romkit.errors import InputError

Solve = Callable[[Array], Array]

MAX_BANDWIDTH = 32
"""Up to here LAPACK's banded LU beats SuperLU, by a factor of ten on a tridiagonal matrix."""

SINGULAR = 1e13
"""A matrix with rows of unit size that magnifies a vector this much leaves under three correct digits."""

SMALL_PIVOT = 1e-8
"""Relative to the diagonal. A tridiagonal matrix with a smaller pivot gets the full test for singularity."""

BACKWARD_ERROR = 1e-13
"""What a factorisation with few row exchanges must reach, or it is redone with partial pivoting."""

SYMMETRY = 1e-6
"""How far an inner product may be from symmetric, relative to its diagonal: single precision passes."""


def factorise(matrix: Matrix, *, checked: bool = True) -> Solve:
    """The function b ↦ A⁻¹ b, for b of shape (N,) or (N, k).

    Raises `LinAlgError` if A is singular: exactly, or if `checked` also to working precision.
    """
    A = sparse.csr_array(matrix)
    A.sum_duplicates()
    if not np.diff(A.indptr).all():
        raise LinAlgError("a row is empty")
    below, above = _bandwidths(A)
    banded = max(below, above) <= MAX_BANDWIDTH
    solve = _banded(A, below, above) if banded else _superlu(A, pivoting=not checked)
    if not checked:
        return solve
    row_size = np.add.reduceat(np.abs(A.data), A.indptr[:-1])
    probe = row_size * _noise(A.shape[0])
    x = solve(probe)
    if not banded and not (np.abs(A @ x - probe) <= BACKWARD_ERROR * row_size * np.abs(x).max()).all():
        del solve  # so that only one factorisation is held at a time
        solve = _superlu(A, pivoting=True)
        x = solve(probe)
    if not np.abs(x).max() < SINGULAR:
        raise LinAlgError("it is singular to working precision")
    return solve


def affine_solver(A: Affine) -> Callable[[Samples, Array], Array]:
    """The function (sample, b) ↦ A(μ)⁻¹ b, which raises as `factorise` does.

    A tridiagonal sum is formed on its diagonals, since building a sparse matrix would cost more than its solve.
    """

    def general(sample: Samples, b: Array) -> Array:
        return factorise(A.at(sample))(b)

    if A.shape[0] < 3 or any(term.nnz > 3 * A.shape[0] for term in A.terms.values()):
        return general
    bands = A.map(lambda term: np.concatenate([term.diagonal(offset) for offset in (-1, 0, 1)]))
    if any(np.count_nonzero(bands.terms[key]) != np.count_nonzero(term.data) for key, term in A.terms.items()):
        return general

    def tridiagonal(sample: Samples, b: Array) -> Array:
        N, (entries,) = len(b), bands(sample)
        lower, diagonal, upper = entries[: N - 1], entries[N - 1 : 2 * N - 1], entries[2 * N - 1 :]
        _, pivots, _, x, zero_pivot = lapack.dgtsv(lower, diagonal, upper, b, overwrite_dl=True, overwrite_du=True)
        suspect = zero_pivot or (np.abs(pivots) < SMALL_PIVOT * np.abs(diagonal)).any()
        return general(sample, b) if suspect else x

    return tridiagonal


def require_inner_product(M: Matrix, label: str) -> None:
    """Refuse a sparse matrix that is not symmetric positive definite."""
    from scipy.sparse.linalg import splu

    diagonal = M.diagonal()
    if (diagonal <= 0).any():
        raise InputError(f"{label} is not symmetric positive definite: its diagonal has {diagonal.min():g}")
    unit = sparse.diags_array(diagonal**-0.5)
    M = unit @ M @ unit
    if abs(M - M.T).max() > SYMMETRY:
        raise InputError(f"{label} is not symmetric positive definite: it differs from its transpose")
    if abs(M).sum(axis=1).max() < 2 - SYMMETRY:
        return  # strictly diagonally dominant
    try:
        # Without row exchanges, the pivots have the signs of the eigenvalues.
        lu = splu(M.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
        definite = (lu.perm_r == lu.perm_c).all() and lu.U.diagonal().min() > 1 / SINGULAR
    except RuntimeError:
        definite = False
    if not definite:
        raise InputError(f"{label} is not symmetric positive definite: an eigenvalue is zero or negative")


def _bandwidths(A: Matrix) -> tuple[int, int]:
    """How far a CSR matrix's entries lie below and above its diagonal."""
    offsets = A.indices - np.repeat(np.arange(A.shape[0], dtype=A.indices.dtype), np.diff(A.indptr))
    return -int(offsets.min(initial=0)), int(offsets.max(initial=0))


@lru_cache(maxsize=1)
def _noise(size: int) -> Array:
    return np.random.default_rng(0).uniform(-1, 1, size)


def _banded(A: Matrix, below: int, above: int) -> Solve:
    if below == above == 1 and A.shape[0] > 2:
        *factors, zero_pivot = lapack.dgttrf(A.diagonal(-1), A.diagonal(), A.diagonal(1))
        substitute = partial(lapack.dgttrs, *factors)
    else:
        rows = np.repeat(np.arange(A.shape[0]), np.diff(A.indptr))
        bands = np.zeros((2 * below + above + 1, A.shape[0]), order="F")
        bands[below + above + rows - A.indices, A.indices] = A.data
        lu, pivots, zero_pivot = lapack.dgbtrf(bands, below, above, overwrite_ab=True)
        substitute = partial(lapack.dgbtrs, lu, below, above, ipiv=pivots)
    if zero_pivot:
        raise LinAlgError("a pivot is zero")
    return lambda b: substitute(b)[0]


def _superlu(A: Matrix, *, pivoting: bool) -> Solve:
    from scipy.sparse.linalg import splu

    try:
        if pivoting:
            return splu(A.tocsc()).solve
        # Finite element patterns are symmetric. Ordering for that halves the fill, if pivots keep to the diagonal.
        return splu(A.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=1e-4, options={"SymmetricMode": True}).solve
    except RuntimeError:
        raise LinAlgError("a pivot is zero") from None
