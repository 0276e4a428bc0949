"""The online cost of a saved steady model, on the paper's problem."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import romkit
from benchmarks.measuring import Ratio, peak_bytes, require_same, seconds
from benchmarks.processes import least_times
from benchmarks.rival import Rival

L = 4
BATCH = 100_000
SINGLES = 500


def saved(study: romkit.Study, closure: str = "r1a") -> romkit.ReducedModel:
    with TemporaryDirectory() as folder:
        study.model(closure, L).save(Path(folder) / "model.nc")
        return romkit.load_model(Path(folder) / "model.nc")


def run() -> Iterator[Ratio]:
    study = romkit.Study("convection_diffusion_1d")
    problem, model, galerkin, rival = study.problem, saved(study), saved(study, "galerkin"), Rival(study.problem)
    rom = rival.reduce(L)
    require_same(galerkin.field(galerkin.solve(mu=problem.test["mu"])), rival.fields(problem.test))

    mu = np.linspace(1, 10, BATCH)
    few = romkit.make_samples({"mu": mu[:: BATCH // SINGLES]})
    parsed, numbers = rival.parse(few), few["mu"].tolist()
    random = np.random.default_rng(0)
    A, b = random.normal(size=(BATCH, L, L)), random.normal(size=(BATCH, L, 1))
    theirs, batch, single, bare = seconds(
        lambda: [rom.solve(value) for value in parsed],
        lambda: model.solve(mu=mu),
        lambda: [model.solve(mu=value) for value in numbers],
        lambda: np.linalg.solve(A, b),
        rounds=25,
    )
    theirs, single = theirs / SINGLES, single / SINGLES
    yield Ratio("a batch of 100,000, for each query: pyMOR's Galerkin over our `r1a`", theirs, batch / BATCH, least=300)
    yield Ratio("that batch over a bare `np.linalg.solve`", batch, bare, most=2)
    yield Ratio("one query: pyMOR over ours", theirs, single, least=10)

    many = romkit.create("problem", "convection_diffusion_1d", train={"mu": mu[::1000]}).build()
    (full,) = seconds(lambda: romkit.Study(many).snapshots)
    yield Ratio("our full model over one query", full / len(many.train), single)
    yield Ratio("our full model over a query in that batch", full / len(many.train), batch / BATCH)

    fine = saved(romkit.Study(romkit.create("problem", "convection_diffusion_1d", elements=40960)))
    yield _unchanged("N", fine, model, mu=mu)
    front = romkit.create("problem", "front", elements=48, train=_front(64)).build()
    large, small = (saved(romkit.Study(front, romkit.create("basis", "pod", max_modes=d))) for d in (50, 5))
    if len(large.basis) != 10 * len(small.basis):
        raise SystemExit(f"the basis has only {len(large.basis)} modes")
    yield _unchanged("d", large, small, theta=np.linspace(0.6, 0.9, BATCH), epsilon=np.full(BATCH, 5e-5))

    huge = np.linspace(1, 10, 10_000_000)
    peak = peak_bytes(lambda: model.solve(mu=huge))
    yield Ratio("ten million queries: peak memory over the answer's size", peak, huge.nbytes * L, most=1.5, unit="B")


def batches() -> Iterator[Ratio]:
    """Three terms of random matrices. numpy is given the sums, which we must form first."""
    random, times = np.random.default_rng(0), {}
    for modes in (1, 2, 4, 8, 12, 16, 20, 24, 28, 32, 40, 48, 64, 96, 128):
        A, b = random.normal(size=(3, modes, modes)), random.normal(size=(2, modes))
        operator = {1: A[0] + 2 * np.sqrt(modes) * np.eye(modes), "x": A[1], "y": A[2]}
        model = romkit.LinearModel(operator, {1: b[0], "x": b[1]})
        count = min(BATCH, 40_000_000 // modes**2, 400_000 // modes)
        samples = romkit.Samples(("x", "y"), random.uniform(size=(count, 2)))
        bare = partial(np.linalg.solve, model.A(samples), model.b(samples)[..., None])
        require_same(model.solve(samples), bare()[..., 0])
        times[modes] = least_times(partial(model.solve, samples), bare, rounds=7)
    for low, high in ((1, 12), (16, 32), (40, 128)):
        worst = max((L for L in times if low <= L <= high), key=lambda L: times[L][0] / times[L][1])
        what = f"a batch at L = {low} to {high} over a bare `np.linalg.solve`, at worst (L = {worst})"
        yield Ratio(what, times[worst][0], times[worst][1], most=1)


def _unchanged(what: str, large: romkit.ReducedModel, small: romkit.ReducedModel, **batch: np.ndarray) -> Ratio:
    top, bottom = seconds(lambda: large.solve(**batch), lambda: small.solve(**batch), rounds=25)
    return Ratio(f"a batch with ten times {what}, over one without", top, bottom, most=1.1)


def _front(count: int) -> dict[str, object]:
    return {"sobol": count, "theta": {"min": 0.1, "max": 1.5}, "epsilon": {"min": 1e-5, "max": 1e-2, "scale": "log"}}
