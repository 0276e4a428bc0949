"""The command line, beside the time that Python takes to import what it needs."""

import os
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from tempfile import TemporaryDirectory

from benchmarks.measuring import Ratio, seconds

IMPORTS = "import numpy, scipy.linalg, scipy.sparse, scipy.interpolate, hydra, omegaconf, pluggy, xarray, netCDF4"
PAPER = "import runpy, sys; sys.argv[1:] = ['experiment=paper']; runpy.run_module('romkit', run_name='__main__')"

WITHOUT_DASK = "import sys; sys.modules['dask'] = sys.modules['distributed'] = None; "
"""As in a plain install. xarray loads Dask's arrays wherever it finds them, and the `test` extra brings them."""


def run() -> Iterator[Ratio]:
    programs = WITHOUT_DASK + PAPER, WITHOUT_DASK + IMPORTS, PAPER, IMPORTS
    times = seconds(*(partial(_python, program) for program in programs), rounds=7)
    yield Ratio("`romkit experiment=paper` over importing its dependencies", *times[:2], most=3)
    yield Ratio("the same with the Dask extra installed", *times[2:])


def _python(program: str) -> None:
    """With an empty cache of solutions, and with bytecode kept, which pip compiles for all but an editable install."""
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    with TemporaryDirectory() as folder:
        subprocess.run([sys.executable, "-c", program], cwd=folder, env=environment, check=True, capture_output=True)
