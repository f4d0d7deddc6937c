"""DEMs as users have them: on a geoid, with voids, in tiles, across the antimeridian."""

import os
import pickle
import shutil

import numpy as np
import pytest
import rasterio
import rasterio.shutil
import rasterio.warp
from rasterio.enums import Resampling
from rasterio.vrt import WarpedVRT
from support import build_vrt, cli, decibels, open_quietly, range_server
from terrain import CENTRE, GAMMA0, HILLS, cell_metres, cell_places, inner, rewritten, scene_on

import gdal_ceos
from gdal_ceos import CeosWarning, OptionError
from gdal_ceos.samples.scenery import metres_from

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
        assert (dataset.tags()["GEOID"], dataset.tags()["DEM"]) == ("EGM96", srtm.as_posix())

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


def test_a_small_void_is_filled_and_a_large_one_left_without_data(make, tmp_path):
    def with_target(band, east, north):
        return np.where(np.hypot(east - 400, north + 500) < 40, 100, GAMMA0)

    plateau = HILLS._replace(
        height=lambda e, n: 600 + HILLS.height(e, n), gamma0=with_target, peak=1020
    )
    sample, dem = scene_on(make, plateau, pixels=600)
    with rasterio.open(dem) as source:
        rows, columns = np.mgrid[: source.height, : source.width] + 0.5
        east, north = metres_from(CENTRE, *(source.transform * (columns, rows)))
    small, large = (
        np.hypot(east - 1400, north + 300) < 100,
        np.hypot(east - 1500, north - 900) < 500,
    )
    holed = rewritten(
        dem, tmp_path / "a.tif", lambda h: np.where(small | large, np.float32("nan"), h)
    )
    with pytest.warns(
        CeosWarning, match="small voids, which are filled|inland, so the map has no data"
    ) as said:
        product = heights(sample.entry, holed)
    assert len(said) == 2
    mask, flat, power = (
        open_quietly(sample.entry, layer=layer, dem=holed, resolution=40).read()[0]
        for layer in ("mask", "gamma0_rtc", "sigma0")
    )
    east, north = cell_metres(product)
    small, large = np.hypot(east - 1400, north + 300) < 70, np.hypot(east - 1500, north - 900) < 400
    assert np.abs(product.read()[0] - plateau.height(east, north))[small].max() < 15
    assert (mask[small] == 4).all() and np.abs(decibels(flat[small] / GAMMA0)).max() < 1.5
    assert (mask[large] == 4).mean() > 0.5 and not (mask[large] % 4).any()
    assert np.isnan([flat[large], power[large], product.read()[0][large]]).all()


@pytest.mark.parametrize("how", ["nodata", "undeclared", "cut"])
def test_ground_without_a_height_is_at_sea_level(hills, tmp_path, how):
    entry, dem = hills

    def coast(values):
        middle = values.shape[1] // 2
        values *= np.clip((middle - np.arange(values.shape[1])) / 40, 0, 1, dtype="f4")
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
    # With no shore in sight, it is still sea.
    part = open_quietly(
        entry, layer="height", dem=half, resolution=40, bbox=(138.735, 35.358, 138.738, 35.362)
    )
    np.testing.assert_allclose(part.read(), undulation(138.74, 35.36), atol=0.3)


def quarters(dem, folder, tail=".tif", **changes):
    """North-west, north-east, south-west and south-east."""
    folder.mkdir(exist_ok=True)
    with rasterio.open(dem) as source:
        (down, across), place = np.array(source.shape) // 2, source.transform
    return [
        rewritten(
            dem,
            folder / f"{top}_{left}{tail}",
            lambda h, top=top, left=left: h[top : top + down, left : left + across],
            transform=place * rasterio.Affine.translation(left, top),
            **changes,
        )
        for top in (0, down)
        for left in (0, across)
    ]


def test_a_folder_a_glob_and_a_list_of_tiles(hills, tmp_path, monkeypatch):
    entry, dem = hills
    tiles, expected = quarters(dem, tmp_path / "tiles", "_DSM.tif"), heights(entry, dem).read()
    quarters(
        rewritten(dem, tmp_path / "zeros.tif", lambda h: 0 * h), tmp_path / "tiles", "_MSK.tif"
    )
    far = rasterio.Affine(30, 0, 5e5, 0, -30, 4e6)
    rewritten(dem, tmp_path / "tiles/elsewhere.tif", crs="EPSG:32630", transform=far)
    shutil.make_archive(tmp_path / "tiles", "zip", tmp_path / "tiles")
    monkeypatch.chdir(tmp_path)
    for name in ("tiles", "tiles.zip", "til*/*.tif", tiles, [f"tiles/{t.name}" for t in tiles]):
        product = pickle.loads(pickle.dumps(heights(entry, name)))
        np.testing.assert_allclose(product.read(), expected, atol=1e-3)

    shutil.copy(tiles[0], "tiles/copy.tif")
    rewritten(tiles[0], "other.tif", crs="EPSG:4326+5773")
    os.mkdir("empty")
    for name, message in (
        ("tiles", "covers the same ground"),
        (["other.tif", tiles[1]], "its CRS differs"),
        ("tiles/*.hgt", "no file matches"),
        ("empty", "holds no tiles"),
    ):
        with pytest.raises(OptionError, match=message):
            heights(entry, name)


