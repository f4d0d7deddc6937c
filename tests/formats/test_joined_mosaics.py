"""Joining the mosaic's tiles loses none of them, wherever and however they are stored."""

import numpy as np
import pytest
import rasterio
from support import one, open_quietly, vrt_in_memory

import gdal_ceos
from gdal_ceos import CeosWarning, OptionError

SIDE = 8
QUAD = ("HH", "HV", "VH", "VV")


@pytest.fixture
def tile(make, tmp_path):
    def write(west, into=tmp_path / "tiles", value=1000, columns=slice(None), **changes):
        """Write a tile that has `value` in some columns, 1 more for each later polarisation."""

        def paint(band, rows):
            values = np.zeros((len(rows), SIDE))
            values[:, columns] = value + QUAD.index(band)
            return values

        size = {"lines": SIDE, "pixels": SIDE, "longitude": west + 0.5}
        return make("palsar-mosaic", into=into, paint=paint, **size, **changes).entry

    return write


def amplitudes(folder, **options):
    return gdal_ceos.open(folder, layer="amplitude", **{"crs": "AUTO"} | options)


@pytest.mark.parametrize(
    ("wests", "start", "degrees"),
    [
        ((-101, 0, 100), -101, 202),
        ((-151, -51, 50, 150), -151, 302),
        ((-180, -90, 0, 90, 179), -90, 271),
    ],
)
def test_tiles_over_more_than_half_the_world(tile, wests, start, degrees):
    for number, west in enumerate(wests):
        folder = tile(west, value=1000 + 10 * number).parent
    whole = amplitudes(folder)
    assert (whole.geotransform[0], whole.width) == (start, degrees * SIDE)
    values = whole.read(bands="HH")[0]
    assert np.isfinite(values).sum() == len(wests) * SIDE**2
    for number, west in enumerate(wests):
        assert values[3, (west - start) % 360 * SIDE + 3] == pytest.approx(1000 + 10 * number)
        box = (west + 0.25, 35.25, west + 0.75, 35.75)
        for grid in ({}, {"crs": 3857, "resolution": 10_000}):
            cut = amplitudes(folder, bbox=box, **grid).read(bands="HH")
            np.testing.assert_allclose(cut, 1000 + 10 * number, rtol=1e-5)


def test_tiles_right_round_the_world_are_refused(tile, tmp_path):
    # Two GeoTIFFs of 180 degrees each stand in for 360 tiles.
    for west in (-180, 0):
        folder = tile(west).parent
        for path in folder.glob(f"N36{'W180' if west else 'E000'}*.tif"):
            with rasterio.open(path, "r+") as image:
                image.transform = rasterio.Affine(180 / SIDE, 0, west, 0, -1 / SIDE, 36)
    with pytest.raises(OptionError, match="right round the world"):
        amplitudes(folder)


def test_tiles_in_subfolders(tile, make, tmp_path):
    folder = tile(138).parent
    tile(139, into=folder / "more" / "N36E139", value=2000)
    make("alos2-l15", into=folder / "other")
    assert len(gdal_ceos.open(folder).subdatasets) == 2
    np.testing.assert_allclose(amplitudes(folder).read()[0, 0], [1000] * SIDE + [2000] * SIDE)


@pytest.mark.parametrize("year", [2015, 2020])
@pytest.mark.parametrize("quad_mode", ["FP6QAR", "F01QAR"])
def test_one_tile_in_two_modes(tile, tmp_path, year, quad_mode):
    folder = tile(138, year=year, columns=slice(0, 5)).parent
    later = {"year": year, "second_of_day": 86_400 * 3, "polarizations": QUAD}
    quad = tile(138, into=tmp_path / "quad", value=2000, columns=slice(3, 7), **later).parent
    for path in list(quad.iterdir()):
        path.rename(folder / path.name.replace("F02DAR", quad_mode))
    with pytest.warns(CeosWarning) as caught:
        whole = amplitudes(folder)
    told = " ".join(str(each.message) for each in caught)
    assert "N36E138, come in several modes" in told and "only 1 of its 2 tiles have VV" in told
    assert whole.bands == whole.metadata.polarizations == QUAD
    expected = [[1000] * 3 + [2000] * 4 + [np.nan], [np.nan] * 3 + [2003] * 4 + [np.nan]]
    np.testing.assert_allclose(whole.read()[[0, 3], 0], expected, rtol=1e-6)

    layers = {n: open_quietly(folder, layer=n, crs="AUTO") for n in ("dn", "mask", "date")}
    assert list(layers["dn"].read()[0, 0, :7]) == [1000] * 3 + [2000] * 4
    assert layers["mask"].read()[0, :, :7].all() and not layers["mask"].read()[0, :, 7].any()
    days = layers["date"].read()[0, 0]
    np.testing.assert_array_equal(days - days[0], [0] * 3 + [3] * 4 + [np.nan])
    for product in (whole, *layers.values()):
        with vrt_in_memory(product) as vrt:
            np.testing.assert_allclose(vrt.read(), product.read(), rtol=1e-6)


@pytest.mark.parametrize("layer", ["dn", "amplitude"])
def test_a_first_tile_without_hh_keeps_the_order_of_the_bands(tile, layer):
    folder = tile(138).parent
    tile(139, value=2000)
    one(folder, "N36E138*sl_HH*").unlink()
    with pytest.warns(CeosWarning, match="HH"):
        whole = gdal_ceos.open(folder, layer=layer, crs="AUTO")
    assert whole.bands == whole.metadata.polarizations == ("HH", "HV")
    np.testing.assert_allclose(whole.read()[:, 0, -1], [2000, 2001])
    assert list(whole.read_mask()[:, 0, 0]) == [False, True]


def test_the_names_and_tags_of_digital_earth_africa(tile):
    entry = tile(138, columns=slice(0, 5))
    folder, layers = entry.parent, ("gamma0_rtc", "mask", "date", "local_incidence")
    expected = []
    for layer in layers:
        with gdal_ceos.open(folder, layer=layer) as product:
            expected.append(product.read())
    entry.unlink()
    for path in list(folder.iterdir()):
        with rasterio.open(path, "r+") as image:
            image.nodata = 0
        if "_sl_" not in path.name:
            path.rename(path.with_name(path.name.replace("_20_", "_20_sl_")))
    for name in (folder, one(folder, "*sl_mask*")):
        for layer, values in zip(layers, expected, strict=True):
            with gdal_ceos.open(name, layer=layer) as product:
                np.testing.assert_array_equal(product.read(), values)
    one(folder, "*sl_mask*").unlink()
    with pytest.warns(CeosWarning, match="MASK is missing"):
        unmasked = gdal_ceos.open(folder, layer="gamma0_rtc")
    np.testing.assert_array_equal(unmasked.read(), expected[0])
