"""The user's cache folder, in which files appear whole, and go when they are long unused."""

from __future__ import annotations

import math
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from ...errors import CeosError, FormatError, OptionError
from ...model.gis import Gis
from ...model.paths import absolute, for_system

_DEFAULT_MEGABYTES = 4096
_IN_USE_SECONDS = 3600  # another job may still be reading a file that was asked for so lately
_ABANDONED_SECONDS = 45
_CHECKED = ".checked"  # ends the name of the note that a file has passed its check
_LIST = ".txt"
_REJECTED = b"rejected "  # starts the note on a damaged file that could not be removed
_LONGEST_ADDITION = 100  # characters, by which the name of a draft or a file below may be longer
Write = Callable[[BinaryIO, Callable[[], None]], None]


class CacheError(CeosError):
    """The cache folder cannot be written."""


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


def _state(path: Path) -> bytes:
    status = path.stat()
    return f"{status.st_size} {status.st_mtime_ns}".encode()


def _note_on(path: Path) -> Path:
    return path.with_name(path.name + _CHECKED)


class Cache:
    def __init__(self, gis: Gis) -> None:
        self._gis = gis
        # Only this is ever trimmed, whatever else the user keeps in the folder.
        self._folder = cache_folder(gis) / "heights"
        megabytes = gis.setting("GDAL_CEOS_CACHE_MB") or str(_DEFAULT_MEGABYTES)
        if not megabytes.strip().isdecimal():
            raise OptionError(f"GDAL_CEOS_CACHE_MB={megabytes[:40]} is not a whole number")
        self._limit = int(megabytes) << 20

    def _path(self, name: str) -> Path:
        """Return where a file lies, spelled so that the longer names beside it can be used too."""
        return Path(for_system(str(self._folder / name), spare=_LONGEST_ADDITION))

    def _name(self, name: str) -> str:
        return absolute((self._folder / name).as_posix(), self._gis.working_directory())

    def held(self, name: str) -> str | None:
        """Return a file's path, if it is there. The time of a tile's note records its use."""
        path = self._path(name)
        if path.suffix != _LIST:
            with suppress(OSError):  # A cache may be read-only.
                os.utime(_note_on(path))
        return self._name(name) if path.is_file() else None

    def passes(self, name: str, check: Callable[[BinaryIO], None]) -> bool:
        """Check a file that is held, unless it has passed before and is unchanged since."""
        path = self._path(name)
        with suppress(OSError):
            note = _note_on(path).read_bytes()
            if note.removeprefix(_REJECTED) == _state(path):
                return not note.startswith(_REJECTED)
        try:
            with path.open("rb") as file:
                check(file)
        except (FormatError, OSError):
            return False
        self.mark_checked(name)
        return True

    def check_elsewhere(self, name: str, path: str, check: Callable[[BinaryIO], None]) -> None:
        """Check a file outside the cache, unless its note under `name` says that it has passed."""
        file, note = Path(for_system(path)), _note_on(self._path(name))
        with suppress(OSError):
            if note.read_bytes() == _state(file):
                return
        try:
            state = _state(file)
            with file.open("rb") as stream:
                check(stream)
        except OSError as error:
            raise FormatError(f"{path}: cannot be read: {error.strerror}") from None
        with suppress(OSError):
            note.parent.mkdir(parents=True, exist_ok=True)
            note.write_bytes(state)

    def mark_checked(self, name: str) -> None:
        with suppress(OSError):
            _note_on(path := self._path(name)).write_bytes(_state(path))

    def seconds_since_checked(self, name: str) -> float:
        age = _age(_note_on(self._path(name)))
        return math.inf if age is None else abs(age)

    def discard(self, name: str) -> None:
        """Remove a file, or else mark it, since Windows removes none that is open."""
        path = self._path(name)
        with suppress(OSError):
            _note_on(path).write_bytes(_REJECTED + _state(path))
        with suppress(OSError):
            path.unlink()
            _note_on(path).unlink()

    def file(self, name: str, write: Write, replace: bool = False) -> str:
        """Return a file's path. `write` makes it, unless it is there and is not to be replaced.

        `write` is given a sign of life, to call now and then.
        """
        if not replace and (found := self.held(name)):
            return found
        path = self._path(name)
        draft = path.with_name(f".{path.name}.{os.urandom(6).hex()}.part")
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with self._turn(path) as beat:
                if replace or not path.is_file():
                    with draft.open("w+b") as output:
                        write(output, beat)
                        output.flush()
                        os.fsync(output.fileno())
                    os.replace(draft, path)
        except OSError as error:
            if replace or not path.is_file():  # Windows does not replace what another job has open
                raise CacheError(
                    f"{self._name(name)}: cannot be written: {error.strerror or error}; "
                    "GDAL_CEOS_CACHE_DIR names another cache folder"
                ) from None
        finally:
            with suppress(OSError):
                draft.unlink()
        self._trim()
        return self._name(name)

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
        """Remove the files that are longest unused. Lists stay: tiles are no use without them."""
        files = []
        for path in self._path("").rglob("*"):
            with suppress(OSError):
                if path.is_file() and path.suffix not in (_CHECKED, _LIST):
                    ages = (age for age in map(_age, (path, _note_on(path))) if age is not None)
                    files.append((min(ages, default=0.0), path.stat().st_size, path))
        excess = sum(size for _, size, _ in files) - self._limit
        for age, size, path in sorted(files, reverse=True):
            if age > _IN_USE_SECONDS and (excess > 0 or path.name.startswith(".")):
                with suppress(OSError):
                    path.unlink()
                    excess -= size
                    _note_on(path).unlink()
