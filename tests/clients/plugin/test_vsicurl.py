"""The plugin against a range server on loopback."""

import shutil

import numpy as np
import pytest
from osgeo import gdal
from support import fetched, python, range_server, run, stack


@pytest.mark.parametrize("listing", [True, False])
@pytest.mark.parametrize(
    ("kind", "changes", "flags"),
    [
        ("alos2-l15", {}, []),
        ("alos2-l11", {"polarizations": ("HH", "HV", "VH", "VV")}, []),
        ("alos-l11", {}, []),
        ("alos2-scansar", {}, ["-oo", "SCAN=2"]),
        ("mos-l0", {}, []),
    ],
)
def test_gdalinfo_is_cheap(make, kind, changes, flags, listing):
    sample = make(kind, lines=300, pixels=1000, **changes)
    with range_server(sample.entry.parent, listing) as (url, log):
        assert "Band 2" in run("gdalinfo", *flags, f"/vsicurl/{url}/{sample.entry.name}").stdout
    assert len(log) < 30, log
    assert sum(size for *_, size in log) < 1e6


def test_a_window_comes_in_few_requests(make, tmp_path):
    sample = make("alos2-l15", lines=1000, pixels=12000, polarizations=("HH",))
    window = "-srcwin", 5000, 300, 512, 512
    run("gdal_translate", *window, sample.entry, tmp_path / "local.tif")
    with range_server(sample.entry.parent, listing=False) as (url, log):
        run(
            "gdal_translate",
            *window,
            f"/vsicurl/{url}/{sample.entry.name}",
            tmp_path / "remote.tif",
        )
    assert (tmp_path / "remote.tif").read_bytes() == (tmp_path / "local.tif").read_bytes()
    assert sum("IMG-HH" in path for _, path, _ in log) < 10


WINDOWS = """
import sys
from osgeo import gdal
dataset = gdal.Open(sys.argv[1])
for x in range(0, 2560, 512):
    for y in range(0, 2560, 512):
        assert dataset.ReadAsArray(x, y, 512, 512).any()
"""
TASKS = {
    "warp": lambda name, out: run("gdalwarp", "-wm", 8, name, out),
    "cog": lambda name, out: run(
        "gdal_translate",
        "-of",
        "COG",
        "-co",
        "COMPRESS=NONE",
        "-co",
        "RESAMPLING=NEAREST",
        name,
        out,
    ),
    "overviews": lambda name, out: run(
        "gdal_translate", "-of", "COG", "-co", "COMPRESS=NONE", "-oo", "LAYER=GAMMA0", name, out
    ),
    "windows": lambda name, out: python(WINDOWS, name),
}


@pytest.mark.parametrize("task", TASKS)
@pytest.mark.parametrize("packing", ["folder", "stored", "deflated"])
@pytest.mark.slow
def test_each_byte_is_fetched_once(large_slc, tmp_path, monkeypatch, task, packing):
    monkeypatch.setenv("GDAL_CACHEMAX", "8")
    path, needed = large_slc[packing]
    with range_server(path.parent, listing=False) as (url, log):
        TASKS[task](f"/vsicurl/{url}/{path.name}", tmp_path / "out.tif")
    assert 0.9 < fetched(log) / needed < 1.2


def test_a_local_zip_is_inflated_once(large_slc, tmp_path):
    path, _ = large_slc["deflated"]
    # Once the image is in the spool, the archive can go.
    erase = "        open(sys.argv[1], 'r+b').write(bytes(1 << 25)) if y == 2048 else None\n"
    assert "ERROR" not in python(WINDOWS + erase, shutil.copy(path, tmp_path)).stderr


@pytest.mark.parametrize("setting", [{"GDAL_CEOS_SPOOL_MB": "9"}, {"CPL_TMPDIR": "/nowhere"}])
def test_reads_are_right_without_room_for_a_spool(large_slc, setting):
    sums = [
        run("gdalinfo", "-checksum", large_slc[packing][0], **setting).stdout.split("Checksum=")[1][
            :6
        ]
        for packing in ("folder", "deflated")
    ]
    assert sums[0] == sums[1]


@pytest.mark.parametrize("zipped", [False, True])
def test_a_signed_url(make, tmp_path, zipped):
    sample, query = make("alos2-l11"), "?sig=a/b%2Bc&se=2030"
    shutil.make_archive(tmp_path / "packed", "zip", sample.entry.parent)
    name = "packed.zip" if zipped else sample.entry.relative_to(tmp_path)
    with range_server(tmp_path, False, lambda path: None if path.endswith(query) else 403) as (
        url,
        _,
    ):
        dataset = gdal.Open(f"/vsicurl/{url}/{name}{query}")
        for each in (dataset, gdal.Open(dataset.GetSubDatasets()[0][0])):
            assert np.array_equal(each.ReadAsArray(), stack(sample))
            assert each.GetGCPCount() == 121


@pytest.mark.parametrize("status", [401, 403])
@pytest.mark.parametrize("refused", ["", "IMG", "LED"])
def test_a_refusal_is_named(make, status, refused):
    sample = make("alos2-l15")
    with range_server(sample.entry.parent, False, lambda path: status * (refused in path)) as (
        url,
        _,
    ):
        done = run("gdalinfo", f"CEOS_PRODUCT:/vsicurl/{url}/{sample.entry.name}", check=False)
    assert f"HTTP {status}" in done.stderr
    assert (done.returncode == 0) == (refused == "LED")


def test_no_sidecars_are_sought_with_empty_dir(make):
    sample = make("alos2-l15")
    run("gdalinfo", "-stats", sample.entry)
    blind = {"GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR"}
    assert "STATISTICS" not in run("gdalinfo", sample.entry, **blind).stdout
    with range_server(sample.entry.parent, listing=True) as (url, log):
        assert "Band 2" in run("gdalinfo", f"/vsicurl/{url}/{sample.entry.name}", **blind).stdout
    assert all(
        (sample.entry.parent / path[1:]).is_file() and "aux" not in path for _, path, _ in log
    )


@pytest.mark.parametrize("status", [400, 408, 429, -1])
@pytest.mark.parametrize("listing", [True, False])
def test_only_an_answer_that_means_absent_is_absent(make, status, listing):
    sample = make("alos2-l15")
    with range_server(sample.entry.parent, listing, lambda path: status * ("IMG-HH" in path)) as (
        url,
        _,
    ):
        done = run("gdalinfo", f"/vsicurl/{url}/{sample.entry.name}", check=False)
    assert done.returncode and "IMG-HH" in done.stderr and "is missing" not in done.stderr


def test_a_dataset_name_may_hold_a_plain_url(make):
    entry = make("alos2-l15").entry
    with range_server(entry.parent, listing=True) as (url, _):
        remote = gdal.Open(f"CEOS_PRODUCT:LAYER=SIGMA0:{url}/{entry.name}").ReadRaster()
    assert remote == gdal.Open(f"CEOS_PRODUCT:LAYER=SIGMA0:{entry}").ReadRaster()
