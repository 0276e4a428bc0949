"""A small linear system with affine coefficients: the form of every steady closure in the paper."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.linalg.lapack import dgesv

from romkit.algebra import expressions
from romkit.algebra.affine import Affine
from romkit.algebra.arrays import Array, blocks
from romkit.algebra.batched import solve_each
from romkit.algebra.polynomial import Polynomial
from romkit.algebra.samples import Samples
from romkit.models.model import Ansatz, Model


@dataclass(frozen=True, eq=False, init=False)
class LinearModel(Model):
    """A(μ) a_L = b(μ), for arrays or affine sums of shapes (L, L) and (L,).

    `a_S` predicts the sub-scales from a_L. `ansatz` gives the model its consistency metrics.
    """

    A: Affine
    b: Affine
    a_S: Polynomial | None
    ansatz: Ansatz | None

    def __init__(self, A: Any, b: Any, *, a_S: Polynomial | None = None, ansatz: Ansatz | None = None) -> None:
        A, b = square_system(A, b)
        vars(self).update(A=A, b=b, a_S=a_S, ansatz=ansatz)

    def solve(self, samples: Samples) -> Array:
        (L,) = self.b.shape
        a = np.empty((len(samples), L))
        for rows in blocks(len(samples), L * L + len(self.A.terms)):
            chunk = samples if rows.stop - rows.start >= len(samples) else samples[rows]
            a[rows] = solve_each(self.A(chunk), self.b(chunk))
        return a

    def solve_one(self, values: Mapping[str, float]) -> Array:
        coefficients, stack, L = self._augmented
        system = np.dot([theta(values) for theta in coefficients], stack).reshape(L + 1, L)
        *_, a, singular = dgesv(system[:L].T, system[L], 1, 1)
        return np.full(L, np.nan) if singular else a

    def subscales(self, samples: Samples, a_L: Array) -> Array | None:
        return self.a_S(samples, a_L) if self.a_S else None

    def consistency(self, samples: Samples, a: Array, a_L: Array) -> tuple[Array, Array] | None:
        return self.ansatz(samples, a, a_L) if self.ansatz else None

    @cached_property
    def _augmented(self) -> tuple[list[expressions.Function], Array, int]:
        """[A b] as one sum in LAPACK's column order, since each call to numpy costs as much as the solve."""
        (L,) = self.b.shape
        system = self.A.map(lambda A: np.r_[A.T.ravel(), np.zeros(L)])
        system += self.b.map(lambda b: np.r_[np.zeros(L * L), b])
        return [expressions.product(factors) for factors in system.terms], system.stack, L


def square_system(A: Any, b: Any) -> tuple[Affine, Affine]:
    """A and b as dense, real affine sums of shapes (L, L) and (L,)."""
    A, b = Affine.of(A), Affine.of(b)
    if len(b.shape) != 1 or A.shape != 2 * b.shape:
        raise ValueError(f"a model needs shapes (L, L) and (L,), but A has shape {A.shape} and b has {b.shape}")
    for term in (*A.terms.values(), *b.terms.values()):
        if not isinstance(term, np.ndarray) or term.dtype != float:
            raise ValueError("a model needs dense, real arrays")
    return A, b
