"""What the page shows, in which order, and what it says about it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import xarray as xr

from romkit.report import curves, diagnostics, offline, ranking, solutions
from romkit.report.geometry import Line, view
from romkit.report.labels import TEST_DATA
from romkit.report.measures import NoData, errors, finite, has, shown_modes, spread, swept
from romkit.report.style import Figure
from romkit.report.table import Cell, Table

MOST_ERROR_TABLES = 2


@dataclass(frozen=True)
class Item:
    """`make` raises NoData where there is nothing to show. A section with no item left is left out."""

    make: Callable[[], Figure | Table]
    caption: str = ""


@dataclass(frozen=True)
class Section:
    title: str
    items: list[Item]


def overview(results: xr.Dataset) -> list[Section]:
    """The sections that cover every job of a sweep."""
    over = "L and the swept keys" if swept(results) else "L"
    rule = (
        "Fewest failures first, then the lowest typical error: the mean over the test samples, then the "
        f"geometric mean over {over}. A failed entry counts as the worst error that any closure made there."
    )
    apart = "Test solutions took part in these fits, so they show what is possible, not what a user can expect."
    others = ", and geometric mean over the other keys" if len(swept(results)) > 1 else ""
    return [
        Section(
            "Ranking",
            [
                Item(partial(_ranked, results, "no"), rule),
                Item(partial(_ranked, results, "yes"), f"† {apart}"),
            ],
        ),
        Section("Failures", [Item(partial(ranking.failure_table, results), FAILURES)]),
        *(
            Section(
                f"Error against {key}",
                [
                    Item(
                        partial(curves.plot_error_against_key, results, key),
                        f"Mean over the test samples{others}.",
                    )
                ],
            )
            for key in swept(results)
        ),
    ]


def of_one_run(results: xr.Dataset, details: xr.Dataset) -> list[Section]:
    """The sections for a run, or for one point of a sweep."""
    mean = "Mean over the test samples. A gap is a failure, or an exact zero."
    tables = [
        Item(partial(ranking.error_table, results, name), f"{name}, mean over the test samples. {BOLD}")
        for name in errors(results)[:MOST_ERROR_TABLES]
    ]
    return [
        Section("Error against modes", [Item(partial(curves.plot_error_against_modes, results), mean), *tables]),
        Section(
            "Error against the parameters",
            [Item(partial(curves.plot_error_against_parameter, results, details if details else None))],
        ),
        Section("Histories", [Item(partial(curves.plot_histories, results))]),
        Section("Solutions", _solutions(results, details)),
        Section("What the fits chose", [Item(partial(_choices, results), "In the order of the ranking.")]),
        Section("Consistency", [Item(partial(curves.plot_consistency, results), CONSISTENCY)]),
        Section("ROM error against closure error", [Item(partial(diagnostics.plot_rates, results), RATE)]),
        Section(
            "Error estimate",
            [
                Item(partial(diagnostics.plot_estimate, results)),
                Item(partial(diagnostics.estimate_table, results), "The ratio is error_estimate / l2_error."),
            ],
        ),
        Section("Online cost", [Item(partial(curves.plot_error_against_cost, results), COST)]),
        Section("Error against τ", _scans(details)),
        Section("Spectrum", [Item(partial(offline.plot_spectrum, details), SPECTRUM)]),
        Section("Full model", [Item(partial(solutions.plot_exact, details), EXACT)]),
    ]


FAILURES = "An entry is one L and one test sample. A closure with no result at all appears only here."
BOLD = "Bold is the best without test data, and – means that a sample has no value."
CONSISTENCY = (
    "The closure term at the projected full solution, its ansatz at the reduced solution, and their "
    "difference. Means over the test samples."
)
RATE = (
    "A point for each L and test sample. The rate p is the least-squares slope: "
    "l2_proj_error ≈ C consistency_errorᵖ. It means little unless the correlation is near 1."
)
COST = "A point for each L, and larger markers have more modes. Each is timed in a batch."
NO_MESH = "The problem has no mesh, so the unknowns are in order of the full solution's value."
SPECTRUM = "The weight σₖ of each mode in the snapshots. For POD these are the singular values."
EXACT = "The full model against the exact solution. No other error on this page includes this one."


def _ranked(results: xr.Dataset, flag: str) -> Table:
    """One half of the ranking: the closures with a rank for which `uses test data` is `flag`."""
    table = ranking.ranking_table(results)
    mark = f" {TEST_DATA}" if flag == "yes" else ""
    ranked = [row for row in table.rows if isinstance(row[0], int)]
    rows = [[rank, f"{name}{mark}", *rest] for rank, name, used, *rest in ranked if used == flag]
    if not rows:
        raise NoData("no closure is in this half of the ranking")
    best = frozenset((i, 1) for i, row in enumerate(rows) if row[0] == 1)
    return Table([*table.header[:2], *table.header[3:]], rows, best=best)


def _best_first(results: xr.Dataset) -> list[Cell]:
    return ranking.ranking_table(results).column("closure") if errors(results) else list(results.closure.values)


def _choices(results: xr.Dataset) -> Table:
    return ranking.choice_table(results.sel(closure=_best_first(results)))


def _solutions(results: xr.Dataset, details: xr.Dataset) -> list[Item]:
    if not has(details, "coefficients"):
        return []
    (L,) = shown_modes(finite(details, "coefficients"), None, 1)
    names = [
        name for name in details.closure.values.tolist() if has(details.sel(closure=name, modes=L), "coefficients")
    ]
    few, which = names, ""
    if len(names) > solutions.MOST_FIELDS:
        order = _best_first(results)
        # Whoever lists closures puts the baseline first.
        few = [names[0], *sorted(names[1:], key=order.index)[: solutions.MOST_FIELDS - 1]]
        which = "The closure listed first, and the best ranked of the others."
    items = [Item(partial(solutions.plot_space_time, details, few, L), which)]
    if isinstance(place := view(details, 0), Line):
        shown, caption = (names, "") if place.joined else (few, f"{NO_MESH} {which}")
        return [*items, Item(partial(solutions.plot_solutions, details, shown, L), caption)]
    samples = spread(range(details.sizes["shown"]), 1 if "frame" in details.dims else 2)
    return items + [Item(partial(solutions.plot_solutions, details, few, L, i), which) for i in samples]


def _scans(details: xr.Dataset) -> list[Item]:
    """Closures that differ only in how they pick τ scan the same curves, which are shown once."""
    if not has(details, "scan_error"):
        return []
    distinct: dict[bytes, list[str]] = {}
    for name in details.closure.values.tolist():
        if has(scan := details.sel(closure=name), "scan_error"):
            distinct.setdefault(scan.scan_error.values.astype("float32").tobytes(), []).append(name)
    return [
        Item(
            partial(offline.plot_scan, details, names[0]),
            f"Scanned by {', '.join(names)}. A dot marks each minimum.",
        )
        for names in distinct.values()
    ]
