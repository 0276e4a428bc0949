"""First guesses for an iterative solver, from the reduced model of its solutions so far."""

import threading

import numpy as np
from scipy import linalg, sparse

from romkit.algebra.affine import Affine
from romkit.algebra.arrays import Array
from romkit.algebra.samples import Samples
from romkit.algebra.streaming import IN_MEMORY

MAX_VECTORS = 64

SUMS = 8 * MAX_VECTORS
"""So many signed sums of the equations stand for all. They leave a residual about 7 % above the least."""

DISTINCT = 1e-14
"""A solution that differs by less than this share from a mixture of the others adds only round-off."""


class WarmStart:
    """The mixture of the solutions so far that leaves the least residual in A(μ) u = b. Threads may share it.

    The equations are divided by a `diagonal`, so that their units do not matter.
    """

    def __init__(self, A: Affine, diagonal: Array) -> None:
        size, random = len(diagonal), np.random.default_rng(0)
        self._A, self._lock, self._count = A, threading.Lock(), 0
        self._vectors = np.empty((min(MAX_VECTORS, IN_MEMORY // size), size))  # rows take memory once they are set
        self._images = np.empty((len(self._vectors), len(A.terms), SUMS))
        weights, sums = random.choice([-1, 1], size) / diagonal, random.integers(SUMS, size=size)
        self._sketch = sparse.csc_array((weights, sums, np.arange(size + 1)), shape=(SUMS, size))

    def guess(self, sample: Samples, b: Array) -> Array | None:
        count = self._count
        images, load = self._A.coefficients(sample)[0] @ self._images[:count], self._sketch @ b
        if not (count and np.isfinite(images).all() and np.isfinite(load).all()):
            return None
        sizes = linalg.norm(images, axis=1).clip(np.finfo(float).tiny)
        shares = linalg.lstsq(images.T / sizes, load, DISTINCT, lapack_driver="gelsy")[0]
        return shares / sizes @ self._vectors[:count]

    def learn(self, u: Array) -> None:
        if self._count == len(self._vectors) or not np.isfinite(u).all():
            return
        images = [self._sketch @ (term @ u) for term in self._A.terms.values()]
        with self._lock:
            if self._count < len(self._vectors):
                self._vectors[self._count], self._images[self._count] = u, images
                self._count += 1
