"""Figures and tables from results, and the page that gathers them. docs/report.md shows how to use them."""

from romkit.report.curves import (
    plot_consistency,
    plot_error_against_cost,
    plot_error_against_key,
    plot_error_against_modes,
    plot_error_against_parameter,
    plot_histories,
)
from romkit.report.diagnostics import estimate_table, plot_estimate, plot_rates, rate_table
from romkit.report.measures import NoData
from romkit.report.offline import plot_scan, plot_spectrum
from romkit.report.page import write_report
from romkit.report.ranking import choice_table, error_table, failure_table, ranking_table
from romkit.report.solutions import plot_exact, plot_solutions, plot_space_time
from romkit.report.table import Table

__all__ = [
    "NoData",
    "Table",
    "choice_table",
    "error_table",
    "estimate_table",
    "failure_table",
    "plot_consistency",
    "plot_error_against_cost",
    "plot_error_against_key",
    "plot_error_against_modes",
    "plot_error_against_parameter",
    "plot_estimate",
    "plot_exact",
    "plot_histories",
    "plot_rates",
    "plot_scan",
    "plot_solutions",
    "plot_space_time",
    "plot_spectrum",
    "ranking_table",
    "rate_table",
    "write_report",
]
