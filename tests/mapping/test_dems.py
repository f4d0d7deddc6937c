"""DEMs as users have them: on a geoid, with voids, in tiles, across the antimeridian."""

import os
import shutil

import numpy as np
import pytest
import rasterio
from support import cli, decibels, open_quietly, range_server
from terrain import GAMMA0, HILLS, cell_metres, cell_places, inner, rewritten, scene_on

import gdal_ceos
from gdal_ceos import CeosWarning, OptionError

EGM96 = "/usr/share/proj/egm96_15.gtx"


@pytest.fixture(scope="module")
def hills(make_once):
    sample, dem = scene_on(make_once, HILLS)
    return sample.entry, dem


def heights(entry, dem, **options):
    return gdal_ceos.open(entry, layer="height", dem=dem, resolution=40, **options)


def misses(product):
    gaps = product.read()[0] - HILLS.height(*cell_metres(product))
    return gaps[inner(np.isfinite(gaps))]


def undulation(longitude, latitude):
    """From the bytes of the grid: 15 minutes apart, from the south-west."""
    grid = np.fromfile(EGM96, ">f4", offset=40).reshape(721, 1440)
    (row, down), (column, across) = divmod((latitude + 90) * 4, 1), divmod((longitude + 180) * 4, 1)
    near = grid[int(row) : int(row) + 2, int(column) : int(column) + 2]
    return np.array([1 - down, down]) @ near @ np.array([1 - across, across])


def test_the_geoid_that_a_crs_names_is_applied(hills, tmp_path):
    entry, dem = hills
    lift = undulation(138.73, 35.36)
    assert 35 < lift < 45
    srtm = rewritten(dem, tmp_path / "a.tif", lambda h: h - np.float32(lift), crs="EPSG:4326+5773")
    product = heights(entry, srtm)
    assert np.nanmax(np.abs(misses(product))) < 0.5
    with product.to_rasterio() as dataset:
        assert (dataset.tags()["GEOID"], dataset.tags()["DEM"]) == ("EGM96", str(srtm))

    bare = rewritten(srtm, tmp_path / "b.tif", crs="EPSG:4326")
    with pytest.warns(CeosWarning, match="no vertical datum.*GEOID=EGM96"):
        assert np.nanmean(misses(heights(entry, bare))) == pytest.approx(-lift, abs=0.3)
    assert np.nanmean(misses(heights(entry, bare, geoid="none"))) == pytest.approx(-lift, abs=0.3)
    for geoid in ("egm96", EGM96):
        assert np.nanmax(np.abs(misses(heights(entry, bare, geoid=geoid)))) < 0.5


def test_a_geoid_without_its_grid_is_an_error(hills, tmp_path, monkeypatch):
    entry, dem = hills
    monkeypatch.setenv("PROJ_USER_WRITABLE_DIRECTORY", str(tmp_path))
    monkeypatch.delenv("PROJ_NETWORK", raising=False)
    copernicus = rewritten(dem, tmp_path / "a.tif", lambda h: h - 30, crs="EPSG:4326+3855")
    with pytest.raises(
        OptionError, match=r"EGM2008.*us_nga_egm08_25.tif.*GEOID=<file>.*PROJ_NETWORK"
    ):
        heights(entry, copernicus)
    rewritten(dem, tmp_path / "us_nga_egm08_25.tif", lambda h: 0 * h + 30, crs="EPSG:4326")
    assert np.nanmax(np.abs(misses(heights(entry, copernicus)))) < 0.4
    with pytest.raises(OptionError, match="whose geoid is not known"):
        heights(entry, rewritten(dem, tmp_path / "b.tif", crs="EPSG:6668+6695"))
    with pytest.raises(OptionError, match="gives no geoid heights"):
        heights(entry, copernicus, geoid=dem)


