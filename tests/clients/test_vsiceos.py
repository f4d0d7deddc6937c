"""/vsiceos/, on whichever GDAL rasterio has."""

import multiprocessing
import os
import pickle
import shutil

import conformance
import numpy as np
import pytest
import rasterio
import rasterio.merge
from conformance import LAYERS, Twins
from rasterio.enums import Resampling
from support import (
    cli,
    decibels,
    failure_of_read,
    fetched,
    mean_power,
    patch,
    python,
    range_server,
    sibling,
    stack,
)
from terrain import HILLS, scene_on

import gdal_ceos

pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
gdal_ceos.register()


def same(a, b):
    return np.array_equal(a, b, equal_nan=True)


@pytest.mark.parametrize("key", LAYERS)
def test_conformance(make, tmp_path, key):
    twins = Twins(make, tmp_path, key)
    name = f"/vsiceos/{twins.name}"
    with rasterio.open(name) as ours, rasterio.open(twins.geotiff) as theirs:
        conformance.check_properties(ours, theirs)
        conformance.check_warp(ours, theirs)
        assert key != "classes" or ours.colormap(1) == theirs.colormap(1)
        with rasterio.open(name, OVERVIEW_LEVEL="NONE") as plain:
            conformance.check_reads(twins, plain, theirs, seed=3)


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        ("alos2-l11", {"layer": "incidence"}),
        ("alos2-l15", {"layer": "gamma0", "unit": "db"}),
        ("alos2-l11", {"layer": "beta0", "looks": "3x2"}),
        ("alos2-specan", {"layer": "sigma0", "resolution": 5, "dem": "none"}),
        ("alos2-l31", {"crs": "+proj=laea +lat_0=35 +lon_0=138 +ellps=bessel", "resolution": 2}),
        ("strix-ort", {"layer": "quicklook"}),
        ("mos-l2", {}),
    ],
)
def test_every_layer_with_all_that_describes_it(make, kind, options):
    size = {} if kind == "alos2-specan" else {"lines": 700, "pixels": 1300}
    product = gdal_ceos.open(make(kind, **size).entry, **options)
    bands = product._dataset.bands()
    with product.to_rasterio() as dataset:
        assert same(dataset.read(), product.read())
        assert dataset.descriptions == tuple(band.description for band in bands)
        assert dataset.units == tuple(band.unit or None for band in bands)
        assert (dataset.scales[0], dataset.offsets[0]) == (bands[0].scaling or (1, 0))
        assert dataset.tags(1).items() >= bands[0].metadata.get("", {}).items()
        assert not product.crs or dataset.crs == rasterio.CRS.from_wkt(product.crs)
        assert kind != "mos-l2" or dataset.colorinterp[1].name == "red"


