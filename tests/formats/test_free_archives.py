"""Level 2.2, the yearly mosaics, the forest map, and ALOS-4 in GeoTIFF."""

import shutil
import tarfile
import threading

import numpy as np
import pytest
import rasterio
from hypothesis import given
from hypothesis import strategies as st
from support import cli, decibels, edit, mean_power, one, open_quietly, range_server, sibling

import gdal_ceos
from gdal_ceos import CeosWarning, FormatError, OptionError
from gdal_ceos.reading.filesystems.rasters import RasterPool
from gdal_ceos.samples import write_sample


def pixels(path):
    with rasterio.open(path) as dataset:
        return dataset.read(1)


def tar_of(folder, path):
    with tarfile.open(path, "w:gz") as tar:
        for member in sorted(folder.iterdir()):
            tar.add(member, member.name)
    return path


@pytest.mark.parametrize(
    ("kind", "pattern"),
    [("alos2-l22", "*_HV_SLP.tif"), ("alos-l22", "HV-*"), ("palsar-mosaic", "*sl_HV*")],
)
def test_gamma_nought_from_every_packing(make, tmp_path, kind, pattern):
    sample = make(kind)
    folder, stored = sample.entry.parent, pixels(sibling(sample, pattern))
    expected = decibels(mean_power(np.where(stored > 1, stored, 0), 4, 2)) - 83
    assert np.isnan(expected).any() and np.isfinite(expected).mean() > 0.5
    packed = shutil.make_archive(tmp_path / "p", "zip", folder), tar_of(folder, tmp_path / "p.tgz")
    with range_server(tmp_path, listing=False) as (url, _):
        remote = f"{url}/{folder.name}/{sample.entry.name}"
        names = [sample.entry, folder, *packed]
        for name in names:
            for layer in ("gamma0_rtc", "gamma0"):
                product = gdal_ceos.open(name, layer=layer, unit="db", looks="4x2")
                np.testing.assert_allclose(product.read(bands="HV")[0], expected, atol=1e-4)
        # In a process of its own, as rasterio holds the lock that this one's server needs.
        for number, name in enumerate((remote, f"{url}/p.zip")):
            flags = "--layer=gamma0_rtc", "--unit=db", "--looks=4x2", "--polarization=hv"
            cli("convert", name, tmp_path / f"{number}.tif", *flags)
            np.testing.assert_allclose(pixels(tmp_path / f"{number}.tif"), expected, atol=1e-4)
    with pytest.raises(OptionError, match="terrain-flattened gamma nought, from which no SIGMA0"):
        gdal_ceos.open(folder, layer="sigma0")
    with pytest.raises(OptionError, match="on a map already"):
        gdal_ceos.open(folder, layer="gamma0_rtc", dem="AUTO")


@pytest.mark.parametrize(
    ("kind", "valid", "nodata"),
    [("alos2-l22", 1, 0), ("alos-l22", 0, 1), ("palsar-mosaic", 255, 0)],
)
def test_each_mask_has_its_own_classes(make, kind, valid, nodata):
    entry = make(kind).entry
    with gdal_ceos.open(entry, layer="mask").to_rasterio() as mask:
        assert (mask.tags(1)[f"CLASS_{valid}"], mask.nodata) == ("valid", nodata)
        outside = mask.read(1) == nodata
    assert np.array_equal(outside, np.isnan(gdal_ceos.open(entry, layer="gamma0").read()[0]))


def test_local_incidence_is_in_degrees_or_named_raw(make):
    sample = make("alos2-l22")
    stored = pixels(sibling(sample, "*_LIN.tif"))
    angles = gdal_ceos.open(sample.entry, layer="local_incidence").read()[0]
    np.testing.assert_allclose(angles, np.where(stored, stored / 100, np.nan), rtol=1e-6)
    sample = make("alos-l22")
    with pytest.raises(OptionError, match=r"scale is not known.*RAW_INCIDENCE"):
        gdal_ceos.open(sample.entry, layer="local_incidence")
    raw = gdal_ceos.open(sample.entry, layer="raw_incidence").read()[0]
    assert np.array_equal(raw, pixels(sibling(sample, "INC-*")))


