"""What went into the models: the spectrum of the basis, and the scan for τ."""

import numpy as np
import xarray as xr
from matplotlib import colormaps

from romkit.report import style
from romkit.report.labels import closure_label, shown_label
from romkit.report.measures import NoData, finite, has, require_known, shown_modes, spread
from romkit.report.style import Figure


def plot_spectrum(details: xr.Dataset) -> Figure:
    """Each mode's weight over the first one's, and the root of the share of Σσ² that lies past it."""
    weights = finite(details, "spectrum").values
    number = np.arange(1, weights.size + 1)
    tail = np.cumsum(weights[::-1] ** 2)[::-1]
    relative, left_out = weights / weights[0], np.sqrt(tail[1:] / tail[0])
    figure, (ax,) = style.panels(1, 1)
    marker = "o" if weights.size <= 60 else ""
    ax.plot(number, relative, marker=marker, markersize=4, label="σₖ / σ₁", **style.REFERENCE)
    ax.plot(number[:-1], left_out, "--", color="0.5", label="relative weight of the modes past k")
    ax.set_xlabel("mode k")
    style.whole_numbers(ax.xaxis)
    style.logarithmic(ax, "y", np.r_[relative, left_out])
    return style.with_legend(figure)


def plot_scan(details: xr.Dataset, closure: str | None = None) -> Figure:
    """The error against τ: a panel for each shown sample, a line for each L, and a dot at its minimum.

    By default it shows the first closure that scanned.
    """
    finite(details, "scan_error")
    names = details.closure.values.tolist()
    closure = closure or next(name for name in names if has(details.sel(closure=name), "scan_error"))
    require_known("closure", [closure], names)
    scan = details.sel(closure=closure)
    if not has(scan, "scan_error"):
        raise NoData(f"the closure '{closure}' scanned nothing")
    errors = finite(scan, "scan_error")
    Ls = shown_modes(errors, None, 10)
    samples = spread(range(details.sizes["shown"]), 4)
    colours = colormaps["viridis"](np.linspace(0, 0.88, len(Ls)))
    figure, axes = style.panels(len(samples), 4, sharex=True, sharey=True)
    for sample, ax in zip(samples, axes, strict=True):
        for L, colour in zip(Ls, colours, strict=True):
            tau, error = scan.scan_value.sel(modes=L).values, errors.sel(modes=L).isel(shown=sample).values
            if np.isfinite(error).any():
                lowest = [int(np.nanargmin(error))]
                ax.plot(tau, error, "o-", color=colour, lw=1.2, ms=4, markevery=lowest, label=f"L = {L}")
        style.title(ax, closure_label(details, closure), shown_label(details, sample))
        ax.set_xlabel("τ")
    axes[0].set_ylabel("l2_proj_error")
    style.logarithmic(axes[0], "x", scan.scan_value, ticks=5)
    style.logarithmic(axes[0], "y", errors.sel(modes=Ls).isel(shown=samples))
    return style.with_legend(figure)
