"""Maps through the plugin, against Product.read and against GDAL's own warper and PROJ."""

import json
import os
import shutil

import numpy as np
import pytest
import rasterio
from osgeo import gdal, osr
from support import decibels, run
from terrain import HILLS, inner, rewritten, scene_on

import gdal_ceos


@pytest.fixture(scope="module")
def hills(make_once):
    sample, dem = scene_on(make_once, HILLS, polarizations=("HH", "HV"))
    return sample.entry, dem


@pytest.mark.parametrize("layer", ["GAMMA0_RTC", "MASK", "LOCAL_INCIDENCE", "DN"])
def test_gdal_translate_gives_what_python_does(hills, tmp_path, layer):
    entry, dem = hills
    options = "-oo", f"LAYER={layer}", "-oo", f"DEM={dem}", "-oo", "RESOLUTION=25"
    assert run("gdal_translate", "-q", *options, entry, tmp_path / "map.tif").stderr == ""
    product = gdal_ceos.open(entry, layer=layer, dem=dem, resolution=25)
    with rasterio.open(tmp_path / "map.tif") as written:
        assert (written.transform.to_gdal(), written.crs) == (product.geotransform, "EPSG:32654")
        np.testing.assert_allclose(written.read(), product.read(), rtol=1e-5)


def test_a_map_lists_its_layers_under_names_that_open_anywhere(hills, tmp_path, monkeypatch):
    entry, dem = hills
    monkeypatch.chdir(tmp_path)
    shutil.copy(dem, 'a, "b":c.tif')
    listed = gdal.OpenEx(
        str(entry), open_options=['DEM=a, "b":c.tif', "CRS=EPSG:6676"]
    ).GetSubDatasets()
    monkeypatch.chdir("/")
    name = next(name for name, title in listed if "layover" in title)
    report = json.loads(run("gdalinfo", "-json", "-checksum", name).stdout)
    assert report["bands"][0]["categories"][1:] == [
        "valid",
        "layover",
        "shadow",
        "no DEM",
        "barely lit",
    ]
    assert "JGD2011" in report["coordinateSystem"]["wkt"]


def test_the_geoid_is_what_proj_makes_of_it_and_a_dem_may_be_tiles(hills, tmp_path):
    entry, dem = hills
    srtm = rewritten(dem, tmp_path / "srtm.tif", crs="EPSG:4326+5773")
    lifted = tmp_path / "lifted.tif"
    # PROJ leaves heights unchanged where it lacks the grid, which Debian keeps here.
    folders = os.pathsep.join([*osr.GetPROJSearchPaths(), "/usr/share/proj"])
    datums = "-s_srs", "EPSG:4326+5773", "-t_srs", "EPSG:4979"
    run("gdalwarp", *datums, srtm, lifted, PROJ_DATA=folders)
    for name, left in (("west", 0), ("east", 240)):
        run("gdal_translate", "-srcwin", left, 0, 240, 390, srtm, tmp_path / f"{name}.tif")
    run(
        "gdalbuildvrt",
        tiles := tmp_path / "tiles.vrt",
        tmp_path / "west.tif",
        tmp_path / "east.tif",
    )
    named, by_proj, tiled = (
        gdal.OpenEx(str(entry), open_options=["LAYER=HEIGHT", "RESOLUTION=30", *more]).ReadAsArray()
        for more in ([f"DEM={srtm}"], [f"DEM={lifted}"], [f"DEM={tiles}", "GEOID=EGM96"])
    )
    assert np.nanmax(np.abs(named - by_proj)) < 0.05 and np.nanmin(named) > 220
    np.testing.assert_allclose(tiled, named, atol=1e-3)


def test_against_gdalwarp_with_the_rpc(hills, tmp_path):
    entry, dem = hills
    ours = gdal.OpenEx(str(entry), open_options=["LAYER=SIGMA0", f"DEM={dem}", "RESOLUTION=10"])
    x, step, _, y, _, _ = ours.GetGeoTransform()
    flags = f"-of MEM -t_srs EPSG:32654 -rpc -to RPC_DEM={dem} -et 0 -r bilinear -tr 10 10"
    flags += " -to RPC_DEMINTERPOLATION=cubic"
    flags += f" -te {x} {y - step * ours.RasterYSize} {x + step * ours.RasterXSize} {y}"
    theirs = gdal.Warp("", f"CEOS_PRODUCT:LAYER=SIGMA0:{entry}", options=flags).ReadAsArray()[0]
    gaps = decibels(ours.ReadAsArray()[0] / theirs)
    assert np.percentile(np.abs(gaps[inner(np.isfinite(gaps), 2)]), 99) < 0.05


@pytest.mark.parametrize("program", ["gdal_translate", "gdalwarp"])
@pytest.mark.parametrize("spelling", ["", "./", "../work/"])
def test_a_vrt_of_a_map_with_relative_files(hills, tmp_path, monkeypatch, program, spelling):
    (work := tmp_path / "work").mkdir()
    monkeypatch.chdir(work)
    shutil.copy(hills[1], "d.tif")
    run("gdal_translate", "-oo", "RESOLUTION=30", "-oo", "LAYER=SIGMA0", hills[0], "g.tif")
    options = "LAYER=GAMMA0_RTC", f"DEM={spelling}d.tif", f"LIKE={spelling}g.tif"
    run(
        program,
        "-of",
        "VRT",
        *(word for each in options for word in ("-oo", each)),
        hills[0],
        "o.vrt",
    )
    expected = gdal_ceos.open(hills[0], layer="gamma0_rtc", dem="d.tif", like="g.tif").read()
    for folder in (work, tmp_path):
        monkeypatch.chdir(folder)
        assert run("gdal_translate", "-q", work / "o.vrt", work / "copy.tif").stderr == ""
        np.testing.assert_allclose(
            gdal.Open(str(work / "copy.tif")).ReadAsArray(), expected, rtol=1e-5
        )


def test_statistics_do_not_outlive_their_dem(make, tmp_path):
    sample, dem = scene_on(make, HILLS, lines=200, pixels=100)
    tile = rewritten(dem, tmp_path / "tile.tif")
    run("gdalbuildvrt", tmp_path / "dem.vrt", tile)

    def saved_mean(*flags):
        options = "-oo", "LAYER=HEIGHT", "-oo", f"DEM={tmp_path}/dem.vrt", "-oo", "RESOLUTION=30"
        report = json.loads(run("gdalinfo", "-json", *flags, *options, sample.entry).stdout)
        return report["bands"][0].get("mean")

    first = saved_mean("-stats")
    assert saved_mean() == first
    rewritten(dem, tile, lambda heights: heights + 500)
    assert saved_mean() is None
    assert saved_mean("-stats") == saved_mean() == pytest.approx(first + 500, abs=150)


@pytest.mark.parametrize("method", ["average", "bilinear", "cubic"])
def test_decibels_are_never_mixed_in_a_reduced_read(make, tmp_path, method):
    entry = make("alos2-l11", lines=600, pixels=600).entry
    options = "-oo", "LAYER=SIGMA0", "-oo", "UNIT=DB", "-outsize", 200, 200, "-r", method
    run("gdal_translate", *options, entry, tmp_path / "a.tif")
    expected = gdal_ceos.open(entry, layer="sigma0", unit="db", looks="3x3").read()
    np.testing.assert_allclose(
        gdal.Open(str(tmp_path / "a.tif")).ReadAsArray(), expected, atol=1e-3
    )
