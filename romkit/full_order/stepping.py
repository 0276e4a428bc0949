"""Crank–Nicolson for the full model."""

import numpy as np

from romkit.algebra.affine import Affine
from romkit.algebra.arrays import Array
from romkit.algebra.samples import Samples
from romkit.errors import InputError
from romkit.full_order.evolution import midpoints
from romkit.full_order.solvers import factorise
from romkit.full_order.system import System

NEWTON_TOLERANCE = 1e-11
"""The last update of a step, relative to the state."""

NEWTON_STEPS = 50
SLOW_CONVERGENCE = 0.03
"""The Jacobian is kept, across steps too, until an update shrinks by less than this factor."""


def trajectory(system: System, sample: Samples, times: Array) -> Array:
    """The states (times, N) of M (u₁ − u₀)/Δt + A m + H(m, m) = b(t_½), with the midpoint m = (u₀ + u₁)/2.

    In this form of Crank–Nicolson, a quadratic term that conserves energy does so in every step.
    """
    H = system.H
    inertia = system.M * (2 / (times[1] - times[0]))
    implicit = inertia + system.A.at(sample)
    theta = system.b.coefficients(sample.at_times(midpoints(times)))
    states = np.empty((len(times), implicit.shape[0]))
    states[0] = u = Affine.of(system.initial).at(sample)
    solve = factorise(implicit + H.jacobian(u) if H else implicit)
    for step in range(1, len(times)):
        known = inertia @ u + theta[step - 1] @ system.b.stack
        if H is None:
            m = solve(known)
        else:
            m, last = 1.5 * u - 0.5 * states[max(step - 2, 0)], np.inf
            for _ in range(NEWTON_STEPS):
                update = solve(known - implicit @ m - H(m))
                m, size = m + update, np.abs(update).max()
                if size <= NEWTON_TOLERANCE * np.abs(m).max():
                    break
                if size > SLOW_CONVERGENCE * last:
                    solve = factorise(implicit + H.jacobian(m), checked=False)
                last = size
            else:
                raise InputError(f"the full model diverges at {sample.label(0)}, t={times[step]:g}; try a smaller step")
        states[step] = u = 2 * m - u
    return states
