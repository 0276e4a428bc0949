"""The proof that an operator is coercive, term by term, and the error bound that follows from it."""

import numpy as np
from scipy import sparse

from romkit.algebra.affine import Affine
from romkit.algebra.arrays import Array, Matrix
from romkit.algebra.samples import Samples
from romkit.errors import InputError, NotApplicable
from romkit.full_order.system import System
from romkit.models.bound import Bound
from romkit.projection.residual import residual_factor
from romkit.solvers import Solve, iterated, require_inner_product

EPSILON = float(np.finfo(float).eps)

SKEW = 100 * EPSILON
"""A term whose symmetric part is this small beside it, in every row, has none."""

SLACKS = (1e-10, 1e-6)
"""How far below zero round-off may take a semi-definite term, in double and in single precision. α pays for it."""

MAX_VECTORS = 2000
MAX_VALUES = 2**27
"""The bound takes a solve for each term and vector, and holds them all: at most 1 GiB."""

INVERSE_ITERATIONS = 12


def bound(system: System, W: Array, train: Samples) -> Bound:
    """The bound for reference solutions in the span of W (N, m). Raises `NotApplicable` if there is no proof."""
    count = len(system.A.terms) * W.shape[1]
    if count > MAX_VECTORS or count * len(W) > MAX_VALUES:
        limit = f"{MAX_VECTORS:,} vectors and {MAX_VALUES:,} values"
        raise NotApplicable(f"it would hold {count:,} vectors of {len(W):,} values, past the limit of {limit}")
    if system.J is None and iterated(system.A, train[0], system.solver) is not None:
        raise NotApplicable("the proof needs a factorisation, and this operator is solved by iteration")
    ratios, terms, needed = _symmetric_terms(system.A, train)
    X = sum((term for term, kept in zip(terms, needed, strict=True) if kept), sparse.csr_array(system.A.shape))
    if not _definite(X):
        raise NotApplicable("the operator's symmetric part is not positive definite")
    solve = system.factorise(X)
    slack = next((slack for slack in SLACKS if all(_definite(term + slack * X) for term in terms)), None)
    if slack is None:
        raise NotApplicable("the symmetric part of one of the operator's terms is indefinite")
    eigenvalue, v = _lowest(X, system.M, solve)
    round_off = EPSILON * (np.abs(v) @ (abs(X) @ np.abs(v))) / (v @ (X @ v))
    R, r = residual_factor(system, W, solve, X)
    return Bound(R, r, ratios, needed.astype(float), slack, eigenvalue, float(round_off))


def _symmetric_terms(A: Affine, train: Samples) -> tuple[Affine, list[Matrix], Array]:
    """ρ_q and T_q with (A + Aᵀ)/2 = Σ ρ_q T_q, and which ρ_q stay above zero. Each ranges about 1 in training."""
    ratios, terms, needed = [], [], []
    for (factors, term), theta in zip(A.terms.items(), A.coefficients(train).T, strict=True):
        symmetric = (term + term.T) / 2
        if (abs(symmetric).sum(axis=1) <= SKEW * abs(term).sum(axis=1)).all():
            continue
        if theta.min() < 0 < theta.max():
            raise NotApplicable(f"the operator's coefficient {' * '.join(factors)} changes sign")
        sizes = np.abs(theta[theta != 0]) if theta.any() else np.ones(1)
        typical = np.copysign(np.sqrt(sizes.min() * sizes.max()), theta.sum())
        ratios.append((factors, np.array(1 / typical)))
        terms.append(typical * symmetric)
        needed.append(theta.all())
    return Affine.from_factors(ratios), terms, np.array(needed, bool)


def _lowest(X: Matrix, M: Matrix, solve: Solve) -> tuple[float, Array]:
    """A λ for which X − λ M is shown to be definite, near the lowest eigenvalue, and about its eigenvector."""
    v = np.random.default_rng(0).uniform(0, 1, X.shape[0]) / np.sqrt(X.diagonal())
    for _ in range(INVERSE_ITERATIONS):
        v = solve(M @ v)
        v /= np.sqrt(v @ (M @ v))
    eigenvalue = 0.9 * float(v @ (X @ v))
    while not _definite(X - eigenvalue * M):
        eigenvalue /= 2
    return eigenvalue, v


def _definite(matrix: Matrix) -> bool:
    try:
        require_inner_product(matrix, "")
    except InputError:
        return False
    return True
