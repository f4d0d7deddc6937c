"""A full disk, a forgotten argument and a rerun."""

import os
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager

import numpy as np
import pytest
import rasterio
from support import WINDOWS, cli, sibling, write_mountain

import gdal_ceos
from gdal_ceos.cli import app

COMMANDS = {
    "convert": lambda entry, disk: ["convert", entry, disk / "out.tif"],
    "geocode": lambda entry, disk: [
        "convert",
        entry,
        disk / "out.tif",
        "--layer=sigma0",
        "--resolution=4",
    ],
    "quicklook": lambda entry, disk: ["quicklook", entry, disk / "out.png"],
    "vrt": lambda entry, disk: ["vrt", entry, disk / "out.vrt"],
    "sample": lambda entry, disk: ["sample", disk, "--kind=strix-ort"],
}


@contextmanager
def small_disk(folder, size):
    """A tmpfs where one can be mounted, or else a limit on the size of each file."""
    import resource

    mount = ["mount", "-t", "tmpfs", "-o", f"size={size}", "tmpfs", folder]
    if subprocess.run(mount, capture_output=True).returncode == 0:
        try:
            yield
        finally:
            subprocess.run(["umount", "--lazy", folder], check=True)
        return
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.filterwarnings("ignore")
@pytest.mark.linux
@pytest.mark.parametrize("command", COMMANDS)
def test_on_a_disk_of_any_size_an_output_is_whole_or_absent(make, tmp_path, command):
    entry, disk = make("alos2-l11", lines=700, pixels=300).entry, tmp_path / "disk"
    arguments = list(map(str, COMMANDS[command](entry, disk)))
    disk.mkdir()
    app(arguments, standalone_mode=False)
    whole, outcomes = contents(disk), set()
    needed = sum(map(len, whole.values()))
    for share in (0.01, 0.1, 0.3, 0.5, 0.7, 0.8, 0.9, 0.95, 0.99, 0.999, 1.05, 1.2, 1.5, 20):
        shutil.rmtree(disk)
        disk.mkdir()
        with small_disk(disk, max(4096, int(share * needed))):
            try:
                app(arguments, standalone_mode=False)
            except gdal_ceos.CeosError as error:
                assert "cannot be written" in str(error)
                assert not list(disk.iterdir())
                outcomes.add("absent")
            else:
                assert contents(disk) == whole
                outcomes.add("whole")
    assert outcomes == {"absent", "whole"}


@pytest.mark.linux
@pytest.mark.parametrize("command", ["info", "stac", "vrt"])
def test_a_full_standard_output_is_an_error(make, command):
    with open("/dev/full", "w") as full:
        arguments = [sys.executable, "-m", "gdal_ceos", command, make("alos2-l15").entry]
        done = subprocess.run(arguments, stdout=full, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, done.stderr) == (
        1,
        "error: the output cannot be written: No space left on device\n",
    )


@pytest.mark.parametrize("command", ["convert", "quicklook", "vrt"])
def test_no_products_file_or_archive_is_ever_replaced(make, tmp_path, command):
    source, grd, mos = make("alos2-l15").entry, make("strix-grd"), make("mos-l2")
    archive = shutil.make_archive(tmp_path / "b", "zip", grd.entry.parent)
    paths = [archive, sibling(grd, "*GRD.tif"), grd.entry, mos.entry]
    if not WINDOWS:  # There, only an administrator makes symbolic links.
        os.symlink(sibling(grd, "*GRD.tif"), tmp_path / "link.tif")
        paths.append(tmp_path / "link.tif")
    for path in paths:
        for flags in ([], ["--overwrite"]):
            with pytest.raises(gdal_ceos.OptionError, match="is never") as caught:
                app([command, str(source), str(path), *flags], standalone_mode=False)
            assert "--overwrite" not in str(caught.value)


def test_a_rerun_skips_only_what_it_would_make_again(make, tmp_path):
    def batch(source, *flags):
        done = cli("convert", source, f"{tmp_path}/out/", "--layer=sigma0", *flags, check=False)
        return done.stdout.split(":")[0], done.stderr

    first, twin, dem = make("alos2-l11"), make("alos2-l11", longitude=139.0), tmp_path / "dem.tif"
    write_mountain(dem, first.swaths[0].centre)
    assert batch(first.entry, "--dem", dem)[0] == "converted"
    assert batch(first.entry, "--dem", dem)[0] == "skipped"
    for status, message in (batch(twin.entry, "--dem", dem), batch(first.entry)):
        assert (status, "it was made from CEOS_PRODUCT:LAYER=SIGMA0" in message) == ("failed", True)
    with rasterio.open(dem, "r+") as dataset:
        dataset.write(dataset.read() + np.float32(1))
    assert "has changed since" in batch(first.entry, "--dem", dem)[1]
    assert batch(first.entry, "--dem", dem, "--overwrite")[0] == "converted"
