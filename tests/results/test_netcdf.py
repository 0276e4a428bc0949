import pytest
import xarray as xr

import romkit
from romkit.results.netcdf import write_results


def results(status, **attributes):
    return xr.Dataset({"status": ("sample", [status])}, attrs=attributes)


def test_a_file_that_is_open_can_be_replaced(tmp_path):
    file = tmp_path / "results.nc"
    write_results(file, results("old", format_version=1), xr.Dataset())
    with xr.open_dataset(file) as opened:
        write_results(file, results("new", format_version=1), xr.Dataset())
        assert opened.status.values.tolist() == ["old"]
        assert romkit.open_results(tmp_path).status.values.tolist() == ["new"]


def test_a_write_that_stops_halfway_leaves_the_old_file(tmp_path):
    file = tmp_path / "results.nc"
    write_results(file, results("old", format_version=1), xr.Dataset())
    with pytest.raises(TypeError):
        write_results(file, results("new", format_version=1), xr.Dataset(attrs={"unwritable": None}))
    assert romkit.open_results(file).status.values.tolist() == ["old"]
    assert list(tmp_path.iterdir()) == [file]


@pytest.mark.parametrize(
    ("dataset", "message"),
    [
        (xr.Dataset({"x": 1}), "does not hold romkit's results"),
        (results("ok"), "no format_version"),
        (results("ok", format_version=99), "format_version 99.*upgrade"),
    ],
)
def test_another_kind_of_file_is_refused(tmp_path, dataset, message):
    dataset.to_netcdf(tmp_path / "results.nc")
    with pytest.raises(romkit.InputError, match=message):
        romkit.open_results(tmp_path)
