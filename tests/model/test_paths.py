"""Long paths on Windows."""

import os
import shutil
from types import SimpleNamespace

import numpy as np
import pytest
from support import WINDOWS, stack

import gdal_ceos
from gdal_ceos.model import paths

LONG = "/".join(["深い folder"] * 30)


@pytest.mark.parametrize(
    ("given", "kept"),
    [("\\\\?\\C:\\", "C:/"), ("\\\\?\\UNC\\server\\share\\", "//server/share/")],
)
def test_the_system_gets_the_prefix_back(monkeypatch, given, kept):
    monkeypatch.setattr(paths, "os", SimpleNamespace(name="nt"))
    spelled = given + LONG.replace("/", "\\")
    assert paths.absolute(spelled, "D:/work") == kept + LONG
    assert paths.for_system(kept + LONG) == paths.for_system(spelled) == spelled
    assert paths.for_system(f"{kept}short") == f"{kept}short"
    assert paths.for_system(f"{kept}short", spare=250) == f"{given}short"


def test_a_product_under_a_long_path(make, tmp_path):
    sample, prefix = make("alos2-l15"), "\\\\?\\" * WINDOWS
    folder = prefix + os.path.normpath(tmp_path / LONG)
    shutil.copytree(sample.entry.parent, folder)
    for name in (folder, folder.removeprefix(prefix)):
        assert np.array_equal(gdal_ceos.open(name).read(), stack(sample))
