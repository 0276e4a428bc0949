"""What each closure achieves on each problem, as the tables of docs/accuracy.md: `python -m benchmarks.accuracy`."""

import argparse
from collections.abc import Sequence
from importlib import resources
from typing import Any

import numpy as np
import xarray as xr
import yaml

import romkit

SHOWN = {"convection_diffusion_1d": (2, 6), "graetz": (4, 10), "front": (4, 12), "mesh": (4, 10), "files": (3, 6)}
BURGERS = {
    "trained and tested at ν = 1e-3": ({"train": {"nu": [1e-3]}, "test": {"nu": [1e-3]}}, (3, 7, 11, 17)),
    "at new viscosities": ({}, (3, 7, 11)),
    "trained at ν = 1e-3 up to t = 0.7, and tested up to 1": (
        {"train": {"nu": [1e-3]}, "test": {"nu": [1e-3]}, "end": 0.7, "test_end": 1.0},
        (3, 7, 11),
    ),
}


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.accuracy", description=__doc__)
    parser.add_argument("manifests", nargs="*", help="your own steady problems, to list beside the built-in ones")
    channel = yaml.safe_load((resources.files("romkit_conf.experiment") / "mesh.yaml").read_bytes())["problem"]
    problems: list[tuple[str, str, Any]] = [(name, name, {}) for name in ("convection_diffusion_1d", "graetz", "front")]
    problems.append(("mesh", "mesh", channel))
    problems += [(path.rpartition("/")[2], "files", {"manifest": path}) for path in parser.parse_args().manifests]

    steady = {}
    for label, name, options in problems:
        results = romkit.Study(romkit.create("problem", name, **options)).compare(modes=range(1, 13))
        steady[label] = results.sel(modes=list(SHOWN[name]))
        summarise(label, results)
    print_table(steady)

    closures = {**romkit.default_closures(), "c2, dissipative": romkit.create("closure", "c2", dissipative=True)}
    for label, (options, modes) in BURGERS.items():
        study = romkit.Study(
            romkit.create("problem", "burgers", **options), romkit.create("basis", "pod", max_modes=40)
        )
        print(f"burgers {label}")
        print_table({"": study.compare(closures, modes, "l2_proj_error")})
    print("travelling_wave")
    print_table({"": romkit.Study("travelling_wave").compare(closures, (4, 8, 12), "l2_proj_error")})


def summarise(label: str, results: xr.Dataset) -> None:
    results = results.sel(modes=results.modes <= results.d)
    errors = results.l2_proj_error.mean("sample", skipna=False)
    gain = (errors.sel(closure="r1a") / errors.sel(closure="auto")).values
    ratio = (results.error_estimate / results.l2_error).values[results.status.values == "ok"]
    low, middle, high = np.percentile(ratio, [0, 50, 100])
    print(
        f"{label}: r1a over auto {np.exp(np.log(gain).mean()):.3g}, at least {gain.min():.3g}; estimate over error "
        f"{middle:.2f} ({low:.2f} to {high:.3g}), {np.mean((ratio > 1 / 3) & (ratio < 3)):.1%} within 3"
    )


def print_table(runs: dict[str, xr.Dataset]) -> None:
    """Mean `l2_proj_error`, in bold where it is worse than Galerkin's."""
    columns = {f"{label} L={L}".strip(): run.sel(modes=L) for label, run in runs.items() for L in run.modes.values}
    rows: list[Sequence[str]] = [["closure", *columns], ["---"] * (1 + len(columns))]
    for closure in next(iter(runs.values())).closure.values:
        cells = [cell(results, closure) for results in columns.values()]
        if any(cells):
            rows.append([f"`{closure}`", *cells])
    rows.append(
        ["`auto` chose", *(run.choice.sel(closure="auto").item().split()[0].rstrip(":") for run in columns.values())]
    )
    print("", *(f"| {' | '.join(row)} |" for row in rows), "", sep="\n", flush=True)


def cell(results: xr.Dataset, closure: str) -> str:
    status = results.status.sel(closure=closure).values
    if (status != "ok").any():
        return "" if status[0].startswith("does not apply") else "**fails**"
    error, galerkin = results.l2_proj_error.sel(closure=[closure, "galerkin"]).mean("sample").values
    text = f"{error:.1e}".replace("e-0", "e-").replace("e+0", "e")
    return f"**{text}**" if error > 1.02 * galerkin else text


if __name__ == "__main__":
    main()
