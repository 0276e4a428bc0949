import numpy as np
import pytest
from scipy.special import softmax

import romkit
from romkit_plugins.problems.burgers import Burgers


def cole_hopf(x, t, nu):
    """The solution on the line, whose odd, 2-periodic initial state keeps u = 0 at both ends."""
    y = np.linspace(-2, 3, 20_001)
    potential = np.minimum(np.abs((y + 1) % 2 - 1), 0.5)
    distance = x[:, None] - y
    return np.sum(distance / t * softmax(-(potential + distance**2 / (2 * t)) / (2 * nu), axis=1), axis=1)


def burgers(nu, **options):
    return Burgers(train={"nu": [nu]}, test={"nu": [nu]}, **options).build()


def test_the_default_full_model_follows_cole_hopf(solve):
    problem = burgers(1e-3)
    x, u = problem.mesh.points[::16, 0], solve(problem)[:, ::16]
    assert len(u) == 1001
    for step in (200, 600, 1000):
        assert np.abs(u[step] - cole_hopf(x, problem.times[step], 1e-3)).mean() < 5e-4


def test_a_smooth_state_converges_at_second_order(solve, rates):
    """The jump at t = 0 would limit the order to one, so this starts from the solution at t = 0.1."""
    errors = []
    for elements in (32, 64, 128):
        problem = burgers(0.05, elements=elements)
        x = problem.mesh.points[:, 0]
        later = romkit.Evolution(cole_hopf(x, 0.1, 0.05), 0.5 / elements, 0.25, None, problem.evolution.quadratic)
        parts = {"mass": problem.mass, "dirichlet": problem.dirichlet, "evolution": later}
        u = solve(romkit.Problem(problem.operator, problem.load, problem.train, problem.test, **parts))
        errors.append(np.abs(u[-1] - cole_hopf(x, 0.35, 0.05)).max())
    assert rates(errors) == pytest.approx([2, 2], abs=0.1)


def test_convection_adds_no_energy():
    u = np.r_[0, np.random.default_rng(0).normal(size=15), 0]
    assert u @ burgers(1.0, elements=16).evolution.quadratic(u) == pytest.approx(0, abs=1e-14)


def test_an_unresolved_shock_gets_a_warning():
    with pytest.warns(UserWarning, match=r"nu=0.001.*problem.elements to 500 "):
        burgers(1e-3, elements=64)