@pytest.mark.parametrize("nested", [False, True])
def test_a_tile_left_out_of_a_vrt_is_a_void(hills, tmp_path, nested):
    entry, dem = hills
    build_vrt(vrt := tmp_path / "a.vrt", *quarters(dem, tmp_path)[:3])
    if nested:
        build_vrt(tmp_path / "b.vrt", vrt)
        vrt = tmp_path / "b.vrt"
    with pytest.warns(CeosWarning, match=r"no height under about 2\d%.*inland"):
        product = heights(entry, vrt, geoid="none")
    (east, north), values = cell_metres(product), product.read()[0]
    assert np.isnan(values[(east > 300) & (north < -300)]).all()
    assert np.isfinite(values[(east < -60) | (north > 60)]).sum() > 1500
    assert np.abs(misses(product)).max() < 1


@pytest.mark.parametrize(
    ("unit", "metres", "crs"),
    [
        ("ftUS", 1200 / 3937, None),
        ("US_survey_foot", 1200 / 3937, None),
        ("dm", 0.1, None),
        ("centimeters", 0.01, None),
        ("ft", 0.3048, "EPSG:4326+5773"),
    ],
)
def test_units(hills, tmp_path, unit, metres, crs):
    entry, dem = hills
    lift = undulation(138.73, 35.36) if crs else 0
    path = rewritten(
        dem, tmp_path / "a.tif", lambda h: (h - lift) / metres, **({"crs": crs} if crs else {})
    )
    with rasterio.open(path, "r+") as dataset:
        dataset.units = (unit,)
    assert np.abs(misses(heights(entry, path))).max() < 0.5


def test_a_grid_in_degrees_with_no_crs(hills, tmp_path):
    entry, dem = hills
    with pytest.warns(CeosWarning, match="no CRS, and is taken as degrees on WGS 84"):
        product = heights(entry, rewritten(dem, tmp_path / "a.tif", crs=None), geoid="none")
    assert np.abs(misses(product)).max() < 0.4


@pytest.mark.parametrize("size", [30, 20])
def test_a_dem_resampled_by_nearest_neighbour(hills, tmp_path, size):
    entry, dem = hills
    with rasterio.open(dem) as source:
        grid = rasterio.warp.calculate_default_transform(
            source.crs, "EPSG:32654", source.width, source.height, *source.bounds, resolution=size
        )
        place = dict(zip(("transform", "width", "height"), grid, strict=True))
        for method in ("nearest", "cubic", "bilinear"):
            how = {"crs": "EPSG:32654", "resampling": Resampling[method], "nodata": -9999}
            with WarpedVRT(source, **place, **how) as warped:
                rasterio.shutil.copy(warped, tmp_path / f"{method}.tif", driver="GTiff")
    with pytest.warns(CeosWarning, match="nearest neighbour"):
        heights(entry, tmp_path / "nearest.tif", geoid="none")
    for method in ("cubic", "bilinear"):
        assert np.abs(misses(heights(entry, tmp_path / f"{method}.tif", geoid="none"))).max() < 2


def test_a_dem_that_lies_elsewhere_or_is_no_raster(hills, tmp_path):
    entry, dem = hills
    away = rewritten(dem, tmp_path / "a.tif", transform=rasterio.Affine(1e-3, 0, 10, 0, -1e-3, 50))
    (tmp_path / "b.tif").write_text("heights")
    metres = rasterio.Affine(30, 0, 3e5, 0, -30, 4e6)
    for name, message in (
        (away, "no heights under"),
        (tmp_path / "b.tif", "given as DEM"),
        (tmp_path / "absent.tif", "absent.tif.*given as DEM"),
        (rewritten(dem, tmp_path / "c.tif", crs=None, transform=metres), "needs a CRS.*a_srs"),
        (rewritten(away, tmp_path / "e.tif", crs=None), "no heights under.*no CRS.*a_srs"),
        (rewritten(dem, tmp_path / "f.tif", lambda h: h.astype("u1"), count=3), "colour picture"),
    ):
        for part in ({}, {"bbox": (138.728, 35.358, 138.732, 35.362)}):
            with pytest.raises(OptionError, match=message):
                heights(entry, name, geoid="none", **part)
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
