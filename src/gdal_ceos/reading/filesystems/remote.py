"""URLs through fsspec."""

from __future__ import annotations

import posixpath
from collections.abc import Mapping
from typing import Any
from urllib.parse import quote, unquote

import fsspec
import tenacity

from ...errors import CeosError, DeniedError, FormatError, TransferError, optional_imports
from ...model.gis import FOLDER
from ...model.paths import split_query
from ...model.retries import ABSENT_STATUSES, PASSING_STATUSES, pauses

_REFUSALS = {401: "Unauthorized", 403: "Forbidden"}


class _Passing(TransferError):
    """A fault that is worth asking again."""


def _meaning(error: Exception, url: str) -> Exception:
    """fsspec reports any failure to learn a file's size as FileNotFoundError, with its cause."""
    cause = error.__cause__ or error
    status = getattr(cause, "status", None)
    if status in _REFUSALS:
        return DeniedError(f"{url}: the server answers HTTP {status} {_REFUSALS[status]}")
    if isinstance(status, int) and status >= 400 and status not in ABSENT_STATUSES:
        kind = _Passing if status in PASSING_STATUSES else OSError
        return kind(f"{url}: " * (kind is _Passing) + f"the server answers HTTP {status}")
    if isinstance(error, PermissionError):
        return DeniedError(f"{url}: access is denied: {error}")
    is_dropped = isinstance(cause, (ConnectionError, TimeoutError))
    if status not in ABSENT_STATUSES and (
        is_dropped or type(cause).__module__.startswith("aiohttp")
    ):
        return _Passing(f"{url}: the connection failed: {type(cause).__name__}: {cause}")
    return error if isinstance(error, OSError) else OSError(f"{type(error).__name__}: {error}")


class Remote:
    def __init__(self, options: Mapping[str, Any]) -> None:
        self._options = options
        self._seen: set[int] = set()

    def _call(self, method: str, url: str, **arguments: Any) -> Any:
        waits = pauses()
        return tenacity.Retrying(
            stop=tenacity.stop_after_attempt(len(waits)),
            wait=tenacity.wait_chain(*map(tenacity.wait_fixed, waits[1:] or waits)),
            retry=tenacity.retry_if_exception_type(_Passing),
            reraise=True,
        )(self._call_once, method, url, arguments)

    def _call_once(self, method: str, url: str, arguments: dict[str, Any]) -> Any:
        # A signature covers the query as it is spelled, in a redirect too.
        base, query = split_query(url)
        options = {"encoded": True, **self._options} if query else dict(self._options)
        if url.startswith("http"):
            with optional_imports():
                import aiohttp  # noqa: F401  (fsspec would hide that it is missing)
            session = {"requote_redirect_url": False, **options.get("client_kwargs", {})}
            options["client_kwargs"] = session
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
