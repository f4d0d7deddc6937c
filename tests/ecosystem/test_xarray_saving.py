"""What xarray saves of a product comes back the same, through each of its engines."""

import numpy as np
import pytest
import xarray as xr
from support import patch, sibling


@pytest.fixture(params=["scipy", "netcdf4", "h5netcdf", "zarr"])
def saved(request, tmp_path):
    def through_a_file(dataset):
        if request.param == "zarr":
            dataset.to_zarr(tmp_path / "saved", consolidated=False)
            return xr.open_zarr(tmp_path / "saved", consolidated=False).load()
        dataset.to_netcdf(tmp_path / "saved", engine=request.param)
        return xr.load_dataset(tmp_path / "saved", engine=request.param)

    return through_a_file


def assert_same(before, after):
    for name in before.variables:
        np.testing.assert_array_equal(after[name].values, before[name].values, name)


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        ("alos2-l15", {"layer": "sigma0", "unit": "db"}),
        ("alos2-l31", {"layer": "sigma0", "chunks": {}}),
        ("palsar-mosaic", {"layer": "mask"}),  # Its class 255 is beyond a signed byte.
        ("mos-l2", {}),
    ],
)
def test_values_and_coordinates(make, saved, kind, options):
    dataset = xr.open_dataset(make(kind).entry, engine="ceos", **options)
    assert_same(dataset, saved(dataset))


def test_bright_samples_and_the_mode(make, saved):
    sample = make("alos2-l15")
    patch(sibling(sample, "IMG-HH-*"), 720 + 192 + 1, (60000).to_bytes(2, "big"))
    dataset = xr.open_dataset(sample.entry, engine="ceos")
    back = saved(dataset)
    assert_same(dataset, back)
    assert back.HH.max() == 60000
    assert dataset.attrs["mode"] == back.attrs["acquisition_mode"] == "Fine"


@pytest.mark.parametrize("chunks", [None, {}])
def test_line_times_over_more_nanoseconds_than_32_bits_hold(make, saved, chunks):
    entry = make("alos2-l11", lines=6000, pixels=8).entry
    dataset = xr.open_dataset(entry, engine="ceos", layer="sigma0", chunks=chunks)
    assert np.ptp(dataset.azimuth_time.values) > np.timedelta64(2**31, "ns")
    assert_same(dataset, saved(dataset))


def test_a_stack_of_dates(make, saved):
    times = {2020: 9547.251, 2021: 9548.873}
    entries = [make("alos2-l15", year=y, second_of_day=s).entry for y, s in times.items()]
    dates = [xr.open_dataset(each, engine="ceos", layer="sigma0") for each in entries]
    stack = xr.concat(dates, "time", data_vars="all", coords="minimal", compat="override")
    assert_same(stack, saved(stack))
