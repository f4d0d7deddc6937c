"""The Processing provider through qgis_process, with only what QGIS ships."""

import importlib.machinery
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pytest
import rasterio
from archives import SHIFT_JIS_FOLDERS, zipped
from bucket import settings, use, write_bucket
from network import proxy
from released_files import assert_as_released, lay_out_release_3
from support import cli, full_plugin, qgis_python, range_server, run, sibling
from terrain import CENTRE, rewritten

import gdal_ceos
from gdal_ceos import _kernel
from gdal_ceos.clients.plugin.installation import plugin_dir
from gdal_ceos.model.vocabulary import VOCABULARY

# Debian's wrapper hands the desktop's --noversioncheck to this program too, which does not know it.
PROGRAM = max(qgis_python().parent.glob("qgis_process*"))  # that is, qgis_process.bin on Debian
HIDING = "import sys; sys.modules.update(dict.fromkeys(('rasterio', 'typer', 'fsspec')))"


def installed(folder, write, ini=""):
    """Runs qgis_process in a profile that has the plugin."""
    profile = folder / "profiles" / "default"
    write(folder / "plugin.zip")
    with zipfile.ZipFile(folder / "plugin.zip") as packed:
        packed.extractall(profile / "python" / "plugins")
    (profile / "QGIS").mkdir()
    (profile / "QGIS" / "QGIS3.ini").write_text(f"[PythonPlugins]\ngdal_ceos_qgis=true\n{ini}")
    (folder / "sitecustomize.py").write_text(HIDING)
    usual = {
        "QGIS_CUSTOM_CONFIG_PATH": str(folder),
        "PYTHONPATH": str(folder),
        "HOME": str(folder),
        "QT_QPA_PLATFORM": "offscreen",
        "GDAL_DRIVER_PATH": "disable",
        "LC_ALL": "C.UTF-8",
        "PATH": f"{qgis_python().parent}:/usr/bin:/bin",
    }

    def convert(settings=None, action="run", algorithm="gdal_ceos:convert", **parameters):
        # A model's outputs keep their own spelling, as in convert:result.
        given = [f"--{k if ':' in k else k.upper()}={value}" for k, value in parameters.items()]
        command = PROGRAM, action, algorithm, *given
        return run(*command, check=False, **usual | (settings or {}))

    return convert


@pytest.fixture(scope="module")
def full(tmp_path_factory):
    return installed(tmp_path_factory.mktemp("full"), full_plugin)


@pytest.fixture(scope="module")
def scene(make_once, tmp_path_factory):
    sample = make_once("alos2-l11", relief=True, lines=400, pixels=200)
    packed = shutil.make_archive(
        tmp_path_factory.mktemp("衛星") / "製品", "zip", sample.entry.parent
    )
    return packed, {"layer": "GAMMA0_RTC", "dem": sibling(sample, "dem.tif"), "resolution": 20}


def assert_written(done, path, product, **options):
    assert done.returncode == 0, done.stdout + done.stderr
    expected = gdal_ceos.open(product, **options)
    with rasterio.open(path) as written:
        assert written.tags(ns="IMAGE_STRUCTURE")["LAYOUT"] == "COG"
        assert written.transform.to_gdal() == expected.geotransform
        assert written.crs == rasterio.CRS.from_wkt(expected.crs)
        np.testing.assert_allclose(written.read(), expected.read(), rtol=1e-4)


def test_the_full_zip_flattens_a_zip_as_python_does(full, scene, tmp_path):
    packed, options = scene
    assert_written(
        full(input=packed, output=tmp_path / "a.tif", **options),
        tmp_path / "a.tif",
        packed,
        **options,
    )


def test_every_option_is_a_parameter(full):
    text = full(action="help").stdout
    assert all(f"\n{name.upper()}: " in text for name in VOCABULARY)


def test_a_released_model_keeps_its_meaning(full, make, tmp_path):
    """It holds each choice by its name, so that a new one may take any place in a list."""
    folder = lay_out_release_3(make, tmp_path)
    output = {"convert:result": folder / "a.tif"}
    done = full(algorithm=folder / "decompose.model3", product=folder / "quad", **output)
    assert done.returncode == 0, done.stdout + done.stderr
    with rasterio.open(folder / "a.tif") as written:
        assert_as_released(written.read(), "yamaguchi")


def test_level_ground_is_told_unless_it_is_asked_for(full, scene, tmp_path):
    unasked, asked = (
        full(input=scene[0], output=tmp_path / "a.tif", layer="SIGMA0", resolution=40, **dem)
        for dem in ({}, {"dem": "NONE"})
    )
    assert unasked.returncode == asked.returncode == 0
    assert "DEM=NONE" in unasked.stdout + unasked.stderr
    assert "DEM=NONE" not in asked.stdout + asked.stderr


def test_a_url_a_dem_with_voids_and_another_crs(full, scene, tmp_path):
    packed, options = scene

    def holed(heights):
        heights[100:104, 100:104] = -9999
        return heights

    dem = rewritten(options["dem"], tmp_path / "dem.tif", holed, nodata=-9999)
    options = options | {"dem": dem, "geoid": "NONE", "crs": "EPSG:6677"}
    with range_server(Path(packed).parent, listing=False) as (url, _):
        shutil.copy(packed, Path(packed).with_name("a.zip"))
        done = full(input=f"{url}/a.zip", output=tmp_path / "a.tif", **options)
    assert_written(done, tmp_path / "a.tif", packed, **options)


