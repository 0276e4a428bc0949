"""MATLAB files of versions 4 to 7.3.

A damaged file can crash or hang the compiled readers in scipy and HDF5, so they run in another process.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from scipy import sparse

from romkit.algebra.arrays import Matrix
from romkit.errors import InputError
from romkit.readers.limits import require_sparse_shape, room

PATIENCE = 60.0
"""Seconds that reading may take, and one more for each megabyte."""


def is_matlab(data: bytes) -> bool:
    """From version 5 on there is a signature. Version 4 starts with a type, two sizes, a flag and a name."""
    if data.startswith(b"MATLAB ") and b"MAT-file" in data[:30]:
        return True
    if data[124:128] in (b"\0\1IM", b"\1\0MI", b"\0\2IM", b"\2\0MI"):
        return True
    if len(data) < 22:
        return False
    headers = (np.frombuffer(data, order + "u4", 5).tolist() for order in "<>")
    return any(code < 1053 and flag < 2 and 1 < name <= 64 for code, _, _, flag, name in headers)


def parse_matlab(data: bytes) -> dict[str, Matrix | str]:
    """Each variable by name (`system.A` in a struct): an array, or in words what it is in place of one."""
    script = Path(__file__).with_name("matlab_process.py")
    with tempfile.TemporaryDirectory(prefix="romkit-") as folder:
        # By path and with -P, the script imports neither romkit nor the files beside it.
        command = [sys.executable, "-P", str(script), folder, str(room(len(data)))]
        try:
            run = subprocess.run(command, input=data, capture_output=True, timeout=PATIENCE + len(data) / 1e6)
        except subprocess.TimeoutExpired:
            raise InputError("it is damaged: the MATLAB reader does not come to an end") from None
        if run.returncode:
            last_words = run.stderr.decode(errors="replace").strip().rpartition("\n")[2][:120]
            raise InputError(f"it is truncated or damaged ({last_words or 'the MATLAB reader crashed'})")
        return {
            name: reason or _array(Path(folder, f"{number}.npz"))
            for number, (name, reason) in enumerate(json.loads(run.stdout))
        }


def _array(path: Path) -> Matrix:
    with np.load(path) as parts:
        if "shape" not in parts:
            return parts["values"]
        shape = parts["shape"].tolist()
        require_sparse_shape(shape)
        try:
            return sparse.coo_array((parts["values"], (parts["rows"], parts["columns"])), shape=shape)
        except ValueError as error:
            raise InputError(f"it is damaged ({error})") from None
