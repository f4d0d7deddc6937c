"""URLs through fsspec."""

from __future__ import annotations

import posixpath
import re
from collections.abc import Mapping
from functools import partial
from typing import Any
from urllib.parse import quote, unquote

import fsspec

from ...errors import CeosError, DeniedError, FormatError, optional_imports
from ...mapping.terrain.connections import proxy_for, tls_context
from ...model.gis import FOLDER
from ...model.paths import split_query
from ...model.retries import (
    ABSENT_STATUSES,
    Policy,
    Setting,
    error_for_connection,
    error_for_status,
)


def _meaning(error: Exception, url: str) -> Exception:
    """fsspec reports any failure to learn a file's size as FileNotFoundError, with its cause."""
    cause = error.__cause__ or error
    status = getattr(cause, "status", None)
    if isinstance(status, int) and status >= 400 and status not in ABSENT_STATUSES:
        return error_for_status(url, status)
    if isinstance(error, PermissionError):
        return DeniedError(f"{url}: access is denied: {error}")
    is_dropped = isinstance(cause, (ConnectionError, TimeoutError))
    if status not in ABSENT_STATUSES and (
        is_dropped or type(cause).__module__.startswith("aiohttp")
    ):
        return error_for_connection(url, f"{type(cause).__name__}: {cause}")
    if cause is not error and isinstance(cause, ValueError):  # The request could not be made.
        return OSError(f"{type(cause).__name__}: {getattr(cause, 'reason', cause)}")
    return error if isinstance(error, OSError) else OSError(f"{type(error).__name__}: {error}")


class Remote:
    def __init__(self, options: Mapping[str, Any], setting: Setting) -> None:
        self._options, self._setting = options, setting
        self._seen: set[int] = set()

    def _call(self, method: str, url: str, **arguments: Any) -> Any:
        return Policy.of(self._setting).run(partial(self._call_once, method, url, arguments))

    def _connection(self, url: str) -> dict[str, Any]:
        """Return aiohttp's arguments for GDAL's settings. The caller's own session comes first."""
        session = self._options.get("client_kwargs", {})
        own = self._options.keys() & {"get_client", "verify_ssl", "ssl_context", "fingerprint"}
        if own or session.keys() & {"connector", "proxy"}:
            return {}
        if proxy := proxy_for(url, self._setting):
            # aiohttp sends credentials in Latin-1, so it is given each byte of UTF-8 as a letter.
            proxy = re.sub("%[89A-F].", lambda byte: quote(unquote(byte[0], "latin-1")), proxy)
        # A redirect may lead from http to https, so every request has the context.
        return {"proxy": proxy, "ssl": tls_context(self._setting)}

    def _call_once(self, method: str, url: str, arguments: dict[str, Any]) -> Any:
        # A signature covers the query as it is spelled, in a redirect too.
        base, query = split_query(url)
        options = {"encoded": True, **self._options} if query else dict(self._options)
        if url.startswith("http"):
            with optional_imports():
                import aiohttp  # noqa: F401  (fsspec would hide that it is missing)
            session = {"requote_redirect_url": False, **options.get("client_kwargs", {})}
            options = self._connection(url) | options | {"client_kwargs": session}
        try:
            target = quote(base, "%/:@[]") + query if query else url
            system, path = fsspec.core.url_to_fs(target, **options)
            if id(system) not in self._seen:  # fsspec shares instances, and their listings
                self._seen.add(id(system))
                system.invalidate_cache()
            return getattr(system, method)(path, **arguments)
        except CeosError:
            raise
        except Exception as error:  # each of fsspec's back ends has errors of its own
            raise _meaning(error, url) from None

    def size(self, path: str) -> int | None:
        try:
            info = self._call("info", path)
        except FileNotFoundError:
            return None
        if info["type"] == "directory" or info.get("mimetype") == "text/html":
            return FOLDER
        if info["size"] is None:
            raise FormatError(f"{path}: the server does not give its size")
        return int(info["size"])

    def names(self, folder: str) -> list[str] | None:
        over_http = folder.startswith("http")
        paths = self._call("ls", folder + "/" * over_http, detail=False)
        names = (posixpath.basename(path.rstrip("/")) for path in paths)
        return list(map(unquote, names) if over_http else names) or None

    def read(self, path: str, offset: int, count: int) -> bytes:
        data: bytes = self._call("cat_file", path, start=offset, end=offset + count)
        if len(data) > count:
            raise FormatError(f"{path}: the server does not support range requests")
        return data
