"""Serves any dataset as a GeoTIFF, under /vsiceos/<dataset name>, to the GDALs of this process."""

from __future__ import annotations

import logging
import os
import re
import threading
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import Any

from ... import _kernel
from ...errors import CeosWarning, FormatError, OptionError, optional_imports
from ...model.options import parse
from ...model.paths import absolute
from ...model.vocabulary import VOCABULARY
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
    for logger in ("rasterio._env", "rasterio._err"):
        logging.getLogger(logger).addFilter(_warn_of_ignored_option)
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


def _warn_of_ignored_option(record: logging.LogRecord) -> bool:
    """A file system never sees open options. GDAL says so, but rasterio only logs that."""
    found = re.search(r"GTiff does not support open option (\w+)", record.getMessage())
    if found and found[1].lower() in VOCABULARY:
        warnings.warn(
            f"the open option {found[1]} is ignored: under {PREFIX} it belongs in the name, "
            f"as in {PREFIX}CEOS_PRODUCT:{found[1]}=…:<path>",
            CeosWarning,
            stacklevel=2,
        )
    return True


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


@contextmanager
def lending(dataset: Dataset) -> Iterator[str]:
    """Gives its name, which meanwhile opens on this thread with no second parse."""
    try:
        dataset.name.encode()
    except UnicodeError:
        raise OptionError(f"{dataset.path}: rasterio takes only names in UTF-8") from None
    name = _registered(PREFIX + dataset.name, dataset.storage_options)
    _lent.answer = _answer(dataset)  # here, so that a failure keeps its class
    try:
        yield name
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
    on_disk = dataset.filesystem.on_disk
    paths = [(on_disk(path) or [path])[0] for path in (dataset.path, *dataset.description.files)]
    # A relative name means another file in another folder.
    paths += ".", *dataset.description.inputs
    with kernel_errors():
        return tiled_file(dataset), [os.fsencode(str(path)) for path in paths], dataset
