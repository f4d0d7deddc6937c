"""The free archives' real files, against figures that were worked out without this package."""

import json

import numpy as np
import pytest
import rasterio
from support import cli, decibels, one

import gdal_ceos


def test_the_mosaic_tarball_becomes_a_calibrated_cog(real, tmp_path):
    tarball = one(real / "mosaic-2020", "*.tar.gz")
    cli("convert", tarball, tmp_path / "a.tif", "--layer=gamma0_rtc", "--unit=db", "--stac")
    with rasterio.open(tmp_path / "a.tif") as written:
        values = written.read()
        assert written.transform.to_gdal() == pytest.approx((-161, 1 / 4500, 0, 23, 0, -1 / 4500))
        assert written.tags(ns="IMAGE_STRUCTURE")["LAYOUT"] == "COG"
    assert values[0, 4419, 4055] == pytest.approx(-10.1369, abs=1e-4)
    mask = gdal_ceos.open(tarball, layer="mask").read()[0]
    assert (mask == 255).sum() == 2461 and np.array_equal(np.isnan(values[0]), mask == 0)
    means = decibels((10 ** (values[:, mask == 255].astype(float) / 10)).mean(axis=1))
    assert means == pytest.approx([-7.9029, -17.0460], abs=1e-4)
    day, angle = (
        gdal_ceos.open(tarball, layer=layer).read((4055, 4419, 1, 1)).item()
        for layer in ("date", "local_incidence")
    )
    assert (np.datetime64(int(day), "D"), angle) == (np.datetime64("2020-09-09"), 39)
    item = json.loads((tmp_path / "a.json").read_text())
    assert item["bbox"] == pytest.approx([-161, 22, -160, 23])
    assert item["properties"]["start_datetime"].startswith("2020-09-09")


def test_the_forest_tarball(real):
    product = gdal_ceos.open(one(real / "fnf-2015", "*.tar.gz"))
    assert product.geotransform == pytest.approx((-150, 1 / 4500, 0, -16, 0, -1 / 4500))
    assert np.bincount(product.read().ravel()).tolist() == [0, 0, 5383, 20244617]


def test_level_22_lies_on_its_tiffs_grid(real):
    product = gdal_ceos.open(one(real / "alos2-l22-scansar", "*.xml"), layer="gamma0_rtc")
    assert (product.width, product.height, product.bands) == (16234, 15916, ("HH", "HV"))
    assert product.geotransform == (374612.5, 25, 0, 3087012.5, 0, -25)
    # The XML's corners are pixel centres.
    assert product.pixel_to_ground(0, 0) == pytest.approx((121.726070, 27.902011), abs=2e-6)
    assert product.pixel_to_ground(16233, 15915) == pytest.approx((125.762836, 24.290071), abs=2e-6)
    assert (product.metadata.product_id, product.metadata.calibration_factor) == ("WWDR2.2GUA", -83)
    mask = gdal_ceos.open(real / "alos2-l22-scansar", layer="mask")
    assert set(np.unique(mask.read((8000, 0, 64, 15916)))) == {0, 4, 5}


def test_the_samples_of_rio_branco(real):
    product = gdal_ceos.open(one(real / "rio-branco", "*.zip"))
    samples = product.read()
    assert samples.shape == (4, 100, 50)
    assert np.unravel_index(np.abs(samples[0]).argmax(), (100, 50)) == (50, 25)
    assert samples[[0, 3], 50, 25].tolist() == [7356 + 20448j, -1886 + 16432j]
    for height, place in (
        (0, (-68.177563982, -9.715821746)),
        (2000, (-68.136370953, -9.706686767)),
    ):
        assert product.pixel_to_ground(0, 0, height) == pytest.approx(place, abs=3e-6)
