"""The Python API against a range server on loopback."""

import itertools
import pickle
import shutil

import numpy as np
import pytest
import xarray as xr
from support import cli, fetched, one, range_server, stack

import gdal_ceos


@pytest.mark.parametrize("listing", [True, False])
@pytest.mark.parametrize(
    ("kind", "changes", "options"),
    [
        ("alos2-l15", {}, {}),
        ("alos2-l11", {"polarizations": ("HH", "HV", "VH", "VV")}, {}),
        ("alos-l11", {}, {}),
        ("alos2-scansar", {}, {"scan": 2}),
        ("mos-l2", {}, {}),
    ],
)
def test_an_open_is_cheap_and_a_window_is_coalesced(make, kind, changes, options, listing):
    sample = make(kind, lines=300, pixels=400, **changes)
    local = gdal_ceos.open(sample.entry, **options)
    with range_server(sample.entry.parent, listing) as (url, log):
        product = gdal_ceos.open(f"{url}/{sample.entry.name}", **options)
        assert len(log) < 30, log
        assert sum(size for *_, size in log) < 1e6
        log.clear()
        assert np.array_equal(
            product.read((10, 20, 50, 250), bands=[1]), local.read((10, 20, 50, 250), bands=[1])
        )
        assert len(log) <= 2
        assert (product.gcps, product.geotransform) == (local.gcps, local.geotransform)


def test_a_remote_zip_a_remote_folder_and_a_missing_file(make, tmp_path):
    sample = make("alos2-l15")
    shutil.make_archive(tmp_path / "packed", "zip", tmp_path, "product0")
    with range_server(tmp_path, listing=True) as (url, _):
        for name in ("packed.zip", "product0/"):
            assert np.array_equal(gdal_ceos.open(f"{url}/{name}").read(), stack(sample))
        assert (
            f"/vsizip//vsicurl/{url}/packed.zip/product0/IMG"
            in gdal_ceos.open(f"{url}/packed.zip").to_vrt()
        )
        with pytest.raises(gdal_ceos.FormatError, match="no such file"):
            gdal_ceos.open(f"{url}/VOL-absent")


def test_fsspec_urls(make, tmp_path):
    sample = make("alos2-l15")
    archive = shutil.make_archive(tmp_path / "packed", "zip", tmp_path, "product0")
    for url in (
        sample.entry.as_uri(),
        f"zip://product0/{sample.entry.name}::{archive}",
        f"zip://product0::{archive}",
    ):
        assert np.array_equal(gdal_ceos.open(url).read(), stack(sample))


def in_windows(name, folder):
    product = gdal_ceos.open(name)
    assert product.gcps
    for x, y in itertools.product(range(0, 2560, 512), repeat=2):
        assert product.read((x, y, 512, 512)).all()


def in_chunks(name, folder):
    dataset = xr.open_dataset(name, engine="ceos", chunks={"line": 300, "pixel": 1000})
    assert dataset.drop_vars(["latitude", "longitude"]).compute().azimuth_time.notnull().all()


def converted(name, folder):
    cli("convert", name, folder / "out.tif", "--layer=gamma0")


@pytest.mark.parametrize("task", [in_windows, in_chunks, converted])
@pytest.mark.parametrize("packing", ["folder", "stored", "deflated"])
def test_each_byte_is_fetched_once(large_slc, tmp_path, task, packing):
    path, needed = large_slc[packing]
    with range_server(path.parent, listing=False) as (url, log):
        task(f"{url}/{path.name}", tmp_path)
    assert 0.9 < fetched(log) / needed < 1.2


def test_azimuth_time_does_not_fetch_the_image(large_slc):
    path, _ = large_slc["folder"]
    with range_server(path.parent, listing=False) as (url, log):
        times = xr.open_dataset(f"{url}/{path.name}", engine="ceos", chunks=300).azimuth_time.values
    assert fetched(log) < 1e6
    assert abs(times - gdal_ceos.open(path).line_table()["time"]).max() <= np.timedelta64(1, "us")


@pytest.mark.parametrize("zipped", [False, True])
def test_a_signed_url(make, tmp_path, zipped):
    sample, query = make("alos2-l11"), "?sig=a/b%2Fc%2B&se=2030"
    shutil.make_archive(tmp_path / "packed", "zip", sample.entry.parent)
    name = "packed.zip" if zipped else sample.entry.relative_to(tmp_path).as_posix()
    with range_server(tmp_path, False, lambda path: None if path.endswith(query) else 403) as (
        url,
        _,
    ):
        product = gdal_ceos.open(f"{url}/{name}{query}")
        assert np.array_equal(pickle.loads(pickle.dumps(product)).read(), stack(sample))
        cli("convert", f"{url}/{name}{query}", f"{tmp_path}/out/")
    assert b"sig=" not in one(tmp_path / "out", "*").read_bytes()


@pytest.mark.parametrize("status", [401, 403])
@pytest.mark.parametrize("refused", ["", "IMG"])
def test_a_refusal_is_named(make, status, refused):
    sample = make("alos2-l15")
    with (
        range_server(sample.entry.parent, False, lambda path: status * (refused in path)) as (
            url,
            _,
        ),
        pytest.raises(gdal_ceos.FormatError, match=f"HTTP {status}"),
    ):
        gdal_ceos.open(f"{url}/{sample.entry.name}")


def test_a_servers_failure_is_not_taken_for_a_missing_leader(make):
    sample = make("alos2-l15")
    with (
        range_server(sample.entry.parent, False, lambda path: 500 * ("LED" in path)) as (url, _),
        pytest.raises(gdal_ceos.FormatError, match=r"LED.*HTTP 500"),
    ):
        gdal_ceos.open(f"{url}/{sample.entry.name}")


@pytest.mark.parametrize("status", [408, 429, 503, -1])
def test_a_passing_fault_is_retried_and_is_never_a_missing_file(make, status):
    sample, faults = make("alos2-l15"), iter([1, 1, 1, 0, 0, 1, 1])

    def now_and_then(path):
        return status * ("IMG-HH" in path and next(faults, 0))

    with range_server(sample.entry.parent, False, now_and_then) as (url, _):
        assert np.array_equal(gdal_ceos.open(f"{url}/{sample.entry.name}").read(), stack(sample))
    with (
        range_server(sample.entry.parent, False, lambda path: status * ("IMG-HH" in path)) as (
            url,
            _,
        ),
        pytest.raises(gdal_ceos.FormatError, match=r"IMG-HH.*(HTTP \d+|connection failed)"),
    ):
        gdal_ceos.open(f"{url}/{sample.entry.name}")


def test_a_redirect_to_a_signed_url(make, tmp_path):
    sample, signed = make("alos2-l15"), "/p.zip?key=a%2Fb&time=12%3A00"
    shutil.make_archive(tmp_path / "p", "zip", sample.entry.parent)

    def answer(path):
        return signed if path == "/order.zip" else 403 * (path != signed)

    with range_server(tmp_path, False, answer) as (url, _):
        assert np.array_equal(gdal_ceos.open(f"{url}/order.zip").read(), stack(sample))
