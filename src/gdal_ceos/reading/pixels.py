"""Reads a description's bands into numpy arrays, through the kernel."""

from __future__ import annotations

import operator
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _kernel
from ..errors import OptionError
from ..model.description import Band
from ..model.pipeline import Pipeline
from ..model.sources import plain
from .filesystems import FileSystem, kernel_errors
from .forks import ForkSafeLock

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

    def __init__(
        self, filesystem: FileSystem, looks: tuple[int, int], pipeline: Pipeline | None = None
    ) -> None:
        self._host = filesystem
        self._looks = looks
        self._pipeline = pipeline
        self._planes: _kernel.Planes | None = None
        self._readers: dict[int, tuple[Band, _kernel.Reader]] = {}  # by the band's identity
        self._lock = ForkSafeLock()

    def close(self) -> None:
        with self._lock:
            self._readers, self._planes = {}, None

    def kernel_reader(self, band: Band) -> _kernel.Reader:
        with self._lock:
            if self._pipeline and self._planes is None:
                self._planes = _kernel.Planes(plain(self._pipeline), self._host)
            if id(band) not in self._readers:
                self._readers[id(band)] = (
                    band,
                    _kernel.Reader(band.for_kernel(), self._host, self._planes),
                )
            return self._readers[id(band)][1]

    def read(self, bands: Sequence[Band], rows: range, columns: range, out: NDArray[Any]) -> None:
        """The bands are of one type, and what they share is worked out once."""
        if out.size == 0:
            return
        (sample,) = {band.sample for band in bands}
        if rows.step == columns.step == 1 and out.dtype == np.dtype(sample):
            self._fill(bands, rows.start, columns.start, out)
            return
        # Another type or a step goes through a buffer of bounded size.
        left, right = sorted((columns[0], columns[-1]))
        across = right - left + 1
        down = max(1, _STAGING_BYTES // (8 * across * len(bands))) if rows.step == 1 else 1
        for at in range(0, len(rows), down):
            staged = np.empty((len(bands), min(down, len(rows) - at), across), sample)
            self._fill(bands, rows[at], left, staged)
            out[:, at : at + down] = staged[:, :, :: columns.step]

    def _fill(self, bands: Sequence[Band], top: int, left: int, out: NDArray[Any]) -> None:
        with kernel_errors():
            origin = top * self._looks[0], left * self._looks[1]
            _kernel.read(list(map(self.kernel_reader, bands)), self._looks, origin, out)

    def may_have_lost_lines(self, band: Band) -> bool:
        with kernel_errors():
            return band.masks_lost_lines and self.kernel_reader(band).may_have_lost_lines()

    def valid_lines(self, band: Band, rows: range) -> NDArray[np.bool_]:
        if not band.masks_lost_lines or band.source is None or not rows:
            return np.ones(len(rows), bool)
        top, bottom = sorted((rows[0], rows[-1]))
        mask = np.empty((1, bottom - top + 1, 1), np.uint8)
        with kernel_errors():
            _kernel.read([_kernel.line_mask([self.kernel_reader(band)])], (1, 1), (top, 0), mask)
        return mask[0, :: rows.step, 0] > 0
