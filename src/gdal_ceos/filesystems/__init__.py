"""The storage behind the Python API: local files, URLs through fsspec, and archives on either."""

from __future__ import annotations

import os
import re
import stat
import threading
from collections.abc import Mapping
from typing import Any, Protocol

from ..errors import FormatError
from ..storage import FOLDER, File, RasterFacts
from . import rasters
from .archives import Archive
from .remote import Remote, as_gdal_path, as_url


class _Backend(Protocol):
    def size(self, path: str) -> int | None: ...
    def names(self, folder: str) -> list[str] | None: ...
    def read(self, path: str, offset: int, count: int) -> bytes: ...


class _Local:
    def size(self, path: str) -> int | None:
        try:
            status = os.stat(path)
        except (FileNotFoundError, NotADirectoryError):
            return None
        if stat.S_ISDIR(status.st_mode):
            return FOLDER
        # Opening a pipe or a device could block for ever.
        return status.st_size if stat.S_ISREG(status.st_mode) else None

    def names(self, folder: str) -> list[str] | None:
        return os.listdir(folder)

    def read(self, path: str, offset: int, count: int) -> bytes:
        with open(path, "rb") as file:
            file.seek(offset)
            return file.read(count)


class FileSystem:
    """One for each open, so nothing that it remembers can go stale. Safe across threads."""

    def __init__(self, storage_options: Mapping[str, Any] | None = None) -> None:
        self._local = _Local()
        self._remote = Remote(storage_options or {})
        self._archives: dict[str, Archive] = {}
        self._lock = threading.RLock()

    def size(self, path: str) -> int | None:
        try:
            backend, inner = self._route(path)
            return backend.size(inner)
        except OSError as error:
            raise FormatError(f"{path}: {error.strerror or error}") from None

    def names(self, folder: str, optional: bool) -> list[str] | None:
        try:
            backend, inner = self._route(folder)
            return backend.names(inner)
        except OSError:
            return None

    def read(self, path: str, offset: int, count: int) -> bytes:
        try:
            backend, inner = self._route(path)
            return backend.read(inner, offset, count)
        except OSError as error:
            raise FormatError(f"{path}: {error.strerror or error}") from None

    def raster(self, path: str, driver: str) -> RasterFacts:
        return rasters.facts(as_gdal_path(path), driver)

    def on_disk(self, path: str) -> tuple[str, int, int] | None:
        """The local file that holds these very bytes, their start, and their length or -1."""
        backend, inner = self._route(path)
        if isinstance(backend, Archive) and (span := backend.stored_span(inner)):
            outer = self.on_disk(backend.file.path)
            return (outer[0], outer[1] + span[0], span[1]) if outer else None
        return (path, 0, -1) if backend is self._local else None

    def _route(self, path: str) -> tuple[_Backend, str]:
        if inside := re.match(r"/vsi(zip|tar)/(.*)", path, re.DOTALL):
            return self._archive_of(inside[1], inside[2])
        if url := as_url(path):
            return self._remote, url
        if path.startswith("/vsi"):
            raise FormatError(f"{path}: only the GDAL plugin can reach this kind of /vsi path")
        return self._local, path

    def _archive_of(self, kind: str, path: str) -> tuple[Archive, str]:
        splits = [
            (path[: end.end()], path[end.end() + 1 :])
            for end in re.finditer(r"(?i)\.(zip|tar|tar\.gz|tgz)(?=/|$)", path)
        ]
        if braced := re.fullmatch(r"\{(.*)\}/?(.*)", path, re.DOTALL):
            splits = [(braced[1], braced[2])]
        with self._lock:
            for outer, member in splits:
                if outer not in self._archives and (size := self.size(outer)) not in (None, FOLDER):
                    self._archives[outer] = Archive(File(self, outer, size or 0), kind)
                if outer in self._archives:
                    return self._archives[outer], member
        raise FormatError(f"{path}: no such {kind} archive")
