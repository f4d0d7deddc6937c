"""An output, its Item and its drafts last no longer than what they were made from."""

import gc
import json
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
import rasterio
import shapely.geometry
from support import build_vrt, cli
from terrain import HILLS, cell_places, rewritten, scene_on

import gdal_ceos


def test_a_batch_sees_a_changed_tile_or_grid(make, tmp_path):
    sample, dem = scene_on(make, HILLS, lines=200, pixels=100)
    tile, grid = rewritten(dem, tmp_path / "tile.tif"), tmp_path / "grid.tif"
    build_vrt(tmp_path / "inner.vrt", tile)
    build_vrt(tmp_path / "dem.vrt", tmp_path / "inner.vrt")
    cli("convert", sample.entry, grid, "--layer=sigma0", "--resolution=30")
    flags = "--layer=gamma0_rtc", "--dem", tmp_path / "dem.vrt", "--like", grid

    def batch(*more):
        return cli(
            "convert", sample.entry, f"{tmp_path}/out/", *flags, *more, check=False
        ).stdout.split(":")[0]

    assert (batch(), batch()) == ("converted", "skipped")
    gc.collect()  # on Windows the command ran in this process, and may still hold the tile
    rewritten(dem, tile, lambda heights: heights + 1)
    assert (batch(), batch("--overwrite")) == ("failed", "converted")
    rewritten(grid, grid, lambda values: values[:-3])
    assert batch() == "failed"
    before = tile.read_bytes()
    assert (
        "never replaced"
        in cli("convert", sample.entry, tile, *flags, "--overwrite", check=False).stderr
    )
    assert tile.read_bytes() == before


def test_an_item_goes_with_its_output(make, tmp_path):
    source, item = make("alos2-l15").entry.parent, tmp_path / "out" / "product0_sigma0.json"

    def batch(*flags):
        cli("convert", source, f"{tmp_path}/out/", "--layer=sigma0", *flags)
        return item.exists() and json.loads(item.read_text())["properties"]["proj:transform"][0]

    assert batch("--stac", "--resolution=10") == 10
    old = item.read_text()
    assert not batch("--overwrite", "--resolution=20")
    item.write_text(old)
    assert batch("--stac", "--resolution=20") == 20


@pytest.mark.parametrize("place", [{}, {"longitude": 180.0}])
def test_a_maps_footprint_is_its_scene(make, tmp_path, place):
    entry = make("alos2-l11", lines=900, pixels=100, **place).entry
    cli("convert", entry, tmp_path / "a.tif", "--layer=sigma0", "--resolution=10", "--stac")
    item = json.loads((tmp_path / "a.json").read_text())
    product = gdal_ceos.open(entry, layer="sigma0", resolution=10, dem="none")
    east, north = cell_places(product)
    inside = shapely.contains_xy(shapely.geometry.shape(item["geometry"]), east, north)
    assert np.mean(inside == product.read_mask()[0]) > 0.98 and inside.mean() < 0.7
    assert any("/sar/v1.3" in each for each in item["stac_extensions"])


def test_a_footprint_over_a_pole(make):
    entry = make("alos2-l15", latitude=89.9995, projection="PS").entry
    item = json.loads(cli("stac", entry, "--layer=dn", "--resolution=20").stdout)
    assert item["bbox"] == pytest.approx([-180, 90, 180, 90], abs=0.01)


def test_a_mask_keeps_its_class_names(make, tmp_path):
    sample, dem = scene_on(make, HILLS, lines=200, pixels=100)
    cli("convert", sample.entry, tmp_path / "a.tif", "--layer=mask", "--dem", dem, "--stac")
    with rasterio.open(tmp_path / "a.tif") as written:
        assert written.tags(1)["CLASS_2"] == "layover"
    (band,) = json.loads((tmp_path / "a.json").read_text())["assets"]["mask"]["raster:bands"]
    assert band["classification:classes"][2]["name"] == "layover"


@pytest.mark.linux
@pytest.mark.parametrize(("name", "jobs"), [("SIGHUP", 1), ("SIGINT", 2), ("SIGTERM", 2)])
def test_an_interrupted_run_leaves_no_drafts(make, tmp_path, name, jobs):
    sources = [make("alos2-l11", lines=300, pixels=300).entry.parent for _ in range(3)]
    flags = "--layer=sigma0", "--resolution=0.3", f"--jobs={jobs}"
    command = [
        sys.executable,
        "-m",
        "gdal_ceos",
        "convert",
        *sources,
        out := tmp_path / "out",
        *flags,
    ]

    def heeding():
        signal.signal(getattr(signal, name), signal.SIG_DFL)

    with subprocess.Popen(command, preexec_fn=heeding) as batch:
        while len(list(out.glob(".gdal-ceos-*"))) < jobs:
            assert batch.poll() is None
            time.sleep(0.005)
        batch.send_signal(getattr(signal, name))
    assert batch.returncode and not list(out.glob(".*"))


def test_jobs_run_side_by_side(make, tmp_path):
    sources = [make("alos2-l15").entry.parent, make("alos2-l11").entry.parent, tmp_path / "absent"]
    done = cli("convert", *sources, tmp_path / "out", "--jobs=2", check=False)
    assert done.stdout.splitlines()[-1] == "2 converted, 0 skipped, 1 failed"
