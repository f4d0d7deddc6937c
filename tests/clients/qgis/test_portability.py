"""The zip on its own: Windows's paths as far as Linux can show them, and an old Python."""

import ast
import shutil
import sys
import zipfile

import numpy as np
import pytest
import rasterio
from support import cli, qgis_python, run, stack

import gdal_ceos
from gdal_ceos.model import paths
from gdal_ceos.model.options import parse


@pytest.fixture(scope="module")
def plugin(tmp_path_factory):
    cli("qgis-plugin", path := tmp_path_factory.mktemp("zip") / "plugin.zip")
    return path


def test_the_zip_holds_only_python_that_qgis_can_run(plugin):
    with zipfile.ZipFile(plugin) as packed:
        sources = {name: packed.read(name) for name in packed.namelist() if name.endswith(".py")}
        rest = set(packed.namelist()) - set(sources)
        assert rest == {"gdal_ceos_qgis/metadata.txt", "gdal_ceos_qgis/LICENSE"}
        assert b"Permission" in packed.read("gdal_ceos_qgis/LICENSE")
    imported = set()
    for name, text in sources.items():
        for node in ast.parse(text).body if "sicd_model" not in name else ():
            imported |= (
                {each.name for each in node.names} if isinstance(node, ast.Import) else set()
            )
            imported |= (
                {node.module} if isinstance(node, ast.ImportFrom) and not node.level else set()
            )
    roots = {name.partition(".")[0] for name in imported}
    assert roots - sys.stdlib_module_names == {"osgeo", "qgis", "numpy", "snaphu"}
    assert not roots & {"fcntl", "pwd", "grp", "resource", "termios", "signal", "subprocess"}


def test_the_zip_holds_each_of_our_modules_that_it_loads(plugin):
    with zipfile.ZipFile(plugin) as packed:
        sources = {name: packed.read(name) for name in packed.namelist() if name.endswith(".py")}
    held = {name.removesuffix(".py").removesuffix("/__init__") for name in sources}
    wanted = {
        "/".join([*name.split("/")[: -node.level], *node.module.split(".")])
        for name, text in sources.items()
        for node in ast.parse(text).body
        if isinstance(node, ast.ImportFrom) and node.level and node.module
    }
    assert wanted - held == set()


def test_the_command_replaces_only_a_plugin(plugin, make, tmp_path):
    assert "--overwrite" in cli("qgis-plugin", plugin, check=False).stderr
    cli("qgis-plugin", plugin, "--overwrite")
    product = shutil.make_archive(tmp_path / "a", "zip", make("alos2-l15").entry.parent)
    assert "never replaced" in cli("qgis-plugin", product, "--overwrite", check=False).stderr


def test_an_old_python_is_told_so_in_a_sentence(plugin):
    with zipfile.ZipFile(plugin) as packed:
        ast.parse(packed.read("gdal_ceos_qgis/__init__.py"), feature_version=(3, 7))
    script = """
import sys, types
sys.version_info = 3, 9, 5
import gdal_ceos_qgis
bar = types.SimpleNamespace(pushCritical=print)
gdal_ceos_qgis.classFactory(types.SimpleNamespace(messageBar=lambda: bar)).initGui()
print(*(name for name in sys.modules if name.startswith("gdal_ceos")))
"""
    assert run(sys.executable, "-S", "-c", script, PYTHONPATH=str(plugin)).stdout.splitlines() == [
        "CEOS gdal-ceos needs Python 3.11 or later, and this QGIS has 3.9: update QGIS.",
        "gdal_ceos_qgis",
    ]


@pytest.mark.parametrize(
    ("given", "expected", "parent"),
    [
        (r"D:\衛星\a b\VOL-X", "D:/衛星/a b/VOL-X", "D:/衛星/a b"),
        ("D:/VOL-X", "D:/VOL-X", "D:/"),
        (r"..\data\VOL-X", "C:/Users/data/VOL-X", "C:/Users/data"),
        (r"\data\p" "\\", "C:/data/p", "C:/data"),
        (r"\\nas\share\p\VOL-X", "//nas/share/p/VOL-X", "//nas/share/p"),
        (r"\\?\UNC\nas\share\VOL-X", "//nas/share/VOL-X", "//nas/share"),
        (r"\\?\D:\p\VOL-X", "D:/p/VOL-X", "D:/p"),
        (r"/vsizip/D:\a.zip\p\VOL-X", "/vsizip/D:/a.zip/p/VOL-X", "/vsizip/D:/a.zip/p"),
        (r"CEOS_PRODUCT:LAYER=SIGMA0:D:\a=b\VOL-X", "D:/a=b/VOL-X", "D:/a=b"),
        (r"CEOS_PRODUCT:D:\p\VOL-X", "D:/p/VOL-X", "D:/p"),
    ],
)
def test_paths_on_windows(given, expected, parent):
    path = paths.absolute(parse(given)[0], r"C:\Users\太郎")
    assert (path, paths.as_gdal_path(path), paths.parent_of(path)) == (expected, expected, parent)


WITHOUT_THE_DRIVER = r"""
import os, pathlib, sys
from gdal_ceos_qgis.clients.qgis import choices, display, routes
from osgeo import gdal
os.chdir(sys.argv[1])
os.getcwd = lambda: r"C:\Users"  # here "C:" is a folder, and "//tmp" is "/tmp"
route = routes.VrtRoute(pathlib.Path(sys.argv[1], "profile"), print)
asked = choices.requested(sys.argv[2], {"layer": sys.argv[3], "unit": "linear"})
(pick,) = choices.picks(route, *asked)
print(display.display_of(route, *pick.names).source)
"""


def shown_source(plugin, folder, name, layer, **settings):
    environment = {"PYTHONPATH": str(plugin), "GDAL_DRIVER_PATH": "disable", **settings}
    script = "-W", "ignore", "-c", WITHOUT_THE_DRIVER
    return run(qgis_python(), *script, folder, name, layer, **environment).stdout.strip()


@pytest.mark.parametrize("spelling", [r"C:\衛星 データ\p", r"\{}\C:\衛星 データ\p", r"C:\製品.zip"])
def test_its_vrts_open_on_this_gdal_from_anywhere(plugin, make, tmp_path, monkeypatch, spelling):
    """From GDAL 3.12 on, that means under the rule for raw bands."""
    sample = make("alos2-l11", into=tmp_path / "C:" / "衛星 データ" / "p", lines=600)
    shutil.make_archive(tmp_path / "C:" / "製品", "zip", sample.entry.parent)
    name = spelling.format(str(tmp_path).replace("/", "\\"))
    source = shown_source(plugin, tmp_path, name, "intensity")
    monkeypatch.chdir(tmp_path)
    with rasterio.open(source) as dataset:
        power = np.abs(stack(sample)) ** 2
        np.testing.assert_allclose(dataset.read((1, 2)), power, rtol=1e-5)
        assert dataset.overviews(3) == [2, 4] and len(dataset.gcps[0]) == 121


def test_a_setting_of_gdal_does_not_move_a_product(plugin, make, tmp_path, monkeypatch):
    entry = make("strix-ort", into=tmp_path / "C:" / "p").entry
    source = shown_source(plugin, tmp_path, r"C:\p", "sigma0", GTIFF_POINT_GEO_IGNORE="YES")
    monkeypatch.chdir(tmp_path)
    with rasterio.open(source) as dataset:
        assert dataset.transform.to_gdal() == gdal_ceos.open(entry).geotransform
