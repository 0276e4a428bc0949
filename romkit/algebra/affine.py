"""Affine sums Σ θ_q(μ) A_q, which add and multiply like the arrays that they stand for."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from romkit.algebra import expressions
from romkit.algebra.arrays import Array, Matrix, read_only
from romkit.algebra.samples import Samples
from romkit.errors import InputError

Factors = tuple[str, ...]
"""A coefficient θ_q, as the sorted expressions whose product it is. The constant 1 has none."""


class Affine:
    """An array that depends on parameters: `Affine({"mu": S, 1: C})` is μ S + C.

    `+`, `-`, `*` and `@` take other sums, arrays and numbers; `*` takes an expression too. A product is
    expanded at once, and terms with one coefficient are merged, so evaluation is always a single sum.
    """

    __array_ufunc__ = None  # so that `array @ affine` comes to __rmatmul__
    terms: dict[Factors, Matrix]

    def __init__(self, terms: Mapping[Any, Matrix] | Iterable[tuple[Any, Matrix]]) -> None:
        """Take pairs of a coefficient (a number or an expression) and a dense or sparse array."""
        scaled = []
        for coefficient, array in terms.items() if isinstance(terms, Mapping) else terms:
            scale, factors = expressions.factorise(str(coefficient))
            array = _floating(array)
            scaled.append((factors, array if scale == 1 else scale * array))
        shapes = {array.shape for _, array in scaled}
        if len(shapes) != 1:
            raise InputError(f"an affine sum needs terms of one shape, but has {sorted(shapes) or 'no term'}")
        self.terms = _merged(scaled)

    @classmethod
    def of(cls, value: Any) -> Affine:
        """`value` as a sum: an array or a number is constant, and a string is a scalar expression."""
        if isinstance(value, Affine):
            return value
        if isinstance(value, Mapping):
            return cls(value)
        return cls({value: 1.0}) if isinstance(value, str) else cls._of_terms({(): _floating(value)})

    @classmethod
    def from_factors(cls, terms: Iterable[tuple[Factors, Matrix]]) -> Affine:
        """The sum of terms that are already split as in `terms`."""
        return cls._of_terms(_merged(terms))

    @classmethod
    def _of_terms(cls, terms: dict[Factors, Matrix]) -> Affine:
        result = cls.__new__(cls)
        result.terms = terms
        return result

    @property
    def shape(self) -> tuple[int, ...]:
        return next(iter(self.terms.values())).shape

    @cached_property
    def names(self) -> frozenset[str]:
        """The parameters that the coefficients use."""
        return frozenset().union(*map(names_in, self.terms))

    @property
    def T(self) -> Affine:
        return self.map(lambda array: array.T)

    @cached_property
    def stack(self) -> Array:
        """The dense terms as one array of shape (Q, *shape). Sparse vectors make a sparse matrix."""
        if len(self.shape) == 1 and any(map(sparse.issparse, self.terms.values())):
            return sparse.vstack([sparse.csr_array(term.reshape(1, -1)) for term in self.terms.values()], "csr")
        return read_only(np.array(list(self.terms.values())))

    def map(self, function: Callable[[Matrix], Matrix]) -> Affine:
        """Apply a linear function to every term."""
        return Affine._of_terms({factors: function(array) for factors, array in self.terms.items()})

    def read_only(self) -> Affine:
        """The same dense sum, safe to share among plugins."""
        return self.map(read_only)

    def coefficients(self, samples: Samples) -> Array:
        """θ_q at each sample, shape (n, Q)."""
        theta = np.empty((len(self.terms), len(samples)))
        for row, factors in enumerate(self.terms):
            theta[row] = samples.evaluate(factors)
        return theta.T

    def __call__(self, samples: Samples) -> Array:
        """The dense sum at each sample, shape (n, *shape)."""
        flat = self.stack.reshape(len(self.terms), -1)
        theta = self.coefficients(samples)
        summed = np.dot(theta, flat) if isinstance(flat, np.ndarray) else theta @ flat  # `@` is slow for one term
        return summed.reshape(len(samples), *self.shape)

    def at(self, sample: Samples) -> Matrix:
        """The sum at one sample. It is sparse if the terms are sparse matrices."""
        if len(self.shape) == 1 and sparse.issparse(next(iter(self.terms.values()))):
            return self(sample)[0]
        (theta,) = self.coefficients(sample)
        first, *others = (weight * array for weight, array in zip(theta, self.terms.values(), strict=True))
        return sum(others, first)

    def at_values(self, values: Mapping[str, float]) -> Array:
        """The dense sum at one sample of plain numbers, with as few calls as can be."""
        theta = expressions.products(tuple(self.terms))(values)
        return np.dot(theta, self.stack.reshape(len(theta), -1)).reshape(self.stack.shape[1:])

    def apply(self, samples: Samples, vectors: Array) -> Array:
        """A(μ_k) x_k for each sample k and row x_k of `vectors`, without forming any A(μ_k)."""
        terms = zip(self.coefficients(samples).T, self.terms.values(), strict=True)
        return np.asarray(sum(theta[:, None] * (vectors @ array.T) for theta, array in terms))

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Any:
        if function.__module__.startswith("numpy.linalg"):
            name = f"np.linalg.{function.__name__}"
            raise TypeError(
                f"{name} needs an array, but this is an affine sum, which depends on the parameters. Evaluate it "
                f"first, as in {name}(data.A.SS(data.samples)) for all samples, or data.A.SS.at(sample) for one"
            )
        return function.__wrapped__(*arguments, **options)

    def __getitem__(self, index: Any) -> Affine:
        return self.map(lambda array: array[index])

    def __neg__(self) -> Affine:
        return self.map(operator.neg)

    def __add__(self, other: Any) -> Affine:
        other = Affine.of(other)
        if other.shape != self.shape:
            if other.shape != ():
                raise ValueError(f"cannot add arrays of shapes {self.shape} and {other.shape}")
            other = other * np.ones(self.shape)
        return Affine.from_factors([*self.terms.items(), *other.terms.items()])

    __radd__ = __add__

    def __sub__(self, other: Any) -> Affine:
        return self + -Affine.of(other)

    def __rsub__(self, other: Any) -> Affine:
        return -self + other

    def __mul__(self, other: Any) -> Affine:
        return self._expand(Affine.of(other), operator.mul)

    __rmul__ = __mul__

    def __truediv__(self, divisor: float | str) -> Affine:
        return self * f"1 / ({divisor})"

    def __matmul__(self, other: Any) -> Any:
        if not isinstance(other, Affine) and getattr(other, "__array_ufunc__", True) is None:
            return NotImplemented  # a Polynomial, which multiplies itself
        return self._expand(Affine.of(other), operator.matmul)

    def __rmatmul__(self, other: Any) -> Affine:
        return Affine.of(other) @ self

    def __repr__(self) -> str:
        coefficients = ", ".join(" * ".join(f"({f})" for f in factors) or "1" for factors in self.terms)
        return f"<Affine {self.shape} with coefficients {coefficients}>"

    def _expand(self, other: Affine, multiply: Callable[[Matrix, Matrix], Matrix]) -> Affine:
        return Affine.from_factors(
            (tuple(sorted(f + g)) if f and g else f or g, multiply(A, B))
            for f, A in self.terms.items()
            for g, B in other.terms.items()
        )


def names_in(factors: Factors) -> frozenset[str]:
    return frozenset().union(*(expressions.parse(factor).names for factor in factors))


def _floating(array: Any) -> Matrix:
    """Small integers would overflow and float32 would round. Complex stays complex, to be refused later."""
    if not isinstance(array, np.ndarray):
        array = sparse.csr_array(array) if sparse.issparse(array) else np.asarray(array)
    return array if array.dtype == float or array.dtype.kind == "c" else array.astype(float)


def _merged(terms: Iterable[tuple[Factors, Matrix]]) -> dict[Factors, Matrix]:
    merged: dict[Factors, Matrix] = {}
    for factors, array in terms:
        merged[factors] = merged[factors] + array if factors in merged else array
    return merged