def test_an_earlier_output_is_not_taken_for_heights(full, scene, tmp_path):
    packed = scene[0]
    cli("convert", packed, tmp_path / "earlier.tif", "--layer=sigma0", "--resolution=40")
    done = full(input=packed, output=tmp_path / "a.tif", dem=tmp_path / "earlier.tif")
    assert done.returncode and "not a raster of heights" in done.stderr, done.stderr


def test_the_automatic_dem(full, scene, tmp_path, monkeypatch):
    bucket = write_bucket(
        tmp_path, lambda x, y: 9000 * (x - 138.7) + 0 * y, [(138, 35)], centre=CENTRE
    )
    options = scene[1] | {"dem": "AUTO"}
    with range_server(bucket, listing=False) as (url, _):
        done = full(
            settings(url, tmp_path / "cache"), input=scene[0], output=tmp_path / "a.tif", **options
        )
    use(monkeypatch, url, tmp_path / "cache")
    assert_written(done, tmp_path / "a.tif", scene[0], **options)


def test_a_mirror_that_lacks_the_geoid_is_named(full, scene, tmp_path):
    bucket = write_bucket(tmp_path, lambda x, y: 0 * x + 0 * y, [(138, 35)], centre=CENTRE)
    (bucket / "us_nga_egm08_25.tif").unlink()
    variables = settings(bucket, tmp_path / "cache")
    done = full(variables, input=scene[0], output=tmp_path / "a.tif", layer="SIGMA0", dem="AUTO")
    assert done.returncode and "lacks the grid us_nga_egm08_25.tif" in done.stderr, done.stderr


def test_the_first_download_goes_through_the_proxy_of_qgis(scene, tmp_path):
    bucket = write_bucket(tmp_path, lambda x, y: 0 * x + 0 * y, [(138, 35)], centre=CENTRE)
    with range_server(bucket, listing=False) as (url, served), proxy() as (address, passed):
        host, port = address.split(":")
        ini = f"[proxy]\nproxyEnabled=true\nproxyType=HttpProxy\nproxyHost={host}\nproxyPort={port}"
        variables = settings(url, tmp_path / "cache") | {"no_proxy": "", "NO_PROXY": ""}
        convert = installed(tmp_path, full_plugin, ini)
        done = convert(variables, input=scene[0], output=tmp_path / "a.tif", dem="AUTO")
    assert done.returncode == 0, done.stdout + done.stderr
    assert len(passed) == len(served) > 0


def test_geotiffs_in_a_zip_from_japanese_windows(full, make, tmp_path):
    packed = zipped(make("alos2-l15-geotiff"), tmp_path / "a.zip", SHIFT_JIS_FOLDERS[0])
    done = full(input=packed, output=tmp_path / "a.tif", layer="SIGMA0")
    assert_written(done, tmp_path / "a.tif", packed, layer="sigma0")


def test_a_geotiff_product_and_an_error(full, make, tmp_path):
    entry, options = make("alos2-l22").entry, {"layer": "GAMMA0_RTC", "resolution": 60}
    assert_written(
        full(input=entry, output=tmp_path / "a.tif", **options),
        tmp_path / "a.tif",
        entry,
        **options,
    )
    done = full(input=entry, output=tmp_path / "b.tif", polarimetry="T3")
    assert done.returncode and str(entry) in done.stderr and not (tmp_path / "b.tif").exists()


@pytest.mark.parametrize("helper", ["wheel", "driver"])
def test_the_pure_zip_uses_what_is_installed(scene, tmp_path, helper):
    packed, options = scene
    convert = installed(tmp_path, lambda path: cli("qgis-plugin", path))
    if helper == "wheel":
        # In an editable install, the kernel lies apart from the source.
        shutil.copytree(Path(gdal_ceos.__file__).parent, tmp_path / "gdal_ceos")
        shutil.copy(_kernel.__file__, tmp_path / "gdal_ceos")
    settings = {"GDAL_DRIVER_PATH": str(plugin_dir())} if helper == "driver" else {}
    done = convert(settings, input=packed, output=tmp_path / "a.tif", **options)
    assert_written(done, tmp_path / "a.tif", packed, **options)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("_kernel.cp312-win_amd64.pyd", "none in this plugin fits Python"),
        (f"_kernel{importlib.machinery.EXTENSION_SUFFIXES[0]}", "it does not load"),
    ],
)
def test_a_kernel_that_does_not_load_is_explained(scene, make, tmp_path, name, cause):
    convert = installed(tmp_path, lambda path: full_plugin(path, {name: b"of another system"}))
    assert cause in convert(input=scene[0], output=tmp_path / "a.tif", **scene[1]).stderr
    entry = make("alos2-l15").entry
    done = convert(input=entry, output=tmp_path / "a.tif", layer="SIGMA0")
    assert_written(done, tmp_path / "a.tif", entry, layer="sigma0")
