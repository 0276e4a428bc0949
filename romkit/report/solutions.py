"""Pictures of solutions: reduced beside full, full beside exact, and both over time."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from romkit.algebra.arrays import Array
from romkit.errors import InputError
from romkit.report import fields, style
from romkit.report.geometry import Line, Plane, view
from romkit.report.labels import closure_label, shown_label
from romkit.report.measures import NoData, finite, require_known, shown_modes, spread
from romkit.report.style import Figure

MOST_FIELDS = 4
DEPTH = 1e-3  # of an axis of errors, below the peak of the best model
LAYER = 0.2  # of the domain
FULL = "full model"


def plot_solutions(
    details: xr.Dataset,
    closures: Sequence[str] | None = None,
    modes: int | None = None,
    shown: int | None = None,
) -> Figure:
    """Reduced and full solutions at one L with their differences; for a problem in time, at the last time.

    `shown` is a position along that dimension. By default lines show up to four samples and all closures, and
    fields the first sample and the first four closures. A solid is cut through its middle.
    """
    details = _last_frame(details)
    L, reduced = _reduced(details, closures, modes)
    looks = {name: style.closure_style(details, name, details.sizes["node"]) for name in reduced}
    return _compare(details, FULL, details.full_solution, reduced, looks, shown, f"L = {L}")


def plot_exact(details: xr.Dataset, shown: int | None = None) -> Figure:
    """The full model's solution beside the exact one, and their difference: the error of the mesh."""
    details = _last_frame(details)
    exact = finite(details, "exact_solution")
    look = {"label": FULL, "color": style.COLOURS[1], "linewidth": 2.5}
    return _compare(details, "exact solution", exact, {FULL: details.full_solution}, {FULL: look}, shown)


def plot_space_time(
    details: xr.Dataset, closures: Sequence[str] | None = None, modes: int | None = None, shown: int = 0
) -> Figure:
    """One trajectory of the full model and of up to four closures: over (x, t), or as a strip of fields."""
    if details.sizes.get("frame", 0) < 2:
        raise NoData("the problem does not depend on time")
    place = view(details, _position(details, shown))
    if isinstance(place, Plane):
        details = details.isel(frame=spread(range(details.sizes["frame"]), 5))
    L, reduced = _reduced(details.isel(shown=[shown]), closures, modes, MOST_FIELDS)
    full = details.full_solution.isel(shown=shown).values
    models = {closure_label(details, name): u.values[0] for name, u in reduced.items()}
    notes = [shown_label(details, shown), f"L = {L}"]
    if isinstance(place, Plane):
        return fields.strip(place, details.frame.values, {FULL: full, **models}, notes)
    return fields.side_by_side(fields.over_time(place, details.frame.values), FULL, full, models, notes)


def _last_frame(details: xr.Dataset) -> xr.Dataset:
    return details.isel(frame=-1) if "frame" in details.dims else details


def _position(details: xr.Dataset, shown: int) -> int:
    if not -details.sizes["shown"] <= shown < details.sizes["shown"]:
        raise InputError(f"shown is {shown}, but the details hold {details.sizes['shown']} samples")
    return shown


def _reduced(
    details: xr.Dataset,
    closures: Sequence[str] | None,
    modes: int | None,
    limit: int | None = None,
) -> tuple[int, dict[str, xr.DataArray]]:
    """L, and the solutions of those closures that have any there."""
    coefficients = finite(details, "coefficients")
    (L,) = shown_modes(coefficients, modes, 1)
    known = details.closure.values.tolist()
    require_known("closure", closures or [], known)
    own = {name: coefficients.sel(closure=name, modes=L, drop=True) for name in closures or known}
    names = [name for name, a in own.items() if a.notnull().any()][:limit]
    if not names:
        raise NoData(f"none of these closures has a solution at L = {L}")
    return L, {name: own[name].dot(details.basis, "large_mode") + details.lifting for name in names}


def _compare(
    details: xr.Dataset,
    label: str,
    reference: xr.DataArray,
    others: dict[str, xr.DataArray],
    looks: dict[str, dict[str, Any]],
    shown: int | None,
    note: str = "",
) -> Figure:
    if "frame" in details.coords:
        note = ", ".join(filter(None, [note, f"t = {float(details.frame):g}"]))
    first = _position(details, shown or 0)
    place = view(details, first)
    if isinstance(place, Plane):
        names = list(others)[:MOST_FIELDS]
        models = {name if name == FULL else closure_label(details, name): others[name].values[first] for name in names}
        notes = [shown_label(details, first), note, place.label]
        return fields.side_by_side(fields.in_plane(place), label, reference.values[first], models, notes)

    samples = spread(range(details.sizes["shown"]), 4) if shown is None else [shown]
    figure, axes = style.panels(2 * len(samples), len(samples), 2.8)
    for sample, top, bottom in zip(samples, axes, axes[len(samples) :], strict=False):
        line = view(details, sample)
        assert isinstance(line, Line)
        dots: dict[str, Any] = {} if line.joined else style.POINTS | {"markersize": 2}
        target = reference.values[sample, line.nodes]
        curves = np.array([u.values[sample, line.nodes] for u in others.values()])
        for name, u in zip(others, curves, strict=True):
            top.plot(line.x, u, **looks[name] | dots)
            bottom.plot(line.x, abs(u - target), **looks[name] | dots)
        top.plot(line.x, target, label=label, **style.REFERENCE)
        style.keep_in_view(top, target, curves)
        style.title(top, shown_label(details, sample), note)
        bottom.set_xlabel(line.label)
        _frame_errors(bottom, line.x, abs(curves - target))
    axes[0].set_ylabel("u")
    axes[len(samples)].set_ylabel(f"|u − {label}|")
    return style.with_legend(figure)


def _frame_errors(ax: Axes, x: Array, errors: Array) -> None:
    """Leave out the depths of the dips where an error changes sign, and zoom in on one confined to a layer."""
    peaks = np.fmax.reduce(errors, axis=1)
    if not (peaks > 0).any():
        return
    floor = DEPTH * peaks[peaks > 0].min()
    style.logarithmic(ax, "y", [floor, np.nanmax(peaks)])
    visible = x[(errors >= floor).any(axis=0)]
    if 0 < (width := np.ptp(visible)) < LAYER * np.ptp(x):
        ax.set_xlim(visible[0] - 0.3 * width, visible[-1] + 0.3 * width)
        ax.locator_params(axis="x", nbins=3)
        ax.ticklabel_format(axis="x", useOffset=False)
        ax.set_xlabel(f"{ax.get_xlabel()}, magnified")
