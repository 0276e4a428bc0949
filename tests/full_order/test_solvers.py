import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, sparse
from scipy.sparse import linalg as sparse_linalg

import romkit
from romkit.solvers import NotConverged, affine_solver, iterative, preconditioners, require_inner_product
from romkit.solvers.survey import surveyor
from romkit.solvers.warm_start import WarmStart


def line(n, *diagonals):
    return sparse.diags_array(diagonals, offsets=[-1, 0, 1], shape=(n, n), dtype=float)


def box(n, dimension=3, free=False):
    """Stiffness, convection and mass of multilinear elements. A `free` box has no boundary values."""
    M, S, C = line(n, 1, 4, 1) / (6 * n), line(n, -1, 2, -1).tolil() * n, line(n, -0.5, 0, 0.5)
    if free:
        S[0, 0] = S[-1, -1] = n
    K, B, mass = S, C, M
    for _ in range(dimension - 1):
        K, B = sparse.kron(K, M) + sparse.kron(mass, S), sparse.kron(B, M) + sparse.kron(mass, C) / 2
        mass = sparse.kron(mass, M)
    return K.tocsr(), B.tocsr(), mass.tocsr()


def stokes(n):
    K, B, _ = box(n, 2)
    G = B[:, :: n + 3]
    return sparse.block_array([[K, G], [G.T, None]]).tocsr()


@pytest.fixture(scope="module")
def cube():
    return box(22)


@pytest.fixture
def no_large_lu(monkeypatch):
    splu = sparse_linalg.splu

    def small_only(A, *arguments, **options):
        assert A.shape[0] < 1000
        return splu(A, *arguments, **options)

    monkeypatch.setattr(sparse_linalg, "splu", small_only)


