"""A full disk, a forgotten argument and a rerun."""

import itertools
import os
import shutil
import signal
import subprocess
import sys
from contextlib import ExitStack, contextmanager

import numpy as np
import pytest
import rasterio
from support import WINDOWS, bytes_read, cli, open_quietly, sibling, write_mountain

import gdal_ceos
from gdal_ceos.cli import app
from gdal_ceos.reading.outputs import staged
from gdal_ceos.samples import KINDS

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
@pytest.mark.slow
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


def test_to_replace_a_hard_link_leaves_the_products_file_as_it_was(make, tmp_path):
    image = sibling(make("strix-grd"), "*GRD.tif")
    before = image.read_bytes()
    os.link(image, tmp_path / "link.tif")
    cli("convert", make("alos2-l15").entry, tmp_path / "link.tif", "--overwrite")
    assert image.read_bytes() == before != (tmp_path / "link.tif").read_bytes()


@pytest.mark.parametrize("kind", sorted(KINDS.keys() - {"alos2-pair"}))
def test_each_file_of_each_product_is_guarded_among_other_products(make, tmp_path, kind):
    source = gdal_ceos.open(make("alos2-l15", lines=8, pixels=8).entry)
    entry = make(kind).entry
    make("palsar-mosaic", into=entry.parent, longitude=10.5)
    files = open_quietly(entry).files
    assert files
    for path in files:
        with pytest.raises(gdal_ceos.OptionError, match="is never changed"):
            source.to_vrt(path, overwrite=True)


@pytest.mark.linux
@pytest.mark.parametrize(
    ("kind", "name"), [("palsar-mosaic", "N36E138"), ("alos2-l22", "ALOS2437590500")]
)
def test_to_replace_an_output_opens_none_of_the_products_beside_it(make, tmp_path, kind, name):
    source, folder = gdal_ceos.open(make("alos2-l15").entry), make(kind).entry.parent

    def bytes_for_a_replacement():
        before = bytes_read()
        source.to_vrt(folder.parent / "out.vrt", overwrite=True)
        return bytes_read() - before

    alone = [bytes_for_a_replacement() for _ in range(3)][-1]
    for path, number in itertools.product(folder.iterdir(), range(10, 40)):
        assert name in path.name
        shutil.copy(path, folder.parent / path.name.replace(name, f"{name[:-2]}{number}"))
    assert [bytes_for_a_replacement() for _ in range(2)][-1] < alone + 1000


def test_a_replacement_that_fails_keeps_the_old_sidecars(tmp_path):
    """Windows does not replace a file that is open. No system replaces a folder with a file."""
    old, sidecars = tmp_path / "a.tif", [tmp_path / "a.tif.aux.xml", tmp_path / "a.tif.ovr"]
    for path in sidecars:
        path.write_text(path.name)
    with ExitStack() as held:
        held.enter_context(old.open("w")) if WINDOWS else old.mkdir()
        with (
            pytest.raises(gdal_ceos.CeosError, match=r"a\.tif: cannot be"),
            staged(old, True) as new,
        ):
            new.write_text("new")
    assert sorted(tmp_path.iterdir()) == [old, *sidecars]
    assert [path.read_text() for path in sidecars] == [path.name for path in sidecars]


def test_no_draft_lies_in_a_folder_for_its_owner_alone(make, tmp_path, monkeypatch):
    """On Windows, mode 0o700 becomes an access list that a file keeps when it is moved out."""
    modes, mkdir = [], os.mkdir
    monkeypatch.setattr(
        os, "mkdir", lambda path, mode=0o777: modes.append(mode) or mkdir(path, mode)
    )
    entry = make("alos2-l15").entry
    app(["convert", str(entry), str(tmp_path / "a.tif")], standalone_mode=False)
    assert set(modes) == {0o777}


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
