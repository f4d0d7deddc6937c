"""Where samples lie, and how one value is derived from each, as the kernel takes them."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from ..geometry.grid import Grid


def plain(value: Any) -> Any:
    """Named tuples as dicts that name their `kind`, and other tuples as lists.

    The numbers that JSON lacks become text.
    """
    if isinstance(value, tuple):
        items = [plain(item) for item in value]
        if not hasattr(value, "_fields"):
            return items
        return {"kind": type(value).__name__, **dict(zip(value._fields, items, strict=True))}
    return repr(float(value)) if isinstance(value, float) and not math.isfinite(value) else value


class RecordSource(NamedTuple):
    """Samples in records of one length. record_source.h explains the fields."""

    path: str
    sample: str
    width: int
    height: int
    start: int
    stride: int
    pixel_offset: int
    lines_in_file: int  # whole records only
    first_line: int = 0
    marker: tuple[int, int] | None = None
    lost: tuple[int, int] | None = None
    counter: tuple[int, int] | None = None
    shifted: bool = False  # bytes are lost or added after `lines_in_file` lines
    big_endian: bool = True
    # The file's lines that show ground, as first and end. The others count as lost.
    ground_lines: tuple[int, int] | None = None


class DriverSource(NamedTuple):
    """A band that one of GDAL's drivers decodes, or two as I and Q."""

    path: str
    sample: str
    width: int
    height: int
    driver: str
    paired: bool = False
    band: int = 1
    prefix: str = ""  # makes the path the name of a subdataset
    block: tuple[int, ...] | None = None  # with its block size, threads share what they decode


class Piece(NamedTuple):
    source: Source
    left: int
    top: int


class JoinedSource(NamedTuple):
    """The segments of a file, or the tiles of a mosaic."""

    path: str
    sample: str
    width: int
    height: int
    pieces: tuple[Piece, ...]
    fill: float = math.nan  # between them; 0 where the samples have no NaN


class FramedSource(NamedTuple):
    """Real samples as float32, and NaN wherever a second raster has the value `outside`."""

    path: str
    sample: str
    width: int
    height: int
    values: Source
    guide: Source
    outside: float

    @classmethod
    def of(cls, values: Source, guide: Source, outside: float) -> FramedSource:
        return cls(values.path, "float32", values.width, values.height, values, guide, outside)


class AngledSource(NamedTuple):
    """Amplitudes of sigma nought, turned by a raster of cosines. composite.h says how."""

    path: str
    sample: str
    width: int
    height: int
    amplitudes: Source
    cosines: Source
    use: str  # GAMMA0, BETA0 or INCIDENCE


Source = RecordSource | DriverSource | JoinedSource | FramedSource | AngledSource


class Derivation(NamedTuple):
    """scale(gain × mean over the looks of (grid × (quantity + bias))), as in derived.h."""

    quantity: str  # power, value, phase or one
    scale: str = "linear"  # or root, or decibel
    gain: float = 1.0
    grid: Grid | None = None
    bias: float = 0.0
    nodata: float | None = None  # of the samples
    averages: bool = True  # whether a mean of it makes sense
