"""Keeping an iterative solver's error out of the basis."""

from dataclasses import dataclass

import numpy as np

from romkit.algebra.arrays import Array, Matrix, evenly
from romkit.algebra.samples import Samples
from romkit.algebra.streaming import times
from romkit.full_order.system import System
from romkit.hookspecs import BasisPlugin
from romkit.projection.basis import Basis
from romkit.solvers import iterated

PROBES = 2
SAFETY = 3.0
"""On the largest error that the probes find: another sample's may be larger."""

ONE_DIGIT = 0.1


def solver_error(system: System, samples: Samples, solutions: Array) -> float:
    """The most that an iteration has left in a few steady `solutions` (n, N): A⁻¹ r for their residuals r."""
    if system.J is not None:
        return 0.0
    largest = 0.0
    for k in evenly(len(samples), PROBES):
        if (A := iterated(system.A, samples[k], system.solver)) is None:
            break
        error = system.factorise(A, tolerance=ONE_DIGIT)(system.b.at(samples[k]) - A @ solutions[k])
        largest = max(largest, float(np.sqrt(error @ (system.M @ error))))
    return largest


@dataclass(frozen=True)
class AboveNoise:
    """A basis without the last modes that an `error` of this norm in each snapshot could have made."""

    plugin: BasisPlugin
    error: float

    def build(self, snapshots: Array, mass: Matrix) -> Basis:
        basis = self.plugin.build(snapshots, mass)
        weights = np.linalg.norm(times(snapshots, mass @ basis.vectors), axis=0)
        d = 1 + max(np.flatnonzero(weights > SAFETY * self.error * np.sqrt(len(snapshots))), default=0)
        return Basis(basis.vectors[:, :d], basis.spectrum[:d])