@pytest.mark.parametrize("how", ["nodata", "undeclared", "cut"])
def test_ground_without_a_height_is_at_sea_level(hills, tmp_path, how):
    entry, dem = hills

    def coast(values):
        middle = values.shape[1] // 2
        values[:, middle:] = -32768
        return values[:, :middle] if how == "cut" else values

    nodata = -32768 if how == "nodata" else None
    half = rewritten(dem, tmp_path / "a.tif", coast, nodata=nodata, crs="EPSG:4326+5773")
    with pytest.warns(CeosWarning, match=r"no height under about (4|5)\d%.*sea level"):
        product = heights(entry, half)
    mask, values = (
        open_quietly(entry, layer=layer, dem=half, resolution=40).read()[0]
        for layer in ("mask", "gamma0_rtc")
    )
    sea = (cell_metres(product)[0] > 60) & (mask > 0)
    assert sea.sum() > 1000 and (mask[sea] == 4).all() and np.isfinite(values[inner(sea)]).all()
    np.testing.assert_allclose(product.read()[0][sea], undulation(138.74, 35.36), atol=0.3)


def test_a_dem_that_lies_elsewhere_or_is_no_raster(hills, tmp_path):
    entry, dem = hills
    away = rewritten(dem, tmp_path / "a.tif", transform=rasterio.Affine(1e-3, 0, 10, 0, -1e-3, 50))
    (tmp_path / "b.tif").write_text("heights")
    for name, message in (
        (away, "no heights under"),
        (tmp_path / "b.tif", "given as DEM"),
        (tmp_path / "absent.tif", "absent.tif.*given as DEM"),
        (rewritten(dem, tmp_path / "c.tif", crs=None), "needs a CRS"),
    ):
        with pytest.raises(OptionError, match=message):
            heights(entry, name)
    os.truncate(cut := shutil.copy(dem, tmp_path / "d.tif"), dem.stat().st_size // 2)
    with pytest.raises(gdal_ceos.FormatError, match=r"d\.tif"):
        heights(entry, cut).read()


def test_scaled_integers_another_crs_and_a_url(hills, tmp_path):
    entry, dem = hills
    scaled = rewritten(dem, tmp_path / "a.tif", lambda h: np.round((h - 100) * 50).astype("i2"))
    with rasterio.open(scaled, "r+") as dataset:
        dataset.scales, dataset.offsets = (0.02,), (100,)
    assert np.nanmax(np.abs(misses(heights(entry, scaled)))) < 0.4

    grid = heights(entry, dem, bbox=(138.69, 35.33, 138.77, 35.39))
    transform = rasterio.Affine.from_gdal(*grid.geotransform)
    exact = HILLS.height(*cell_metres(grid))
    utm = rewritten(dem, tmp_path / "utm.tif", lambda h: exact, crs=grid.crs, transform=transform)
    assert np.nanmax(np.abs(misses(heights(entry, utm, geoid="none")))) < 0.8

    done = tmp_path / "out.tif"
    with range_server(dem.parent, False) as (url, _):
        cli(
            "convert",
            entry,
            done,
            "--layer=height",
            "--resolution=40",
            f"--dem={url}/dem.tif?sig=a",
        )
    with rasterio.open(done) as written:
        assert np.array_equal(written.read(), heights(entry, dem).read(), equal_nan=True)
        assert "sig=" not in str(written.tags())


@pytest.mark.parametrize("crs", ["AUTO", 4326, 3857])
@pytest.mark.parametrize("shift", [0, -360])
def test_across_the_antimeridian(make, tmp_path, crs, shift):
    sample, dem = scene_on(make, HILLS, longitude=180.0, latitude=-16.8)
    with rasterio.open(dem) as source:
        moved = rasterio.Affine.translation(shift, 0) * source.transform
    dem = rewritten(dem, tmp_path / "a.tif", transform=moved)
    size = 0.0002 if crs == 4326 else 20
    product = gdal_ceos.open(sample.entry, layer="gamma0_rtc", dem=dem, crs=crs, resolution=size)
    assert max(product.width, product.height) < 250
    errors = decibels(product.read()[0] / GAMMA0)
    valid = inner(np.isfinite(errors))
    assert np.percentile(np.abs(errors[valid]), 99) < 0.15
    assert 0.25 < (cell_places(product)[0][valid] % 360 > 180).mean() < 0.75
