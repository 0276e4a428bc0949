"""Many small linear systems at once."""

import numpy as np

from romkit.algebra.arrays import Array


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
