import numpy as np
import pytest
import skfem
from numpy import cos, pi, sin
from skfem.models import laplace

import romkit
from romkit_plugins.problems.graetz import Graetz


def graetz(elements, epsilon, length):
    sample = {"epsilon": [epsilon], "length": [length]}
    return Graetz(elements, sample, sample).build()


@pytest.mark.parametrize("length", [0.1, 7.0])
def test_the_mapped_terms_equal_those_assembled_on_the_physical_domain(length):
    problem = graetz(8, 0.3, length)
    points = problem.mesh.points_at(problem.train)
    basis = skfem.Basis(skfem.MeshTri(points.T, problem.mesh.cells.T), skfem.ElementTriP1(), intorder=6)

    def along_flow(u, w):
        return w.x[1] * (1 - w.x[1]) * u.grad[0]

    convection = skfem.BilinearForm(lambda u, v, w: along_flow(u, w) * v).assemble(basis)
    streamline = skfem.BilinearForm(lambda u, v, w: along_flow(u, w) * along_flow(v, w)).assemble(basis)
    assert points.max(axis=0) == pytest.approx([1 + length, 1])
    assert abs(problem.operator.at(problem.train) - 0.3 * laplace.assemble(basis) - convection).max() < 1e-10
    assert abs(problem.streamline.operator.at(problem.train) - streamline).max() < 1e-12


def test_a_manufactured_solution_converges_at_second_order(solve, rates):
    epsilon, length, errors = 0.2, 2.0, []
    k = pi / (2 * (1 + length))  # no flux at the outlet
    for elements in (8, 16, 32):
        problem = graetz(elements, epsilon, length)
        x, y = problem.mesh.points_at(problem.train).T
        u = sin(k * x) * sin(pi * y)
        f = epsilon * (k**2 + pi**2) * u + y * (1 - y) * k * cos(k * x) * sin(pi * y)
        basis = skfem.Basis(skfem.MeshTri(np.array([x, y]), problem.mesh.cells.T), skfem.ElementTriP1())
        load = skfem.BilinearForm(lambda u, v, _: u * v).assemble(basis) @ f
        zero = romkit.Dirichlet(problem.dirichlet.nodes)
        error = solve(romkit.Problem(problem.operator, load, problem.train, problem.test, dirichlet=zero)) - u
        errors.append(np.sqrt(error @ problem.mass @ error))
    assert rates(errors) == pytest.approx([2, 2], abs=0.1)


def test_the_fluid_enters_cold_and_leaves_a_long_channel_hot(solve):
    problem = graetz(12, 1.0, 5.0)
    (x, y), u = problem.mesh.points.T, solve(problem)
    wall = (y == 0) | (y == 1)
    assert set(u[(x == 0) | (wall & (x < 1))]) == {0}
    assert set(u[wall & (x > 1)]) == {1}
    assert u[x == 2] == pytest.approx(1, abs=1e-4)
    assert np.isin(np.flatnonzero((x == 2) & ~wall), problem.free).all()


@pytest.mark.filterwarnings("error")
def test_the_default_tests_are_resolved_and_lie_inside_and_outside_the_training_range():
    problem = Graetz().build()
    train, test = problem.train.values, problem.test.values
    assert set(((train.min(axis=0) <= test) & (test <= train.max(axis=0))).all(axis=1)) == {True, False}


def test_an_unresolved_layer_gets_a_warning():
    with pytest.warns(UserWarning, match=r"epsilon=0.01.*problem.elements to 20 "):
        graetz(8, 0.01, 1.0)


@pytest.mark.parametrize(
    ("arguments", "key"), [((1, 1.0, 1.0), "problem.elements"), ((8, 1.0, 0.0), "problem.train.length")]
)
def test_a_bad_option_is_named(arguments, key):
    with pytest.raises(romkit.InputError, match=key):
        graetz(*arguments)
