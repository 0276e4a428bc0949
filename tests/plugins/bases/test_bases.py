import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

import romkit

both = pytest.mark.parametrize("name", ["pod", "greedy"])


def build(name, snapshots, mass, **options):
    return romkit.create("basis", name, **options).build(snapshots, mass)


@both
@pytest.mark.parametrize("product", ["mass", "stiffness"])
def test_all_ten_modes_of_the_paper_are_kept_and_orthonormal(paper, name, product):
    problem = paper.problem
    M = (problem.mass if product == "mass" else problem.operator.terms[("mu",)])[1:-1, 1:-1]
    V = build(name, paper.snapshots[:, 1:-1], M).vectors
    assert np.abs(V.T @ (M @ V) - np.eye(10)).max() < 1e-12


def test_pod_leaves_the_least_error(matrices):
    M, snapshots = matrices[2], np.random.default_rng(0).normal(size=(7, 41))
    sigma = np.sqrt(np.linalg.eigvalsh(snapshots @ M @ snapshots.T))[::-1]
    basis = build("pod", snapshots, M, max_modes=3)
    rest = snapshots - snapshots @ M @ basis.vectors @ basis.vectors.T
    assert_allclose(basis.spectrum, sigma[:3])
    assert np.trace(rest @ M @ rest.T) == pytest.approx(np.sum(sigma[3:] ** 2))


def test_greedy_takes_the_worst_snapshot_each_time(matrices):
    M, rest = matrices[2], np.random.default_rng(0).normal(size=(6, 41))
    for mode in build("greedy", rest.copy(), M).vectors.T:
        norms = np.sqrt(np.vecdot(rest, rest @ M))
        assert_allclose(mode, rest[norms.argmax()] / norms.max(), atol=1e-10)
        rest -= np.outer(rest @ M @ mode, mode)


@both
def test_directions_of_round_off_are_dropped(name):
    u, v = np.random.default_rng(0).normal(size=(2, 30))
    assert build(name, np.array([u, 0 * u, v, u, u - 3 * v]), sparse.eye_array(30)).vectors.shape == (30, 2)
    assert build(name, np.random.default_rng(1).normal(size=(9, 4)), sparse.eye_array(4)).vectors.shape == (4, 4)
