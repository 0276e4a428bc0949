"""The command line, beside the time that Python takes to import what it needs."""

import subprocess
import sys
from collections.abc import Iterator
from tempfile import TemporaryDirectory

from benchmarks.measuring import Ratio, seconds

IMPORTS = "import numpy, scipy.linalg, scipy.sparse, scipy.interpolate, hydra, omegaconf, pluggy, xarray, netCDF4"


def run() -> Iterator[Ratio]:
    def python(*arguments: str) -> None:
        with TemporaryDirectory() as folder:  # so that the cache is empty
            subprocess.run([sys.executable, *arguments], cwd=folder, check=True, capture_output=True)

    paper, imports = seconds(
        lambda: python("-m", "romkit", "experiment=paper"), lambda: python("-c", IMPORTS), rounds=5
    )
    yield Ratio("`romkit experiment=paper` over importing its dependencies", paper, imports, most=3)
