"""Crank–Nicolson for many small quadratic systems at once, in the same midpoint form as the full model's."""

import numpy as np

from romkit.algebra.arrays import Array
from romkit.algebra.batched import solve_each

NEWTON_TOLERANCE = 1e-6
"""The last update, relative to the state. What is left after it is of the order of its square."""

NEWTON_STEPS = 12


def integrate(form: Array, load: Array | None, initial: Array, times: Array, bound: float) -> Array:
    """The states (n, times, L) of a′ = form[z, z] + load, where z = (a, 1).

    `form` (n, L, L + 1, L + 1) is symmetric in its last two axes, and `load` (n, steps, L) is taken at the steps'
    midpoints. A trajectory ends, and is NaN from there on, when ‖a‖ passes `bound` or Newton's method fails.
    """
    n, L = initial.shape
    dt = times[1] - times[0]
    states = np.full((len(times), n, L), np.nan)
    states[0] = initial
    pushes = None if load is None else dt / 2 * load.swapaxes(0, 1)
    with np.errstate(all="ignore"):
        (_newton if form[:, :, :L, :L].any() else _linear)(dt * form, pushes, states, bound**2)
    return states.swapaxes(0, 1)


def _linear(form: Array, pushes: Array | None, states: Array, limit: float) -> None:
    """With no quadratic part, each step is one product with a matrix that is inverted once."""
    _, n, L = states.shape
    implicit = np.eye(L) - form[:, :, :L, L]
    inverse = np.stack([solve_each(implicit, np.tile(column, (n, 1))) for column in np.eye(L)], axis=2)
    constant = form[:, :, L, L] / 2
    for step in range(len(states) - 1):
        known = states[step] + (constant if pushes is None else constant + pushes[step])
        states[step + 1] = 2 * (inverse @ known[..., None])[..., 0] - states[step]
    states[np.logical_or.accumulate(~(_squares(states) <= limit), axis=0)] = np.nan


def _newton(form: Array, pushes: Array | None, states: Array, limit: float) -> None:
    """Newton's method for each step's midpoint, from a quadratic extrapolation of the last three increments."""
    _, n, L = states.shape
    form, identity = form.reshape(n, -1, L + 1), np.eye(L)
    alive: slice | Array = slice(None)
    a, z = states[0], np.ones((n, L + 1, 1))
    midpoint = z[:, :L, 0]
    last = before = earlier = np.zeros((n, L))
    for step in range(len(states) - 1):
        np.add(a, 3 * (last - before) + earlier, out=midpoint)
        known = a if pushes is None else a + pushes[step, alive]
        for _ in range(NEWTON_STEPS):
            J = (form @ z).reshape(-1, L, L + 1)  # Δt/2 times the Jacobian, and J z is Δt times the right side
            update = solve_each(identity - J[:, :, :L], known - midpoint + 0.5 * (J @ z)[..., 0])
            midpoint += update
            size = _squares(midpoint)
            unsettled = _squares(update) > NEWTON_TOLERANCE**2 * size
            if not unsettled.any():
                break
        else:
            size[unsettled] = np.nan
        last, before, earlier = midpoint - a, last, before
        a = midpoint + last
        if not size.max() <= limit:
            kept = size <= limit
            if not kept.any():
                return
            alive = np.arange(n)[alive][kept]
            form, a, z, last, before, earlier = (array[kept] for array in (form, a, z, last, before, earlier))
            midpoint = z[:, :L, 0]
        states[step + 1, alive] = a


def _squares(vectors: Array) -> Array:
    return np.vecdot(vectors, vectors)
