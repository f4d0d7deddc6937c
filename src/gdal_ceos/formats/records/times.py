"""The spellings of time in the products. All times are UTC.

A leap second, which datetime cannot hold, reads as the first second of the next day.
"""

from __future__ import annotations

import re
from datetime import UTC, datetime, timedelta

_DIGITS = r"(\d{4})[-/]?(\d\d)[-/]?(\d\d)[T ]*(\d\d):?(\d\d):?(\d\d)\.?(\d*)"
_ZONE = r" *(?:Z|UTC|([-+])([01]\d):?([0-5]\d)?)?"


def parse_time(text: str | None) -> datetime | None:
    """Reads 20140909043347052, 20140909 04:33:47.052 and ISO 8601."""
    match = re.fullmatch(_DIGITS + _ZONE, (text or "").strip())
    if not match:
        return None
    year, month, day, hour, minute, second = map(int, match.groups()[:6])
    if not 1950 < year < 2200 or second > 60:
        return None
    try:
        whole = datetime(year, month, day, hour, minute, tzinfo=UTC)
    except ValueError:
        return None
    ahead = int(f"{match[8]}1") * (60 * int(match[9]) + int(match[10] or 0)) if match[8] else 0
    return whole + timedelta(minutes=-ahead, seconds=second + float("0." + match[7]))


def day_time(year: int | None, day: int | None, seconds: float | None) -> datetime | None:
    """From a year, a day of the year counted from 1, and seconds of that day."""
    if year is None or day is None or seconds is None:
        return None
    if not (1950 < year < 2200 and 1 <= day <= 366 and 0 <= seconds < 2 * 86400):
        return None
    return datetime(year, 1, 1, tzinfo=UTC) + timedelta(days=day - 1, seconds=seconds)


def same_pass(time: datetime, reference: datetime) -> datetime:
    """Line prefixes keep the first line's date after midnight; this puts the day right."""
    return time + timedelta(days=round((reference - time) / timedelta(days=1)))
