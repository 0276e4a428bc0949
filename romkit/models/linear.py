"""A small linear system with affine coefficients: the form of every steady closure in the paper."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from romkit.algebra import expressions
from romkit.algebra.affine import Affine
from romkit.algebra.arrays import Array, blocks
from romkit.algebra.batched import solve_one, solve_sums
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
        n, (L,) = len(samples), self.b.shape
        terms, a = self._augmented.stack.reshape(-1, L, L + 1), np.empty((n, L))
        chunks = blocks(n, max(len(terms), L, 64))
        for rows in chunks:
            solve_sums(self._augmented.coefficients(samples if len(chunks) == 1 else samples[rows]), terms, a[rows])
        return a

    def solve_one(self, values: Mapping[str, float]) -> Array:
        coefficients, by_columns, L = self._coefficients
        return solve_one(np.array(coefficients(values)), by_columns, L)

    def subscales(self, samples: Samples, a_L: Array) -> Array | None:
        return self.a_S.in_one_product(samples, a_L) if self.a_S else None

    def solve_whole_one(self, values: Mapping[str, float]) -> Array:
        a_L = self.solve_one(values)
        return np.concatenate([a_L, self.a_S.at_values(values, a_L)]) if self.a_S else a_L

    def online_size_at(self, modes: int) -> int:
        return self.b.shape[0]

    def consistency(self, samples: Samples, a: Array, a_L: Array) -> tuple[Array, Array] | None:
        return self.ansatz(samples, a, a_L) if self.ansatz else None

    def __getstate__(self) -> dict[str, Any]:
        """Without the parsed coefficients, so that multiprocessing can send the model to its workers."""
        return {key: value for key, value in vars(self).items() if key != "_coefficients"}

    @cached_property
    def _augmented(self) -> Affine:
        """[A b] as one flat sum, since each call to numpy costs as much as a small solve."""
        (L,) = self.b.shape
        keys = self.A.terms | self.b.terms
        terms = np.zeros((len(keys), L, L + 1))
        for term, key in zip(terms, keys, strict=True):
            term[:, :L], term[:, L] = self.A.terms.get(key, 0), self.b.terms.get(key, 0)
        return Affine.from_factors(zip(keys, terms.reshape(len(keys), -1), strict=True))

    @cached_property
    def _coefficients(self) -> tuple[expressions.Function, Array, int]:
        """The function that lists the θ_q, and their terms in LAPACK's order."""
        (L,), terms = self.b.shape, self._augmented.terms
        by_columns = self._augmented.stack.reshape(-1, L, L + 1).mT.reshape(len(terms), -1)
        return expressions.products(tuple(terms)), by_columns, L


def square_system(A: Any, b: Any) -> tuple[Affine, Affine]:
    """A and b as dense, real affine sums of shapes (L, L) and (L,)."""
    A, b = Affine.of(A), Affine.of(b)
    if len(b.shape) != 1 or A.shape != 2 * b.shape:
        raise ValueError(f"a model needs shapes (L, L) and (L,), but A has shape {A.shape} and b has {b.shape}")
    for term in (*A.terms.values(), *b.terms.values()):
        if not isinstance(term, np.ndarray) or term.dtype != float:
            raise ValueError("a model needs dense, real arrays")
    return A, b