def test_the_stated_formula_is_used_or_refused(make):
    sample = make("alos2-l22")
    before = gdal_ceos.open(sample.entry, layer="gamma0", unit="db").read()
    edit(sample.entry, "-83.0", "-80.5")
    after = gdal_ceos.open(sample.entry, layer="gamma0", unit="db").read()
    np.testing.assert_allclose(after, before + 2.5, atol=1e-4)
    edit(sample.entry, "10*log10", "20*log10")
    with pytest.raises(FormatError, match="BackscatterConversionEq is '20"):
        gdal_ceos.open(sample.entry)


@pytest.mark.parametrize(
    ("year", "mission", "factor"),
    [(1996, "JERS-1", -84.66), (2007, "ALOS", -83), (2015, "ALOS-2", -83), (2017, "ALOS-2", -83)],
)
def test_the_raw_releases(make, year, mission, factor):
    sample = make(
        "palsar-mosaic", year=year, polarizations=("HH",) if year < 2000 else ("HH", "HV")
    )
    stored = np.fromfile(sample.entry, "<u2").reshape(48, 40)
    product = gdal_ceos.open(sample.entry.parent, layer="gamma0_rtc", unit="db")
    assert (product.metadata.mission, product.metadata.start_time.year) == (mission, year)
    assert product.geotransform == pytest.approx((138, 1 / 40, 0, 36, 0, -1 / 48))
    expected = decibels(mean_power(np.where(stored > 1, stored, 0))) + factor
    np.testing.assert_allclose(product.read()[0], expected, atol=1e-4)
    with rasterio.open(
        product.to_vrt(sample.entry.with_name("a.vrt")) and sample.entry.with_name("a.vrt")
    ) as vrt:
        np.testing.assert_allclose(vrt.read(1), expected, atol=1e-4)
    product.close()
    with gdal_ceos.open(sample.entry.parent, layer="date") as dates:
        days = dates.read()[0]
    assert np.array_equal(np.isnan(days), np.isnan(expected))
    assert np.datetime64(int(np.nanmax(days)), "D") == np.datetime64(f"{year}-06-20")

    # Without its mask, the fill is still no data.
    one(sample.entry.parent, "*mask" + "_F02DAR" * (year > 2014)).unlink()
    with pytest.warns(CeosWarning, match="MASK is missing"):
        values = gdal_ceos.open(sample.entry, layer="gamma0", unit="db").read()[0]
    np.testing.assert_allclose(values, expected, atol=1e-4)


def test_a_header_that_contradicts_its_tile(make):
    sample = make("palsar-mosaic", year=2010)
    edit(f"{sample.entry}.hdr", "496800.0", "500400.0")
    with pytest.raises(FormatError, match=r"\.hdr: its map info"):
        gdal_ceos.open(sample.entry)


@given(st.data())
def test_any_damage_to_a_header_is_our_error(tmp_path_factory, data):
    folder = tmp_path_factory.mktemp("hdr")
    entry = write_sample("palsar-forest", folder, year=2015, lines=8, pixels=8).entry
    text = (header := entry.with_suffix(".hdr")).read_text()
    at = data.draw(st.integers(0, len(text) - 1))
    header.write_text(text[:at] + data.draw(st.text("019-.,{}=e \n", max_size=9)) + text[at + 1 :])
    try:
        product = open_quietly(entry)
    except FormatError:
        return
    assert product.read().size == 64 and product.geotransform[::3] == (138, 36)


@pytest.mark.parametrize(
    "name", ["N36E138_2020_{}_F02DAR", "N36E138_20_{}_F__DAR", "N36E138_20_{}"]
)
@pytest.mark.parametrize("ending", [".tif", ".TIF", ".tiff"])
def test_every_naming(make, name, ending):
    folder = make("palsar-mosaic").entry.parent
    with gdal_ceos.open(folder, layer="gamma0") as product:
        expected = product.read()
    for path in list(folder.iterdir()):
        layer = path.stem[11:-7]
        path.rename(
            folder / (name.format(layer) + ending if layer else name.replace("_{}", "") + ".xml")
        )
    assert np.array_equal(gdal_ceos.open(folder, layer="gamma0").read(), expected, equal_nan=True)


@pytest.mark.parametrize(
    "kind",
    ["alos2-l15-geotiff", "aist-gunw", "aist-rslc", "strix-grd", "strix-ort", "alos4-l21-geotiff"],
)
@pytest.mark.parametrize("ending", [".TIF", ".tiff"])
def test_other_spellings_of_tif(make, kind, ending):
    entry = make(kind).entry
    with gdal_ceos.open(entry) as expected:
        values, count = expected.read(), len(expected.files)
    for path in entry.parent.glob("*.tif"):
        path.rename(path.with_suffix(ending))
    for name in (entry, entry.parent):
        assert np.array_equal(gdal_ceos.open(name).read(), values)
    assert len(gdal_ceos.open(entry).files) == count


