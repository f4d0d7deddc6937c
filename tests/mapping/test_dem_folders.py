"""Rasters that are not heights, beside a DEM or given as one."""

import shutil
import tarfile

import numpy as np
import pytest
import rasterio
from support import cli, one, open_quietly
from terrain import HILLS, rewritten, scene_on

import gdal_ceos
from gdal_ceos import CeosWarning, OptionError

speckle = np.random.default_rng(0).gamma
SCALES = {
    "linear power": lambda power: power.astype("f4"),
    "decibels": lambda power: 10 * np.log10(power).astype("f4"),
    "digital numbers": lambda power: np.sqrt(power * 10**8.3).astype("u2"),
}


@pytest.fixture(scope="module")
def hills(make_once):
    sample, dem = scene_on(make_once, HILLS)
    return sample.entry, rewritten(dem, dem.with_name("plain.tif"), crs="EPSG:4326")


@pytest.fixture
def folder(hills, tmp_path):
    shutil.copy(hills[1], tmp_path / "srtm.tif")
    return tmp_path


def heights(entry, dem, **options):
    options = {"layer": "height", "resolution": 40, "geoid": "none"} | options
    return gdal_ceos.open(entry, dem=dem, **options).read()


def write_output(hills, path, layer):
    options = {"dem": hills[1], "geoid": "none", "crs": 4326, "resolution": 2e-4}
    cli("convert", hills[0], path, f"--layer={layer}", *(f"--{k}={v}" for k, v in options.items()))
    return path


def finer(dem, path, change):
    """Write a raster with pixels of half the size, which would lie on top of the DEM."""
    with rasterio.open(dem) as source:
        place = source.transform * rasterio.Affine.scale(0.5)
    return rewritten(dem, path, lambda h: change(h.repeat(2, 0).repeat(2, 1)), transform=place)


@pytest.mark.parametrize("layer", ["gamma0_rtc", "local_incidence", "number_of_looks", "height"])
def test_an_earlier_output_is_passed_over(hills, folder, layer):
    output = write_output(hills, folder / "a.tif", layer)
    for name in (folder, f"{folder}/*.tif"):
        with pytest.warns(CeosWarning, match=rf"passed over: a\.tif.*LAYER={layer.upper()}"):
            assert np.array_equal(heights(hills[0], name), heights(*hills), equal_nan=True)
    if layer != "height":
        with pytest.raises(OptionError, match=f"LAYER={layer.upper()}, not a raster of heights"):
            heights(hills[0], output)


def test_our_own_heights_are_a_dem_when_named(hills, tmp_path):
    output = write_output(hills, tmp_path / "a.tif", "height")
    box = {"bbox": (138.728, 35.358, 138.732, 35.362)}
    for name in (output, tmp_path):
        np.testing.assert_allclose(heights(hills[0], name, **box), heights(*hills, **box), atol=1)


def test_a_hillshade_that_has_its_dems_vertical_datum(hills, folder):
    dem = rewritten(hills[1], next(folder.iterdir()), crs="EPSG:4979")
    shade = rewritten(dem, folder / "shade.tif", lambda h: (h / 2).astype("u1"))
    with pytest.warns(CeosWarning, match=r"passed over: shade\.tif \(8-bit"):
        assert np.array_equal(heights(hills[0], folder), heights(hills[0], dem), equal_nan=True)
    with pytest.warns(CeosWarning, match="taken as heights of 0 to 255 m"):
        heights(hills[0], shade)


def test_a_hillshade(hills, folder):
    shade = finer(hills[1], folder / "shade.tif", lambda h: (h / 2).astype("u1"))
    with pytest.warns(CeosWarning, match=r"passed over: shade\.tif \(8-bit"):
        assert np.array_equal(heights(hills[0], folder), heights(*hills), equal_nan=True)
    with pytest.warns(CeosWarning, match="taken as heights of 0 to 255 m"):
        heights(hills[0], rewritten(hills[1], shade, lambda h: (h / 2).astype("u1")))


@pytest.mark.parametrize("scale", SCALES)
@pytest.mark.parametrize("looks", [1, 16])
def test_another_programs_backscatter(hills, folder, scale, looks):
    def image(h):
        return SCALES[scale](speckle(looks, 0.1 / looks, h.shape))

    path = finer(hills[1], folder / "a.tif", image)
    with pytest.warns(CeosWarning, match=f"passed over.*backscatter in {scale}"):
        assert np.array_equal(heights(hills[0], folder), heights(*hills), equal_nan=True)
    with pytest.raises(OptionError, match=f"a.tif: it is speckled like backscatter in {scale}"):
        heights(hills[0], path)
    (folder / "srtm.tif").unlink()
    with pytest.raises(OptionError, match="holds no tiles of heights"):
        heights(hills[0], folder)


def test_a_unit_decides(hills, tmp_path):
    path = rewritten(hills[1], tmp_path / "a.tif", lambda h: speckle(9, 0.05, h.shape))
    with rasterio.open(path, "r+") as dataset:
        dataset.units = ("m",)
    assert np.nanmean(heights(hills[0], path)) == pytest.approx(0.45, abs=0.02)
    with rasterio.open(path, "r+") as dataset:
        dataset.units = ("m2/m2",)
    with pytest.raises(OptionError, match="a quantity in m2/m2"):
        heights(hills[0], path)


def test_overlapping_files_must_agree(hills, folder):
    finer(hills[1], folder / "a.tif", lambda h: np.hypot(*np.gradient(h)))
    with pytest.raises(OptionError, match=r"overlaps .* m apart, so they cannot both be"):
        heights(hills[0], folder)
    lidar = finer(hills[1], folder / "a.tif", lambda h: h + speckle(1, 1, h.shape))
    expected = heights(hills[0], [folder / "srtm.tif", lidar])
    with pytest.warns(CeosWarning, match="overlaps.*the finer on top"):
        assert np.array_equal(heights(hills[0], folder), expected, equal_nan=True)


def test_real_backscatter_is_refused_and_real_heights_are_not(hills, real, tmp_path):
    """Each is laid under the scene, on the grid of its DEM."""
    with tarfile.open(one(real / "mosaic-2020", "*.tar.gz")) as tar:
        member = next(each for each in tar if each.name.endswith(".tif") and "_HH" in each.name)
        with rasterio.open(tar.extractfile(member)) as tile:
            numbers = tile.read(1)[4300:, 3000:3200]
    with rasterio.open(one(real / "steep-dem", "*.tif")) as source:
        glacier = source.read(1, masked=True).filled(np.nan)

    def laid(values):
        def change(h):
            return np.pad(values, [(0, n) for n in h.shape], "symmetric")[: len(h), : h.shape[1]]

        return rewritten(hills[1], tmp_path / "a.tif", change)

    power = numbers.astype("f8") ** 2 / 10**8.3
    for scale, stored in SCALES.items():
        with pytest.raises(OptionError, match=f"backscatter in {scale}"):
            heights(hills[0], laid(stored(power)))
    # The same ground, and its shape squeezed into the ranges of power and of decibels.
    for values in (glacier, glacier / 4000, glacier / -200):
        assert open_quietly(hills[0], layer="height", dem=laid(values), resolution=40).width
