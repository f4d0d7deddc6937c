"""URLs through fsspec."""

from __future__ import annotations

import posixpath
from collections.abc import Mapping
from typing import Any
from urllib.parse import quote, unquote

import fsspec

from ...errors import CeosError, DeniedError, FormatError, optional_imports
from ...model.gis import FOLDER
from ...model.paths import split_query

_REFUSALS = {401: "Unauthorized", 403: "Forbidden"}


class Remote:
    def __init__(self, options: Mapping[str, Any]) -> None:
        self._options = options
        self._seen: set[int] = set()

    def _call(self, method: str, url: str, **arguments: Any) -> Any:
        if url.startswith("http"):
            with optional_imports():
                import aiohttp  # noqa: F401  (fsspec would hide that it is missing)
        try:
            # A signature covers the query as it is spelled.
            base, query = split_query(url)
            as_spelled = {"encoded": True} if query else {}
            target = quote(base, "%/:@[]") + query if query else url
            system, path = fsspec.core.url_to_fs(target, **{**as_spelled, **self._options})
            if id(system) not in self._seen:  # fsspec shares instances, and their listings
                self._seen.add(id(system))
                system.invalidate_cache()
            return getattr(system, method)(path, **arguments)
        except CeosError:
            raise
        except Exception as error:  # each of fsspec's back ends has errors of its own
            status = getattr(error.__cause__ or error, "status", None)
            if status in _REFUSALS:
                raise DeniedError(
                    f"{url}: the server answers HTTP {status} {_REFUSALS[status]}"
                ) from None
            if isinstance(status, int) and status >= 500:
                raise OSError(f"the server answers HTTP {status}") from None
            if isinstance(error, PermissionError):
                raise DeniedError(f"{url}: access is denied: {error}") from None
            if isinstance(error, OSError):
                raise
            raise OSError(f"{type(error).__name__}: {error}") from None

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
