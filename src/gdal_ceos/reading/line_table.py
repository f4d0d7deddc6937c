"""The fields of every line's prefix, as one numpy table."""

from __future__ import annotations

from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..model.description import Band
from ..model.scene import LineRecords
from .pixels import PixelReader

# The records' units → a divisor that gives metres, degrees and hertz.
_DIVISORS = {"m": 1.0, "cm": 100.0, "udeg": 1e6, "mHz": 1e3, "cm/s": 100.0, "cm/s2": 100.0}
_MICROSECONDS_A_DAY = 86_400_000_000


def read_line_table(
    reader: PixelReader, records: LineRecords, band: str, reference: datetime | None, rows: range
) -> NDArray[np.void]:
    """`reference` is any time in the scene."""
    source, extent = records.sources[band], max(f.offset + f.size for f in records.fields)
    raw, width = np.zeros((len(rows), extent), np.uint8), min(records.reach, extent)
    prefixes = source._replace(sample="uint8", width=width, pixel_offset=0)
    reader.read([Band("", "", prefixes)], rows, range(width), raw[np.newaxis, :, :width])

    def column(offset: int, size: int) -> NDArray[np.int64]:
        return raw[:, offset : offset + size].copy().view(f">i{size}")[:, 0].astype(np.int64)

    columns: dict[str, NDArray[Any]] = {}
    for field in records.fields:
        values: NDArray[Any] = column(field.offset, field.size)
        if field.may_be_float:
            as_float = values.astype(np.int32).view(np.float32)
            values = np.where((np.abs(values) > 1e8) & np.isfinite(as_float), as_float, values)
        columns[field.name] = values / _DIVISORS[field.unit] if field.unit in _DIVISORS else values
    lost = column(source.lost[0], 4) == source.lost[1] if source.lost else np.zeros(len(raw), bool)
    if source.ground_lines:
        in_file = source.first_line + np.array(rows, np.int64)
        lost |= (in_file < source.ground_lines[0]) | (in_file >= source.ground_lines[1])
    columns = {"time": _times(columns, reference), "lost": lost} | columns
    table = np.empty(len(raw), [(name, values.dtype) for name, values in columns.items()])
    for name, values in columns.items():
        table[name] = values
    return table


def _times(columns: dict[str, NDArray[Any]], reference: datetime | None) -> NDArray[np.datetime64]:
    """The date comes from `reference`, because a prefix's own stays put at midnight."""
    coarse = columns["millisecond_of_day"] * 1000
    if reference is None or not coarse.any():
        return np.full(len(coarse), "NaT", "datetime64[us]")
    fine = columns.get("microsecond_of_day", coarse)
    of_day = np.where((fine != 0) & (np.abs(fine - coarse) < 1_000_000), fine, coarse)
    near = np.datetime64(reference.replace(tzinfo=None), "us").astype(np.int64)
    half = _MICROSECONDS_A_DAY // 2
    offsets = (of_day - near + half) % _MICROSECONDS_A_DAY - half
    times: NDArray[np.datetime64] = (near + offsets).astype("datetime64[us]")
    is_blank_or_damaged = (of_day == 0) | (np.abs(offsets) > 3_600_000_000)
    times[is_blank_or_damaged] = np.datetime64("NaT", "us")
    return times
