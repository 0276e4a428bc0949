"""Three dimensions: full solves and the offline stage, beside scipy, pyamg and pyMOR."""

import warnings
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from time import process_time

import numpy as np

import romkit
from benchmarks.cube import SOLVERS, TOLERANCE, converged, cube
from benchmarks.measuring import Ratio, require_same, seconds
from benchmarks.processes import alone, least_times, on_one_thread, peak

L = 8
SAMPLES = 32
TIMED = 8
"""The script's solves are independent, so only the first Sobol points are timed."""


def small() -> Iterator[Ratio]:
    from pymor.bindings.scipy import ScipyBicgStabSolver

    from benchmarks.rival import Rival

    problem = cube(40, SAMPLES)
    yield _one_solve(problem, rounds=5)[0]
    best = Rival(problem, ScipyBicgStabSolver(tol=TOLERANCE))
    stages = partial(best.reduce, L), lambda: romkit.Study(problem).model("r1a", L)
    theirs, ours = least_times(*stages, rounds=7)
    model = romkit.Study(problem).model("galerkin", L)
    require_same(model.field(model.solve(**problem.test.columns)), best.fields(problem.test))
    yield Ratio("offline at 64,000 unknowns, 32 samples: pyMOR with BiCGStab over ours", theirs, ours, least=2)
    yield Ratio("the same on the clock, with all cores open to both", *seconds(*stages, rounds=3), least=2)
    default = Rival(cube(40, 1))
    one, _ = on_one_thread(lambda: default.reduce(1))
    yield Ratio("on one thread: pyMOR's default, as 32 times one sample, over ours", SAMPLES * one, ours, least=30)


def million() -> Iterator[Ratio]:
    problem = cube(100, SAMPLES)
    ratio, fastest = _one_solve(problem, rounds=1)
    yield ratio
    b = problem.load.at(problem.train[0])

    def script() -> list[np.ndarray]:
        return [SOLVERS[fastest](problem.operator.at(problem.train[k]), b) for k in range(TIMED)]

    theirs, solutions = on_one_thread(script)
    ours, held, last = alone(_saved_model)
    require_same(last, solutions[-1])
    what = "32 samples at 1,000,000 unknowns: that solver's solves alone, over our solves, POD and saved model"
    yield Ratio(what, theirs * SAMPLES / TIMED, ours, least=2)
    yield Ratio("our peak memory in it, with the problem's assembly, over 6 GB", held, 6e9, most=1, unit="B")


def _one_solve(problem: romkit.Problem, rounds: int) -> tuple[Ratio, str]:
    A, b = problem.operator.at(problem.test), problem.load.at(problem.test)
    times: dict[str, float] = {}

    def give_up(deadline: float, _: object) -> None:
        if process_time() > deadline:
            raise TimeoutError

    for name, solver in SOLVERS.items():
        with warnings.catch_warnings(action="ignore"), suppress(TimeoutError):
            watch = partial(give_up, process_time() + min(times.values(), default=np.inf))
            time, x = on_one_thread(partial(solver, A, b, watch))
            if converged(A, b, x):
                times[name] = time
    fastest = min(times, key=times.__getitem__)
    theirs, ours = least_times(partial(SOLVERS[fastest], A, b), lambda: romkit.factorise(A)(b), rounds=rounds)
    what = f"one solve with {len(b):,} unknowns in 3D: ours over the fastest rival, {fastest}"
    return Ratio(what, ours, min(theirs, times[fastest]), most=1.5), fastest


def _saved_model() -> tuple[float, int, np.ndarray]:
    problem = cube(100, SAMPLES)

    def work() -> romkit.Study:
        study = romkit.Study(problem)
        study.model("r1a", L).save(Path(folder) / "model.nc")
        return study

    with TemporaryDirectory() as folder:
        time, study = on_one_thread(work)
    return time, peak(), study.snapshots[TIMED - 1]
