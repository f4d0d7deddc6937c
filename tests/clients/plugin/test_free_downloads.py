"""The free archives and DEM=AUTO through the driver."""

import json
import shutil

import numpy as np
import pytest
from bucket import settings, write_bucket
from osgeo import gdal
from support import one, run, sibling
from terrain import CENTRE

import gdal_ceos


def test_the_real_tarball_opens_by_its_plain_name(real, tmp_path):
    tarball = shutil.copy(one(real / "mosaic-2020", "*.tar.gz"), tmp_path)
    options = "-oo", "LAYER=GAMMA0_RTC", "-oo", "UNIT=DB"
    found = run("gdallocationinfo", *options, "-valonly", "-b", 1, tarball, 4055, 4419)
    assert float(found.stdout) == pytest.approx(-10.1369, abs=1e-4)
    assert len(list(tmp_path.iterdir())) == 1


@pytest.mark.parametrize(
    ("kind", "pattern"),
    [("alos2-l22", "*HH_SLP.tif"), ("alos-l22", "HH-*"), ("alos4-l21-geotiff", "IMG-HH*")],
)
def test_a_bare_tiff_stays_with_gdal(make, kind, pattern):
    assert gdal.Open(str(sibling(make(kind), pattern))).GetDriver().ShortName == "GTiff"


def test_a_folder_of_tile_archives_joins(make, tmp_path):
    (downloads := tmp_path / "downloads").mkdir()
    for longitude in (138.5, 139.5):
        folder = make("palsar-mosaic", longitude=longitude).entry.parent
        shutil.make_archive(downloads / f"{next(folder.iterdir()).name[:10]}_MOS", "zip", folder)
    joined = gdal.OpenEx(str(downloads), open_options=["LAYER=GAMMA0_RTC", "CRS=AUTO"])
    expected = gdal_ceos.open(downloads, layer="gamma0_rtc", crs="AUTO").read()
    assert expected.shape == (2, 48, 80)
    assert np.array_equal(joined.ReadAsArray(), expected, equal_nan=True)


def test_an_automatic_dem_follows_gdals_settings(make, tmp_path):
    (bucket := tmp_path / "bucket").mkdir()
    write_bucket(bucket, lambda x, y: 700 + 0 * x * y, [(138, 35)], centre=CENTRE)
    chosen = settings(bucket, tmp_path / "cache").items()
    flags = [word for pair in chosen for word in ("--config", *pair)]
    options = "-oo", "LAYER=HEIGHT", "-oo", "DEM=AUTO", "-json", "-mm"
    report = json.loads(run("gdalinfo", *flags, *options, make("alos2-l11").entry).stdout)
    assert report["bands"][0]["computedMax"] == pytest.approx(700, abs=0.01)
    assert "Copernicus" in report["metadata"][""]["DEM_CREDIT"]
