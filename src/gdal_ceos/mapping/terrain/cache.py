"""The user's cache folder, in which files appear whole, and go when they are long unused."""

from __future__ import annotations

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from ...errors import CeosError, OptionError
from ...model.gis import Gis

_DEFAULT_MEGABYTES = 4096
_IN_USE_SECONDS = 3600  # another job may still be reading a file that was asked for so lately
_ABANDONED_SECONDS = 45


def cache_folder(gis: Gis) -> Path:
    if chosen := gis.setting("GDAL_CEOS_CACHE_DIR"):
        return Path(chosen).absolute()
    usual = {"win32": "~/AppData/Local", "darwin": "~/Library/Caches"}.get(sys.platform, "~/.cache")
    named = gis.setting("XDG_CACHE_HOME") or gis.setting("LOCALAPPDATA")
    return Path(named or os.path.expanduser(usual), "gdal-ceos").absolute()


def _age(path: Path) -> float | None:
    with suppress(OSError):
        return time.time() - path.stat().st_mtime
    return None


class Cache:
    def __init__(self, gis: Gis) -> None:
        self._gis = gis
        # Only this is ever trimmed, whatever else the user keeps in the folder.
        self._folder = cache_folder(gis) / "heights"
        megabytes = gis.setting("GDAL_CEOS_CACHE_MB") or str(_DEFAULT_MEGABYTES)
        if not megabytes.strip().isdecimal():
            raise OptionError(f"GDAL_CEOS_CACHE_MB={megabytes[:40]} is not a whole number")
        self._limit = int(megabytes) << 20

    def held(self, name: str) -> str | None:
        path = self._folder / name
        with suppress(OSError):  # a cache may be read-only
            os.utime(path)
        return path.as_posix() if path.is_file() else None

    def file(self, name: str, write: Callable[[BinaryIO, Callable[[], None]], None]) -> str:
        """`write` makes it, unless it is there.

        It is given a sign of life, to call now and then.
        """
        if found := self.held(name):
            return found
        path = self._folder / name
        draft = path.with_name(f".{path.name}.{os.urandom(6).hex()}.part")
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with self._turn(path) as beat:
                if not path.is_file():
                    with draft.open("w+b") as output:
                        write(output, beat)
                        output.flush()
                        os.fsync(output.fileno())
                    os.replace(draft, path)
        except OSError as error:
            if not path.is_file():  # Windows does not replace what another job has open
                raise CeosError(
                    f"{path}: cannot be written: {error.strerror or error}; "
                    "GDAL_CEOS_CACHE_DIR names another cache folder"
                ) from None
        finally:
            with suppress(OSError):
                draft.unlink()
        self._trim()
        return path.as_posix()

    @contextmanager
    def _turn(self, path: Path) -> Iterator[Callable[[], None]]:
        """Waits while another job makes the file. That only saves work: both may safely do so."""
        lock = path.with_name(f".{path.name}.lock")
        while True:
            with suppress(FileExistsError):
                lock.touch(exist_ok=False)
                break
            if abs(_age(lock) or 0) > _ABANDONED_SECONDS:
                break
            self._gis.progress(0.0, "")
            time.sleep(0.1)
        try:
            yield lock.touch
        finally:
            with suppress(OSError):
                lock.unlink()

    def _trim(self) -> None:
        files = []
        for path in self._folder.rglob("*"):
            with suppress(OSError):
                if path.is_file():
                    files.append((_age(path) or 0.0, path.stat().st_size, path))
        excess = sum(size for _, size, _ in files) - self._limit
        for age, size, path in sorted(files, reverse=True):
            if age > _IN_USE_SECONDS and (excess > 0 or path.name.startswith(".")):
                with suppress(OSError):
                    path.unlink()
                    excess -= size
