"""Grids of coloured fields on common scales."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize

from romkit.algebra.arrays import Array
from romkit.report import style
from romkit.report.geometry import Line, Plane
from romkit.report.style import Figure

FLATTEST = 0.65  # height over width; a flatter or taller domain is stretched, and its ticks show that


@dataclass(frozen=True)
class Canvas:
    """`paint` draws a vector of unknowns, or a trajectory of them, in a panel of this height over width."""

    paint: Callable[[Axes, Array, ScalarMappable], None]
    aspect: float


def in_plane(plane: Plane) -> Canvas:
    def paint(ax: Axes, u: Array, scale: ScalarMappable) -> None:
        if np.isfinite(u).all():
            ax.tripcolor(plane.triangles, plane.weights @ u, shading="gouraud", **_colours(scale))
        x, y = plane.triangles.x, plane.triangles.y
        ax.set(xlim=(x.min(), x.max()), ylim=(y.min(), y.max()))

    return Canvas(paint, float(np.clip(plane.aspect, FLATTEST, 1 / FLATTEST)))


def over_time(line: Line, times: Array) -> Canvas:
    def paint(ax: Axes, u: Array, scale: ScalarMappable) -> None:
        ax.pcolormesh(line.x, times, u[:, line.nodes], **_colours(scale))
        ax.set(xlabel=line.label, ylabel="t")

    return Canvas(paint, 1.0)


def side_by_side(canvas: Canvas, label: str, reference: Array, others: dict[str, Array], notes: list[str]) -> Figure:
    """A row with the reference and the others, above a row with their differences from it."""
    largest = {name: abs(u - reference).max() for name, u in others.items()}
    known = [value for value in largest.values() if value > 0] or [1.0]
    # One bad model must not leave the others' errors all white.
    limit = min(max(known), 3 * float(np.median(known)))
    values, differences = _scale(reference), ScalarMappable(Normalize(-limit, limit), "RdBu_r")

    figure, (top, bottom) = _grid(2, 1 + len(others), canvas.aspect)
    canvas.paint(top[0], reference, values)
    style.title(top[0], label)
    for (name, u), above, below in zip(others.items(), top[1:], bottom[1:], strict=True):
        canvas.paint(above, u, values)
        canvas.paint(below, u - reference, differences)
        style.title(above, name)
        style.title(below, "failed" if np.isnan(largest[name]) else f"largest error {largest[name]:.1e}")
        above.set(xlabel="", ylabel="")
    for ax in bottom[2:]:
        ax.set_ylabel("")
    top[0].tick_params(labelbottom=True)
    bottom[1].tick_params(labelleft=True)
    bottom[0].set_axis_off()
    lines = [style.literal(part) for note in notes if note for part in note.split(", ")]
    bottom[0].text(0.5, 0.5, "\n".join(lines), ha="center", va="center", transform=bottom[0].transAxes)
    _colour_bar(top[-1], values, "u")
    _colour_bar(bottom[-1], differences, "error", extend="both" if limit < max(known) else "neither")
    return figure


def strip(plane: Plane, times: Array, trajectories: dict[str, Array], notes: list[str]) -> Figure:
    """A row for each trajectory and a column for each time, on the scale of the first trajectory."""
    canvas, scale = in_plane(plane), _scale(next(iter(trajectories.values())))
    figure, rows = _grid(len(trajectories), len(times), canvas.aspect)
    for (name, trajectory), row in zip(trajectories.items(), rows, strict=True):
        for u, ax in zip(trajectory, row, strict=True):
            canvas.paint(ax, u, scale)
        row[0].set_ylabel(style.literal(name, 22))
    for time, ax in zip(times, rows[0], strict=True):
        style.title(ax, f"t = {time:g}")
    _colour_bar(rows[0][-1], scale, "u")
    figure.suptitle(style.literal(", ".join(filter(None, [*notes, plane.label])), 100), fontsize=10)
    return figure


def _grid(rows: int, columns: int, aspect: float) -> tuple[Figure, list[list[Axes]]]:
    side = min(3.0, (style.WIDTH - 1.6) / columns, 2.3 / aspect)
    figure, axes = style.panels(rows * columns, columns, sharex=True, sharey=True)
    figure.set_size_inches(columns * side + 1.6, rows * (side * aspect + 0.2) + 0.7)
    for ax in axes:
        ax.grid(False)
        ax.set_box_aspect(aspect)
        ax.locator_params(nbins=3)
        ax.spines[:].set(visible=True, color="0.6", linewidth=0.5)
    return figure, [axes[start : start + columns] for start in range(0, len(axes), columns)]


def _scale(reference: Array) -> ScalarMappable:
    return ScalarMappable(Normalize(np.nanmin(reference), np.nanmax(reference)), "viridis")


def _colours(scale: ScalarMappable) -> dict[str, Any]:
    return {"norm": scale.norm, "cmap": scale.get_cmap(), "rasterized": True}  # or a PDF holds every cell


def _colour_bar(ax: Axes, scale: ScalarMappable, label: str, **options: Any) -> None:
    bar = ax.figure.colorbar(scale, cax=ax.inset_axes((1.06, 0, 0.05, 1)), format="%.3g", **options)
    bar.set_label(label, fontsize=9.5)
    bar.ax.tick_params(labelsize=8.5)
