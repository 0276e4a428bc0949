"""Operators that are singular but for the digits that their export has lost. The solver refuses exact ones."""

from collections.abc import Iterator
from functools import cache
from itertools import compress
from typing import Any

import numpy as np

from romkit.algebra.arrays import Array, Matrix, evenly
from romkit.inspection.rows import diagonal, is_free, listing, magnitudes, operator_of
from romkit.statement.problem import Problem

FIVE_DIGITS = 1e-4
"""The most that rounding leaves of a row that sums to zero, relative to its entries."""

EXACT = 1e-14
"""Row sums below this share of their entries are those of double precision."""


def floating(problem: Problem) -> str | None:
    """Whether some connected part can take any constant: all of it, or one field or component."""
    A, free = operator_of(problem), is_free(problem)
    used: Any = A.coefficients(problem.train).any(axis=0)
    if problem.constraint or not used.any():
        return None
    terms = [(term, magnitudes(term)) for term in compress(A.terms.values(), used)]
    ways = {"row": terms, "column": [(term.T, size.T) for term, size in terms]}
    parts = cache(lambda: _connected([size for _, size in terms]))
    for x, way in ((1.0 * (mask & free), way) for mask in _constants(problem) for way in ways):
        sums, held, rounded = [], ~free, np.zeros(problem.size, bool)
        for term, sizes in ways[way]:
            total, size = term @ x * free, sizes @ x
            total[np.abs(total) <= EXACT * size.max()] = 0
            held |= np.abs(total) > FIVE_DIGITS * size
            rounded |= total != 0
            sums.append((term, total, size))
            if held.all():
                break
        if not (rounded & ~held).any():
            continue
        for part in np.setdiff1d(parts()[rounded], parts()[held & free])[:8]:
            if worst := _lost_digits(sums, parts() == part, x):
                return (
                    "the operator is singular to the precision of its data: over "
                    f"{listing(np.flatnonzero((parts() == part) * x))}, every {way} sums to nearly zero ({worst:.0e} "
                    "of its entries), and no node is fixed. Fix one under dirichlet, or add the missing boundary term"
                )
    return None


def _connected(sizes: list[Matrix]) -> Array:
    """For each unknown, the number of its part."""
    from scipy.sparse.csgraph import connected_components

    return connected_components(sum(sizes[1:], sizes[0]), directed=False)[1]


def _constants(problem: Problem) -> Iterator[Array]:
    """Masks of what may float: all, a field, a saddle point's pressure, or one of two or three components."""
    numbers, size = np.arange(problem.size), problem.size
    yield numbers >= 0
    yield from (np.isin(numbers, field) for field in problem.fields.values())
    if (no_diagonal := np.count_nonzero(diagonal(operator_of(problem)).stack, axis=0) == 0).any():
        yield no_diagonal
    for count in (count for count in (2, 3) if size % count == 0):
        for component in range(count):
            yield numbers % count == component
            yield numbers // (size // count) == component


def _lost_digits(sums: list[tuple[Matrix, Array, Array]], rows: Array, x: Array) -> float:
    """The largest sum relative to its entries, if all are mere rounding; or else 0.

    On a fine mesh a real reaction term is as small, but it has one sign, and is more than the last digit.
    """
    worst = 0.0
    for term, total, size in sums:
        if len(inexact := np.flatnonzero(total * rows)):
            some = inexact[evenly(len(inexact), 200)]
            if abs(total[inexact].sum()) > np.abs(total[inexact]).sum() / 2:
                rounding = _last_digits(term[some].tocsr()) @ x + EXACT * size[some]
                if (np.abs(total[some]) > rounding).any():
                    return 0.0
            worst = max(worst, np.abs(total[inexact] / size[inexact]).max())
    return worst


def _last_digits(rows: Matrix) -> Matrix:
    """Half a unit in the last digit of each entry. One that needs far fewer digits than the others is exact."""
    values = rows.data.tolist()
    if (rows.data.astype(np.float32) == rows.data).all():
        errors = np.abs(rows.data) * np.finfo(np.float32).eps / 2 * (rows.data.astype(np.float16) != rows.data)
    else:
        digits = np.array([len(f"{abs(value):.13e}".partition("e")[0].rstrip("0")) - 1 for value in values])
        unit = 10.0 ** (np.floor(np.log10(np.abs(rows.data))) + 1 - digits.max())
        errors = np.where((digits > digits.max() - 3) & (digits.max() >= 5), unit / 2, 0)
    return type(rows)((errors, rows.indices, rows.indptr), shape=rows.shape)
