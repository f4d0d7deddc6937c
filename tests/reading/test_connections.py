"""Python's requests: through GDAL's proxy, with its certificates, and again after a fault."""

import itertools

import numpy as np
import pytest
import rasterio
from bucket import use, write_bucket
from network import cutting, encrypting, proxy, write_certificate
from support import range_server
from terrain import CENTRE, HILLS, scene_on

import gdal_ceos
from gdal_ceos import FormatError, OptionError


@pytest.fixture(autouse=True)
def no_sidecars(monkeypatch):
    """rasterio holds the GIL while GDAL asks for those, so this process could never answer."""
    monkeypatch.setenv("GDAL_DISABLE_READDIR_ON_OPEN", "EMPTY_DIR")


@pytest.fixture(scope="module")
def hills(make_once):
    sample, dem = scene_on(make_once, HILLS)
    return sample.entry, dem


@pytest.fixture(scope="module")
def mirror(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bucket")
    return write_bucket(folder, lambda x, y: 300 + 0 * x * y, [(138, 35)], centre=CENTRE)


def heights(entry, dem):
    return gdal_ceos.open(entry, layer="height", dem=dem, resolution=40).read()


@pytest.fixture(params=["automatic DEM", "product", "GeoTIFF product"])
def remote(request, hills, mirror, make, tmp_path, monkeypatch):
    """Give a folder to serve, and a function that checks what is read from its URL."""
    for name in ("no_proxy", "NO_PROXY", "http_proxy", "https_proxy", "HTTP_PROXY", "HTTPS_PROXY"):
        monkeypatch.delenv(name, raising=False)
    caches = (tmp_path / f"cache{number}" for number in itertools.count())

    def map_it(url):
        use(monkeypatch, url, next(caches))
        assert np.nanmean(heights(hills[0], "auto")) == pytest.approx(300)

    if request.param == "automatic DEM":
        return mirror, map_it
    entry = make("alos2-l15" if request.param == "product" else "strix-grd").entry

    def read_it(url):
        found = gdal_ceos.open(f"{url}/{entry.name}").read()
        assert np.array_equal(found, gdal_ceos.open(entry).read())

    return entry.parent, read_it


def test_gdals_proxy_is_used(remote, monkeypatch):
    folder, check = remote
    with range_server(folder, False) as (url, served), proxy("山田:p@s/s:") as (address, passed):
        with rasterio.Env(GDAL_HTTP_PROXY=address, GDAL_HTTP_PROXYUSERPWD="山田:p@s/s:"):
            check(url)
        assert len(passed) == len(served) > 0

        passed.clear()
        wrong = {"GDAL_HTTP_PROXY": f"http://{address}", "GDAL_HTTP_PROXYUSERPWD": "me:secret"}
        with rasterio.Env(**wrong):
            with pytest.raises(FormatError, match="HTTP 407") as caught:
                check(url)
            assert "secret" not in str(caught.value) and len(passed) <= 2
            monkeypatch.setenv("no_proxy", "127.0.0.1")
            check(url)


def test_another_kind_of_proxy_is_refused(remote, monkeypatch):
    folder, check = remote
    with range_server(folder, False) as (url, served), proxy() as (address, passed):
        monkeypatch.setenv("GDAL_HTTP_PROXY", f"socks5://me:secret@{address}")
        with pytest.raises(OptionError, match=r"socks5://127.*only through an HTTP proxy"):
            check(url)
    assert not served and not passed


@pytest.mark.linux  # The certificate is made by the program openssl.
@pytest.mark.parametrize("name", ["GDAL_CURL_CA_BUNDLE", "CURL_CA_BUNDLE", "GDAL_HTTP_UNSAFESSL"])
def test_gdals_certificates_are_trusted(remote, tmp_path, monkeypatch, name):
    (folder, check), (certificate, key) = remote, write_certificate(tmp_path)
    with (
        range_server(folder, False) as (plain, served),
        encrypting(plain, certificate, key) as url,
        proxy() as (address, passed),
    ):
        monkeypatch.setenv("GDAL_HTTPS_PROXY", address)
        with pytest.raises(FormatError, match="certificate verify failed"):
            check(url)
        assert not served and len(passed) <= 2, "a second attempt cannot mend that"
        monkeypatch.setenv(name, str(certificate) if "BUNDLE" in name else "YES")
        check(url)
        assert len(passed) > len(served) > 0


@pytest.mark.linux
def test_a_clients_certificate_and_a_missing_bundle(hills, mirror, tmp_path, monkeypatch):
    certificate, key = write_certificate(tmp_path)
    with (
        range_server(mirror, False) as (plain, _),
        encrypting(plain, certificate, key, True) as url,
    ):
        use(monkeypatch, url, tmp_path / "cache")
        monkeypatch.setenv("CURL_CA_BUNDLE", str(tmp_path / "absent.pem"))
        with pytest.raises(OptionError, match=r"absent\.pem: GDAL's settings name it"):
            heights(hills[0], "auto")
        for name, path in {"CURL_CA_BUNDLE": certificate, "GDAL_HTTP_SSLCERT": certificate}.items():
            monkeypatch.setenv(name, str(path))
        monkeypatch.setenv("GDAL_HTTP_SSLKEY", str(key))
        assert np.nanmean(heights(hills[0], "auto")) == pytest.approx(300)


@pytest.fixture(params=["GeoTIFF product", "DEM"])
def raster(request, hills, make_once):
    """Give a folder to serve, and a function that reads from it or from its URL."""
    if request.param == "DEM":
        return hills[1].parent, lambda home: heights(hills[0], f"{home}/dem.tif")
    entry = make_once("strix-grd", lines=300, pixels=400).entry
    return entry.parent, lambda home: gdal_ceos.open(f"{home}/{entry.name}").read()


@pytest.mark.parametrize("fault", [-1, 408, 429, "halfway"])
def test_a_raster_is_asked_for_again_whichever_request_fails(raster, fault):
    folder, read = raster
    expected = read(folder)
    for first in itertools.count():
        numbers = itertools.count()

        def fails(text, numbers=numbers, first=first):
            return text.split(" HTTP")[0].endswith(".tif") and next(numbers) - first in (0, 1)

        def status(path, fails=fails):
            return fault != "halfway" and fault * fails(path)

        with range_server(folder, False, status) as (url, _), cutting(url, fails) as cut:
            found = read(cut if fault == "halfway" else url)
        assert np.array_equal(found, expected, equal_nan=True), first
        if next(numbers) <= first:
            break
    assert first > 1


def test_a_dem_that_is_absent_or_never_arrives(hills, monkeypatch):
    entry, dem = hills
    monkeypatch.setenv("GDAL_HTTP_MAX_RETRY", "2")
    with range_server(dem.parent, False, lambda path: 503 * ("dem" in path)) as (url, log):
        with pytest.raises(OptionError, match=r"404.*given as DEM"):
            heights(entry, f"{url}/absent.tif?a")
        assert sum("absent" in path for _, path, _ in log) == 1
        with pytest.raises(FormatError, match=r"dem\.tif.*HTTP 503"):
            heights(entry, f"{url}/dem.tif?a")
        assert sum("dem" in path for _, path, _ in log) == 3
