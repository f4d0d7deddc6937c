"""The QGIS plugin as a zip: the parts of this package that need only what QGIS has."""

from __future__ import annotations

import zipfile
from collections.abc import Mapping
from pathlib import Path

from .._version import VERSION
from ..errors import OptionError
from ..reading.outputs import staged

NAME = "gdal_ceos_qgis"
_PACKAGE = Path(__file__).parents[1]
_FOLDERS = ("geometry", "model", "formats", "mapping", "clients/vrt", "clients/qgis")
_FILES = ("_version.py", "errors.py", "opening.py", "clients/__init__.py")
# These need the kernel, and numpy.
_ENGINE = (
    "reading/__init__.py",
    *(
        f"reading/{name}.py"
        for name in ("dataset", "destinations", "line_table", "outputs", "pixels", "tags")
    ),
    "reading/filesystems/__init__.py",
    "reading/filesystems/archives.py",
    "export/__init__.py",
    *(
        f"export/{name}.py"
        for name in ("cog", "convert", "items", "layer_sets", "provenance", "pyramid", "unwrapping")
    ),
)
_ENTRY = "clients/qgis/entry.py"


def _metadata() -> str:
    items = {
        "name": "CEOS Products",
        "description": "Opens ALOS, ALOS-2, ALOS-4, StriX and MOS products as calibrated layers",
        "about": "Drop a product's file, folder or zip on the map, or use Layer > Add Layer. Maps, "
        "terrain flattening, polarimetry and interferograms need the gdal-ceos kernel: install "
        "the full zip, or the gdal-ceos wheel in QGIS's Python. It needs Python 3.11 or later. "
        "Its dialog is tested with PyQt6, but it has not yet run in a QGIS on Qt 6.",
        "version": VERSION,
        "author": "The gdal-ceos developers",
        "category": "Raster",
        "tags": "sar,radar,alos,palsar,strix,ceos,insar,polarimetry,terrain correction",
        "qgisMinimumVersion": "3.22",
        "qgisMaximumVersion": "4.99",
        "supportsQt6": "True",
        "hasProcessingProvider": "yes",
        "experimental": "False",
        "deprecated": "False",
    }
    return "[general]\n" + "".join(f"{key}={value}\n" for key, value in items.items())


def _is_plugin(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as packed:
            return f"{NAME}/metadata.txt" in packed.namelist()
    except (OSError, zipfile.BadZipFile):
        return False


def write_plugin(
    destination: Path, overwrite: bool, kernels: Mapping[str, bytes], licence: str
) -> None:
    """`kernels` are modules by their file names, among which Python finds the one for itself."""
    if destination.suffix.lower() != ".zip":
        raise OptionError(f"{destination}: QGIS installs only a file whose name ends in .zip")
    if destination.exists() and not _is_plugin(destination):
        raise OptionError(f"{destination}: it is another archive, which is never replaced")
    names = [
        f"{folder}/{path.relative_to(_PACKAGE / folder).as_posix()}"
        for folder in _FOLDERS
        for path in sorted((_PACKAGE / folder).rglob("*.py"))
    ]
    with (
        staged(destination, overwrite) as draft,
        zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as packed,
    ):
        texts = {"metadata.txt": _metadata().encode(), "LICENSE": licence.encode()}
        for name, content in {**texts, **kernels}.items():
            packed.writestr(f"{NAME}/{name}", content)
        for name in (*_FILES, *_ENGINE, *names):
            packed.write(_PACKAGE / name, f"{NAME}/{'__init__.py' if name == _ENTRY else name}")
