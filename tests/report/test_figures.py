import io
from math import nan

import matplotlib
import numpy as np
import pytest
import skfem
import xarray as xr
from numpy.testing import assert_allclose

from romkit import InputError, report


def lines(ax):
    return {line.get_label(): line for line in ax.lines}


def look(line):
    return line.get_color(), line.get_marker(), line.get_linestyle()


def test_error_against_modes_has_means_gaps_and_the_floor(make_results):
    results = make_results({"a": [[4, 6], [1, nan]], "dead": 2 * [[nan, nan]]}, "l2_error", best_error=[1, 2])
    (ax,) = report.plot_error_against_modes(results).axes
    assert list(lines(ax)) == ["a", "best_error"]
    assert_allclose(lines(ax)["a"].get_xydata(), [[1, 5], [2, nan]])
    assert_allclose(lines(ax)["best_error"].get_ydata(), 1.5)
    assert ax.get_yscale() == "log"


def test_twenty_closures_keep_their_own_styles(make_results):
    results = make_results({f"c{i}": [[1 + i, 2 + i]] for i in range(20)})
    results["consistency_error"] = results.l2_proj_error.where(results.closure != "c0")
    first = lines(report.plot_error_against_modes(results).axes[0])
    second = lines(report.plot_consistency(results).axes[0])
    assert len({look(line)[:2] for line in first.values()}) == 20
    assert [look(line) for line in second.values()] == [look(first[f"c{i}"]) for i in range(1, 20)]


def test_one_parameter_is_sorted_and_its_training_range_shaded(make_results, make_details):
    results = make_results({"a": [[1, 2, 3]]}, parameters={"mu": [7, 1, 3]})
    (ax,) = report.plot_error_against_parameter(results, make_details(np.ones(2), {"a": 1})).axes
    assert_allclose(lines(ax)["a"].get_xydata(), [[1, 2], [3, 3], [7, 1]])
    (band,) = ax.patches
    corners = band.get_patch_transform().transform(band.get_path().vertices)
    assert_allclose([corners[:, 0].min(), corners[:, 0].max()], [2, 5])


def test_no_line_crosses_a_training_range_without_test_samples(make_results, make_details):
    results = make_results({"a": [[1, 2]]}, parameters={"mu": [7, 1]})
    (ax,) = report.plot_error_against_parameter(results, make_details(np.ones(2), {"a": 1})).axes
    assert_allclose(lines(ax)["a"].get_xydata(), [[1, 2], [nan, nan], [7, 1]])


def test_several_parameters_get_a_row_each_and_no_joining_lines(make_results):
    results = make_results({"a": [[1, 2]]}, parameters={"p": [1, 2], "fixed": [3, 3], "q": [9, 8]})
    axes = report.plot_error_against_parameter(results).axes
    assert [ax.get_xlabel() for ax in axes] == ["p", "q"]
    assert_allclose(lines(axes[1])["a"].get_xydata(), [[8, 2], [9, 1]])
    assert lines(axes[1])["a"].get_linestyle() == "None"


def test_a_swept_key_averages_over_the_others(make_results):
    weights = xr.DataArray([[1, 4], [2, 8]], {"velocity": [200, 400], "basis": ["greedy", "pod"]})
    results = make_results({"a": [[1, 3]]})
    sweep = results.assign(l2_proj_error=weights * results.l2_proj_error, status=results.status.broadcast_like(weights))
    (ax,) = report.plot_error_against_key(sweep, "velocity").axes
    assert_allclose(lines(ax)["a"].get_xydata(), [[200, 4], [400, 8]])
    (ax,) = report.plot_error_against_key(sweep, "basis").axes
    assert [label.get_text() for label in ax.get_xticklabels()] == ["greedy", "pod"]
    with pytest.raises(InputError, match="did you mean 'velocity'"):
        report.plot_error_against_key(sweep, "velocty")


def test_cost_rate_and_estimate_plot_the_entries(make_results):
    x = np.array([[1.0], [2], [4]])
    results = make_results({"a": x**2}, consistency_error=x, l2_error=x, error_estimate=x**2)
    results["solve_time"] = ("closure", "modes"), [[1e-6, 2e-6, 3e-6]]
    (dots,) = report.plot_error_against_cost(results).axes[0].collections
    assert_allclose(dots.get_offsets(), [[1e-6, 1], [2e-6, 4], [3e-6, 16]])
    (ax,) = report.plot_rates(results).axes
    assert_allclose(ax.lines[1].get_xydata(), [[1, 1], [4, 16]])
    assert "rate 2.00" in ax.get_title()
    (ax,) = report.plot_estimate(results).axes
    assert_allclose(lines(ax)["a"].get_xydata(), np.c_[x, x**2])
    assert ax.get_title().startswith("67% of 3 entries")


def test_a_history_ends_where_the_model_blew_up_and_leaves_the_others_readable(make_results):
    results = make_results({"a": [[1]], "wild": [[nan]]}).assign_coords(time=[0, 0.5, 1])
    dims = ("closure", "modes", "sample", "time")
    history = np.reshape([[1, 2, 3], [1, 1e9, nan]], (2, 1, 1, 3))
    results["l2_proj_error_history"] = results["energy_history"] = dims, history
    results["full_energy_history"] = dims, np.broadcast_to([1.0, 2, 4], history.shape)
    error, energy = report.plot_histories(results).axes
    assert_allclose(lines(error)["wild"].get_xydata(), [[0, 1], [0.5, 1e9], [1, nan]])
    assert_allclose(lines(energy)["full model"].get_ydata(), [1, 2, 4])
    assert 4 < energy.get_ylim()[1] < 10


