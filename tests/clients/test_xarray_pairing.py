"""Which images xarray may pair, and what it and rioxarray do with those not north-up."""

import numpy as np
import pytest
import rasterio
import rioxarray
import xarray as xr
from terrain import HILLS, scene_on

import gdal_ceos


@pytest.mark.parametrize("kind", ["alos2-l31", "alos2-l11"])
def test_different_ground_is_never_paired(make, kind):
    entries = [
        make(kind, longitude=138.73 + shift, year=2019 + n).entry
        for n, shift in enumerate((0, 0.06, 0))
    ]
    a, b, again = (xr.open_dataset(entry) for entry in entries)
    stacking = {"combine": "nested", "concat_dim": "time", "engine": "ceos"}
    for pair in (
        lambda: b - a,
        lambda: b.HH - a.HH,
        lambda: xr.concat([a, b], "time"),
        lambda: xr.concat([a, b], a.HH.dims[0]),
        lambda: xr.open_mfdataset(entries[:2], **stacking),
        lambda: xr.align(a, b, join="exact"),
        lambda: a.HH[:20] - a.HH[20:40],
    ):
        with pytest.raises(ValueError, match=r"different ground|cannot align"):
            pair()
    assert (again - a).HH.shape == a.HH.shape == xr.align(a, b, join="override")[1].HH.shape
    assert xr.open_mfdataset(entries[::2], **stacking).HH.shape == (2, 48, 40)


@pytest.mark.parametrize(
    "grid", [{"crs": 4326, "resolution": 1e-4}, {"crs": 4326, "resolution": 1 / 7200}, {}]
)
def test_maps_on_one_lattice_align(make, grid):
    options = {"engine": "ceos", "layer": "sigma0", **grid}
    entry = make("alos2-l15", lines=300, pixels=300).entry
    whole = xr.open_dataset(entry, **options).HH
    part = xr.open_dataset(entry, bbox=(138.7263, 35.3571, 138.7349, 35.3633), **options).HH
    assert (part - whole).shape == part.shape and float(abs(part - whole).max()) < 1e-6


@pytest.mark.parametrize("kind", ["alos2-l31", "alos2-l11"])
def test_blocks_selections_and_reprojection(make, kind):
    dataset = xr.open_dataset(make(kind).entry, layer="sigma0")
    band, chunks = dataset.HH, {dataset.HH.dims[0]: 16}
    assert np.array_equal(band.chunk(chunks).map_blocks(lambda block: block * 2), band * 2)
    assert np.array_equal(
        dataset.chunk(chunks).map_blocks(lambda block: block + 1).HV.compute(), dataset.HV + 1
    )
    assert np.array_equal(band[10:].sel(row=12), band[12])
    assert np.array_equal(band.sel(row=slice(3, 5), column=[7, 9]), band.values[3:6, [7, 9]])
    for mapped in (band.rio.reproject(4326), dataset.rio.reproject(4326).HH):
        assert (float(mapped.x.mean()), float(mapped.y.mean())) == pytest.approx(
            (138.73, 35.36), abs=4e-4
        )
        assert float(mapped.mean()) == pytest.approx(float(band.mean()), rel=0.2)


def test_objects_serve_as_like_and_dem(make, tmp_path, monkeypatch):
    monkeypatch.setenv("GDAL_CEOS_CACHE_DIR", str(tmp_path / "cache"))
    sample, dem = scene_on(make, HILLS, lines=200, pixels=100)
    options = {"layer": "gamma0_rtc", "geoid": "none"}
    model = gdal_ceos.open(sample.entry, dem=dem, resolution=20, **options)
    array = xr.open_dataset(sample.entry, dem=dem, resolution=20, **options)
    heights = rioxarray.open_rasterio(dem)
    for like, given in (
        (model.to_rasterio(), rasterio.open(dem)),
        (array, heights),
        (array.HH, heights[0, 5:, 9:]),
    ):
        product = gdal_ceos.open(sample.entry, like=like, dem=given, **options)
        assert product.geotransform == model.geotransform
        np.testing.assert_allclose(product.read(), model.read(), rtol=2e-3)
    part = gdal_ceos.open(sample.entry, like=array.HH[4:20:2, 3:], layer="sigma0", dem="none")
    assert (part.height, part.geotransform[5]) == (8, -40)
