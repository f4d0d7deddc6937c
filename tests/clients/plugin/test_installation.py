import shutil
from pathlib import Path

from osgeo import gdal
from support import cli, edit, one, run

from gdal_ceos.clients.plugin.installation import gdal_plugin_folder

VERSION = ".".join(gdal.__version__.split(".")[:2])


def test_plugin_dir_holds_the_plugin_under_its_version():
    assert one(cli("plugin-dir").stdout.strip(), f"{VERSION}/*.so").name == "gdal_CEOS_PRODUCT.so"


def test_gdals_own_folder_is_found():
    assert (gdal_plugin_folder() / "drivers.ini").exists()


def test_install_doctor_and_uninstall(make, tmp_path):
    entry, folder = make("alos2-l15").entry, tmp_path / "plugins"
    here = {"GDAL_DRIVER_PATH": str(folder)}
    done = cli("doctor", check=False, **here)
    assert (done.returncode, "run `gdal-ceos install`" in done.stdout) == (1, True)
    cli("install", "--dir", folder)
    assert "Driver: CEOS_PRODUCT" in run("gdalinfo", entry, **here).stdout
    assert f"loaded from {folder}/gdal_CEOS" in cli("doctor", **here).stdout
    cli("uninstall", "--dir", folder)
    assert not list(folder.iterdir())


def test_install_does_not_hide_other_plugins(tmp_path):
    (tmp_path / "gdal_OTHER.so").touch()
    cli("install", "--dir", tmp_path)
    assert not (tmp_path / VERSION).exists()
    cli("uninstall", "--dir", tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["gdal_OTHER.so"]


def test_install_makes_no_version_folder_and_clears_its_own(tmp_path):
    (tmp_path / VERSION).mkdir()
    for ending in ("so", "cfg"):
        (tmp_path / VERSION / f"gdal_CEOS_PRODUCT.{ending}").touch()
    cli("install", "--dir", tmp_path)
    assert sorted(path.suffix for path in tmp_path.iterdir()) == [".cfg", ".so"]


def test_install_joins_the_plugins_in_a_version_folder(tmp_path):
    (tmp_path / VERSION).mkdir()
    (tmp_path / VERSION / "gdal_OTHER.so").touch()
    cli("install", "--dir", tmp_path)
    assert len(list(tmp_path.glob(f"{VERSION}/*.so"))) == 2


def test_a_deleted_environment_says_what_to_do(make, tmp_path):
    entry = make("alos2-l15").entry
    cli("install", "--dir", tmp_path)
    note = one(tmp_path, "*.cfg")
    interpreter, packages = note.read_text().splitlines()
    bare = Path(interpreter).resolve()
    for old, new in (
        (interpreter, "/gone/bin/python"),
        (f"/gone/bin/python\n{packages}", f"{bare}\n/gone"),
    ):
        edit(note, old, new)
        done = run("gdalinfo", entry, check=False, GDAL_DRIVER_PATH=str(tmp_path))
        assert done.returncode != 0
        assert "install gdal-ceos again" in done.stderr
    mended = run("gdalinfo", entry, GDAL_DRIVER_PATH=str(tmp_path), GDAL_CEOS_PYTHON=interpreter)
    assert "MISSION=ALOS-2" in mended.stdout


def test_doctor_sees_another_gdal_version(tmp_path):
    other = tmp_path / "gdalinfo"
    other.write_text("#!/bin/sh\necho GDAL 9.9.0, released some day\n")
    other.chmod(0o755)
    done = cli("doctor", check=False, PATH=f"{tmp_path}:{Path(shutil.which('sh')).parent}")
    assert (done.returncode, "9.9.0" in done.stdout, "reinstall" in done.stdout) == (1, True, True)
