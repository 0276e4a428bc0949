"""Many small linear systems at once."""

import numpy as np

from romkit.algebra.arrays import Array

PIVOT_THRESHOLD = 4.0
"""Rows are exchanged where an entry is this many times the pivot, which bounds every multiplier by as much."""


def solve_each(A: Array, b: Array) -> Array:
    """The x (n, L) with A[k] x[k] = b[k]. A singular system gets NaN, and spoils no other."""
    try:
        return np.linalg.solve(A, b[..., None])[..., 0]
    except np.linalg.LinAlgError:
        with np.errstate(all="ignore"):
            regular = np.linalg.slogdet(A).sign != 0
        x = np.full(b.shape, np.nan)
        x[regular] = np.linalg.solve(A[regular], b[regular, :, None])[..., 0]
        return x


def eliminate(systems: Array) -> Array:
    """The solutions (L, n) of the augmented systems [A b] (L, L + 1, n), which it overwrites.

    Gaussian elimination in which every operation runs along the batch. LAPACK takes one matrix a call, and for
    small ones the call costs several times the arithmetic. A singular system gets NaN.
    """
    L = len(systems)
    rows = list(systems)
    with np.errstate(all="ignore"):
        for k in range(L - 1):
            # Nearby parameters want the same pivot, so take the first system's for all, and mend the exceptions.
            first = max(range(k, L), key=lambda i: abs(rows[i][k, 0]))
            rows[k], rows[first] = rows[first], rows[k]
            pivot = rows[k][k:]
            for row in rows[k + 1 :]:
                (larger,) = np.nonzero(np.abs(row[k]) > PIVOT_THRESHOLD * np.abs(pivot[0]))
                if len(larger):
                    pivot[:, larger], row[k:, larger] = row[k:, larger], pivot[:, larger]
            for row in rows[k + 1 :]:
                row[k + 1 :] -= row[k] / pivot[0] * pivot[1:]
        x = np.empty((L, systems.shape[2]))
        for k in reversed(range(L)):
            x[k] = (rows[k][L] - np.einsum("jn,jn->n", rows[k][k + 1 : L], x[k + 1 :])) / rows[k][k]
    if not np.isfinite(x).all():
        x[:, ~np.isfinite(x).all(axis=0)] = np.nan
    return x
