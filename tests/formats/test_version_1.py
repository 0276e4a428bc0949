"""Files of format version 1 must open whole in every later release. Never regenerate those beside this test."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import romkit
from romkit.report import ranking_table

FILES = Path(__file__).parent / "version_1"
MODELS = ["steady/r1b", "steady/rational_galerkin", "steady/interpolation", "steady/supg_testing", "in_time/c2"]


@pytest.mark.filterwarnings("ignore::romkit.ExtrapolationWarning")
@pytest.mark.parametrize("name", MODELS)
def test_a_model_still_gives_the_numbers_of_its_run(name):
    run, closure = name.split("/")
    results, details = (
        read(FILES / run).sel(closure=closure, modes=2) for read in (romkit.open_results, romkit.open_details)
    )
    model = romkit.load_model(FILES / run / "models" / f"{closure}_2.nc")
    parameters = {parameter: results[parameter].values for parameter in model.parameters}
    assert_allclose(
        model.field(model.solve(**parameters)), details.coefficients.dot(details.basis) + details.lifting, atol=1e-8
    )
    if model.times is None:
        assert_allclose(model.error_estimate(**parameters), results.error_estimate, rtol=1e-6)
    assert model.uses_test_data == results.uses_test_data.item() == (closure == "supg_testing")


def test_results_still_rank():
    assert len(ranking_table(romkit.open_results(FILES / "steady")).rows) == 4


def test_a_sweep_still_opens_with_its_failure():
    results = romkit.open_results(FILES / "sweep").isel(closure=0, modes=0, sample=0)
    assert results.velocity.values.tolist() == [0, 10]
    assert np.isnan(results.l2_error.values).tolist() == [True, False]
    assert "the job failed" in results.status.values[0]
