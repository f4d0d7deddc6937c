"""A URL as fsspec spells it, and as GDAL does."""

from __future__ import annotations

import re

from ...errors import OptionError
from ...model.paths import is_url

_PREFIXES = {"s3://": "/vsis3/", "gs://": "/vsigs/", "az://": "/vsiaz/"}


def as_url(path: str) -> str | None:
    for scheme, prefix in (*_PREFIXES.items(), ("", "/vsicurl/")):
        if path.startswith(prefix):
            return scheme + path[len(prefix) :]
    return path if is_url(path) else None


def as_gdal_path(path: str) -> str:
    if braced := re.fullmatch(r"(/vsi(?:zip|tar)/)\{(.*)\}(.*)", path, re.DOTALL):
        return f"{braced[1]}{{{as_gdal_path(braced[2])}}}{braced[3]}"
    if inside := re.match(r"(/vsi(?:zip|tar)/)(.*)", path, re.DOTALL):
        return inside[1] + as_gdal_path(inside[2])
    if path.startswith(("http://", "https://", "ftp://")):
        return "/vsicurl/" + path
    for scheme, prefix in _PREFIXES.items():
        if path.startswith(scheme):
            return prefix + path[len(scheme) :]
    if not path.startswith("/"):
        raise OptionError(f"{path}: GDAL cannot reach this kind of URL")
    return path