def test_spectrum_and_scan(make_details):
    details = make_details(np.ones(2), {"plain": 1, "scanner": 1})
    weights, left_out = report.plot_spectrum(details).axes[0].lines
    assert_allclose(weights.get_ydata(), [1, 1 / 2, 3 / 8])
    assert_allclose(left_out.get_ydata(), np.array([5, 3]) / np.sqrt(89))
    details["scan_value"] = ("closure", "modes", "scan_point"), [[3 * [nan]], [[0.1, 1, 10]]]
    details["scan_error"] = (abs(details.scan_value - 1) + 1).expand_dims(shown=1, axis=-1)
    (line,) = report.plot_scan(details).axes[0].lines
    assert_allclose(line.get_xydata(), [[0.1, 1.9], [1, 1], [10, 10]])
    assert line.get_markevery() == [1]


def test_lines_follow_the_mesh_and_not_the_numbering(make_details):
    x = np.array([0, 1, 0.5])
    details = make_details(x, {"a": 3, "dead": nan}, x[:, None], [[0, 2], [2, 1]])
    top, bottom = report.plot_solutions(details).axes
    assert list(lines(top)) == ["a", "full model"]
    assert_allclose(lines(top)["a"].get_xydata(), [[0, 1], [0.5, 2.5], [1, 4]])
    assert_allclose(lines(bottom)["a"].get_ydata(), [0, 0.5, 1])
    _, bottom = report.plot_exact(details.assign(exact_solution=details.full_solution + 0.25)).axes
    assert_allclose(lines(bottom)["full model"].get_ydata(), 0.25)


def test_an_error_in_a_layer_is_magnified(make_details):
    x = np.linspace(0, 1, 1001)
    details = make_details(np.exp(200 * (x - 1)), {"a": 3}, x[:, None], [[0, 1]])
    top, bottom = report.plot_solutions(details).axes
    assert top.get_xlim()[0] < 0 < 0.9 < bottom.get_xlim()[0]


def test_without_a_mesh_unknowns_are_in_order_of_value(make_details):
    top, _ = report.plot_solutions(make_details(np.array([2.0, 0, 1]), {"a": -1})).axes
    assert_allclose(lines(top)["full model"].get_ydata(), [1, 3, 5])
    assert_allclose(lines(top)["a"].get_ydata(), [1, 0, -1])


def test_a_field_and_its_error_on_triangles(make_details):
    mesh = skfem.MeshTri().refined(1)
    full, reduced, _, error = report.plot_solutions(make_details(mesh.p[0], {"a": 3}, mesh.p.T, mesh.t.T)).axes
    for ax, expected in ((full, 1 + 2 * mesh.p[0]), (reduced, 1 + 3 * mesh.p[0]), (error, mesh.p[0])):
        assert_allclose(ax.collections[0].get_array(), expected)
    assert reduced.collections[0].get_clim() == full.collections[0].get_clim() == (1, 3)


def test_the_cut_through_a_solid_is_whole_and_interpolates_exactly(make_details):
    mesh = skfem.MeshTet.init_tensor(np.linspace(0, 3, 4), np.linspace(0, 1, 4), np.linspace(0, 2, 4))
    x, y, z = mesh.p
    full, _, notes, _ = report.plot_solutions(make_details(x + 5 * y - z, {"a": 2}, mesh.p.T, mesh.t.T)).axes
    corners = np.array([path.vertices[:3] for path in full.collections[0].get_paths()])
    assert abs(np.linalg.det(corners[:, 1:] - corners[:, :1])).sum() / 2 == pytest.approx(6)
    assert "cut at y = 0.5" in notes.texts[0].get_text()
    x, z = corners.reshape(-1, 2).T
    assert_allclose(full.collections[0].get_array(), 1 + 2 * (x + 2.5 - z), atol=1e-12)


def test_space_time_pictures(make_details):
    def in_time(details):
        growth = xr.DataArray([1.0, 2.0], {"frame": [0, 0.5]})
        moving = details[["full_solution", "coefficients"]] * growth
        return details.assign(moving.transpose("closure", "modes", "shown", "frame", ...))

    x = np.array([0.0, 1])
    *_, error = report.plot_space_time(in_time(make_details(x, {"a": 3}, x[:, None], [[0, 1]]))).axes
    assert_allclose(error.collections[0].get_array(), [[0, 1], [-1, 1]])
    mesh = skfem.MeshTri()
    *_, last = report.plot_space_time(in_time(make_details(mesh.p[0], {"a": 3}, mesh.p.T, mesh.t.T))).axes
    assert_allclose(last.collections[0].get_array(), 1 + 6 * mesh.p[0])


def test_names_are_drawn_as_typed(make_results):
    names = ["_hidden", r"$\nonsense{$", "a<b"]
    figure = report.plot_error_against_modes(make_results({name: [[1]] for name in names}))
    output = io.StringIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        figure.savefig(output, format="svg")
    for name in names:
        assert f">{name.replace('<', '&lt;')}</text>" in output.getvalue()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("errors", [[0, 0], [0, 1], [1e-300, 1e300], [1, np.inf]])
def test_extreme_errors_display_in_a_notebook(make_results, errors):
    figure = report.plot_error_against_modes(make_results({"a": np.c_[errors]}))
    assert figure._repr_png_().startswith(b"\x89PNG")


@pytest.mark.filterwarnings("error")
def test_a_font_without_superscripts_loses_no_label(make_details):
    with matplotlib.rc_context({"font.family": "STIXGeneral"}):
        details = make_details(np.ones(2), {"a": 1}).assign(spectrum=("mode", [1, 1e-4, 1e-8]))
        report.plot_spectrum(details).savefig(io.BytesIO(), format="pdf")
