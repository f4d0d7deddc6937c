"""Reads a description's bands into numpy arrays, through the kernel."""

from __future__ import annotations

import operator
import threading
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _kernel
from ..errors import OptionError
from ..model.description import Band
from .filesystems import FileSystem, kernel_errors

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


class PixelReader:
    """Safe across threads. Files open at the first read."""

    def __init__(self, filesystem: FileSystem, looks: tuple[int, int]) -> None:
        self._host = filesystem
        self._looks = looks
        self._readers: dict[int, tuple[Band, _kernel.Reader]] = {}  # by the band's identity
        self._lock = threading.Lock()

    def close(self) -> None:
        self._readers = {}

    def kernel_reader(self, band: Band) -> _kernel.Reader:
        with self._lock:
            if id(band) not in self._readers:
                self._readers[id(band)] = band, _kernel.Reader(band.for_kernel(), self._host)
            return self._readers[id(band)][1]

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
        with kernel_errors():
            self.kernel_reader(band).read(
                self._looks, (top * self._looks[0], left * self._looks[1]), out
            )

    def may_have_lost_lines(self, band: Band) -> bool:
        with kernel_errors():
            return band.masks_lost_lines and self.kernel_reader(band).may_have_lost_lines()

    def valid_lines(self, band: Band, rows: range) -> NDArray[np.bool_]:
        if not band.masks_lost_lines or band.source is None or not rows:
            return np.ones(len(rows), bool)
        top, bottom = sorted((rows[0], rows[-1]))
        mask = np.empty((bottom - top + 1, 1), np.uint8)
        with kernel_errors():
            self.kernel_reader(band).read_line_mask((top, 0), mask)
        return mask[:: rows.step, 0] > 0
