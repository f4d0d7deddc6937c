"""Fetches whole files into the cache. Only DEM=AUTO comes here."""

from __future__ import annotations

import http.client
import os
import time
import urllib.error
import urllib.request
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO

from ...errors import CeosError, FormatError, TransferError
from ...model.gis import Gis
from ...model.limits import MAX_DOWNLOAD_BYTES
from ...model.paths import joined, name_of, unsigned
from ...model.retries import PassingError, Policy, error_for_connection, error_for_status
from .cache import Cache
from .connections import proxy_for, tls_context

_TIMEOUT, _REFRESH_TIMEOUT = 30, 5  # seconds of silence
_QUIET_SECONDS = 2  # a fetch that is over by then says nothing
Check = Callable[[BinaryIO, str], None]  # raises FormatError


class _Proxies(urllib.request.ProxyHandler):
    """Chooses the proxy for each request, as a redirect may change its host or its scheme."""

    def __init__(self, gis: Gis) -> None:
        super().__init__({"http": "", "https": ""})
        self._gis = gis

    def proxy_open(self, req: urllib.request.Request, proxy: str, type: str) -> Any:
        chosen = proxy_for(req.full_url, self._gis.setting)
        return super().proxy_open(req, chosen, type) if chosen else None


class Downloads:
    def __init__(self, gis: Gis) -> None:
        self._gis, self._cache = gis, Cache(gis)
        self._started = self._told = self._beaten = time.monotonic()
        self._keys: dict[str, str] = {}  # of the files given out, by their paths

    def held(self, home: str, name: str, check: Check) -> str | None:
        """Return the local copy of a file, if there is a sound one. A damaged one is removed."""
        key = self._key(home, name)
        if not (path := self._cache.held(key)):
            return None
        self._gis.progress(0.0, "")
        if not self._cache.passes(key, lambda file: check(file, path)):
            self._cache.discard(key)
            return None
        self._keys[path] = key
        return path

    def file(self, home: str, name: str, check: Check, label: str = "") -> str:
        """Return the local copy of the file `name` under the URL `home`, fetched if need be."""
        if path := self.held(home, name, check):
            return path
        url, key = joined(home, name), self._key(home, name)

        def write(output: BinaryIO, beat: Callable[[], None]) -> None:
            policy = Policy.of(self._gis.setting)
            try:
                policy.run(lambda: self._fetch(url, output, check, beat, label, _TIMEOUT))
            except TransferError as error:
                reason = str(error).removeprefix(f"{unsigned(url)}: ")
                raise TransferError(
                    f"{unsigned(url)}: it cannot be fetched for DEM=AUTO: {reason}"
                ) from None

        # A damaged copy is still there if the cache is read-only, or another job has it open.
        path = self._cache.file(key, write, replace=self._cache.held(key) is not None)
        self._cache.mark_checked(key)
        self._keys[path] = key
        return path

    def in_place(self, home: str, name: str, check: Check) -> str:
        """Return a file of a mirror that is not copied. One in a local folder is checked."""
        path = joined(home, name)
        if not path.startswith("/vsi"):
            self._gis.progress(0.0, "")
            self._cache.check_elsewhere(self._key(home, name), path, lambda file: check(file, path))
        return path

    def refresh(self, home: str, name: str, check: Check, after: float) -> None:
        """Fetch a held file again, if that was last tried over `after` seconds ago.

        It makes one short attempt, as the machine may be offline. On a CeosError the copy stays.
        """
        url, key = joined(home, name), self._key(home, name)

        def write(output: BinaryIO, beat: Callable[[], None]) -> None:
            self._fetch(url, output, check, beat, "", _REFRESH_TIMEOUT)

        if self._cache.seconds_since_checked(key) >= after:
            try:
                self._cache.file(key, write, replace=True)
            finally:
                self._cache.mark_checked(key)

    @contextmanager
    def discarding_on_failure(self) -> Iterator[None]:
        """Remove the copies that an error names, for damage that no checksum could show."""
        try:
            yield
        except CeosError as error:
            named = [key for path, key in self._keys.items() if path in str(error)]
            if not named:
                raise
            for key in named:
                self._cache.discard(key)
            raise type(error)(f"{error}; the next run fetches that file afresh") from None

    @staticmethod
    def _key(home: str, name: str) -> str:
        """Each source has a folder of its own."""
        return f"{zlib.crc32(os.fsencode(unsigned(home))):08x}/{name_of(name)}"

    def _fetch(
        self,
        url: str,
        output: BinaryIO,
        check: Check,
        beat: Callable[[], None],
        label: str,
        timeout: float,
    ) -> None:
        """Make one attempt."""
        beat()
        self._gis.progress(0.0, "")
        output.seek(0)
        output.truncate()
        shown, title = unsigned(url), name_of(url) + label
        request = urllib.request.Request(url, headers={"User-Agent": "gdal-ceos"})
        opener = urllib.request.build_opener(
            _Proxies(self._gis), urllib.request.HTTPSHandler(context=tls_context(self._gis.setting))
        )
        with _network(shown, lambda: opener.open(request, timeout=timeout)) as answer:
            stated = answer.headers.get("Content-Length", "")
            size = int(stated) if stated.isdecimal() else 0
            while max(size, output.tell()) <= MAX_DOWNLOAD_BYTES:
                if not (data := _network(shown, lambda: answer.read1(1 << 18))):
                    break
                output.write(data)
                self._tell(title, output.tell(), size, beat)
        if max(size, output.tell()) > MAX_DOWNLOAD_BYTES:
            raise TransferError(f"{shown}: it is over the limit of {MAX_DOWNLOAD_BYTES >> 20} MB")
        if output.tell() < size:
            raise error_for_connection(shown, f"it ended after {output.tell()} of {size} bytes")
        try:
            check(output, shown)
        except FormatError as error:
            raise PassingError(str(error)) from None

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


def _network(url: str, call: Callable[[], Any]) -> Any:
    """Keep a call's faults apart from those of the disk, which are OSErrors too."""
    try:
        return call()
    except CeosError:
        raise
    except urllib.error.HTTPError as error:
        error.close()
        raise error_for_status(url, error.code) from None
    except (OSError, ValueError, http.client.HTTPException) as error:
        reason = str(getattr(error, "reason", error)) or type(error).__name__
        raise error_for_connection(url, reason) from None
