"""The Python API against a range server on loopback."""

import shutil

import numpy as np
import pytest
from support import range_server, stack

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
