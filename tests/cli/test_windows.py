"""What went wrong on Windows. All of it holds on every system, in that system's own spelling."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import rasterio
from support import WINDOWS, decibels, one, sibling, stack
from support import cli_process as cli

import gdal_ceos
from gdal_ceos.model.options import parse


@pytest.mark.parametrize("page", ["cp932", "cp1252"])
def test_a_japanese_name_is_printed_into_a_pipe(tmp_path, page):
    folder = tmp_path / "衛星 é"
    for arguments in (("sample", folder, "--lines=8", "--pixels=8"), ("info", folder)):
        command = sys.executable, "-m", "gdal_ceos", *arguments
        said = subprocess.check_output(command, env=os.environ | {"PYTHONIOENCODING": page})
        assert folder.name.encode(page, "backslashreplace") in said


def test_a_name_that_ends_in_the_separator_is_a_folder(make, tmp_path):
    cli("convert", make("alos2-l15").entry, f"{tmp_path / 'out'}{os.sep}")
    assert one(tmp_path / "out", "*.tif")


@pytest.mark.parametrize(
    ("name", "dem", "path"),
    [
        (r"DEM=C:\dem.tif:D:\p", r"C:\dem.tif", r"D:\p"),
        (r"DEM=C:/a.tif|c:\b.tif,LAYER=MASK:p", r"C:/a.tif|c:\b.tif", "p"),
        (r'DEM="C:\dem.tif":D:sub', r"C:\dem.tif", "D:sub"),
        ("DEM=d:/data/p", "d", "/data/p"),
    ],
)
def test_a_drive_in_a_dataset_name(name, dem, path):
    found, options = parse(f"CEOS_PRODUCT:{name}")
    assert (options.dem, found) == (dem, path)


def test_a_name_relative_to_a_drive(make, tmp_path, monkeypatch):
    sample = make("alos2-l15", into=tmp_path / "sub")
    monkeypatch.chdir(tmp_path)
    assert np.array_equal(gdal_ceos.open(f"{tmp_path.drive}sub").read(), stack(sample))


def test_a_vrt_beside_a_product_names_it_relatively(make, tmp_path):
    sample = make("alos2-l15", into=tmp_path / "衛星" / "p")
    cli("vrt", sample.entry, tmp_path / "衛星" / "a.vrt")
    moved = (tmp_path / "衛星").rename(tmp_path / "moved")
    assert "\\" not in (moved / "a.vrt").read_text("utf-8")
    with rasterio.open(moved / "a.vrt") as dataset:
        assert np.array_equal(dataset.read(), gdal_ceos.open(moved / "p").read())


def test_an_open_image_may_be_renamed_and_deleted(make, tmp_path):
    sample = make("alos2-l11", polarizations=("HH",))
    product, expected = gdal_ceos.open(sample.entry), stack(sample)
    product.read((0, 0, 1, 1))
    sibling(sample, "IMG-*").rename(tmp_path / "elsewhere").unlink()
    assert np.array_equal(product.read(), expected)


def test_a_closed_map_lets_go_of_its_dem(make):
    entry = make("alos2-l11", relief=True).entry
    dem = entry.with_name("dem.tif")
    with gdal_ceos.open(entry, layer="gamma0_rtc", dem=dem, resolution=20) as product:
        assert np.isfinite(product.read()).any()
    dem.unlink()


def test_a_line_beyond_four_gigabytes(make):
    sample = make("alos2-l11", lines=5500, pixels=99_000, sparse=True, polarizations=("HH",))
    with sibling(sample, "IMG-*").open("r+b") as image:
        assert image.seek(-8, os.SEEK_END) > 1 << 32
        image.write(np.array([3 + 4j], ">c8").tobytes())
    assert gdal_ceos.open(sample.entry).read((98_999, 5499, 1, 1)) == 3 + 4j


def test_the_version_is_shown_and_written(make, tmp_path):
    assert cli("--version").stdout.strip() == gdal_ceos.__version__
    cli("convert", make("alos2-l15").entry, tmp_path / "a.tif")
    with rasterio.open(tmp_path / "a.tif") as written:
        assert written.tags()["GDAL_CEOS_VERSION"] == gdal_ceos.__version__


def test_a_batch_in_two_processes(make, tmp_path):
    kinds = "alos2-l15", "alos2-l11", "strix-grd"
    cli("convert", *(make(kind).entry for kind in kinds), tmp_path / "out", "--jobs=2")
    assert [path.suffix for path in (tmp_path / "out").iterdir()] == [".tif"] * 3


def test_a_zip_in_a_japanese_folder_is_flattened_as_on_linux(make, tmp_path):
    """scripts/test-windows leaves what Linux made in GDAL_CEOS_LINUX_MAP."""
    (folder := tmp_path / "だいち２号 データ").mkdir()
    flags = "--layer=gamma0_rtc", "--resolution=10", "--dem"
    if WINDOWS:
        linux = Path(os.environ["GDAL_CEOS_LINUX_MAP"])
    else:
        linux = make("alos2-l11", relief=True, lines=600, pixels=500).entry.parent
        cli("convert", linux, linux / "map.tif", *flags, linux / "dem.tif")
    packed = shutil.make_archive(folder / "製品", "zip", linux)
    dem = shutil.copy(linux / "dem.tif", folder / "標高.tif")
    cli("convert", packed, folder / "地図.tif", *flags, dem)
    with rasterio.open(folder / "地図.tif") as ours, rasterio.open(linux / "map.tif") as theirs:
        assert ours.transform == theirs.transform
        np.testing.assert_allclose(decibels(ours.read()), decibels(theirs.read()), atol=0.01)
