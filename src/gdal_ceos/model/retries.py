"""The one policy for a server's faults: which of them may pass, and when to ask again.

The driver follows it too: its build takes these constants, and virtual_file.cpp applies them.
"""

from __future__ import annotations

import re
import time
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple, TypeVar

from ..errors import DeniedError, FormatError, TransferError
from .paths import name_of, remote_file

PASSING_STATUSES = (408, 425, 429, 500, 502, 503, 504)
ABSENT_STATUSES = (404, 410)
_REFUSALS = {401: "Unauthorized", 403: "Forbidden", 407: "Proxy Authentication Required"}
# With these words, curl and the object stores report faults that no second attempt mends.
LASTING_WORDS = (
    *("certificate", "Access Denied", "key does not exist"),
    *("code 407", "response 407", "failed: 407"),  # A proxy asks for credentials.
)
RETRIES, MOST_RETRIES = 4, 20
FIRST_PAUSE, LONGEST_PAUSE = 0.5, 10.0  # seconds
_RASTER_NAME = r"(?is).*\.(tiff?|vrt|hgt|dt[012]|nc|img|jp2|ni?tf)"

Setting = Callable[[str], str | None]  # gives the value of one of GDAL's configuration options
_Result = TypeVar("_Result")


class PassingError(TransferError):
    """A fault that may be gone at the next attempt."""


class Policy(NamedTuple):
    retries: int = RETRIES
    first_pause: float = FIRST_PAUSE  # seconds; each later pause is twice as long

    @classmethod
    def of(cls, setting: Setting) -> Policy:
        """Read GDAL's own two settings. One that is not a number is left at its default."""
        retries, pause = cls()
        with suppress(ValueError):
            retries = min(int(setting("GDAL_HTTP_MAX_RETRY") or retries), MOST_RETRIES)
        with suppress(ValueError):
            pause = max(0.0, float(setting("GDAL_HTTP_RETRY_DELAY") or pause))
        return cls(retries, pause)

    def run(self, attempt: Callable[[], _Result]) -> _Result:
        """Call `attempt` again after each PassingError, until the retries are spent."""
        for number in range(self.retries):
            with suppress(PassingError):
                return attempt()
            time.sleep(min(self.first_pause * 2**number, LONGEST_PAUSE))
        try:
            return attempt()
        except PassingError as error:
            # As a plain TransferError, it makes no caller start its own attempts over.
            raise TransferError(str(error)) from None


def error_for_status(url: str, status: int) -> TransferError:
    """Return the error that an HTTP status of 400 or more stands for."""
    text = f"{url}: the server answers HTTP {status}"
    if status in _REFUSALS:
        return DeniedError(f"{text} {_REFUSALS[status]}")
    return (PassingError if status in PASSING_STATUSES else TransferError)(text)


def error_for_connection(url: str, reason: str) -> TransferError:
    """Return the error for a request that got no whole answer."""
    is_lasting = any(word in reason for word in LASTING_WORDS)
    return (TransferError if is_lasting else PassingError)(
        f"{url}: the connection failed: {reason}"
    )


def status_in(message: str) -> int:
    """Return the HTTP status that one of GDAL's messages names, or 0."""
    return int(found[1]) if (found := re.search(r"response code: (\d+)", message)) else 0


def through_gdal(
    path: str, call: Callable[[], _Result], forget: Callable[[str], None], policy: Policy
) -> _Result:
    """Make a call that has GDAL open or read the raster `path`, under the policy if it is remote.

    GDAL does not ask again after a dropped connection, and remembers the file as absent or short
    until `forget` is called with its URL.
    """
    if not (url := remote_file(path)):
        return call()

    def attempt() -> _Result:
        try:
            return call()
        except FormatError as error:
            if (status := status_in(said := str(error))) in ABSENT_STATUSES:
                raise
            forget(url)
            if status >= 400:
                raise error_for_status(path, status) from None
            # GDAL says the same of a file whose start was lost as of one that is no raster.
            is_unknown = "not recognized" in said or "does not exist" in said
            if is_unknown and not re.fullmatch(_RASTER_NAME, name_of(path)):
                raise
            is_lasting = any(word in said.replace(path, "") for word in LASTING_WORDS)
            raise (TransferError if is_lasting else PassingError)(said) from None

    return policy.run(attempt)
