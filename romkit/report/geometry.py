"""Where a picture puts a problem's unknowns: along a line, or on triangles in a plane."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
import xarray as xr
from matplotlib.tri import Triangulation
from scipy import sparse

from romkit.algebra.arrays import Array, evenly

MOST_UNKNOWNS = 400  # that a picture without a mesh shows


@dataclass(frozen=True)
class Line:
    """The unknowns `nodes`, at the places `x`. They are `joined` if they are neighbours in space."""

    x: Array
    nodes: Array
    label: str
    joined: bool


@dataclass(frozen=True)
class Plane:
    """`weights @ u` is the field u at the corners of `triangles`. `label` names the cut through a solid."""

    triangles: Triangulation
    weights: sparse.csr_array
    label: str = ""

    @property
    def aspect(self) -> float:
        """Height over width."""
        return float(np.ptp(self.triangles.y) / np.ptp(self.triangles.x))


def view(details: xr.Dataset, shown: int) -> Line | Plane:
    """The place of each unknown at one of the shown samples."""
    if "points" not in details:
        return _by_value(details.full_solution.isel(shown=shown))
    points, cells = details.points.isel(shown=shown).values, details.cells.values.astype(int)
    widest_first = np.argsort(-np.ptp(points, axis=0), kind="stable")
    if cells.shape[1] == 2:
        x = points[:, widest_first[0]]
        return Line(np.sort(x), np.argsort(x), "xyz"[widest_first[0]], joined=True)
    flat = points[:, np.sort(widest_first[:2])]
    if cells.shape[1] == 3:
        return Plane(Triangulation(flat[:, 0], flat[:, 1], cells), sparse.eye_array(len(points), format="csr"))
    height = points[:, widest_first[2]]
    centres = height[cells].mean(axis=1)
    level = centres[np.argmin(abs(centres - (height.min() + height.max()) / 2))]  # so it meets a cell
    weights, triangles = _cut(cells, height - level)
    label = f"cut at {'xyz'[widest_first[2]]} = {level:.3g}"
    x, y = (weights @ flat).T
    return Plane(Triangulation(x, y, triangles), weights, label)


def _by_value(solution: xr.DataArray) -> Line:
    """The numbering of unknowns means nothing to the eye. In order of value, the solution is a curve."""
    order = np.argsort(solution.mean([dim for dim in solution.dims if dim != "node"]).values, kind="stable")
    places = evenly(order.size, MOST_UNKNOWNS)
    return Line(places, order[places], "unknowns, by full solution", joined=False)


def _cut(tetrahedra: Array, height: Array) -> tuple[sparse.csr_array, Array]:
    """The section at height 0: the weights that interpolate at its corners, and its triangles.

    With a cell's corners in order of height, the plane crosses the edges from the first k to the other 4 − k.
    That gives a triangle, or for k = 2 a quadrilateral, of which any three corners in a row make one half.
    """
    tetrahedra = np.take_along_axis(tetrahedra, np.argsort(height[tetrahedra]), axis=1)
    below = (height[tetrahedra] < 0).sum(axis=1)
    pieces = []
    for k in (1, 2, 3):
        crossed = [(i, j) for i, j in combinations(range(4), 2) if i < k <= j]
        pieces += [tetrahedra[below == k][:, crossed[start : start + 3]] for start in range(len(crossed) - 2)]
    edges = np.concatenate(pieces).reshape(-1, 2)
    low, high = height[edges].T
    shares = np.c_[high, -low] / (high - low)[:, None]
    corners = np.arange(len(edges))
    weights = sparse.csr_array((shares.ravel(), (corners.repeat(2), edges.ravel())), (len(edges), height.size))
    return weights, corners.reshape(-1, 3)