def test_overviews_and_averages_are_means_of_power(make):
    sample = make("alos2-l11", lines=1280, pixels=640)
    with gdal_ceos.open(sample.entry, layer="sigma0", unit="db").to_rasterio() as dataset:
        assert dataset.overviews(1) == [2, 4, 8]
        for n in (2, 8):
            values = dataset.read(out_shape=(2, 1280 // n, 640 // n), resampling=Resampling.average)
            np.testing.assert_allclose(
                values, decibels(mean_power(stack(sample), n, n)) - 115, atol=1e-3
            )


def test_damage_is_an_error_in_our_words(make, tmp_path):
    sample = make("alos2-l15", lines=600)
    patch(sibling(sample, "IMG-HH-*"), 9, b"junk", offset=720 + 500 * 272)
    with rasterio.open(f"/vsiceos/{sample.entry}") as dataset:
        assert dataset.read(window=((0, 100), (0, 40))).any()
        for _ in range(2):
            with pytest.raises(rasterio.RasterioIOError):
                dataset.read()
    assert "line 500 (counting" in failure_of_read(dataset.name)
    for name, message in (
        (f"CEOS_PRODUCT:LAYER=X:{sample.entry}", "there is no layer X"),
        (tmp_path / "absent", "absent.*(No such file|does not exist)"),
        (make("alos2-scansar").entry, "no bands of its own"),
    ):
        with pytest.raises(rasterio.RasterioIOError, match=message):
            rasterio.open(f"/vsiceos/{name}")
    with pytest.raises(Exception, match=r"(?i)read-only|not supported|TIFF"):
        rasterio.open(f"/vsiceos/{sample.entry}", "r+")


def test_a_name_opens_what_is_there_now(make, tmp_path, monkeypatch):
    folders = [
        make("alos2-l15", into=tmp_path / str(n) / "p", lines=n).entry.parent for n in (20, 30, 40)
    ]
    held = []
    for folder in folders[:2]:
        monkeypatch.chdir(folder.parent)
        held.append(rasterio.open("/vsiceos/p"))
    shutil.copytree(folders[2], folders[1], dirs_exist_ok=True)
    assert [each.height for each in (*held, rasterio.open("/vsiceos/p"))] == [20, 30, 40]


@pytest.mark.parametrize("listing", ["FALSE", "TRUE", "EMPTY_DIR"])
def test_archives_and_merge(make, tmp_path, listing):
    sample, dem = scene_on(make, HILLS)
    archive = shutil.make_archive(tmp_path / "a", "zip", sample.entry.parent)
    options = {"layer": "gamma0_rtc", "dem": dem, "resolution": 20}
    boxes = (138.7, 35.34, 138.731, 35.38), (138.729, 35.34, 138.76, 35.38)
    with rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN=listing):
        names = [gdal_ceos.open(archive, bbox=box, **options).to_rasterio().name for box in boxes]
        merged, _ = rasterio.merge.merge(names)
    whole = gdal_ceos.open(sample.entry, **options).read()
    assert same(merged[np.isfinite(merged)], whole[np.isfinite(whole)])


def test_a_url_is_fetched_once(large_slc):
    entry, size = large_slc["folder"]
    with range_server(entry.parent, False) as (url, log):
        with gdal_ceos.open(f"{url}/{entry.name}", layer="sigma0").to_rasterio() as dataset:
            assert same(dataset.read(), gdal_ceos.open(entry, layer="sigma0").read())
            dataset.read(out_shape=(1, 100, 100))
        assert fetched(log) < 1.2 * size


def test_after_a_fork_and_in_a_fresh_process(make):
    sample, dem = scene_on(make, HILLS, lines=100)
    product = gdal_ceos.open(sample.entry, layer="gamma0_rtc", dem=dem)
    with product.to_rasterio() as dataset:
        expected = dataset.checksum(1)

        def in_the_child():
            os._exit(rasterio.open(dataset.name).checksum(1) != expected)

        if hasattr(os, "fork"):
            child = multiprocessing.get_context("fork").Process(target=in_the_child)
            child.start()
            child.join(60)
            assert child.exitcode == 0
        script = "import pickle, rasterio, sys; name = pickle.loads(bytes.fromhex(sys.argv[1]))\n"
        script += "left_open = rasterio.open(name); print(left_open.checksum(1))"
        assert int(python(script, pickle.dumps(dataset.name).hex()).stdout) == expected


SIXTEEN_THREADS = """
import sys, faulthandler, numpy, rasterio, gdal_ceos
from concurrent.futures import ThreadPoolExecutor
from rasterio.vrt import WarpedVRT
faulthandler.dump_traceback_later(100, exit=True)
sys.setswitchinterval(1e-5)
gdal_ceos.register()

def work(turn):
    name = sys.argv[1 + turn % 3]
    with rasterio.open("/vsiceos/" + name, sharing=turn % 2) as dataset:
        edge = dataset.read(window=((-5, 30), (-5, 30)), boundless=True, masked=True)
        with WarpedVRT(dataset, crs="EPSG:4326") as warped:
            return turn % 3, numpy.nansum(warped.read()), edge.filled(0).sum()

with ThreadPoolExecutor(16) as pool:
    print(len(set(pool.map(work, range(240)))))
"""


def test_sixteen_threads(make, tmp_path):
    sample, dem = scene_on(make, HILLS, lines=100, pixels=100, reach=2000)
    archive = shutil.make_archive(tmp_path / "a", "zip", make("alos2-l15").entry.parent)
    mapped = f"CEOS_PRODUCT:LAYER=GAMMA0_RTC,RESOLUTION=20,DEM={dem}:{sample.entry}"
    assert python(SIXTEEN_THREADS, mapped, archive, make("strix-grd").entry).stdout == "3\n"


MANY_OPENS = """
import gc, os, psutil, sys, rasterio, gdal_ceos
gdal_ceos.register()

def held():
    gc.collect()
    own = psutil.Process()
    return own.memory_info().rss, own.num_handles() if os.name == "nt" else own.num_fds()

with rasterio.Env():
    for turn in range(int(sys.argv[2]) + 200):
        before = held() if turn == 200 else turn > 200 and before
        with rasterio.open("/vsiceos/" + sys.argv[1]) as dataset:
            dataset.read(1)
print(*(b - a for a, b in zip(before, held())))
"""


@pytest.mark.slow
def test_many_opens_leave_nothing(make):
    entry = make("alos2-l15", polarizations=("HH",)).entry
    memory, files = map(int, python(MANY_OPENS, entry, 1500).stdout.split())
    assert memory < 4 << 20 and files <= 0  # rasterio alone takes 2 MB; one dataset is 30 kB


def test_doctor_says_what_rasterio_does_with_a_plain_name(make):
    try:
        has_plugin = rasterio.open(make("alos2-l15").entry).driver == "CEOS_PRODUCT"
    except rasterio.RasterioIOError:
        has_plugin = False
    said = cli("doctor", check=False).stdout
    assert ("to_rasterio()" in said) != has_plugin and (
        "through the plugin" in said or not has_plugin
    )


def test_an_open_option_is_not_ignored_in_silence(make):
    gdal_ceos.register()
    with pytest.warns(gdal_ceos.CeosWarning, match="LAYER is ignored.*belongs in the name"):
        rasterio.open(f"/vsiceos/{make('alos2-l15').entry}", LAYER="SIGMA0").close()


def test_decibels_are_averaged_as_power_between_overviews(make):
    entry = make("alos2-l11", lines=600, pixels=600).entry
    with gdal_ceos.open(entry, layer="sigma0", unit="db").to_rasterio() as dataset:
        reduced = dataset.read(
            out_shape=(2, 100, 100), resampling=rasterio.enums.Resampling.average
        )
        assert dataset.read(1).shape == (600, 600)
    expected = gdal_ceos.open(entry, layer="sigma0", unit="db", looks="6x6").read()
    assert np.mean(reduced - expected) == pytest.approx(0, abs=0.06)  # as decibels, it is -0.3


def test_the_top_of_an_archive(make, tmp_path):
    import shutil

    sample = make("alos2-l15")
    archive = shutil.make_archive(tmp_path / "x", "zip", sample.entry.parent)
    assert np.array_equal(gdal_ceos.open(f"/vsizip/{archive}").to_rasterio().read(), stack(sample))
