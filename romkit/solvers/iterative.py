"""scipy's Krylov methods, with every answer checked by its true residual."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property

import numpy as np
from numpy.linalg import norm
from scipy.linalg import LinAlgError

from romkit.algebra.arrays import Array
from romkit.solvers.direct import Direct, direct
from romkit.solvers.preconditioners import (
    AGGREGATION,
    CLASSICAL,
    JACOBI,
    Apply,
    Coarsening,
    Preconditioner,
    ranked,
)
from romkit.solvers.structure import Factorisation
from romkit.solvers.survey import Survey

TOLERANCE = 1e-12
"""Of the residual, relative to the load."""

ROUND_OFF = 4 * np.finfo(float).eps
"""The residual, relative to the solution, that rounding alone leaves."""

MAX_GROWTH = 1e10
"""A solution that is this many times its load has a small residual by round-off alone."""

AIM = 0.9
"""A run is asked for this share of the residual that is allowed, since it measures that in its own way."""

TRIAL_GAIN = 1e-4
"""What a trial must take off the residual for its preconditioner to go on."""

PATIENCE = 10
"""When every trial has failed, runs are this many times as long, and go on while they gain a digit."""

EXACT_SIZE = 40_000
"""Up to this many unknowns, a solve is cheap enough to be its own approximation."""


class NotConverged(LinAlgError):
    """No iteration reached the tolerance, and a factorisation is ruled out."""


class Iterative:
    """b ↦ A⁻¹ b by preconditioned CG or BiCGStab. A preconditioner that fails gives way to the next.

    With a `fallback`, A is factorised once the iterations have cost as much as that would: so a stubborn matrix or
    a long run of loads costs at most about twice the better choice. Work is counted, not timed, so runs repeat.
    """

    iterative = True

    def __init__(self, A: Survey, tolerance: float, fallback: Factorisation | None, shared: Coarsening) -> None:
        self._survey, self._A, self._tolerance, self._fallback = A, A.matrix, tolerance, fallback
        self._diagonal = diagonal = A.diagonal
        inverse = 1 / np.abs(diagonal)
        self._weights = inverse, np.sqrt(inverse)
        self._ranked = ranked(A, shared)
        self._built: dict[Preconditioner, Apply | None] = {}
        self._work = 0.0
        self._direct: Direct | None = None

    def __call__(self, b: Array, guess: Array | None = None) -> Array:
        if b.ndim == 2:
            return np.array([self(b_k, None if guess is None else guess[:, k]) for k, b_k in enumerate(b.T)]).T
        if self._direct is None:
            try:
                with np.errstate(all="ignore"):
                    return self._iterate(b, guess)
            except NotConverged:
                if self._fallback is None:
                    raise
                self._built.clear()
                self._direct = direct(self._A)
        return self._direct(b)

    def approximate(self, b: Array) -> Array:
        """A fixed linear map near A⁻¹, for a small part of a solve's cost: one multigrid cycle."""
        if len(b) <= EXACT_SIZE:
            return self(b)
        return np.apply_along_axis(lambda column: self._cycle(np.ascontiguousarray(column)), 0, b)

    @cached_property
    def _cycle(self) -> Apply:
        """The first multigrid cycle that brings back most of a smooth vector."""
        for method in (*(method for method in self._ranked if method is not JACOBI), None):
            if method and (cycle := self._preconditioner(method)):
                with np.errstate(all="ignore"):
                    smooth = cycle(self._diagonal)
                    if norm(smooth - cycle(self._A @ smooth)) < 0.9 * norm(smooth):
                        return cycle
        return self

    def _iterate(self, b: Array, guess: Array | None) -> Array:
        if not np.isfinite(b).all():
            return np.full(len(b), np.nan)
        x, r = np.zeros(len(b)), b
        if not b.any():
            return x
        excess = self._excess(b, x, r)
        if guess is not None and (better := self._excess(b, guess, rest := b - self._A @ guess)) < excess:
            x, r, excess = guess.copy(), rest, better
        for method, iterations, gain in self._runs():
            while excess > 1 and not self._overspent() and (apply := self._preconditioner(method)):
                step, finished = self._run(method, apply, r, min(AIM / excess, 0.25), iterations)
                y = x + step
                rest = b - self._A @ y
                last, found = excess, self._excess(b, y, rest)
                if found < excess:
                    x, r, excess = y, rest, found
                if not found <= last * (0.5 if finished else gain):
                    break
            if excess <= 1:
                self._ranked.sort(key=lambda other: other is not method)
                self._work -= self._fallback.entries if self._fallback else 0  # what substitution would have cost
                return x
        residual = norm(self._weights[0] * r) / norm(self._weights[0] * b)
        raise NotConverged(f"its relative residual stays at {residual:.1e}, above {self._tolerance:g}")

    def _runs(self) -> Iterator[tuple[Preconditioner, int, float]]:
        yield from [(method, method.trial, TRIAL_GAIN) for method in self._ranked]
        yield from ((method, PATIENCE * method.trial, 0.1) for method in (CLASSICAL, AGGREGATION, JACOBI))

    def _excess(self, b: Array, x: Array, r: Array) -> float:
        """The residual over what it may be.

        It is measured in the units of x, which the equations' units and penalties do not change, and in those of
        energy, in which a field with small values counts too.
        """
        excesses = []
        for weight in self._weights:
            load, solution = norm(weight * b), norm(weight * self._diagonal * x)
            if not solution < MAX_GROWTH * load:
                return np.inf
            excesses.append(norm(weight * r) / (self._tolerance * load + ROUND_OFF * solution))
        return float(max(excesses))

    def _run(self, method: Preconditioner, apply: Apply, r: Array, gain: float, limit: int) -> tuple[Array, bool]:
        """A step that takes the residual r down by `gain`, and whether the iteration believes that it has."""
        from scipy.sparse.linalg import LinearOperator, bicgstab, cg

        A, diagonal, weight = self._A, self._diagonal, 1 / self._diagonal

        def operator(function: Apply) -> LinearOperator:
            return LinearOperator(A.shape, function, dtype=float)

        def product(x: Array) -> Array:
            self._work += (1 + method.cost) * A.nnz
            return A @ x

        if self._symmetric:
            step, failed = cg(operator(product), r, rtol=gain, maxiter=2 * limit, M=operator(apply))
            return step, not failed
        scale = norm(weight * r)  # BiCGStab's tests for breakdown are absolute
        M = None if method is JACOBI else operator(lambda r: apply(diagonal * r))
        scaled = operator(lambda x: weight * product(x))
        step, failed = bicgstab(scaled, weight * r / scale, rtol=gain, maxiter=limit, M=M)
        return scale * step, not failed

    @cached_property
    def _symmetric(self) -> bool:
        """Whether CG suits. It measures the residual as it stands, so a penalty would blind it."""
        low, high = sorted(np.abs([self._diagonal.min(), self._diagonal.max()]))
        one_sign = self._diagonal.min() * self._diagonal.max() > 0
        return bool(one_sign and high < MAX_GROWTH * low and np.abs(self._survey.skew).max() <= TOLERANCE)

    def _overspent(self) -> bool:
        return self._fallback is not None and self._work > self._fallback.work

    def _preconditioner(self, method: Preconditioner) -> Apply | None:
        """None if it cannot be built, as when its coarsest matrix is singular."""
        if method not in self._built:
            self._built[method] = None
            with suppress(ArithmeticError, RuntimeError, ValueError):
                self._built[method] = method.build(self._survey)
        return self._built[method]
