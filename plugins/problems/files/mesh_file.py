"""The mesh that a user's unknowns sit on, for pictures and VTK files."""

import io
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any

import numpy as np

from romkit import InputError, Mesh

from .sources import Sources, keys

_SIMPLICES: list[dict[str, list[list[int]]]] = [  # by falling dimension: the corners of each cell's simplices
    {
        "tetra": [[0, 1, 2, 3]],
        "hexahedron": [[0, a, b, 6] for a, b in ((1, 2), (2, 3), (3, 7), (7, 4), (4, 5), (5, 1))],
    },
    {"triangle": [[0, 1, 2]], "quad": [[0, 1, 2], [0, 2, 3]]},
    {"line": [[0, 1]]},
]


def read_mesh(entry: Any, sources: Sources, size: int) -> Mesh:
    """The cells of the highest dimension in any file that meshio reads. Point i carries unknown i."""
    path = sources.path(keys({"file": entry} if isinstance(entry, str) else entry, ["file"], "mesh"), "mesh")
    mesh = _read(path)
    points = np.asarray(mesh.points, float)
    if len(points) != size:
        raise InputError(f"mesh ({path.name}) has {len(points)} points, but the operator is {size}×{size}")
    for splits in _SIMPLICES:
        if parts := [block.data[:, corners] for block in mesh.cells for corners in splits.get(block.type, [])]:
            cells = np.concatenate(parts).astype(np.int64)
            break
    else:
        found = ", ".join(sorted({block.type for block in mesh.cells})) or "none"
        raise InputError(f"mesh ({path.name}) needs first-order cells, but has {found}")
    if not np.isfinite(points).all() or ((cells < 0) | (cells >= size)).any():
        raise InputError(f"mesh ({path.name}) is damaged: a point is not finite, or a cell's corner is missing")
    while points.shape[1] >= cells.shape[1] and not np.ptp(points[:, -1]):  # most formats pad to three axes
        points = points[:, :-1]
    return Mesh(points, cells)


def _read(path: Path) -> Any:
    import meshio

    if not path.is_file():
        raise InputError(f"mesh: {path} does not exist")
    try:
        with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
            return meshio.read(path, "gmsh" if path.suffix.lower() == ".msh" else None)
    except (Exception, SystemExit) as error:  # meshio prints its complaint and exits, or fails in any way
        cause = f" ({' '.join(str(error).split())[:100]})" if isinstance(error, Exception) else ""
        raise InputError(f"mesh: {path.name} is damaged, or not a mesh that meshio reads{cause}") from None
