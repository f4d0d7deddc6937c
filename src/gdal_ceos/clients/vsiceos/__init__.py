"""Serves any dataset as a GeoTIFF, under /vsiceos/<dataset name>, to the GDALs of this process."""

from __future__ import annotations

import os
import threading
from collections.abc import Mapping
from contextlib import suppress
from importlib import import_module
from typing import Any

from ... import _kernel
from ...errors import FormatError, OptionError, optional_imports
from ...model.options import parse
from ...model.paths import absolute
from ...reading.dataset import Dataset
from ...reading.filesystems import FileSystem, kernel_errors
from .layout import tiled_file

PREFIX = "/vsiceos/"
_storage_options: dict[str, Mapping[str, Any]] = {}  # by path; a name cannot hold credentials
_lent = threading.local()  # the dataset that this thread is handing to rasterio


def register() -> None:
    """Let `/vsiceos/<dataset name>` open as a GeoTIFF, in each GDAL that this process has loaded.

    If there is none yet, it imports rasterio, or else osgeo.gdal. It may be called again.
    """
    if _kernel.serve(_open):
        return
    with suppress(ImportError):
        import_module("rasterio")
    if not _kernel.serve(_open):
        with suppress(ImportError):
            import_module("osgeo.gdal")
    if not _kernel.serve(_open):
        with optional_imports():
            import_module("rasterio")
        raise OptionError(f"{PREFIX} needs a shared libgdal of version 3.2 or later")


class _Name(str):
    """Registers wherever it is unpickled, such as in a Dask worker."""

    def __reduce__(self) -> tuple[Any, ...]:
        return _registered, (self[:], _storage_options.get(parse(self[len(PREFIX) :])[0]))


def _registered(name: str, storage_options: Mapping[str, Any] | None) -> str:
    with optional_imports():
        import_module("rasterio")
    register()
    if storage_options:
        _storage_options[parse(name[len(PREFIX) :])[0]] = storage_options
    return _Name(name)


def open_in_rasterio(dataset: Dataset) -> Any:
    with optional_imports():
        import rasterio
    try:
        dataset.name.encode()
    except UnicodeError:
        raise OptionError(f"{dataset.path}: rasterio takes only names in UTF-8") from None
    name = _registered(PREFIX + dataset.name, dataset.storage_options)
    _lent.answer = _answer(dataset)  # here, so that a failure keeps its class
    try:
        return rasterio.open(name, driver="GTiff", sharing=False)
    finally:
        del _lent.answer


def _open(name: bytes) -> tuple[_kernel.TiledFile, list[bytes], object] | None:
    if hasattr(_lent, "answer") and name == os.fsencode(_lent.answer[2].name):
        answer: tuple[_kernel.TiledFile, list[bytes], object] = _lent.answer
        return answer
    path = absolute(parse(os.fsdecode(name))[0], os.getcwd())
    settings = _storage_options.get(path)
    try:
        return _answer(Dataset(os.fsdecode(name), {}, settings))
    except FormatError:
        if FileSystem(settings).size(path) is None:
            return None  # GDAL tries the names of sidecars
        raise


def _answer(dataset: Dataset) -> tuple[_kernel.TiledFile, list[bytes], object]:
    options, on_disk = dataset.options, dataset.filesystem.on_disk
    paths = [(on_disk(path) or [path])[0] for path in (dataset.path, *dataset.description.files)]
    # A relative name means another file in another folder.
    paths += filter(None, (".", options.dem, options.geoid, options.like))
    with kernel_errors():
        return tiled_file(dataset), [os.fsencode(str(path)) for path in paths], dataset
