"""The storage behind the Python API: local files, URLs through fsspec, and archives on either."""

from __future__ import annotations

import os
import re
import stat
import sys
import weakref
from array import array
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import cached_property, partial
from typing import Any, Protocol

from ... import _kernel
from ...errors import DeniedError, FormatError, TransferError, optional_imports
from ...formats.storage import File
from ...model.gis import ANY_DRIVER, FOLDER, RasterFacts
from ...model.paths import GZIP, SHIFT_JIS, as_gdal_path, as_url, for_system, zip_encoding
from ...model.retries import Policy, through_gdal
from ..forks import ForkSafeLock, close_before_forks, holding_forks
from .archives import Archive


class Decoders(Protocol):
    def close(self) -> None: ...

    def decode(
        self, path: str, sample: str, driver: str, paired: bool, band: int, *sides: int
    ) -> bytes: ...


class Rasters(Protocol):
    """What is asked of a GDAL. rasters.py answers through rasterio."""

    @property
    def RasterPool(self) -> Callable[[], Decoders]: ...

    def facts(self, path: str, driver: str) -> RasterFacts: ...

    def forget(self, url: str) -> None: ...

    def tiff_in(self, crs: str) -> bytes: ...

    def wkt_of(self, crs: str) -> str: ...

    def transformed(
        self, source: str, target: str, x: Any, y: Any
    ) -> tuple[list[float], list[float]]: ...


_NO_FILE_CAN_HAVE_THAT_NAME = 123  # Windows's answer to a glob


class _Backend(Protocol):
    def size(self, path: str) -> int | None: ...
    def names(self, folder: str) -> list[str] | None: ...
    def read(self, path: str, offset: int, count: int) -> bytes: ...


class _Local:
    def size(self, path: str) -> int | None:
        try:
            status = os.stat(for_system(path))
        except (FileNotFoundError, NotADirectoryError):
            return None
        except OSError as error:
            if getattr(error, "winerror", None) == _NO_FILE_CAN_HAVE_THAT_NAME:
                return None
            raise
        if stat.S_ISDIR(status.st_mode):
            return FOLDER
        # Opening a pipe or a device could block for ever.
        return status.st_size if stat.S_ISREG(status.st_mode) else None

    def names(self, folder: str) -> list[str] | None:
        return os.listdir(for_system(folder))

    def read(self, path: str, offset: int, count: int) -> bytes:
        with open(for_system(path), "rb") as file:
            file.seek(offset)
            return file.read(count)


@holding_forks()
def _read(backend: _Backend, inner: str, path: str, offset: int, count: int) -> bytes:
    try:
        return backend.read(inner, offset, count)
    except OSError as error:
        raise TransferError(f"{path}: {error.strerror or error}") from None


@contextmanager
def kernel_errors() -> Iterator[None]:
    try:
        yield
    except _kernel.KernelError as error:
        raise FormatError(os.fsdecode(error.args[0])) from None


def _rasterio_settings() -> Mapping[str, Any]:
    """Return the options of the `rasterio.Env` that this thread is in, without loading rasterio."""
    env = sys.modules.get("rasterio.env")
    return env.getenv() if env and hasattr(env, "hasenv") and env.hasenv() else {}


def _setting(configured: Mapping[str, Any], name: str) -> str | None:
    return str(configured[name]) if configured.get(name) is not None else os.environ.get(name)


