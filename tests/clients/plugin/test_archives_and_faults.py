"""The driver on awkward archives, and on servers that fail now and then."""

import itertools

import bucket
import numpy as np
import pytest
from archives import SHIFT_JIS_FOLDERS, gzipped, with_wrong_checksum, zipped
from network import cutting, encrypting, proxy, write_certificate
from osgeo import gdal
from support import range_server, run
from terrain import CENTRE, HILLS, rewritten, scene_on

KINDS = ["alos2-l15", "strix-grd"]


def pixels(name, **options):
    flags = [f"{key}={value}" for key, value in options.items()]
    return gdal.OpenEx(str(name), gdal.OF_RASTER, open_options=flags).ReadAsArray()


@pytest.fixture(scope="module")
def hills(make_once):
    sample, dem = scene_on(make_once, HILLS)
    return sample.entry, dem


def test_a_folder_of_zips(make, tmp_path):
    samples = list(map(make, KINDS))
    for number, sample in enumerate(samples):
        zipped(sample, tmp_path / "all" / f"order{number}.zip")
    listed = gdal.Open(str(tmp_path / "all")).GetSubDatasets()
    for (name, _), sample in zip(listed, samples, strict=True):
        assert np.array_equal(pixels(name), pixels(sample.entry))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("folder", SHIFT_JIS_FOLDERS)
def test_a_shift_jis_folder_name(make, tmp_path, monkeypatch, kind, folder):
    sample = make(kind)
    archive = zipped(sample, tmp_path / "a.zip", folder)
    monkeypatch.chdir(tmp_path.parent)
    for name in (archive, f"/vsizip/{archive}", f"/vsizip/{tmp_path.name}/a.zip"):
        assert np.array_equal(pixels(name), pixels(sample.entry))
    entry = next(name for name in gdal.Open(str(archive)).GetFileList() if folder in name)
    run("gdal_translate", f"CEOS_PRODUCT:{entry}", tmp_path / "afresh.tif")
    assert np.array_equal(pixels(tmp_path / "afresh.tif"), pixels(sample.entry))


@pytest.mark.parametrize("form", ["zip", "gztar"])
def test_a_wrong_checksum_is_an_error(make, tmp_path, form):
    archive = with_wrong_checksum(make("alos2-l11", lines=300, pixels=300), tmp_path, form)
    done = run("gdal_translate", "-oo", "LAYER=SIGMA0", archive, tmp_path / "a.tif", check=False)
    assert done.returncode and "fails its CRC-32" in done.stderr, done.stderr


@pytest.mark.parametrize("kind", KINDS)
def test_a_signed_tar_gz(make, tmp_path, kind):
    sample, query = make(kind), "?sig=a/b%2Bc&se=2030"
    archive = gzipped(sample, tmp_path)
    with range_server(tmp_path, False, lambda path: 403 * (not path.endswith(query))) as (url, _):
        dataset = gdal.Open(f"/vsicurl/{url}/{archive.name}{query}")
        for each in (dataset, gdal.Open(dataset.GetSubDatasets()[0][0])):
            assert np.array_equal(each.ReadAsArray(), pixels(sample.entry))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("status", [408, 429, 503, -1])
@pytest.mark.parametrize("first", range(4))
def test_passing_faults_are_retried(make, kind, status, first):
    sample, numbers = make(kind, lines=300, pixels=400), itertools.count()

    def twice(path):
        return status * ("IMG-" in path and next(numbers) - first in (0, 1))

    with range_server(sample.entry.parent, False, twice) as (url, _):
        found = pixels(f"/vsicurl/{url}/{sample.entry.name}")
    assert np.array_equal(found, pixels(sample.entry))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize("first", range(4))
def test_an_answer_that_ends_halfway_is_fetched_again(make, tmp_path, kind, packed, first):
    sample, numbers = make(kind, lines=300, pixels=400), itertools.count()
    path = zipped(sample, tmp_path / "IMG.zip") if packed else sample.entry
    with (
        range_server(path.parent, False) as (direct, _),
        cutting(direct, lambda request: "IMG" in request and next(numbers) == first) as url,
    ):
        found = pixels(f"CEOS_PRODUCT:/vsicurl/{url}/{path.name}")
    assert np.array_equal(found, pixels(sample.entry))


def test_gdals_setting_gives_the_number_of_attempts(make):
    sample = make("alos2-l15")
    with range_server(sample.entry.parent, False, lambda path: 429 * ("LED" in path)) as (url, log):
        name = f"/vsicurl/{url}/{sample.entry.name}"
        done = run("gdalinfo", "--config", "GDAL_HTTP_MAX_RETRY", 2, name, check=False)
    assert done.returncode and "HTTP 429" in done.stderr
    assert sum("LED" in path for _, path, _ in log) == 3


@pytest.mark.parametrize("first", range(4))
def test_a_dem_by_url_is_retried(hills, first):
    (entry, dem), numbers = hills, itertools.count()
    options = {"LAYER": "HEIGHT", "RESOLUTION": 40}

    def twice(path):
        return -1 * (path == "/dem.tif" and next(numbers) - first in (0, 1))

    with range_server(dem.parent, False, twice) as (url, _):
        found = pixels(entry, DEM=f"{url}/dem.tif", **options)
    assert np.array_equal(found, pixels(entry, DEM=dem, **options), equal_nan=True)


def test_the_automatic_dem_follows_gdals_own_configuration(hills, tmp_path):
    folder = bucket.write_bucket(tmp_path / "b", lambda x, y: 0 * x * y, [(138, 35)], centre=CENTRE)
    certificate, key = write_certificate(tmp_path)
    with (
        range_server(folder, False) as (plain, served),
        encrypting(plain, certificate, key) as url,
        proxy("me:secret") as (address, passed),
    ):
        settings = bucket.settings(url, tmp_path / "cache") | {
            "GDAL_HTTP_PROXY": address,
            "GDAL_HTTP_PROXYUSERPWD": "me:secret",
            "CURL_CA_BUNDLE": certificate,
        }
        flags = (word for pair in settings.items() for word in ("--config", *pair))
        run("gdalinfo", *flags, "-oo", "DEM=AUTO", "-oo", "LAYER=HEIGHT", hills[0], no_proxy="")
    assert len(passed) == len(served) == 3


def test_backscatter_is_no_dem(hills, tmp_path):
    entry, dem = hills
    run("gdal_translate", "-oo", "LAYER=MASK", "-oo", f"DEM={dem}", entry, tmp_path / "mask.tif")
    speckle = np.random.default_rng(0).exponential
    rewritten(dem, tmp_path / "other.tif", lambda h: speckle(0.1, h.shape), crs="EPSG:4326")
    for name, message in (("mask.tif", "LAYER=MASK"), ("other.tif", "speckled")):
        with pytest.raises(RuntimeError, match=message):
            pixels(entry, LAYER="HEIGHT", DEM=tmp_path / name)
