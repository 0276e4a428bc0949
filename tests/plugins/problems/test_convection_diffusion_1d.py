import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose

import romkit
from romkit_plugins.problems.convection_diffusion_1d import exact_solution


@pytest.mark.parametrize("velocity", [40, -40])
def test_the_full_model_converges_at_second_order(line, rates, velocity):
    errors = []
    for elements in (128, 256, 512):
        x = np.linspace(0, 1, elements + 1)
        exact = (np.exp(velocity * x) - 1) / (np.exp(velocity) - 1) - x
        errors.append(np.abs(line(velocity=velocity, elements=elements).snapshots[0] - exact).max())
        assert_allclose(exact_solution(x, 1, velocity), exact, atol=1e-14)
    assert_allclose(rates(errors), 2, atol=0.05)


def test_the_exact_solution_does_not_overflow():
    x = np.array([0, 0.25, 1])
    with np.errstate(over="raise", invalid="raise"):
        assert exact_solution(x, 0.05, 400).tolist() == [0, -0.25, 0]
        assert exact_solution(x, 0.05, -400).tolist() == [0, 0.75, 0]


def test_only_a_coarse_mesh_gets_a_warning():
    with warnings.catch_warnings(action="error"):
        romkit.Study("convection_diffusion_1d")
    with pytest.warns(UserWarning, match=r"does not resolve mu=0\.05.*problem.elements to 4000"):
        romkit.create("problem", "convection_diffusion_1d", elements=1000).build()
