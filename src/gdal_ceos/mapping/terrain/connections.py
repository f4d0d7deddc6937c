"""GDAL's settings for proxies and certificates, for the requests that Python makes itself.

QGIS passes its own proxy on to GDAL in these settings.
"""

from __future__ import annotations

import os
import ssl
import urllib.request
from functools import lru_cache
from typing import NamedTuple
from urllib.parse import quote, unquote, urlsplit

from ...errors import OptionError
from ...model.gis import CA_BUNDLES
from ...model.retries import Setting

_PROXIES = {"http": ("GDAL_HTTP_PROXY",), "https": ("GDAL_HTTPS_PROXY", "GDAL_HTTP_PROXY")}
_CURLS_PROXY_PORT = 1080


class _Certificates(NamedTuple):
    bundles: tuple[str, ...]
    folder: str | None
    is_unchecked: bool
    own: str | None  # the client's certificate
    key: str | None
    password: str


def proxy_for(url: str, setting: Setting) -> str | None:
    """Return the URL of the proxy for a request, with its credentials, or None to go direct.

    As in GDAL, its own settings come before the system's, and `no_proxy` excepts hosts from both.
    """
    parts = urlsplit(url)
    if parts.scheme not in _PROXIES:
        return None
    given = [value for name in _PROXIES[parts.scheme] if (value := setting(name)) is not None]
    proxy = given[0] if given else urllib.request.getproxies().get(parts.scheme)
    if not proxy or urllib.request.proxy_bypass(parts.netloc.rpartition("@")[2]):
        return None
    scheme, _, rest = proxy.rpartition("://")
    credentials, _, address = rest.rstrip("/").rpartition("@")
    if given and scheme.lower() not in ("", "http"):
        raise OptionError(
            f"{scheme}://{address}: gdal-ceos makes its own requests only through an HTTP proxy; "
            "fetch the files with another program"
        )
    if given and not address.rpartition(":")[2].isdecimal():
        address += f":{_CURLS_PROXY_PORT}"
    if credentials := credentials or setting("GDAL_HTTP_PROXYUSERPWD") or "":
        # Like curl, this takes them as percent-encoded, though they need not be.
        user, password = (quote(unquote(part), "") for part in credentials.partition(":")[::2])
        address = f"{user}:{password}@{address}"
    return f"{scheme or 'http'}://{address}"


def tls_context(setting: Setting) -> ssl.SSLContext:
    """Return a context that trusts the system's authorities, and those that GDAL is given."""
    return _context(
        _Certificates(
            bundles=tuple(filter(None, map(setting, CA_BUNDLES))),
            folder=setting("GDAL_HTTP_CAPATH") or None,
            is_unchecked=(setting("GDAL_HTTP_UNSAFESSL") or "NO").upper()
            not in ("NO", "OFF", "FALSE", "0"),
            own=setting("GDAL_HTTP_SSLCERT") or None,
            key=setting("GDAL_HTTP_SSLKEY") or None,
            password=setting("GDAL_HTTP_KEYPASSWD") or "",
        )
    )


@lru_cache(maxsize=8)
def _context(certificates: _Certificates) -> ssl.SSLContext:
    context = ssl.create_default_context()
    # From Python 3.13 this flag refuses many a company's own authority, which curl accepts.
    context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    if certificates.is_unchecked:
        context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
    file = None
    try:
        for file in () if certificates.is_unchecked else certificates.bundles:
            context.load_verify_locations(file)
        if (file := certificates.folder) and os.path.isdir(file):
            context.load_verify_locations(capath=file)
        if file := certificates.own:
            context.load_cert_chain(file, certificates.key, certificates.password)
    except OSError as error:
        raise OptionError(
            f"{file}: GDAL's settings name it for certificates, but it cannot be used: "
            f"{error.strerror or error}"
        ) from None
    return context
