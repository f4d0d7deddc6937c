"""The life of the helper process. Each test is a host of its own."""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest
from support import python, run

PRELUDE = """
import glob, multiprocessing, os, signal, sys, threading, time
from concurrent.futures import ThreadPoolExecutor
from osgeo import gdal
gdal.UseExceptions()

def helpers():
    paths = glob.glob("/proc/self/task/*/children")
    return [int(pid) for path in paths for pid in open(path).read().split()]

def checksum(_=None):
    dataset = gdal.Open(sys.argv[1])
    return dataset.GetRasterBand(1).Checksum(), dataset.GetMetadataItem("MISSION")

expected = checksum()
"""


@pytest.fixture
def host(make):
    entry = make("alos2-l15").entry
    return lambda script: python(PRELUDE + script, entry).stdout.split()


def test_sixteen_threads(host):
    assert host("""
with ThreadPoolExecutor(16) as pool:
    print(set(pool.map(checksum, range(320))) == {expected}, len(helpers()))
""") == ["True", "1"]


def test_fork_after_an_open(host):
    assert host("""
opened = gdal.Open(sys.argv[1])
def inherited(_):
    sensor = opened.GetMetadata("SUMMARY")["Lbi_Sensor"]
    return opened.GetRasterBand(1).Checksum(), sensor, checksum()
with multiprocessing.get_context("fork").Pool(3) as pool:
    print(set(pool.map(inherited, range(12))) == {(expected[0], "SAR", expected)})
print(checksum() == expected, len(helpers()))
""") == ["True", "True", "1"]


def test_killed_between_and_during_opens(host):
    assert host("""
os.kill(helpers()[0], signal.SIGKILL)
print(checksum() == expected)
(stopped,) = helpers()
os.kill(stopped, signal.SIGSTOP)
threading.Timer(0.2, os.kill, (stopped, signal.SIGKILL)).start()
print(checksum() == expected, len(helpers()), stopped in helpers())
""") == ["True", "True", "1", "False"]


@pytest.mark.slow
def test_ten_thousand_opens_leave_nothing(host):
    assert host("""
def state():
    (helper,) = helpers()
    return helper, [len(os.listdir(f"/proc/{p}/fd")) for p in ("self", helper)]
def megabytes():
    return sum(int(open(f"/proc/{p}/statm").read().split()[1]) for p in ("self", *helpers())) / 256
before, memory = state(), megabytes()
for _ in range(10_000):
    gdal.Open(sys.argv[1])
print(state() == before, megabytes() - memory < 20)
""") == ["True", "True"]


def test_it_ends_with_a_killed_host_whose_fork_lives_on(make):
    script = (
        PRELUDE
        + "helper = helpers()[0]\nif os.fork() == 0: print(helper, flush=True)\nsys.stdin.read()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(
        [sys.executable, "-c", script, make("alos2-l15").entry], **pipes
    ) as process:
        status = Path(f"/proc/{int(process.stdout.readline())}/stat")
        process.kill()

        def running():
            try:
                return status.read_text().split()[2] != "Z"
            except OSError:
                return False

        deadline = time.monotonic() + 20
        while running() and time.monotonic() < deadline:
            time.sleep(0.02)
        assert not running()


def test_the_hosts_python_settings_do_not_reach_it(make, tmp_path):
    (tmp_path / "json.py").write_text("raise SystemExit")
    done = run("gdalinfo", make("alos2-l15").entry, PYTHONHOME="/nowhere", PYTHONPATH=str(tmp_path))
    assert "MISSION=ALOS-2" in done.stdout


def test_it_never_loads_numpy(host):
    assert host('print("numpy" in open(f"/proc/{helpers()[0]}/maps").read())') == ["False"]


def test_a_changed_product_is_read_anew(make):
    from osgeo import gdal

    sample = make("alos2-l15")
    first = gdal.Open(str(sample.entry))
    for path in make("alos2-l15", longitude=139.5, calibration_factor=-80.0).entry.parent.iterdir():
        times = (sample.entry.parent / path.name).stat()
        shutil.copyfile(path, sample.entry.parent / path.name)
        os.utime(sample.entry.parent / path.name, ns=(times.st_atime_ns, times.st_mtime_ns))
    second = gdal.Open(str(sample.entry))
    assert second.GetGeoTransform() != first.GetGeoTransform()
    factors = [
        each.GetMetadataItem("calibration_factor", "CEOS_RADIOMETRIC") for each in (first, second)
    ]
    assert factors == ["-83.0", "-80.0"]


@pytest.mark.parametrize("closed", ["2>&-", "<&- 2>&-"])
def test_closed_streams_never_get_its_socket(make, closed):
    sample = make("alos2-l11")
    next(sample.entry.parent.glob("IMG-HV-*")).unlink()  # for a warning
    assert "GCP[120]" in run("sh", "-c", f'gdalinfo "$0" {closed}', sample.entry).stdout


def test_a_deferred_load_that_fails_is_an_error_and_is_tried_again(make):
    script = """
dataset = gdal.Open(sys.argv[1])
os.kill(helpers()[0], signal.SIGKILL)
gdal.SetConfigOption("GDAL_CEOS_PYTHON", "/gone")
for call in (dataset.GetGCPCount, dataset.ReadAsArray):
    gdal.DontUseExceptions()
    gdal.ErrorReset()
    call()
    print("cannot start" in gdal.GetLastErrorMsg())
gdal.SetConfigOption("GDAL_CEOS_PYTHON", None)
print(dataset.GetGCPCount(), dataset.ReadAsArray().shape[0])
"""
    assert python(PRELUDE + script, make("alos2-l11").entry).stdout.split() == [
        "True",
        "True",
        "121",
        "2",
    ]
