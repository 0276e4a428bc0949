import numpy as np
import pytest
from numpy import cos, pi, sin

import romkit
from romkit_plugins.problems.front import Front


def front(elements, theta, epsilon):
    sample = {"theta": [theta], "epsilon": [epsilon]}
    return Front(elements, sample, sample).build()


@pytest.mark.parametrize("epsilon", [1e-5, 1.0])
def test_a_manufactured_solution_converges_at_second_order(epsilon, solve, rates):
    theta, k, errors = 0.6, pi / 2, []
    for elements in (16, 32, 64):
        problem = front(elements, theta, epsilon)
        x, y = problem.mesh.points.T
        u = sin(k * x) * sin(k * y)  # no flux through the outflow
        along_flow = k * (cos(theta) * cos(k * x) * sin(k * y) + sin(theta) * sin(k * x) * cos(k * y))
        tau = 1 / np.hypot(2**0.5 * elements, 6 * epsilon * elements**2)
        terms = problem.operator.terms
        convection = cos(theta) * terms["cos(theta)",] + sin(theta) * terms["sin(theta)",]
        load = (problem.mass + tau * convection.T) @ (2 * k**2 * epsilon * u + along_flow)
        zero = romkit.Dirichlet(problem.dirichlet.nodes)
        error = solve(romkit.Problem(problem.operator, load, problem.train, problem.test, dirichlet=zero)) - u
        errors.append(np.sqrt(error @ problem.mass @ error))
    assert rates(errors).min() > 1.9


@pytest.mark.parametrize("theta", [0.5, 1.0])
def test_the_front_follows_the_flow_and_overshoots_by_less_than_a_fifth(theta, solve):
    problem = front(40, theta, 1e-5)
    (x, y), u = problem.mesh.points.T, solve(problem)
    above = (y - 0.25) * cos(theta) - x * sin(theta)
    assert u[above < -0.15] == pytest.approx(1, abs=0.01)
    assert u[above > 0.15] == pytest.approx(0, abs=0.01)
    assert u == pytest.approx(0.5, abs=0.7)


def test_the_streamline_term_measures_the_slope_along_the_flow():
    problem = front(4, 0.6, 1e-5)
    u = problem.mesh.points @ [2, 3]
    slope = 2 * cos(0.6) + 3 * sin(0.6)
    assert u @ problem.streamline.operator.at(problem.train) @ u == pytest.approx(slope**2)


def test_the_default_tests_lie_inside_and_outside_the_training_range():
    problem = Front(elements=4).build()
    train, test = problem.train.values, problem.test.values
    assert set(((train.min(axis=0) <= test) & (test <= train.max(axis=0))).all(axis=1)) == {True, False}


def test_an_angle_in_degrees_gets_a_warning():
    with pytest.warns(UserWarning, match="theta=45.*radians"):
        front(4, 45.0, 1e-5)
