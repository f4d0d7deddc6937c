"""Fetches whole files into the cache. Only DEM=AUTO comes here."""

from __future__ import annotations

import http.client
import os
import time
import urllib.error
import urllib.request
import zlib
from collections.abc import Callable
from typing import Any, BinaryIO

from ...errors import FormatError, TransferError
from ...model.gis import Gis
from ...model.limits import MAX_DOWNLOAD_BYTES
from ...model.paths import joined, name_of, unsigned
from ...model.retries import PASSING_STATUSES, pauses
from ...model.tiff import read_tags
from .cache import Cache

_TIMEOUT = 30  # seconds of silence
_QUIET_SECONDS = 2  # a fetch that is over by then says nothing
Check = Callable[[BinaryIO, str], None]  # raises FormatError


def check_tiff(file: BinaryIO, url: str) -> None:
    """A server may end an answer early, or send a page of its own, and call that a success."""

    def read(offset: int, count: int) -> bytes:
        file.seek(offset)
        return file.read(count)

    tags = read_tags(read, url, (273, 279, 324, 325))
    starts, sizes = (
        tags.get(tiled) or tags.get(other) for tiled, other in ((324, 273), (325, 279))
    )
    ends = map(sum, zip(starts.values, sizes.values, strict=False)) if starts and sizes else ()
    if not 0 < max(ends, default=0) <= file.seek(0, os.SEEK_END):
        raise FormatError(f"{url}: it is cut short")


class Downloads:
    def __init__(self, gis: Gis) -> None:
        self._gis, self._cache = gis, Cache(gis)
        self._started = self._told = self._beaten = time.monotonic()

    def held(self, home: str, name: str) -> str | None:
        return self._cache.held(self._key(home, name))

    def file(self, home: str, name: str, check: Check, label: str = "") -> str:
        """The local copy of the file `name` under the URL `home`."""

        def write(output: BinaryIO, beat: Callable[[], None]) -> None:
            self._fetch(joined(home, name), output, check, beat, label)

        return self._cache.file(self._key(home, name), write)

    @staticmethod
    def _key(home: str, name: str) -> str:
        """Each source has a folder of its own."""
        return f"{zlib.crc32(os.fsencode(unsigned(home))):08x}/{name_of(name)}"

    def _fetch(
        self, url: str, output: BinaryIO, check: Check, beat: Callable[[], None], label: str
    ) -> None:
        shown = unsigned(url)
        for pause in pauses():
            beat()
            self._gis.progress(0.0, "")
            time.sleep(pause)
            output.seek(0)
            output.truncate()
            try:
                self._copy(url, output, beat, f"{name_of(url)}{label}")
                return check(output, shown)
            except _Failed as failure:
                reason = str(failure)
                if not failure.may_pass:
                    break
            except FormatError as error:
                reason = str(error).removeprefix(f"{shown}: ")
        raise TransferError(f"{shown}: it cannot be fetched for DEM=AUTO: {reason}")

    def _copy(self, url: str, output: BinaryIO, beat: Callable[[], None], title: str) -> None:
        request = urllib.request.Request(url, headers={"User-Agent": "gdal-ceos"})
        opener = urllib.request.build_opener()  # afresh, so that it follows today's proxy settings
        with _network(lambda: opener.open(request, timeout=_TIMEOUT)) as answer:
            stated = answer.headers.get("Content-Length", "")
            size = int(stated) if stated.isdecimal() else 0
            while max(size, output.tell()) <= MAX_DOWNLOAD_BYTES:
                if not (data := _network(lambda: answer.read1(1 << 18))):
                    break
                output.write(data)
                self._tell(title, output.tell(), size, beat)
        if max(size, output.tell()) > MAX_DOWNLOAD_BYTES:
            raise _Failed(f"it is over the limit of {MAX_DOWNLOAD_BYTES >> 20} MB", may_pass=False)
        if output.tell() < size:
            raise _Failed(f"the connection ended after {output.tell()} of its {size} bytes")

    def _tell(self, title: str, done: int, size: int, beat: Callable[[], None]) -> None:
        now, line = time.monotonic(), ""
        if now - self._started > _QUIET_SECONDS and (now - self._told > 2 or done == size):
            self._told = now
            whole = f" of {size / 1e6:.1f}" if size else ""
            line = f"Fetching {title}: {done / 1e6:.1f}{whole} MB\n"
        if line or now - self._beaten > 0.2:
            self._beaten = now
            beat()
            self._gis.progress(done / size if size else 0.0, line)


class _Failed(Exception):
    def __init__(self, reason: str, may_pass: bool = True) -> None:
        super().__init__(reason)
        self.may_pass = may_pass


def _network(call: Callable[[], Any]) -> Any:
    """Keeps its faults apart from those of the disk, which are OSErrors too."""
    try:
        return call()
    except urllib.error.HTTPError as error:
        error.close()
        text = f"the server answers HTTP {error.code}"
        raise _Failed(text, error.code in PASSING_STATUSES) from None
    except (OSError, ValueError, http.client.HTTPException) as error:
        raise _Failed(str(getattr(error, "reason", error)) or type(error).__name__) from None
