"""Where a problem's unknowns sit in space. Only pictures and VTK files need it."""

from dataclasses import dataclass

from romkit.algebra.affine import Affine
from romkit.algebra.arrays import Array
from romkit.algebra.samples import Samples


@dataclass(frozen=True, eq=False)
class Mesh:
    """Simplices with one unknown at each point: `points` is (N, dimension), `cells` is (count, 2, 3 or 4).

    `motion`, of the shape of `points`, is added to them where the domain depends on parameters.
    """

    points: Array
    cells: Array
    motion: Affine | None = None

    def points_at(self, sample: Samples) -> Array:
        """The points of the physical domain at one sample."""
        return self.points if self.motion is None else self.points + self.motion.at(sample)
