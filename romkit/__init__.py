"""romkit: a workbench for closure models of reduced order models."""

from romkit.algebra.affine import Affine
from romkit.algebra.arrays import Array
from romkit.algebra.polynomial import Polynomial
from romkit.algebra.samples import Samples
from romkit.errors import InputError, NotApplicable
from romkit.full_order.evolution import Evolution, Quadratic
from romkit.full_order.mesh import Mesh
from romkit.full_order.problem import Dirichlet, Problem, Streamline
from romkit.full_order.sampling import make_samples
from romkit.full_order.solvers import factorise

__all__ = [
    "Affine",
    "Array",
    "Dirichlet",
    "Evolution",
    "InputError",
    "Mesh",
    "NotApplicable",
    "Polynomial",
    "Problem",
    "Quadratic",
    "Samples",
    "Streamline",
    "factorise",
    "make_samples",
]
