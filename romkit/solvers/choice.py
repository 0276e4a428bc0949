"""The choice of a solver."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import sparse
from scipy.linalg import LinAlgError, lapack

from romkit.algebra.affine import Affine
from romkit.algebra.arrays import Array, Matrix
from romkit.algebra.samples import Samples
from romkit.errors import InputError, suggestion
from romkit.runtime.capacity import require_memory
from romkit.solvers.direct import SINGULAR, Direct, direct
from romkit.solvers.iterative import TOLERANCE, Iterative
from romkit.solvers.preconditioners import Below, Coarsening, Transfer, coarsened
from romkit.solvers.structure import SMALL, Factorisation
from romkit.solvers.survey import Survey, coupled, summed, surveyor
from romkit.solvers.warm_start import WarmStart

METHODS = ("auto", "direct", "iterative")

MAX_FILL = 5e8
"""Entries of a factorisation that iteration may fall back on: 6 GB, and about a quarter of an hour."""

LEAST_BYTES = 8
"""For each entry that is forecast."""

SMALL_PIVOT = 1e-8
"""Relative to the largest diagonal entry. A tridiagonal matrix with a smaller pivot gets the full checks."""


def factorise(
    matrix: Matrix, *, checked: bool = True, method: str = "auto", tolerance: float = TOLERANCE
) -> Direct | Iterative:
    """The function (b, guess=None) ↦ A⁻¹ b, for b of shape (N,) or (N, k).

    `auto` iterates, to a relative residual of `tolerance`, on a large three-dimensional matrix without zeros on
    its diagonal, and factorises any other. Raises `LinAlgError` if A is singular: exactly, or if `checked` also to
    working precision. An iteration may find that out, or fail to converge, only when it is given a load.
    """
    require_method(method)
    A, plan = _canonical(matrix), _Plan(method)
    if (diagonal := plan.diagonal_to_iterate(A)) is None:
        return direct(A, checked=checked)
    return plan.iteration(Survey.of(A, diagonal), checked, tolerance, Coarsening())


@dataclass
class _Plan:
    """The choice of a `method`. Matrices on one mesh share the forecast that is made for the first."""

    method: str
    forecast: Factorisation | None = None

    def diagonal_to_iterate(self, A: Matrix) -> Array | None:
        """None if A is to be factorised."""
        if self.method != "iterative" and A.shape[0] <= SMALL:
            return None
        diagonal = A.diagonal()
        if self.method == "iterative":
            if not diagonal.all():
                raise InputError("solver=iterative needs a matrix without zeros on its diagonal; use solver=direct")
            return diagonal
        self.forecast = forecast = self.forecast or Factorisation.of(A)
        if not forecast.solid:
            return None
        if self.method == "auto" and diagonal.all():
            return diagonal
        advice = "use solver=auto" if diagonal.all() else "zeros on the diagonal rule out an iteration"
        require_memory(LEAST_BYTES * forecast.entries, f"factorising {len(diagonal):,} unknowns", advice)
        return None

    def iteration(self, A: Survey, checked: bool, tolerance: float, shared: Coarsening) -> Iterative:
        if checked:
            _require_level(A)
        fallback = self.forecast if self.forecast and self.forecast.entries <= MAX_FILL else None
        return Iterative(A, tolerance, fallback, shared)


class _Solves:
    """(sample, b) ↦ A(μ)⁻¹ b. Iterations share all that they can; threads may call it."""

    def __init__(self, A: Affine, method: str) -> None:
        self._A, self._plan, self._lock = A, _Plan(method), threading.Lock()
        self._warm: WarmStart | None = None
        self._survey: Callable[[Samples], Survey] | None = None
        self._transfers: list[Transfer] = []
        self._levels: list[Callable[[Samples], Matrix]] = []

    def __call__(self, sample: Samples, b: Array) -> Array:
        survey = self._survey(sample) if self._survey else None
        if survey is None or not survey.diagonal.all():
            matrix = _canonical(self._A.at(sample))
            if (diagonal := self._plan.diagonal_to_iterate(matrix)) is None:
                return direct(matrix)(b)
            with self._lock:
                if self._warm is None:
                    self._warm, self._survey = WarmStart(self._A, diagonal), surveyor(self._A, diagonal)
            survey = Survey.of(matrix, diagonal)
        assert self._warm
        solve = self._plan.iteration(survey, True, TOLERANCE, Coarsening(self._transfers, partial(self._below, sample)))
        u = solve(b, self._warm.guess(sample, b))
        self._warm.learn(u)
        return u

    def _below(self, sample: Samples) -> Below:
        with self._lock:
            if not self._levels:
                self._levels = list(map(summed, coarsened(self._A, self._transfers)))
        AP, *matrices = (at(sample) for at in self._levels)
        return AP, matrices


def _canonical(matrix: Matrix) -> Matrix:
    A = sparse.csr_array(matrix, dtype=float)
    A.sum_duplicates()
    if not np.diff(A.indptr).all():
        raise LinAlgError("a row is empty")
    return A


def iterated(A: Affine, sample: Samples, method: str) -> Matrix | None:
    """A at this sample, if `factorise` would iterate on it. Nothing is factorised to find out."""
    if method != "auto" or A.shape[0] <= SMALL:
        return A.at(sample) if method == "iterative" else None
    matrix = A.at(sample)
    return matrix if matrix.diagonal().all() and Factorisation.of(matrix).solid else None


def require_method(method: str) -> None:
    if method not in METHODS:
        raise InputError(f"unknown solver '{method}'; {suggestion(str(method), METHODS)}")


def affine_solver(A: Affine, method: str = "auto") -> Callable[[Samples, Array], Array]:
    """The function (sample, b) ↦ A(μ)⁻¹ b, which raises as `factorise` does.

    An iteration starts from the reduced model of the answers so far. A tridiagonal sum is formed on its diagonals,
    since building a sparse matrix would cost more than its solve.
    """
    general = _Solves(A, method)
    if method == "iterative" or A.shape[0] < 3 or any(term.nnz > 3 * A.shape[0] for term in A.terms.values()):
        return general
    bands = A.map(lambda term: np.concatenate([term.diagonal(offset) for offset in (-1, 0, 1)]))
    if any(np.count_nonzero(bands.terms[key]) != np.count_nonzero(term.data) for key, term in A.terms.items()):
        return general

    def tridiagonal(sample: Samples, b: Array) -> Array:
        N, (entries,) = len(b), bands(sample)
        lower, diagonal, upper = entries[: N - 1], entries[N - 1 : 2 * N - 1], entries[2 * N - 1 :]
        _, pivots, _, x, zero_pivot = lapack.dgtsv(lower, diagonal, upper, b, overwrite_dl=True, overwrite_du=True)
        size = np.abs(diagonal)
        suspect = zero_pivot or min(np.abs(pivots).min(), size.min()) < SMALL_PIVOT * size.max()
        return general(sample, b) if suspect else x

    return tridiagonal


def _require_level(A: Survey) -> None:
    """Refuse a matrix that leaves a constant free. Iteration would pick one in silence, if the load is balanced."""
    rows = coupled(A.matrix)
    if rows.any() and (np.abs(A.level) * SINGULAR < np.abs(A.diagonal))[rows].all():
        raise LinAlgError("a constant can be added to any solution")
