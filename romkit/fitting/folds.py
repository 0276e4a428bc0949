"""Which training samples to hold out. Prediction is hardest at the edges of the range, so those come first."""

import numpy as np

from romkit.algebra.arrays import Array

INNER_FOLDS = 4
SAMPLES_FOR_ONE = 16
"""A fold holds out one sample for every so many, and at least one."""


def central(x: Array) -> int:
    """The row of the coordinates `x` (n, p) that is nearest to the middle of their box."""
    return int(np.linalg.norm(x, axis=1).argmin())


def held_out(x: Array) -> list[Array]:
    """The rows that each fold leaves out: the lowest and the highest in each coordinate, then some inner ones.

    Repeats of a sample leave together, and the central one always stays.
    """
    if not x.shape[1]:
        return []
    points, copies = np.unique(x, axis=0, return_inverse=True)
    size = max(1, len(points) // SAMPLES_FOR_ONE)
    distance = np.linalg.norm(points, axis=1)
    unused = np.arange(len(points)) != central(points)
    folds = []
    for coordinate in (*points.T, *-points.T):
        order = np.lexsort((-distance, coordinate))  # on a grid, corners first
        folds.append(order[unused[order]][:size])
        unused[folds[-1]] = False
    order = distance.argsort(kind="stable")
    inner = order[unused[order]][: INNER_FOLDS * size]
    folds += [inner[start::INNER_FOLDS] for start in range(INNER_FOLDS)]
    return [np.isin(copies.ravel(), fold) for fold in folds if len(fold)]