@pytest.mark.parametrize(("year", "classes"), [(2015, 3), (2020, 4)])
def test_the_forest_map(make, year, classes):
    with gdal_ceos.open(make("palsar-forest", year=year).entry.parent).to_rasterio() as dataset:
        assert dataset.tags(1)[f"CLASS_{classes}"] == "water" and dataset.read(1)[0, 0] == classes


@pytest.mark.parametrize("west", [138, 179])
@pytest.mark.parametrize("year", [2010, 2020])
def test_tiles_are_listed_and_joined(make, tmp_path, west, year):
    (downloads := tmp_path / "downloads").mkdir()
    tiles = {}
    for row, column in ((0, 0), (0, 1), (1, 1)):
        place = {"longitude": (west + column + 180.5) % 360 - 180, "latitude": 35.5 - row}
        folder = make(
            "palsar-mosaic", year=year, calibration_factor=-83 + row - column, **place
        ).entry.parent
        tar_of(folder, downloads / f"{next(folder.iterdir()).name[:10]}_MOS.tar.gz")
        tiles[row, column] = folder
    assert len(gdal_ceos.open(downloads).subdatasets) == 3
    for layer in ("gamma0_rtc", "mask", "date", "dn"):
        whole = gdal_ceos.open(downloads, layer=layer, crs="AUTO")
        assert whole.geotransform == pytest.approx((west, 1 / 40, 0, 36, 0, -1 / 48))
        values = whole.read()
        for (row, column), folder in tiles.items():
            part = values[:, 48 * row : 48 * row + 48, 40 * column : 40 * column + 40]
            assert np.array_equal(part, gdal_ceos.open(folder, layer=layer).read(), equal_nan=True)
        assert not whole.read_mask()[:, 48:, :40].any()
    coarse = gdal_ceos.open(downloads, layer="gamma0_rtc", resolution=0.25).read()[0]
    fine = gdal_ceos.open(downloads, layer="gamma0_rtc", crs="AUTO").read()[0]
    assert coarse[2, 1] == pytest.approx(np.nanmean(fine[24:36, 10:20]), rel=1e-4)

    make("palsar-mosaic", into=downloads / "other", year=year - 1)
    with pytest.raises(OptionError, match=f"tiles are of {year - 1} and {year}"):
        gdal_ceos.open(downloads, crs="AUTO")


def test_alos4_in_geotiff(make):
    sample = make("alos4-l21-geotiff")
    expected = decibels(mean_power(pixels(sibling(sample, "IMG-HH-*")))) - 83
    for name in (sample.entry, sample.entry.parent):
        product = gdal_ceos.open(name, layer="sigma0", unit="db")
        np.testing.assert_allclose(product.read()[0], expected, atol=1e-4)
        assert product.metadata[:4] == ("ALOS-4", "PALSAR-3", "Stripmap", "2.1")
        assert product.pixel_to_ground(19.5, 23.5) == pytest.approx((138.73, 35.36), abs=1e-4)


@pytest.mark.parametrize("options", [{}, {"crs": 4326}])
def test_geotiffs_are_decoded_on_several_threads(make, monkeypatch, options):
    entry = make("alos2-l22", lines=2048, pixels=2048, polarizations=("HH",)).entry
    decode, threads, results = RasterPool.decode, set(), []

    def watched(*arguments):
        threads.add(threading.get_ident())
        return decode(*arguments)

    monkeypatch.setattr(RasterPool, "decode", watched)
    for count in (1, 3):
        monkeypatch.setenv("GDAL_NUM_THREADS", str(count))
        results.append(gdal_ceos.open(entry, layer="gamma0", **options).read())
        assert (len(threads) > 1) == (count > 1)
    assert np.array_equal(*results, equal_nan=True)


def test_an_empty_xml_of_a_mosaic_is_told(make):
    folder = make("palsar-mosaic").entry.parent
    one(folder, "*.xml").write_bytes(b"")
    with pytest.warns(CeosWarning, match="xml: it is empty"):
        assert gdal_ceos.open(folder).metadata.start_time.strftime("%m-%d") == "01-01"