class FileSystem:
    """One for each open, so nothing that it remembers can go stale. Safe across threads."""

    def __init__(self, storage_options: Mapping[str, Any] | None = None) -> None:
        self._local = _Local()
        self._storage_options = storage_options or {}
        self._archives: dict[str, Archive] = {}
        # The garbage collector cannot see into these, so nothing in them may own the file system.
        self._spools: dict[str, _kernel.File] = {}
        self._sizes: dict[str, int | None] = {}
        self._surveys: dict[str, list[float]] = {}  # for the layers that are opened together
        self._lock = ForkSafeLock()
        self._setting = partial(_setting, _rasterio_settings())

    @cached_property
    def _remote(self) -> _Backend:
        with optional_imports():
            from .remote import Remote
        return Remote(self._storage_options, self._setting)

    @cached_property
    def rasters(self) -> Rasters:
        with optional_imports():
            from . import rasters
        return rasters

    @cached_property
    def _rasters(self) -> Decoders:
        pool = self.rasters.RasterPool()
        close_before_forks(pool.close)
        return pool

    def close(self) -> None:
        self._spools = {}
        self.close_rasters()

    def close_rasters(self) -> None:
        """Close the files that GDAL has open, which Windows lets no one replace or delete."""
        if "_rasters" in vars(self):
            self._rasters.close()

    def working_directory(self) -> str:
        return os.getcwd()

    def setting(self, name: str) -> str | None:
        return self._setting(name)

    def progress(self, fraction: float, line: str) -> None:
        with suppress(OSError, ValueError):
            if line and sys.stderr:
                print(line, end="", file=sys.stderr, flush=True)

    def size(self, path: str) -> int | None:
        try:
            backend, inner = self._route(path)
            if backend is self._local or path not in self._sizes:
                self._sizes[path] = backend.size(inner)
            return self._sizes[path]
        except OSError as error:
            raise TransferError(f"{path}: {error.strerror or error}") from None

    def names(self, folder: str, optional: bool) -> list[str] | None:
        try:
            backend, inner = self._route(folder)
            return backend.names(inner)
        except (OSError, DeniedError):
            return None

    def read(self, path: str, offset: int, count: int) -> bytes:
        backend, inner = self._route(path)
        if backend is self._local or (isinstance(backend, Archive) and backend.stored_span(inner)):
            return _read(backend, inner, path, offset, count)
        return self.kernel_file(path).read(offset, count)

    def kernel_file(self, path: str) -> _kernel.File:
        """What is remote or compressed goes through a spool, which headers and pixels share."""
        if place := self.on_disk(path):
            return _kernel.local_file(os.fsencode(place[0]), *place[1:])
        backend, inner = self._route(path)
        with self._lock:
            if path not in self._spools:
                is_stream = isinstance(backend, Archive) and not backend.stored_span(inner)
                read = partial(_read, backend, inner, path)
                self._spools[path] = _kernel.spooled_file(read, self.size(path) or 0, is_stream)
            return self._spools[path]

    def raster(self, path: str, driver: str) -> RasterFacts:
        name = as_gdal_path(path) if driver else path
        ask = partial(self.rasters.facts, name, driver)
        return through_gdal(name, ask, self.rasters.forget, Policy.of(self.setting))

    def pixels(self, path: str, left: int, top: int, width: int, height: int) -> Sequence[float]:
        decode = self.decoder(os.fsencode(path), "float32", ANY_DRIVER, False, 1, "")
        return array("f", decode(top, top + height, left, left + width))

    def wkt(self, crs: str) -> str:
        return self.rasters.wkt_of(crs)

    def transform(
        self, source: str, target: str, x: Sequence[float], y: Sequence[float]
    ) -> tuple[list[float], list[float]]:
        try:
            return self.rasters.transformed(source, target, x, y)
        except ValueError as error:
            raise FormatError(str(error)) from None

    def survey(self, question: dict[str, Any]) -> list[float]:
        key = repr(question)
        if key not in self._surveys:
            with kernel_errors():
                self._surveys[key] = _kernel.survey(question, self)
        return self._surveys[key]

    def file(self, path: bytes, /) -> _kernel.File:
        """This and `decoder` make it the kernel's host."""
        return self.kernel_file(os.fsdecode(path))

    def decoder(
        self, path: bytes, sample: str, driver: str, paired: bool, band: int, prefix: str, /
    ) -> Callable[[int, int, int, int], bytes]:
        name = os.fsdecode(path)
        name = prefix + as_gdal_path(name) if driver else name
        decode = partial(holding_forks()(self._rasters.decode), name, sample, driver, paired, band)
        forget, policy = holding_forks()(self.rasters.forget), Policy.of(self.setting)
        return lambda *sides: through_gdal(name, partial(decode, *sides), forget, policy)

    def on_disk(self, path: str) -> tuple[str, int, int] | None:
        """The local file that holds these very bytes, their start, and their length or -1."""
        backend, inner = self._route(path)
        if isinstance(backend, Archive) and (span := backend.stored_span(inner)):
            outer = self.on_disk(backend.file.path)
            return (outer[0], outer[1] + span[0], span[1]) if outer else None
        return (path, 0, -1) if backend is self._local else None

    def archived_checksum(self, path: str) -> int | None:
        backend, inner = self._route(path)
        return backend.checksum(inner) if isinstance(backend, Archive) else None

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
                name = outer.removeprefix(GZIP).removeprefix(SHIFT_JIS.lstrip("{"))
                if outer not in self._archives and (size := self.size(name)) not in (None, FOLDER):
                    file = File(weakref.proxy(self), name, size or 0)
                    encoding = zip_encoding(path) if name != outer else None
                    self._archives[outer] = Archive(file, kind, encoding)
                if outer in self._archives:
                    return self._archives[outer], member
        raise FormatError(f"{path}: no such {kind} archive")
