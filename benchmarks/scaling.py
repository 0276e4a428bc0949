"""Ten times the work: a whole comparison of `galerkin` and `r1a`, with every metric."""

import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from tempfile import TemporaryDirectory

import numpy as np

import romkit
from benchmarks.measuring import Ratio, peak_bytes, seconds

LINEAR = 12
"""Tenfold, and a fifth more for caches that the larger arrays no longer fit."""


def run() -> Iterator[Ratio]:
    base = {"elements": 20_000, "snapshots": 20, "tests": 20}
    for what, key, most in (
        ("unknowns", "elements", LINEAR),
        ("snapshots", "snapshots", 100),
        ("test samples", "tests", LINEAR),
    ):
        small, large = _problem(**base), _problem(**base | {key: 10 * base[key]})
        work = partial(_compare, large), partial(_compare, small)
        yield Ratio(f"ten times the {what}: time", *seconds(*work, rounds=5), most=most)
        yield Ratio(f"ten times the {what}: memory", *map(peak_bytes, work), most=LINEAR, unit="B")
    yield Ratio(
        "ten times the sweep jobs: time", *seconds(partial(_sweep, 40), partial(_sweep, 4), rounds=1), most=LINEAR
    )


def _problem(elements: int, snapshots: int, tests: int) -> romkit.Problem:
    train, test = {"mu": np.linspace(1, 10, snapshots)}, {"mu": np.linspace(0.5, 15, tests)}
    return romkit.create("problem", "convection_diffusion_1d", elements=elements, train=train, test=test).build()


def _compare(problem: romkit.Problem) -> None:
    romkit.Study(problem).compare(["galerkin", "r1a"], modes=4)


def _sweep(jobs: int) -> None:
    with TemporaryDirectory() as folder:
        velocities = f"problem.velocity=range(200,{200 + jobs})"
        command = [sys.executable, "-m", "romkit", "-m", "closure=r1a", "modes=4", velocities, "hydra.sweep.dir=sweep"]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        romkit.open_results(f"{folder}/sweep")
