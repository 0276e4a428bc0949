"""Whether a matrix can be an inner product."""

from scipy import sparse
from scipy.linalg import LinAlgError

from romkit.algebra.arrays import Array, Matrix
from romkit.errors import InputError
from romkit.solvers.direct import SINGULAR
from romkit.solvers.structure import SMALL, Factorisation, asymmetry, noise

SYMMETRY = 1e-6
"""How far an inner product may be from symmetric, relative to its diagonal: single precision passes."""

UNSEEN = 1e-4
"""The chance that a random vector has too little of a bad direction for conjugate gradients to stumble on it."""

ITERATIONS = 3000
"""A mass matrix needs about 50, and a stiffness matrix on a million unknowns about 500."""


def require_inner_product(M: Matrix, label: str) -> None:
    """Refuse a sparse matrix that is not symmetric positive definite."""
    M = sparse.csr_array(M)
    diagonal = M.diagonal()
    if (diagonal <= 0).any():
        raise InputError(f"{label} is not symmetric positive definite: its diagonal has {diagonal.min():g}")
    if not abs(asymmetry(M, diagonal)).max() <= SYMMETRY:
        raise InputError(f"{label} is not symmetric positive definite: it differs from its transpose")
    unit = diagonal**-0.5
    if (unit * (abs(M) @ unit)).max() < 2 - SYMMETRY:
        return  # strictly diagonally dominant
    solid = len(unit) > SMALL and Factorisation.of(M).solid
    if not (_has_positive_curvature if solid else _has_positive_pivots)(M, unit):
        raise InputError(f"{label} is not symmetric positive definite: an eigenvalue is zero or negative")


def _has_positive_pivots(M: Matrix, unit: Array) -> bool:
    """Without row exchanges, the pivots have the signs of the eigenvalues."""
    from scipy.sparse.linalg import splu

    scaled = sparse.diags_array(unit) @ M @ sparse.diags_array(unit)
    try:
        lu = splu(scaled.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    except RuntimeError:
        return False
    return bool((lu.perm_r == lu.perm_c).all() and lu.U.diagonal().min() > 1 / SINGULAR)


def _has_positive_curvature(M: Matrix, unit: Array) -> bool:
    """Whether every direction p that conjugate gradients take on a random load has pᵀ M p > 0.

    While that holds, they cannot shrink the load's part along an eigenvector whose eigenvalue is zero or negative.
    So they cannot converge without finding such a p.
    """
    from scipy.sparse.linalg import LinearOperator, cg

    def product(p: Array) -> Array:
        image = unit * (M @ (unit * p))
        if p @ image < p @ p / SINGULAR:
            raise LinAlgError
        return image

    try:
        cg(LinearOperator(M.shape, product, dtype=float), noise(len(unit)), rtol=0, atol=UNSEEN, maxiter=ITERATIONS)
    except LinAlgError:
        return False
    return True
