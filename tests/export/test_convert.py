import os
import subprocess
import sys
import time

import distributed
import numpy as np
import psutil
import pytest
import rasterio
from support import (
    allowed,
    cli,
    decibels,
    mean_power,
    open_quietly,
    sibling,
    stack,
)

import gdal_ceos


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        ("alos2-l11", {}),
        ("alos2-l11", {"layer": "gamma0", "unit": "db", "looks": "2x3"}),
        ("alos2-l15", {"layer": "amplitude"}),
        ("mos-l2", {}),
        ("aist-gunw", {"layer": "mask"}),
        ("strix-sicd", {"layer": "sigma0"}),
    ],
)
def test_any_layer_becomes_a_cog(make, tmp_path, kind, options):
    entry = make(kind, lost_lines=(4,)).entry
    cli(
        "convert",
        entry,
        tmp_path / "out.tif",
        *(f"--{key}={value}" for key, value in options.items()),
    )
    product = open_quietly(entry, **options)
    with rasterio.open(tmp_path / "out.tif") as dataset:
        assert dataset.tags(ns="IMAGE_STRUCTURE")["LAYOUT"] == "COG"
        np.testing.assert_allclose(
            dataset.read(), product.read(), rtol=1e-6, atol=1e-4 * ("unit" in options)
        )
        assert np.array_equal(dataset.read_masks() > 0, product.read_mask())
        assert (len(dataset.gcps[0]), bool(dataset.rpcs)) == (len(product.gcps), bool(product.rpcs))
        assert not product.geotransform or dataset.transform.to_gdal() == product.geotransform
        assert dataset.tags()["MISSION"] == product.metadata.mission
        assert all(dataset.descriptions)
    assert {path.name for path in tmp_path.iterdir()} == {"product0", "out.tif"}


def test_overviews_are_means_in_linear_power(make, tmp_path):
    sample = make("alos2-l11", lines=1200, pixels=400)
    cli("convert", sample.entry, tmp_path / "out.tif", "--layer=sigma0", "--unit=db")
    for level, factor in enumerate((2, 4)):
        with rasterio.open(tmp_path / "out.tif", overview_level=level) as overview:
            expected = decibels(mean_power(stack(sample), factor, factor)) - 115
            np.testing.assert_allclose(overview.read(), expected, atol=1e-3)


@pytest.mark.parametrize("kind", ["alos2-l15", "alos2-l11", "aist-rslc"])
def test_geocoding_resamples_in_linear_power(make, tmp_path, kind):
    sample = make(kind, lines=400, pixels=400, rotation=5.0)
    flags = "--layer=sigma0", "--unit=db", "--crs=EPSG:4326", "--resolution=0.0005"
    cli("convert", sample.entry, tmp_path / "out.tif", *flags)
    with rasterio.open(tmp_path / "out.tif") as dataset:
        assert (dataset.crs, dataset.res, dataset.units[0]) == ("EPSG:4326", (0.0005, 0.0005), "dB")
        mapped = 10 ** (dataset.read(1) / 10)
        assert dataset.read(1)[dataset.index(138.73, 35.36)] > -15
    power = gdal_ceos.open(sample.entry, layer="sigma0").read()[0]
    # A mean of decibels would be 2.5 dB lower.
    assert decibels(np.nanmean(mapped) / np.nanmean(power)) == pytest.approx(0, abs=0.4)


def test_refusals_leave_nothing_behind(make, tmp_path):
    sample, out = make("alos2-l11"), tmp_path / "out" / "a.tif"
    out.parent.mkdir()
    for flags, message in (
        (["--crs=nonsense"], "not a CRS"),
        (["--resolution=1e-9"], "absurd size"),
        (["--dem", tmp_path / "absent.tif"], "absent.tif"),
    ):
        assert message in cli("convert", sample.entry, out, *flags, check=False).stderr
    assert (
        "on a map already"
        in cli("convert", make("alos2-l21").entry, out, "--dem=x", check=False).stderr
    )
    os.truncate(sibling(sample, "IMG-HV-*"), 20000)
    assert "is missing" in cli("convert", sample.entry, out, check=False).stderr
    assert not list(out.parent.iterdir())


