"""The whole engine inside QGIS. Import it only once kernel.py has found a kernel."""

from __future__ import annotations

import hashlib
from functools import cached_property
from pathlib import Path
from typing import Any

from ..._version import VERSION
from ...errors import CeosError
from ...export.convert import convert
from ...export.layer_sets import open_layers
from ...export.provenance import provenance
from ...model.paths import as_url
from ...reading.dataset import Dataset
from ...reading.filesystems import FileSystem
from . import rasters
from .calling import Warn, advance
from .storage import GdalStorage


class QgisFileSystem(FileSystem):
    """With QGIS's GDAL in place of rasterio and fsspec."""

    @cached_property
    def _remote(self) -> Any:
        return GdalStorage()

    @cached_property
    def rasters(self) -> Any:
        return rasters

    def setting(self, name: str) -> str | None:
        return self._remote.setting(name)  # type: ignore[no-any-return]

    def progress(self, fraction: float, line: str) -> None:
        advance(fraction)

    def _route(self, path: str) -> tuple[Any, str]:
        if (
            path.startswith("/vsi")
            and not path.startswith(("/vsizip/", "/vsitar/"))
            and not as_url(path)
        ):
            return self._remote, path
        return super()._route(path)


def opened(name: str, warn: Warn) -> Dataset:
    return open_layers([name], filesystem=QgisFileSystem(), warn=warn)[0]


def write(dataset: Dataset, destination: Path) -> None:
    try:
        convert(dataset, destination, True, advance)
    finally:
        dataset.close()


def kept(name: str, home: Path, warn: Warn) -> str:
    """A GeoTIFF, named after all that it is made from, so that it is made only once."""
    dataset = opened(name, warn)
    key = repr((VERSION, dataset.name, provenance(dataset))).encode()
    path = home / f"{hashlib.sha256(key).hexdigest()[:24]}.tif"
    if not path.is_file():
        try:
            home.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise CeosError(f"{home}: cannot be written: {error.strerror}") from None
        write(dataset, path)
    return path.as_posix()
