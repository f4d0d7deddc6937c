"""Reads a description's bands into numpy arrays, through the kernel."""

from __future__ import annotations

import math
import operator
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _kernel
from .description import Band, DriverSource, Source
from .errors import FormatError, OptionError
from .filesystems import FileSystem
from .filesystems.rasters import Decoder

_STAGING_BYTES = 16 << 20


def parse_window(window: Any, width: int, height: int, path: str) -> tuple[range, range]:
    """The lines and the pixels that a window selects."""
    if window is None:
        return range(height), range(width)
    try:
        if hasattr(window, "col_off"):
            window = window.col_off, window.row_off, window.width, window.height
        if len(window) == 4:
            left, top, across, down = map(_whole, window)
            window = (top, top + down), (left, left + across)
        rows, columns = (_axis(*pair) for pair in zip(window, (height, width), strict=True))
    except (TypeError, ValueError) as error:
        raise OptionError(
            f"{path}: {window!r} is not a window of {height} lines x {width} pixels ({error}); use "
            "(col_off, row_off, width, height), two (start, stop) pairs or two slices, lines first"
        ) from None
    return rows, columns


def _whole(number: Any) -> int:
    return (
        int(number) if isinstance(number, float) and number.is_integer() else operator.index(number)
    )


def _axis(selection: Any, size: int) -> range:
    if isinstance(selection, slice):
        return range(size)[selection]
    start, stop = map(_whole, selection)
    if not 0 <= start <= stop <= size:
        raise ValueError("it reaches outside")
    return range(start, stop)


@contextmanager
def _kernel_errors() -> Iterator[None]:
    try:
        yield
    except _kernel.KernelError as error:
        raise FormatError(os.fsdecode(error.args[0])) from None


def _read_within(filesystem: FileSystem, path: str, size: int, offset: int, count: int) -> bytes:
    count = min(count, size - offset)
    return filesystem.read(path, offset, count) if count > 0 else b""


class PixelReader:
    """Safe across threads. Files open at the first read."""

    def __init__(self, filesystem: FileSystem, looks: tuple[int, int]) -> None:
        self._filesystem = filesystem
        self._looks = looks
        self._sources: dict[Source, _kernel.Source] = {}
        self._lock = threading.Lock()

    def close(self) -> None:
        self._sources = {}

    def _open(self, source: Source) -> _kernel.Source:
        with self._lock:
            if source not in self._sources:
                self._sources[source] = self._make(source)
            return self._sources[source]

    def _make(self, source: Source) -> _kernel.Source:
        if isinstance(source, DriverSource):
            return _kernel.callback_source(
                Decoder(source), source.width, source.height, source.sample
            )
        if place := self._filesystem.on_disk(source.path):
            file = _kernel.local_file(os.fsencode(place[0]), *place[1:])
        else:
            size = self._filesystem.size(source.path) or 0
            file = _kernel.callback_file(
                partial(_read_within, self._filesystem, source.path, size), size
            )
        return _kernel.record_source(
            file,
            os.fsencode(source.path),
            source.sample,
            source.width,
            source.height,
            source.start,
            source.first_line,
            source.stride,
            source.pixel_offset,
            source.marker,
            source.lost,
        )

    def read(self, band: Band, rows: range, columns: range, out: NDArray[Any]) -> None:
        if out.size == 0:
            return
        if rows.step == columns.step == 1 and out.dtype == np.dtype(band.sample):
            self._fill(band, rows.start, columns.start, out)
            return
        # Another type or a step goes through a buffer of bounded size.
        left, right = sorted((columns[0], columns[-1]))
        across = right - left + 1
        down = max(1, _STAGING_BYTES // (8 * across)) if rows.step == 1 else 1
        for at in range(0, len(rows), down):
            staged = np.empty((min(down, len(rows) - at), across), band.sample)
            self._fill(band, rows[at], left, staged)
            out[at : at + down] = staged[:, :: columns.step]

    def _fill(self, band: Band, top: int, left: int, out: NDArray[Any]) -> None:
        origin, step = (top * self._looks[0], left * self._looks[1]), band.derivation
        with _kernel_errors():
            source = self._open(band.source) if band.source else None
            if step is None:
                assert source is not None
                _kernel.read_stored(source, origin, out)
                return
            nodata = math.nan if step.nodata is None else step.nodata
            lines, pixels, values = step.grid or ((), (), ())
            _kernel.read_derived(
                source,
                step.quantity,
                step.scale,
                step.gain,
                nodata,
                lines,
                pixels,
                values,
                self._looks,
                origin,
                out,
            )

    def valid_lines(self, band: Band, rows: range) -> NDArray[np.bool_]:
        if not band.masks_lost_lines or band.source is None or not rows:
            return np.ones(len(rows), bool)
        top, bottom = sorted((rows[0], rows[-1]))
        mask = np.empty((bottom - top + 1, 1), np.uint8)
        with _kernel_errors():
            _kernel.read_line_mask(self._open(band.source), (top, 0), mask)
        return mask[:: rows.step, 0] > 0
