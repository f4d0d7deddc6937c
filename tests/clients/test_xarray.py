import pickle

import numpy as np
import pytest
import rasterio
import rioxarray  # noqa: F401
import xarray as xr
from support import metres_between, sibling, stack

import gdal_ceos


@pytest.mark.parametrize("kind", ["alos2-l15", "alos2-l31"])
def test_a_map_product_is_understood_by_rioxarray(make, kind):
    sample = make(kind)
    dataset, product = xr.open_dataset(sample.entry), gdal_ceos.open(sample.entry)
    assert list(dataset) == ["HH", "HV"]
    assert np.array_equal(dataset.HV, stack(sample)[1])
    assert dataset.HH.rio.crs == rasterio.CRS.from_wkt(product.crs)
    assert dataset.HH.rio.transform().to_gdal() == pytest.approx(product.geotransform)
    assert dataset.HH.rio.nodata == 0
    x, y = (
        (dataset.xc[2, 5], dataset.yc[2, 5])
        if "xc" in dataset.coords
        else (dataset.x[5], dataset.y[2])
    )
    assert (x, y) == pytest.approx(rasterio.Affine.from_gdal(*product.geotransform) * (5.5, 2.5))


def test_slant_range_coordinates(make):
    sample = make("alos2-l11")
    swath = sample.swaths[0]
    dataset = xr.open_dataset(
        sample.entry.parent, engine="ceos", layer="sigma0", unit="db", looks="4x2"
    )
    assert (dataset.HH.dims, dataset.HH.units, dataset.mission) == (
        ("line", "pixel"),
        "dB",
        "ALOS-2",
    )
    seconds = (
        dataset.azimuth_time[3].values - np.datetime64("2020-06-20T02:39:07.25")
    ) / np.timedelta64(1, "s")
    assert seconds == pytest.approx(swath.time(13.5), abs=1e-6)
    assert dataset.slant_range[5] == pytest.approx(swath.slant_range(10.5, 0), abs=1)
    assert (
        metres_between(
            (dataset.longitude[3, 5], dataset.latitude[3, 5]), swath.ground(10.5, 13.5, 0)
        )
        < 0.02
    )


def test_a_changing_near_range_is_two_dimensional(make):
    sample = make("alos2-l11", range_jump=(30, 60.0), has_polynomial=False)
    with pytest.warns(gdal_ceos.CeosWarning, match="RPC fits this image only to"):
        ranges = xr.open_dataset(sample.entry).slant_range
    assert np.diff(ranges[28:32, 0]).tolist() == [0, 60, 0]


def test_lazy_indexing_pickling_and_dask(make):
    sample = make("alos2-l11")
    expected = stack(sample)[0]
    band = pickle.loads(pickle.dumps(xr.open_dataset(sample.entry))).HH
    for key in (np.s_[3, -1], np.s_[::-3, 5:30:4], np.s_[[7, 2, 7], 4], np.s_[5:5]):
        assert np.array_equal(band[key], expected[key])
    assert xr.open_dataset(sample.entry, chunks={}).HH.chunks == ((48,), (40,))
    chunked = xr.open_dataset(sample.entry, chunks={"line": 48}, drop_variables="HV").chunk(line=10)
    assert np.array_equal(chunked.HH.compute(), expected)


def test_opening_reads_no_pixels(make):
    sample = make("alos2-l15")
    dataset = xr.open_dataset(sample.entry)
    sibling(sample, "IMG-HH-*").write_bytes(b"")
    with pytest.raises(gdal_ceos.FormatError):
        dataset.HH.load()


def test_scans_are_a_tree(make):
    sample = make("alos2-scansar")
    tree = xr.open_datatree(sample.entry, engine="ceos")
    assert list(tree.children) == [f"scan{n}" for n in range(1, 6)]
    assert np.array_equal(tree["scan4"].HV, stack(sample, "IMG-HV-*-F4")[0])
    assert xr.open_dataset(sample.entry, group="scan4").HH.shape == tree["scan4"].HH.shape


def test_it_can_be_saved(make, tmp_path):
    dataset = xr.open_dataset(make("alos2-l15").entry, layer="sigma0")
    dataset.HH.rio.to_raster(tmp_path / "saved.tif")
    with rasterio.open(tmp_path / "saved.tif") as saved:
        np.testing.assert_array_equal(saved.read(1), dataset.HH)
