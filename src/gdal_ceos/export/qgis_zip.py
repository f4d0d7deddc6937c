"""The QGIS plugin as a zip: the parts of this package that need only what QGIS has."""

from __future__ import annotations

import ast
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path

from .._version import VERSION
from ..errors import OptionError
from ..reading.outputs import staged

NAME = "gdal_ceos_qgis"
_PACKAGE = Path(__file__).parents[1]
_FOLDERS = ("geometry", "model", "formats", "mapping", "clients/vrt", "clients/qgis")
# The zip also gets all that these import as they load. Of what is imported later, inside a
# function, only these can work in QGIS.
_FILES = ("opening.py", "export/unwrapping.py")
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


def _needed_by(path: Path) -> Iterator[Path]:
    """List the files of this package that may load with a module, its packages' included."""
    yield from (folder / "__init__.py" for folder in path.parents if _PACKAGE in folder.parents)
    for node in ast.parse(path.read_bytes()).body:
        if isinstance(node, ast.ImportFrom) and node.level:
            module = path.parents[node.level - 1].joinpath(*(node.module or "").split("."))
            for each in (module, *(module / alias.name for alias in node.names)):
                yield from (each.with_suffix(".py"), each / "__init__.py")


def _sources() -> list[Path]:
    found: set[Path] = set()
    waiting = [path for folder in _FOLDERS for path in (_PACKAGE / folder).rglob("*.py")]
    waiting += (_PACKAGE / name for name in _FILES)
    while waiting:
        if (path := waiting.pop()) not in found and path.is_file():
            found.add(path)
            waiting += _needed_by(path)
    # The plugin's entry takes the place of the package's own.
    return sorted(found - {_PACKAGE / "__init__.py"})


def _is_plugin(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as packed:
            return f"{NAME}/metadata.txt" in packed.namelist()
    except (OSError, zipfile.BadZipFile):
        return False


def write_plugin(
    destination: Path, overwrite: bool, kernels: Mapping[str, bytes], licences: Mapping[str, str]
) -> None:
    """Write the zip. `kernels` and `licences` are files by their names.

    Among the kernels, QGIS's Python finds the one that was built for it.
    """
    if destination.suffix.lower() != ".zip":
        raise OptionError(f"{destination}: QGIS installs only a file whose name ends in .zip")
    if destination.exists() and not _is_plugin(destination):
        raise OptionError(f"{destination}: it is another archive, which is never replaced")
    with (
        staged(destination, overwrite) as draft,
        zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as packed,
    ):
        for name, text in {"metadata.txt": _metadata(), **licences}.items():
            packed.writestr(f"{NAME}/{name}", text)
        for name, kernel in kernels.items():
            packed.writestr(f"{NAME}/{name}", kernel)
        for path in _sources():
            name = path.relative_to(_PACKAGE).as_posix()
            packed.write(path, f"{NAME}/{'__init__.py' if name == _ENTRY else name}")
