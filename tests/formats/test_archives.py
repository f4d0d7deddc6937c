"""Folders of archives, signed archives, and archives made on Japanese Windows."""

import io
import pickle
import shutil
from contextlib import suppress

import numpy as np
import pytest
import rasterio
from archives import SHIFT_JIS_FOLDERS, gzipped, with_wrong_checksum, zipped
from batches import convert
from hypothesis import given, settings
from hypothesis import strategies as st
from support import cli, open_quietly, range_server, vrt_in_memory

import gdal_ceos
from gdal_ceos.mapping.terrain.integrity import check_tiff


def pixels(name):
    return gdal_ceos.open(name).read().tobytes()


def test_a_folder_of_zips(make, tmp_path):
    samples, folder = [make("alos2-l15"), make("strix-grd"), make("alos2-l11")], tmp_path / "all"
    zipped(samples[0], folder / "order1.zip")
    assert pixels(folder) == pixels(samples[0].entry)
    zipped(samples[1], folder / "later" / "order2.ZIP")
    gzipped(samples[2], folder)
    (tmp_path / "notes").mkdir()
    (tmp_path / "notes" / "a.txt").write_text("no product")
    shutil.make_archive(folder / "notes", "zip", tmp_path / "notes")
    expected = sorted(pixels(sample.entry) for sample in samples)
    assert sorted(map(pixels, gdal_ceos.open(folder).subdatasets)) == expected

    # What is unpacked beside its zip counts once, and the other zips still count.
    shutil.unpack_archive(folder / "order1.zip", folder / "unpacked")
    cli("convert", folder, f"{tmp_path}/out/", "--layer", "intensity")
    assert len(list(tmp_path.glob("out/*.tif"))) == 3
    # Release 1.0.0 opened such a folder as its unpacked product, and its name may be stored.
    with pytest.warns(gdal_ceos.CeosWarning, match="the 2 more in its archives are left out"):
        assert pixels(folder) == pixels(samples[0].entry)


def test_a_mosaic_tile_above_too_many_folders_still_opens(make):
    sample = make("palsar-mosaic")
    for number in range(2005):
        (sample.entry.parent / str(number)).mkdir()
    with pytest.warns(gdal_ceos.CeosWarning, match="6 of them are not searched"):
        assert pixels(sample.entry.parent) == pixels(sample.entry)


def test_a_damaged_zip_fails_alone(make, tmp_path):
    whole = zipped(make("alos2-l15"), tmp_path / "all" / "a.zip")
    whole.with_name("b.zip").write_bytes(whole.read_bytes()[:999])
    done = cli("convert", whole.parent, f"{tmp_path}/out/", check=False)
    assert done.returncode and "b.zip: a damaged" in done.stdout + done.stderr
    assert len(list(tmp_path.glob("out/*.tif"))) == 1


@pytest.mark.parametrize("form", ["zip", "gztar"])
def test_a_wrong_checksum_is_an_error(make, tmp_path, form):
    archive = with_wrong_checksum(make("alos2-l11", lines=300, pixels=300), tmp_path, form)
    with pytest.raises(gdal_ceos.FormatError, match=r"ALOS2-order.*CRC"):
        open_quietly(archive).read()


def test_bytes_after_the_end_of_a_tar_gz_do_no_harm(make, tmp_path):
    with (archive := gzipped(sample := make("alos2-l15"), tmp_path)).open("ab") as file:
        file.write(b"appended by a download tool")
    assert pixels(archive) == pixels(sample.entry)


def test_a_folder_that_gains_a_zip_keeps_its_first_output(make, tmp_path):
    zipped(make("alos2-l15"), tmp_path / "in" / "a.zip")
    (first,) = convert(tmp_path / "in", f"{tmp_path}/out/").names
    zipped(make("alos2-l15", year=2021), tmp_path / "in" / "b.zip", SHIFT_JIS_FOLDERS[0])
    again = convert(tmp_path / "in", f"{tmp_path}/out/")
    assert (again.statuses, again.names[0]) == (["skipped", "converted"], first)


def test_the_title_of_a_product_in_a_shift_jis_zip(make, tmp_path):
    for number, folder in enumerate(("scene", SHIFT_JIS_FOLDERS[0])):
        zipped(make("alos2-l15"), tmp_path / "in" / f"{number}.zip", folder)
    titles = gdal_ceos.open(tmp_path / "in").subdatasets.values()
    assert [title.partition("/VOL")[0] for title in titles] == ["0.zip/scene", "1.zip/一覧表"]


