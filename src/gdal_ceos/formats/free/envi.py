"""The mosaics' first releases: raw samples with an ENVI header, which counts in arc seconds."""

from __future__ import annotations

import math
from typing import NoReturn

from ...errors import FormatError
from ...geometry.lattice import Point
from ...geometry.map_grid import MapGrid
from ...geometry.projections import WGS84_WKT
from ...model.description import SAMPLES
from ...model.limits import MAX_SIDE
from ...model.scene import Raster
from ...model.sources import RecordSource
from ..mission import Request
from ..records.fields import parse_real
from ..records.text import KeyValues
from ..storage import File
from .flattened import Image

_SIDE = 4500
_ENVI_TYPES = {1: "uint8", 2: "uint16", 12: "uint16"}  # nothing here is negative


def raw_tile(request: Request, file: File, sample: str, corner: Point) -> Image:
    """`corner` is the north-west one, by its name. Without a header it is the usual tile there."""
    width, height, start, big_endian, step = _SIDE, _SIDE, 0, False, (1 / _SIDE, 1 / _SIDE)
    if found := request.folder.file(f"{file.name}.hdr"):
        header = KeyValues(found)
        width, height = (int(header.need_number(key)) for key in ("samples", "lines"))
        start, big_endian = header.integer("header offset") or 0, header.integer("byte order") == 1
        sample = _ENVI_TYPES.get(header.integer("data type") or 0, "")
        if not (sample and 0 < min(width, height) <= max(width, height) <= MAX_SIDE and start >= 0):
            _fail(header, "its size or data type is not that of a mosaic")
        step = _checked_step(header, corner, width, height)
    stride = width * SAMPLES[sample][1]
    if file.size != start + height * stride:
        raise FormatError(
            f"{file.path}: it has {file.size} bytes, but {height} lines x {width} pixels of "
            f"{sample} take {start + height * stride}"
        )
    source = RecordSource(file.path, sample, width, height, start, stride, 0, height)
    grid = MapGrid((corner[0], step[0], 0.0, corner[1], 0.0, -step[1]), WGS84_WKT)
    return Image(source._replace(big_endian=big_endian), Raster(width, height, (), grid))


def _fail(header: KeyValues, problem: str) -> NoReturn:
    raise FormatError(f"{header.path}: {problem}")


def _checked_step(header: KeyValues, corner: Point, width: int, height: int) -> Point:
    """A tile is a degree square. The header's own figures are rounded, so they serve as a check."""
    if text := header.text("map info"):
        numbers = [parse_real(part.strip()) for part in text.strip("{}").split(",")[1:7]]
        per_degree = 3600 if "second" in text.lower() else 1
        expected = (1, 1, *(n * per_degree for n in (*corner, 1 / width, 1 / height)))
        pairs = zip(numbers, expected, strict=False)
        if len(numbers) < 6 or not all(
            a is not None and math.isclose(a, b, rel_tol=1e-6, abs_tol=1e-7) for a, b in pairs
        ):
            _fail(header, f"its map info is '{text[:120]}', which is not the tile of its name")
    return 1 / width, 1 / height