def test_nothing_is_overwritten_unless_asked(make, tmp_path):
    entry, out = make("alos2-l15").entry, tmp_path / "a.tif"
    out.write_text("precious")
    assert "--overwrite" in cli("convert", entry, out, check=False).stderr
    assert out.read_text() == "precious"
    cli("convert", entry, out, "--overwrite")
    assert out.read_bytes().startswith(b"II")
    assert "part of the product" in cli("convert", entry, entry, "--overwrite", check=False).stderr


def test_a_batch_goes_on_and_resumes(make, tmp_path):
    sources = [make("alos2-l15").entry.parent, tmp_path / "absent", make("strix-slc").entry]
    done = cli("convert", *sources, tmp_path / "out", "--layer=sigma0", check=False)
    assert (done.returncode, done.stdout.splitlines()[-1]) == (
        1,
        "2 converted, 0 skipped, 1 failed",
    )
    assert "absent: no such file" in done.stderr
    make("alos2-l11", into=tmp_path / "absent")
    done = cli("convert", *sources, tmp_path / "out", "--layer=sigma0")
    assert done.stdout.splitlines()[-1] == "1 converted, 2 skipped, 0 failed"
    assert (tmp_path / "out" / "product0_sigma0.tif").exists()
    twins = make("alos2-l15").entry, make("alos2-l15").entry
    assert "would both be written" in cli("convert", *twins, tmp_path / "out", check=False).stderr


@pytest.mark.linux  # under Wine, Dask waits for ever for a clock as coarse as that of Windows
@pytest.mark.slow
def test_a_batch_survives_a_killed_worker(make, tmp_path):
    sources = [make("alos2-l11", lines=1500, pixels=1500).entry.parent for _ in range(5)]
    out = tmp_path / "out"
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        workers = client.run(os.getpid)
        command = [sys.executable, "-m", "gdal_ceos", "convert", *sources, out, "--layer=sigma0"]
        with subprocess.Popen(
            [*command, "--scheduler", cluster.scheduler_address], stdout=subprocess.PIPE, text=True
        ) as batch:
            while len(list(out.glob(".gdal-ceos-*"))) < 2:  # until both are in mid-conversion
                assert batch.poll() is None
                time.sleep(0.005)
            psutil.Process(next(iter(workers.values()))).kill()
            assert batch.communicate(timeout=150)[0].splitlines()[-1].endswith(" 0 failed")
    assert sorted(path.name for path in out.iterdir()) == [f"{s.name}_sigma0.tif" for s in sources]
    for source in sources:
        with rasterio.open(out / f"{source.name}_sigma0.tif") as dataset:
            assert np.array_equal(dataset.read(), open_quietly(source, layer="sigma0").read())


def test_a_folder_name_that_rasterio_cannot_take(make, tmp_path):
    folder = tmp_path / allowed("東京".encode("cp932").decode("utf-8", "surrogateescape"))
    folder.mkdir()
    cli("convert", make("alos2-l15").entry, folder / "out.tif")
    assert [path.name for path in folder.iterdir()] == ["out.tif"]


def test_a_wide_matrix_takes_smaller_tiles_and_keeps_its_values(make, tmp_path):
    entry = make("alos2-quad", lines=150, pixels=8000).entry
    cli("convert", entry, tmp_path / "out.tif", "--polarimetry=t3")
    with rasterio.open(tmp_path / "out.tif") as dataset:
        assert dataset.tags(ns="IMAGE_STRUCTURE")["LAYOUT"] == "COG"
        assert set(dataset.block_shapes) == {(64, 64)}
        np.testing.assert_array_equal(
            dataset.read(), gdal_ceos.open(entry, polarimetry="t3").read()
        )