def test_zips_beside_one_product_change_nothing(make, tmp_path):
    sample = make("alos2-l15", into=tmp_path / "order" / "scene")
    zipped(sample, tmp_path / "order" / "scene.zip")
    zipped(make("strix-grd"), sample.entry.parent / "other.zip")
    (tmp_path / "order" / "holiday.zip").write_text("cut short")
    for folder in (sample.entry.parent, tmp_path / "order"):
        assert gdal_ceos.open(folder).files[0] == sample.entry.as_posix()


@pytest.mark.parametrize("kind", ["alos2-l15", "strix-grd"])
@pytest.mark.parametrize("folder", SHIFT_JIS_FOLDERS)
def test_a_shift_jis_folder_name(make, tmp_path, kind, folder):
    sample = make(kind)
    expected = gdal_ceos.open(sample.entry).read()
    product = gdal_ceos.open(zipped(sample, tmp_path / "a.zip", folder))
    for each in (product, pickle.loads(pickle.dumps(product)), gdal_ceos.open(product.files[0])):
        assert np.array_equal(each.read(), expected)
    assert f"/{folder}/" in product.files[0]
    assert np.array_equal(gdal_ceos.open(f"/vsizip/{tmp_path}/a.zip").read(), expected)
    with vrt_in_memory(product, CPL_ZIP_ENCODING="CP932") as dataset:
        assert np.array_equal(dataset.read(), expected)
    if kind == "alos2-l15":  # Release 1.0.0 opened this one, under these names.
        garbled = folder.encode("cp932").decode("cp437").replace("\\", "/").replace("//", "/")
        stored = f"/vsizip/{tmp_path}/a.zip/{garbled}{sample.entry.name}"
        assert np.array_equal(gdal_ceos.open(stored).read(), expected)


@pytest.mark.parametrize("kind", ["alos2-l15", "strix-grd"])
def test_a_signed_tar_gz(make, tmp_path, kind):
    sample, query = make(kind), "?sig=a/b%2Fc&se=2030"
    expected, archive = gdal_ceos.open(sample.entry).read(), gzipped(sample, tmp_path)
    with range_server(tmp_path, False, lambda path: 403 * (not path.endswith(query))) as (url, _):
        product = gdal_ceos.open(f"{url}/{archive.name}{query}")
        assert np.array_equal(product.read(), expected)
        assert np.array_equal(gdal_ceos.open(product.files[0]).read(), expected)
        with vrt_in_memory(product) as dataset:
            assert np.array_equal(dataset.read(), expected)


CHANGES = st.lists(st.tuples(st.integers(1, 700), st.integers(0, 255)), min_size=1, max_size=6)


@pytest.fixture(scope="module")
def small_zip(make_once, tmp_path_factory):
    folder = tmp_path_factory.mktemp("zip")
    return zipped(make_once("alos2-l15"), folder / "a.zip", SHIFT_JIS_FOLDERS[0])


@settings(max_examples=60)
@given(CHANGES)
def test_a_damaged_directory_gives_a_product_or_an_error(small_zip, changes):
    data = bytearray(small_zip.read_bytes())
    for from_end, byte in changes:
        data[-from_end] = byte
    (path := small_zip.with_name("damaged.zip")).write_bytes(data)
    with suppress(gdal_ceos.FormatError), open_quietly(path) as product:
        assert product.width == 40 or product.subdatasets


@pytest.fixture(scope="module")
def small_tile():
    heights = np.random.default_rng(0).random((1, 12, 12), "f4")
    with rasterio.MemoryFile() as file:
        place = "EPSG:4326", rasterio.Affine.scale(0.1, -0.1)
        with file.open("GTiff", 12, 12, 1, *place, "float32", compress="deflate") as tile:
            tile.write(heights)
        return file.read()


@given(CHANGES)
def test_the_check_of_a_download_finds_any_change_to_its_heights(small_tile, changes):
    data = bytearray(small_tile)
    for place, byte in changes:
        data[place] = byte
    try:
        check_tiff(io.BytesIO(data), "tile")
    except gdal_ceos.FormatError:
        return
    # The last 400 bytes are deflated heights. A changed directory may call them uncompressed.
    assert data[-400:] == small_tile[-400:] or data[:-400] != small_tile[:-400]
