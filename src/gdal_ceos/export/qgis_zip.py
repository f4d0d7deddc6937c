"""The QGIS plugin as a zip: the parts of this package that need only the standard library."""

from __future__ import annotations

import zipfile
from importlib.metadata import distribution
from pathlib import Path

from ..errors import OptionError
from ..reading.outputs import staged

NAME = "gdal_ceos_qgis"
_PACKAGE = Path(__file__).parents[1]
_FOLDERS = ("geometry", "model", "formats", "mapping", "clients/vrt", "clients/qgis")
_FILES = ("errors.py", "opening.py", "clients/__init__.py")
_ENTRY = "clients/qgis/entry.py"


def _metadata(version: str) -> str:
    items = {
        "name": "CEOS Products",
        "description": "Opens ALOS, ALOS-2, ALOS-4, StriX and MOS products as calibrated layers",
        "about": "Drop a product's file, folder or zip on the map, or use Layer > Add Layer.",
        "version": version,
        "author": "The gdal-ceos developers",
        "category": "Raster",
        "tags": "sar,radar,alos,palsar,strix,ceos",
        "qgisMinimumVersion": "3.22",
        "qgisMaximumVersion": "4.99",
        "supportsQt6": "True",
    }
    return "[general]\n" + "".join(f"{key}={value}\n" for key, value in items.items())


def _is_plugin(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as packed:
            return f"{NAME}/metadata.txt" in packed.namelist()
    except (OSError, zipfile.BadZipFile):
        return False


def write_plugin(destination: Path, overwrite: bool) -> None:
    if destination.suffix.lower() != ".zip":
        raise OptionError(f"{destination}: QGIS installs only a file whose name ends in .zip")
    if destination.exists() and not _is_plugin(destination):
        raise OptionError(f"{destination}: it is another archive, which is never replaced")
    names = [
        f"{folder}/{path.relative_to(_PACKAGE / folder).as_posix()}"
        for folder in _FOLDERS
        for path in sorted((_PACKAGE / folder).rglob("*.py"))
    ]
    installed = distribution("gdal-ceos")
    with (
        staged(destination, overwrite) as draft,
        zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as packed,
    ):
        packed.writestr(f"{NAME}/metadata.txt", _metadata(installed.version))
        packed.writestr(f"{NAME}/LICENSE", installed.read_text("licenses/LICENSE") or "MIT\n")
        for name in (*_FILES, *names):
            packed.write(_PACKAGE / name, f"{NAME}/{'__init__.py' if name == _ENTRY else name}")
