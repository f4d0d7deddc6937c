"""JAXA's GeoTIFF deliveries, written here tag by tag from the format document."""

import shutil

import numpy as np
import pytest
import rasterio.warp
from support import decibels, edit, mean_power, metres_between, one, sibling, write_tiff

import gdal_ceos

VALUES = np.random.default_rng(0).integers(0, 9000, (30, 20)).astype("<u2")
STEM = "ALOS2146686640-170209-FBSR{}"
UTM_19_SOUTH = {3074: 16119, 3080: -69.0, 3081: 0.0, 3082: 5e5, 3083: 1e7}


def deliver(folder, ending, values, tags, keys, table):
    stem = STEM.format(ending)
    folder.mkdir()
    write_tiff(folder / f"IMG-HH-{stem}.tif", values, tags, keys)
    (folder / f"LUT-HH-{stem}.txt").write_text("".join(f" {n:.15E}\n" for n in table))
    (folder / "summary.txt").write_text(
        f'Scs_SceneID="{stem[:21]}"\nPds_ProductID="{stem[22:]}"\nPdi_ProductFormat="GeoTIFF"\n'
    )
    return folder


@pytest.mark.parametrize(
    ("keys", "proj"),
    [
        (UTM_19_SOUTH, "+proj=utm +zone=19 +south"),
        ({3074: 32767, 3075: 15, 3080: 40.0, 3081: -90.0}, "+proj=stere +lat_0=-90 +lon_0=40"),
        ({3074: 32767, 3075: 7, 3080: 140.0, 3081: 0.0}, "+proj=merc +lon_0=140"),
        (
            {3074: 32767, 3075: 8, 3078: 50.0, 3079: 20.0, 3080: 135.0, 3081: 30.0},
            "+proj=lcc +lat_1=50 +lat_2=20 +lon_0=135 +lat_0=30",
        ),
    ],
)
def test_geocoded(tmp_path, keys, proj):
    tags = {33550: (25.0, 25.0, 0.0), 33922: (0.5, 0.5, 0.0, 335012.5, 703012.5, 0.0)}
    folder = deliver(tmp_path / "p", "2.1GUA", VALUES, tags, keys, [0] + [10**8.3] * 20)
    product = gdal_ceos.open(folder, layer="sigma0", unit="db")
    assert product.geotransform == (335000, 25, 0, 703025, 0, -25)
    place = rasterio.warp.transform(
        f"{proj} +ellps=GRS80", "+proj=longlat +ellps=GRS80", [335012.5], [703012.5]
    )
    assert metres_between(product.pixel_to_ground(0, 0), np.ravel(place)) < 0.01
    np.testing.assert_allclose(product.read()[0], decibels(mean_power(VALUES)) - 83, atol=1e-4)
    assert product.layers == ("DN", "AMPLITUDE", "INTENSITY", "SIGMA0")


def test_georeferenced_with_an_offset_and_a_gain_for_each_column(tmp_path):
    matrix = (6.0, 1.75, 0.0, 335e3, 1.75, -6.0, 0.0, 7030e3, *[0.0] * 7, 1.0)
    tags = {33550: (6.25, 6.25, 0.0), 33922: (0.5, 0.5, 0.0, 335e3, 7030e3, 0.0), 34264: matrix}
    gains, values = np.linspace(1e8, 3e8, 20), VALUES * (VALUES > 900)
    folder = deliver(tmp_path / "p", "3.1RUA", values, tags, UTM_19_SOUTH, [5e5, *gains])
    product = gdal_ceos.open(one(folder, "LUT-*"), layer="sigma0")
    assert product.geotransform == (335e3, 6, 1.75, 7030e3, 1.75, -6)
    expected = (mean_power(values) + 5e5) / gains
    np.testing.assert_allclose(product.read()[0], expected, rtol=1e-6)
    with rasterio.open(product.to_vrt()) as dataset:
        np.testing.assert_allclose(dataset.read(1), expected, rtol=1e-5)


def test_level_11(tmp_path):
    parts = np.random.default_rng(1).integers(-900, 900, (30, 20, 2)).astype("<i2")
    corners = [
        (0.5, 0.5, 0, -70, -27, 0),
        (0.5, 29.5, 0, -70, -26.9, 0),
        (19.5, 0.5, 0, -69.9, -27, 0),
    ]
    tags = {33922: tuple(map(float, np.ravel([*corners, (19.5, 29.5, 0, -69.9, -26.9, 0)])))}
    gains = np.linspace(3000, 4000, 20)
    folder = deliver(tmp_path / "p", "1.1__A", parts, tags, {1024: 2}, [0, *gains])
    samples = parts[..., 0] + 1j * parts[..., 1]
    product = gdal_ceos.open(shutil.make_archive(tmp_path / "p", "zip", tmp_path, "p"))
    assert np.array_equal(product.read()[0], samples)
    assert product.gcps[3] == pytest.approx((19.5, 29.5, -69.9, -26.9, 0))
    sigma0 = gdal_ceos.open(folder, layer="sigma0").read()[0]
    np.testing.assert_allclose(sigma0, mean_power(samples) / gains**2, rtol=1e-6)


@pytest.mark.parametrize("projection", ["UTM", "PS", "MER", "LCC"])
def test_it_equals_the_ceos_delivery(make, projection):
    changes = {"projection": projection, "latitude": 72.0, "rotation": 9.0}
    ours, theirs = (
        gdal_ceos.open(make(kind, **changes).entry, layer="sigma0")
        for kind in ("alos2-l15-geotiff", "alos2-l15")
    )
    np.testing.assert_allclose(ours.read(), theirs.read(), rtol=1e-6)
    assert metres_between(ours.pixel_to_ground(9, 9), theirs.pixel_to_ground(9, 9)) < 0.01
    assert ours.metadata[:9] == theirs.metadata[:9]


def test_faults_cost_only_what_they_touch(make):
    sample = make("alos2-l15-geotiff")
    edit(sibling(sample, "LUT-HV-*"), "E+08\n", "E+08\n 1\n")
    with pytest.raises(gdal_ceos.FormatError, match=r"LUT-HV.*81 numbers"):
        gdal_ceos.open(sample.entry, layer="sigma0")
    assert gdal_ceos.open(sample.entry, layer="sigma0", polarization="hh").bands == ("HH",)
    with sample.entry.open("a") as summary:
        summary.write(
            'Img_FrameSceneLeftTopLatitude="35.3"\nImg_FrameSceneLeftTopLongitude="138.7"\n'
        )
    with pytest.warns(gdal_ceos.CeosWarning, match="from the summary's corners"):
        assert gdal_ceos.open(sample.entry).geotransform is None


def test_without_its_table_a_factor_is_the_remedy(make):
    sample = make("alos2-l15-geotiff", polarizations=("HH",))
    expected = gdal_ceos.open(sample.entry, layer="sigma0").read()
    sibling(sample, "LUT-*").unlink()
    with (
        pytest.warns(gdal_ceos.CeosWarning, match="LUT-HH.*CALIBRATION_FACTOR=-83"),
        pytest.raises(gdal_ceos.OptionError, match="CALIBRATION_FACTOR=-83"),
    ):
        gdal_ceos.open(sample.entry, layer="sigma0")
    values = gdal_ceos.open(sample.entry, layer="sigma0", calibration_factor=-83).read()
    np.testing.assert_allclose(values, expected, rtol=1e-6)
