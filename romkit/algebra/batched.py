"""Many small linear systems at once."""

import numpy as np
from scipy.linalg.lapack import dgesv, dgetrf

from romkit.algebra.arrays import BLOCK, Array, blocks

PIVOT_THRESHOLD = 4.0
"""Rows are exchanged where an entry is this many times the pivot, which bounds every multiplier by as much."""

SINGULAR = 1e-14
"""A system with a pivot under this share of its largest, even with its rows and columns of one size, is singular."""

FEW = 24
MANY_MODES = 32
"""LAPACK is the faster for up to FEW × L systems, and past MANY_MODES. Otherwise `eliminate` is."""

CHUNK = 8192
"""The most systems that are formed at a time, so that they stay in the processor's cache."""

IN_PLACE = 2**17
"""The entries that are formed at a time for LAPACK, which then works on them in the nearest cache."""


def solve_sums(theta: Array, terms: Array, out: Array | None = None) -> Array:
    """The solutions (n, L) of the augmented systems [A b] = Σ_q theta[k, q] terms[q], for terms (Q, L, L + 1).

    A singular system gets NaN, and spoils no other.
    """
    (n, Q), L = theta.shape, terms.shape[1]
    x, doubtful = np.empty((n, L)) if out is None else out, np.zeros(n, bool)
    if n > FEW * L and L <= MANY_MODES:
        for rows in blocks(n, max(L * (L + 1), BLOCK // CHUNK)):
            x[rows], doubtful[rows] = _together(theta[rows], terms)
    else:
        by_columns = terms.mT.reshape(Q, -1)
        for rows in blocks(n, L * L * BLOCK // IN_PLACE):
            x[rows], doubtful[rows] = _in_turn((theta[rows] @ by_columns).reshape(-1, L + 1, L))
    if doubtful.any():
        (suspects,) = np.nonzero(doubtful)
        for rows in blocks(len(suspects), L * L):
            x[suspects[rows][_is_singular(np.tensordot(theta[suspects[rows]], terms[..., :L], 1))]] = np.nan
    return x


def solve_each(A: Array, b: Array) -> Array:
    """The x (n, L) with A[k] x[k] = b[k], or NaN."""
    x, doubtful = _in_turn(_transposed(A, b))
    if doubtful.any():
        x[np.flatnonzero(doubtful)[_is_singular(A[doubtful])]] = np.nan
    return x


def solve_one(theta: Array, by_columns: Array, L: int) -> Array:
    """One of `solve_sums`, from terms that are transposed and flat. Each call to numpy costs as much as the solve."""
    transposed = theta.dot(by_columns).reshape(L + 1, L)
    factors, _, x, _ = dgesv(transposed[:L].T, transposed[L], 1, 1)
    pivots = sorted(map(abs, factors.diagonal().tolist()))
    if pivots[0] > SINGULAR * pivots[-1]:
        return x
    return solve_sums(theta[None], by_columns.reshape(-1, L + 1, L).mT)[0]


def _together(theta: Array, terms: Array) -> tuple[Array, Array]:
    """The solutions, and which had a small pivot."""
    Q, L, _ = terms.shape
    systems = (_in_pivot_order(terms, theta[0]).reshape(Q, -1).T @ theta.T).reshape(L, L + 1, -1)
    return eliminate(systems).T, _has_small_pivot(systems[:, :L].diagonal().T)


def _in_pivot_order(terms: Array, theta: Array) -> Array:
    """With the rows as one system wants them. Nearby parameters want the same, so few need an exchange later."""
    Q, L, _ = terms.shape
    order = list(range(L))
    for k, other in enumerate(dgetrf(theta.dot(terms.reshape(Q, -1)).reshape(L, -1))[1].tolist()):
        order[k], order[other] = order[other], order[k]
    return terms.take(order, axis=1)


def _transposed(A: Array, b: Array) -> Array:
    transposed = np.empty((len(A), A.shape[1] + 1, A.shape[1]))
    transposed[:, :-1], transposed[:, -1] = A.mT, b
    return transposed


def _in_turn(transposed: Array) -> tuple[Array, Array]:
    """The solutions, and which had a small pivot. LAPACK writes the factors over A, and the solution over b."""
    A, b = transposed[:, :-1].mT, transposed[:, -1]
    for matrix, load in zip(A, b, strict=True):
        if dgesv(matrix, load, 1, 1)[3]:
            load[:] = np.nan
    return _finite(b.T).T, _has_small_pivot(A.diagonal(axis1=1, axis2=2).T)


def _has_small_pivot(pivots: Array) -> Array:
    size = np.abs(pivots)
    if size.min(initial=np.inf) > SINGULAR * size.max(initial=0):
        return np.zeros(size.shape[1], bool)
    return ~(size.min(axis=0) > SINGULAR * size.max(axis=0))


def _is_singular(A: Array) -> Array:
    """Whether a small pivot stays when the units of the rows and columns are taken out."""
    singular = np.ones(len(A), bool)
    for first, second in ((2, 1), (1, 2)):
        with np.errstate(all="ignore"):
            scaled = A[singular] / np.abs(A[singular]).max(axis=first, keepdims=True)
            scaled /= np.abs(scaled).max(axis=second, keepdims=True)
        singular[singular] = _in_turn(_transposed(scaled, np.zeros(1)))[1]
    return singular


def _finite(x: Array) -> Array:
    """Solutions (L, n), each of which is finite or all NaN."""
    if not np.isfinite(x).all():
        x[:, ~np.isfinite(x).all(axis=0)] = np.nan
    return x


def eliminate(systems: Array) -> Array:
    """The solutions (L, n) of the augmented systems [A b] (L, L + 1, n), which it overwrites.

    Crout's elimination, in which every operation runs along the batch. LAPACK takes one matrix a call, and for
    small ones the call costs several times the arithmetic. The pivots are left on the diagonal.
    """
    L = len(systems)
    with np.errstate(all="ignore"):
        for k in range(L):
            column, row = systems[k:, k], systems[k, k + 1 :]
            if k:
                column -= _sums(systems[k:, :k], systems[:k, k])
            if k < L - 1:
                _pivot(systems[k:], column)
            if k:
                row -= _sums(systems[:k, k + 1 :].swapaxes(0, 1), systems[k, :k])
            row *= 1 / column[0]
        x = systems[:, L]
        for k in reversed(range(L - 1)):
            x[k] -= _sums(systems[k : k + 1, k + 1 : L], x[k + 1 :])[0]
    return _finite(x)


def _sums(A: Array, x: Array) -> Array:
    """A x for each system, from (i, j, n) and (j, n)."""
    return A[:, 0] * x[0] if len(x) == 1 else np.einsum("ijn,jn->in", A, x)


def _pivot(rows: Array, column: Array) -> None:
    size = np.abs(column)
    (odd,) = np.nonzero(size[1:].max(axis=0) > PIVOT_THRESHOLD * size[0])
    if len(odd):
        best = size[:, odd].argmax(axis=0)
        rows[0, :, odd], rows[best, :, odd] = rows[best, :, odd], rows[0, :, odd]
