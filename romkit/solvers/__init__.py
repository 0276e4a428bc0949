"""Sparse linear solvers, picked from a matrix's structure."""

from romkit.solvers.choice import METHODS, affine_solver, factorise, iterated, require_method
from romkit.solvers.definite import require_inner_product
from romkit.solvers.direct import Direct
from romkit.solvers.iterative import Iterative, NotConverged

Solve = Direct | Iterative

__all__ = [
    "METHODS",
    "NotConverged",
    "Solve",
    "affine_solver",
    "factorise",
    "iterated",
    "require_inner_product",
    "require_method",
]