def in_units(A, seed, fields):
    """A with each equation and unknown, or each of a few fields of them, in a unit from 1e-20 to 1e20."""
    count = fields or A.shape[0]
    units = 10 ** np.random.default_rng(seed).uniform(-20, 20, (2, count))
    rows, columns = units[:, np.arange(A.shape[0]) * count // A.shape[0]]
    return sparse.diags_array(rows) @ A @ sparse.diags_array(columns), rows, columns


REGULAR = {"line": line(50, -1.3, 2, -0.7), "band": box(7, 2)[0], "square": sum(box(36, 2)), "stokes": stokes(12)}


@pytest.mark.parametrize("fields", [2, 5, None])
@pytest.mark.parametrize("name", REGULAR)
def test_a_regular_matrix_is_solved_in_any_units(name, fields):
    A = REGULAR[name]
    x = np.random.default_rng(0).uniform(1, 2, A.shape[0])
    for seed in range(8):
        scaled, rows, columns = in_units(A, seed, fields)
        assert_allclose(columns * romkit.factorise(scaled)(rows * (A @ x)), x, rtol=1e-7)
        solve = affine_solver(romkit.Affine.of(scaled))
        assert_allclose(columns * solve(romkit.make_samples({"mu": [1]}), rows * (A @ x)), x, rtol=1e-7)


@pytest.mark.parametrize("fields", [2, 5, None])
@pytest.mark.parametrize(("n", "dimension"), [(50, 1), (7, 2), (34, 2)])
def test_a_singular_matrix_is_refused_in_any_units(n, dimension, fields):
    A = box(n, dimension, free=True)[0]
    for seed in range(4):
        with pytest.raises(linalg.LinAlgError):
            affine_solver(romkit.Affine.of(in_units(A, seed, fields)[0]))(
                romkit.make_samples({"mu": [1]}), A[[0]].toarray()[0]
            )


def test_only_large_solid_meshes_are_iterated_on(cube):
    assert romkit.factorise(cube[0]).iterative
    assert not romkit.factorise(box(120, 2)[0]).iterative
    assert not romkit.factorise(box(8)[0]).iterative
    assert romkit.factorise(box(8)[0], method="iterative").iterative
    with pytest.raises(romkit.InputError, match="did you mean 'direct'"):
        romkit.factorise(cube[0], method="Direct")


@pytest.mark.parametrize("unit", [1e-20, -1.0, 1e20])
@pytest.mark.parametrize(("diffusion", "speed"), [(1, 0), (0.1, 1), (0.005, 1)])
def test_iteration_finds_a_known_solution(cube, no_large_lu, diffusion, speed, unit):
    A = unit * (diffusion * cube[0] + speed * cube[1])
    x = np.cos(np.arange(A.shape[0]) / 500) / unit
    assert_allclose(romkit.factorise(A)(A @ x) * unit, x * unit, atol=1e-9)


def test_solves_of_one_sum_share_their_pattern_and_coarsening(cube, no_large_lu, monkeypatch):
    monkeypatch.setattr(preconditioners, "MULTIGRID_SIZE", 0)
    monkeypatch.setattr(iterative.Iterative, "_runs", lambda self: [(self._ranked[0], 15, 0.1)])  # nothing takes over
    A = romkit.Affine({"nu": cube[0], 1: cube[1], "1 - nu": cube[2]})
    solve, samples = affine_solver(A), romkit.make_samples({"nu": np.linspace(0.1, 1, 7)})
    for k in range(len(samples)):
        x = np.cos(k * np.arange(A.shape[0]) / 500)
        assert_allclose(solve(samples[k], A.at(samples[k]) @ x), x, atol=1e-9)


def test_a_penalty_does_not_hide_the_other_equations(cube, no_large_lu):
    fixed = np.arange(cube[0].shape[0]) < 22**2
    A = cube[0] + sparse.diags_array(1e30 * fixed)
    x = 2 + np.cos(np.arange(len(fixed)) / 500)
    assert_allclose(romkit.factorise(A)(A @ x), x, rtol=1e-9)


def test_a_good_guess_is_kept_and_a_bad_one_does_no_harm(cube):
    A = cube[0] + cube[1]
    x = np.cos(np.arange(A.shape[0]) / 500)
    solve = romkit.factorise(A)
    assert (solve(A @ x, x) == x).all()
    for guess in (1e30 * x, np.nan * x):
        assert_allclose(solve(A @ x, guess), x, atol=1e-9)


def test_iteration_that_fails_falls_back_or_says_so(monkeypatch):
    K, _, M = box(7)
    A = sparse.csr_array(K - 3000 * M + sparse.random_array(K.shape, density=0.05, rng=0))
    x = np.ones(A.shape[0])
    monkeypatch.setattr(iterative, "PATIENCE", 1)
    with pytest.raises(NotConverged, match="residual stays at"):
        romkit.factorise(A, method="iterative")(A @ x)
    monkeypatch.setattr("romkit.solvers.choice.SMALL", 0)
    solve = romkit.factorise(A)
    assert solve.iterative
    assert_allclose(solve(A @ x), x)


def test_iteration_refuses_a_floating_body():
    with pytest.raises(linalg.LinAlgError, match="a constant can be added"):
        romkit.factorise(box(22, free=True)[0])


@pytest.mark.parametrize("diffusion", [1, 0.003])
def test_the_approximate_inverse_is_linear_and_of_the_right_size(cube, no_large_lu, monkeypatch, diffusion):
    monkeypatch.setattr(iterative, "EXACT_SIZE", 0)
    A = diffusion * cube[0] + cube[1]
    x = np.cos(np.arange(A.shape[0])[:, None] / [500, 5000])
    approximate = romkit.factorise(A).approximate
    y = approximate(A @ x)
    assert_allclose(approximate(A @ x @ [2, -3]), y @ [2, -3], atol=1e-12)
    assert_allclose(linalg.norm(y, axis=0), linalg.norm(x, axis=0), rtol=0.6)


def test_a_solid_inner_product_is_checked_without_a_factorisation(cube, no_large_lu):
    K, _, M = cube
    require_inner_product(M, "M")
    require_inner_product(K, "K")
    one_bad_pair = sparse.coo_array(([1.1 * M[0, 0]] * 2, ([5000, 5001], [5001, 5000])), shape=M.shape)
    for matrix in (M + one_bad_pair, K - 30 * M, box(22, free=True)[0]):
        with pytest.raises(romkit.InputError, match="zero or negative"):
            require_inner_product(matrix, "M")


def test_the_survey_of_a_sum_is_that_of_its_matrix():
    K, B, M = box(5)
    A, sample = romkit.Affine({"nu": K, 1: B, "-3 * nu": M}), romkit.make_samples({"nu": [0.3]})
    dense = 0.3 * K.toarray() + B.toarray() - 0.9 * M.toarray()
    survey = surveyor(A, dense.diagonal())(sample)
    assert_allclose(survey.matrix.toarray(), dense, atol=1e-15)
    assert_allclose(survey.diagonal, dense.diagonal())
    assert_allclose(survey.level, dense.sum(axis=1), atol=1e-15)
    assert (survey.sizes >= np.abs(dense).sum(axis=1) - 1e-15).all()
    assert np.abs(survey.skew).max() > 1e-3
    assert np.abs(surveyor(A - B, dense.diagonal())(sample).skew).max() < 1e-14


def test_a_warm_start_finds_a_solution_that_is_a_mixture_of_earlier_ones(cube):
    A, sample = romkit.Affine({"nu": cube[0], 1: cube[1]}), romkit.make_samples({"nu": [0.3]})
    earlier = np.cos(np.arange(A.shape[0]) / np.array([[500], [70], [70], [9]]))
    x, warm = [2, 1, 1, -3] @ earlier, WarmStart(A, cube[0].diagonal())
    assert warm.guess(sample, A.at(sample) @ x) is None
    for u in (*earlier, np.nan * x, 0 * x):
        warm.learn(u)
    assert_allclose(warm.guess(sample, A.at(sample) @ x), x, atol=1e-10)
