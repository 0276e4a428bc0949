import numpy as np
import pytest

import romkit


@pytest.fixture
def solve():
    """A problem's full solution at its first training sample, boundary values included."""
    return lambda problem: romkit.Study(problem).snapshots[0]


@pytest.fixture
def rates():
    """The orders of convergence that errors show, on meshes that are each twice as fine as the last."""
    return lambda errors: -np.diff(np.log2(errors))
