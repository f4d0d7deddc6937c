"""Files and settings through osgeo, as the QGIS plugin has them where there is no driver."""

import itertools
import locale
import os

import numpy as np
import pytest
from archives import SHIFT_JIS_FOLDERS, gzipped, zipped
from network import cutting
from osgeo import gdal
from support import range_server

import gdal_ceos
from gdal_ceos.clients.qgis import engine
from gdal_ceos.clients.qgis.routes import VrtRoute
from gdal_ceos.clients.qgis.storage import GdalStorage
from gdal_ceos.mapping.terrain.cache import cache_folder

KINDS = ["alos2-l15", "strix-grd"]


def by_vrt(name, home):
    return VrtRoute(home, pytest.fail).opened(str(name)).ReadAsArray()


def by_engine(name, home):
    return gdal.Open(engine.kept(str(name), home, pytest.fail)).ReadAsArray()


def is_same(values, sample):
    return np.array_equal(values.squeeze(), gdal_ceos.open(sample.entry).read().squeeze())


def test_a_japanese_name_in_the_environment(monkeypatch, tmp_path):
    """Python has the variable whole and GDAL in the code page, as on Windows."""
    home = str(tmp_path / "山田表")
    monkeypatch.setattr(locale, "getencoding", lambda: "cp932")
    for name in ("XDG_CACHE_HOME", "GDAL_CEOS_CACHE_DIR"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("LOCALAPPDATA", home)
    os.putenv("LOCALAPPDATA", home.encode("cp932"))
    assert gdal.GetConfigOption("LOCALAPPDATA") != home
    assert cache_folder(GdalStorage()) == tmp_path / "山田表" / "gdal-ceos"

    gdal.SetConfigOption("LOCALAPPDATA", str(tmp_path / "別"))
    try:
        assert cache_folder(GdalStorage()) == tmp_path / "別" / "gdal-ceos"
    finally:
        gdal.SetConfigOption("LOCALAPPDATA", None)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("read", [by_vrt, by_engine])
def test_awkward_archives(make, tmp_path, kind, read):
    sample, query = make(kind), "?sig=a"
    archive = zipped(sample, tmp_path / "all" / "a.zip", SHIFT_JIS_FOLDERS[1])
    assert is_same(read(archive, tmp_path), sample)
    assert is_same(read(archive.parent, tmp_path), sample)
    name = gzipped(sample, tmp_path).name
    with range_server(tmp_path, False, lambda path: 403 * (not path.endswith(query))) as (url, _):
        assert is_same(read(f"{url}/{name}{query}", tmp_path), sample)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("fault", [-1, 408, "halfway"])
def test_passing_faults_are_retried(make, tmp_path, kind, fault):
    sample = make(kind, lines=300, pixels=400)
    for first in range(4):
        numbers = itertools.count()

        def fails(text, numbers=numbers, first=first):
            return "IMG-" in text and next(numbers) == first

        def status(path, fails=fails):
            return fault != "halfway" and fault * fails(path)

        with (
            range_server(sample.entry.parent, False, status) as (url, _),
            cutting(url, fails) as cut,
        ):
            name = f"{cut if fault == 'halfway' else url}/{sample.entry.name}"
            assert is_same(by_engine(name, tmp_path / str(first)), sample)
