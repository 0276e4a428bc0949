import numpy as np
import pytest

from romkit.full_order.snapshots import solve_full
from romkit.full_order.system import lift


@pytest.fixture
def solve():
    """A problem's full solution at its first training sample, boundary values included."""

    def solve(problem):
        (inner,) = solve_full(lift(problem), problem.train[0], problem.times, None)
        u = np.tile(problem.lifting, (*inner.shape[:-1], 1))
        u[..., problem.free] = inner
        return u

    return solve


@pytest.fixture
def rates():
    """The orders of convergence that errors show, on meshes that are each twice as fine as the last."""
    return lambda errors: -np.diff(np.log2(errors))
