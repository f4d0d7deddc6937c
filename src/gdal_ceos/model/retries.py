"""Which answers of a server are passing faults, and how long to wait before asking again."""

from __future__ import annotations

import os
from contextlib import suppress

PASSING_STATUSES = (408, 425, 429, 500, 502, 503, 504)
ABSENT_STATUSES = (404, 410)
_RETRIES = 4
_FIRST_PAUSE = 0.5  # seconds


def pauses() -> list[float]:
    """Before each attempt, the first included."""
    count, first = retry_settings()
    return [0.0, *(min(first * 2**n, 10.0) for n in range(count))]


def retry_settings() -> tuple[int, float]:
    """How often, and after how many seconds at first. GDAL's own two settings change them."""
    count, first = _RETRIES, _FIRST_PAUSE
    with suppress(ValueError):
        count = min(int(os.environ.get("GDAL_HTTP_MAX_RETRY", count)), 20)
    with suppress(ValueError):
        first = max(0.0, float(os.environ.get("GDAL_HTTP_RETRY_DELAY", first)))
    return count, first
