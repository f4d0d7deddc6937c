"""Calls the GDAL that QGIS has, whether or not it raises exceptions, and reports progress."""

from __future__ import annotations

import re
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from osgeo import gdal

from ...errors import CeosError, FormatError

Warn = Callable[[str], None]
_watch = threading.local()


class Cancelled(CeosError):
    pass


@contextmanager
def reporting(show: Callable[[float], None], is_cancelled: Callable[[], bool]) -> Iterator[None]:
    """Sends this thread's progress to `show`, in per cent."""
    _watch.task = show, is_cancelled
    try:
        with setting("CPL_DEBUG", "CEOS_PRODUCT"):  # which is how the driver reports a download
            yield
    finally:
        del _watch.task


def advance(fraction: float, may_stop: bool = True) -> bool:
    """Unless it `may_stop` by an error, it says whether to go on."""
    show, is_cancelled = getattr(_watch, "task", (float, bool))
    show(100 * fraction)
    if may_stop and is_cancelled():
        raise Cancelled("it was cancelled")
    return not is_cancelled()


@contextmanager
def gdal_messages(warn: Warn = lambda message: None) -> Iterator[list[str]]:
    """Gives a list that gathers GDAL's errors, which are not raised."""
    errors: list[str] = []

    def handle(level: int, number: int, message: str) -> None:
        if report := re.fullmatch(r"CEOS_PRODUCT: progress ([\d.]+)", message):
            advance(float(report[1]), may_stop=False)
        elif level >= gdal.CE_Warning:
            (warn if level == gdal.CE_Warning else errors.append)(message)

    gdal.PushErrorHandler(handle)
    try:
        yield errors
    except RuntimeError as error:
        errors.append(str(error))
    finally:
        gdal.PopErrorHandler()


def checked(subject: str, call: Callable[[], Any], warn: Warn = lambda message: None) -> Any:
    result = None
    with gdal_messages(warn) as errors:
        result = call()
    if result is None:
        reason = errors[0] if errors else "GDAL cannot read it"
        raise FormatError(reason if subject in reason else f"{subject}: {reason}")
    return result


@contextmanager
def setting(key: str, value: str | None) -> Iterator[None]:
    before = gdal.GetThreadLocalConfigOption(key, None)
    gdal.SetThreadLocalConfigOption(key, value)
    try:
        yield
    finally:
        gdal.SetThreadLocalConfigOption(key, before)
