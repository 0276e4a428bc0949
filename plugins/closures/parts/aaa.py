"""Set-valued AAA: several functions of one variable, as rational functions with one denominator."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.linalg import norm
from scipy import linalg

from romkit import Affine, Array

TOLERANCE = 1e-11
"""The relative misfit at which the order stops growing: about the noise of a full solve."""

MAX_SUPPORT = 24
TIE = 1 - 1e-9

CLOSE = 1e-4
"""A fit without poles that is this close to the data needs none."""

MENDED = 1e-2
"""The share of that fit's misfit which one with poles may leave."""

STAYS = 0.1
"""How far a true pole may move from one order to the next, in mean spacings of the samples."""


@dataclass(frozen=True)
class Barycentric:
    """Σ wₖ fₖ / (x − zₖ) over Σ wₖ / (x − zₖ), with support points z, weights w, and rows of values f."""

    z: Array
    w: Array
    f: Array

    def poles_in(self, low: float, high: float) -> Array:
        """The real ones, as shares of the way from `low` to `high`."""
        E, B = np.diag([0, *(self.z - low) / (high - low)]), np.eye(len(self.z) + 1)
        E[0, 1:], E[1:, 0], B[0, 0] = self.w, 1, 0
        poles = linalg.eigvals(E, B, check_finite=False)
        return poles.real[(abs(poles.imag) <= 1e-8) & (poles.real >= 0) & (poles.real <= 1)]

    def polynomials(self, name: str, width: float) -> tuple[Affine, Affine]:
        """The numerators (m,) and the denominator, times Π (x − zₖ) so that they are finite at every zₖ."""
        factors = [factor for z in self.z for (factor,) in Affine.of(f"({name} - {z}) / {width}").terms]
        products = [tuple(sorted(factors[:k] + factors[k + 1 :])) for k in range(len(factors))]
        p, q = (zip(products, map(np.asarray, terms), strict=True) for terms in (self.w[:, None] * self.f, self.w))
        return Affine.from_factors(p), Affine.from_factors(q)


def aaa(x: Array, F: Array) -> Barycentric:
    """The fit to rows F (n, m), at rising x, of the highest order that has no pole among the x.

    If that one misses the data, and poles mend it, they are resonances. A true pole stays put as the order rises,
    while those that noise brings wander.
    """
    fits, misfits = zip(*_rising_orders(x, F), strict=True)
    poles = cache(lambda k: fits[k].poles_in(x[0], x[-1]))
    smooth = next(k for k in reversed(range(len(fits))) if not len(poles(k)))
    if misfits[smooth] <= CLOSE:
        return fits[smooth]

    def confirmed(k: int) -> bool:
        exact = misfits[k] <= TOLERANCE and len(fits[k].z) <= len(x) / 2  # so the other samples confirm it
        nearest = np.abs(poles(k)[:, None] - poles(k - 1)).min(axis=1, initial=np.inf)
        return exact or bool((nearest <= STAYS / len(x)).all())

    mended = (k for k in range(smooth + 1, len(fits)) if misfits[k] <= MENDED * misfits[smooth] and confirmed(k))
    return fits[max(mended, default=smooth)]


def _rising_orders(x: Array, F: Array) -> Iterator[tuple[Barycentric, float]]:
    """Each fit that the rows determine, with its largest misfit relative to the largest row."""
    support: list[int] = []
    misfit = norm(F - F.mean(axis=0), axis=1)
    # With k support points, the k − 1 free weights need as many equations from the other samples.
    while (len(x) - len(support) - 1) * F.shape[1] >= max(len(support), 1) and len(support) < MAX_SUPPORT:
        support.append(int(np.argmax(misfit >= TIE * misfit.max())))
        rest = np.delete(np.arange(len(x)), support)
        cauchy = 1 / (x[rest, None] - x[support])
        loewner = ((F[rest, None] - F[support]) * cauchy[..., None]).mT.reshape(-1, len(support))
        w = np.linalg.svd(loewner, full_matrices=len(loewner) < len(support))[2][-1]
        misfit = np.full(len(x), -1.0)
        with np.errstate(all="ignore"):  # a pole may fall on a sample
            misfit[rest] = np.fmin(norm(F[rest] - (cauchy * w) @ F[support] / (cauchy @ w)[:, None], axis=1), np.inf)
        yield Barycentric(x[support], w, F[support]), (largest := misfit.max() / (norm(F, axis=1).max() or 1))
        if largest <= TOLERANCE:
            break
