"""Writes a Cloud Optimized GeoTIFF in one pass over its rows.

GDAL's COG driver reads its source once for each overview, and can lose the error of a full disk.
Here every byte goes through Python's own file calls.
"""

from __future__ import annotations

import os
import struct
import zlib
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..model.tiff import LONG, LONG8, SAMPLE_TAGS, SHORT, Tag, Tags, header
from .pyramid import Planes, Pyramid

TILE = 512
Progress = Callable[[float], None]  # of the fraction done
_ROWS_REDUCED_AT_ONCE = 64
_COPY_BYTES = 8 << 20


class Image(NamedTuple):
    width: int
    height: int
    tags: Tags
    read: Callable[[range], Planes]  # whole rows
    averages: bool = False
    finish: Callable[[Planes], Planes] | None = None  # applied last, to the overviews too
    valid_rows: Callable[[range], NDArray[np.bool_]] | None = None  # gives the file a mask


def _predictor(dtype: np.dtype[Any]) -> int:
    return {"f": 3, "c": 1}.get(dtype.kind, 2)


def _compressed(part: Planes, fill: Any) -> bytes:
    bands, rows, columns = part.shape
    tile = np.empty((TILE, TILE, bands), part.dtype.newbyteorder("<"))
    tile[rows:], tile[:, columns:], tile[:rows, :columns] = fill, fill, np.moveaxis(part, 0, -1)
    if _predictor(part.dtype) == 3:  # the bytes in planes, from the most significant
        words, tile = tile.view("<u4").reshape(TILE, -1), np.empty((TILE, 4, TILE * bands), "u1")
        for plane in range(4):
            tile[:, plane] = words >> (24 - 8 * plane)
        tile = tile.reshape(TILE, -1, bands)
    if _predictor(part.dtype) > 1:
        tile[:, 1:] = tile[:, 1:] - tile[:, :-1]
    # Speckle has no repeats to search for, other than runs of no data.
    packer = zlib.compressobj(1, strategy=zlib.Z_RLE)
    return packer.compress(tile.data) + packer.flush()


class _Level:
    """Gathers rows into tiles, and appends those to a file."""

    def __init__(self, width: int, height: int, image: Image, file: BinaryIO) -> None:
        self.width, self.height = width, height
        self.file = file
        self.places: list[list[tuple[int, int]]] = [[], []]  # of the image's tiles, and the mask's
        self._image = image
        self._rows: list[Planes] = []
        self._valid: NDArray[np.bool_] = np.ones(0, bool)
        self._received = 0

    def add(self, rows: Planes, valid: NDArray[np.bool_], pool: Executor) -> None:
        self._rows.append(rows)
        self._valid = np.concatenate([self._valid, valid])
        self._received += rows.shape[1]
        while len(self._valid) >= TILE or (len(self._valid) and self._received == self.height):
            held = self._rows[0] if len(self._rows) == 1 else np.concatenate(self._rows, axis=1)
            self._write(held[:, :TILE], self._valid[:TILE], pool)
            self._rows = [held[:, TILE:].copy()] if held.shape[1] > TILE else []
            self._valid = self._valid[TILE:]

    def _write(self, rows: Planes, valid: NDArray[np.bool_], pool: Executor) -> None:
        def pack(left: int) -> bytes:
            part, finish = rows[:, :, left : left + TILE], self._image.finish
            with np.errstate(all="ignore"):
                return _compressed(
                    finish(part) if finish else part, np.nan if part.dtype.kind == "f" else 0
                )

        bits = np.zeros((TILE, TILE // 8), np.uint8)
        bits[: len(valid)] = valid[:, np.newaxis] * 255
        masks = [zlib.compress(bits.data)] if self._image.valid_rows else []
        for tile in pool.map(pack, range(0, self.width, TILE)):
            for places, data in zip(self.places, [tile, *masks], strict=False):
                places.append((self.file.tell() + 4, len(data)))
                self.file.write(struct.pack("<I", len(data)) + data + data[-4:])

    def tags(
        self, start: int, is_mask: bool, is_overview: bool, is_big: bool, predictor: int
    ) -> Tags:
        count = -(-self.width // TILE) * -(-self.height // TILE)
        offsets, sizes = zip(*(self.places[is_mask] or [(0, 0)] * count), strict=True)
        own = self._image.tags
        if is_mask:
            own = {258: Tag(SHORT, (1,)), 262: Tag(SHORT, (4,)), 277: Tag(SHORT, (1,))}
        elif is_overview:
            own = {code: tag for code, tag in own.items() if code in SAMPLE_TAGS}
        return own | {
            254: Tag(LONG, (4 * is_mask + is_overview,)),
            256: Tag(LONG, (self.width,)),
            257: Tag(LONG, (self.height,)),
            259: Tag(SHORT, (8,)),
            317: Tag(SHORT, (1 if is_mask else predictor,)),
            322: Tag(SHORT, (TILE,)),
            323: Tag(SHORT, (TILE,)),
            324: Tag(LONG8 if is_big else LONG, tuple(start + offset for offset in offsets)),
            325: Tag(LONG, sizes),
        }


def _preamble(has_mask: bool) -> bytes:
    text = (
        "LAYOUT=IFDS_BEFORE_DATA\nBLOCK_ORDER=ROW_MAJOR\nBLOCK_LEADER=SIZE_AS_UINT4\n"
        "BLOCK_TRAILER=LAST_4_BYTES_REPEATED\nKNOWN_INCOMPATIBLE_EDITION=NO\n "
    ) + "MASK_INTERLEAVED_WITH_IMAGERY=YES\n" * has_mask
    return f"GDAL_STRUCTURAL_METADATA_SIZE={len(text):06} bytes\n{text}".encode()


def _read_ahead(image: Image, reader: Executor) -> Iterator[tuple[range, Planes]]:
    """The next rows are read while the last are compressed."""
    spans = [range(top, min(top + TILE, image.height)) for top in range(0, image.height, TILE)]
    coming = [reader.submit(image.read, spans[0])]
    for span, following in zip(spans, [*spans[1:], None], strict=True):
        coming[0].exception()  # waits
        if following:
            coming.append(reader.submit(image.read, following))
        yield span, coming.pop(0).result()


def write_cog(path: Path, image: Image, progress: Progress) -> None:
    """The overviews wait in files beside `path` until the image has been written."""
    sizes = [(image.width, image.height)]
    while max(sizes[-1]) > TILE:
        sizes.append(((sizes[-1][0] + 1) // 2, (sizes[-1][1] + 1) // 2))
    paths = [path, *(path.with_name(f"overview{n}") for n in range(1, len(sizes)))]
    with ExitStack() as stack:
        files = [stack.enter_context(each.open("w+b")) for each in paths]
        levels = [_Level(*size, image, file) for size, file in zip(sizes, files, strict=True)]
        pool = stack.enter_context(ThreadPoolExecutor(min(8, os.cpu_count() or 1)))
        values, masks = Pyramid(sizes, image.averages), Pyramid([(1, h) for _, h in sizes], False)
        for span, rows in _read_ahead(image, stack.enter_context(ThreadPoolExecutor(1))):
            valid = image.valid_rows(span) if image.valid_rows else np.ones(len(span), bool)
            levels[0].add(rows, valid, pool)
            for at in range(0, len(span), _ROWS_REDUCED_AT_ONCE):
                part = slice(at, at + _ROWS_REDUCED_AT_ONCE)
                halves = values.reduced(rows[:, part]), masks.reduced(valid[None, part, None])
                for level, half, mask in zip(levels[1:], *halves, strict=True):
                    level.add(half, mask[0, :, 0], pool)
            dtype = rows.dtype
            del rows
            progress(0.98 * span.stop / image.height)
        _assemble(levels, _predictor(dtype), image.valid_rows is not None)


def _assemble(levels: list[_Level], predictor: int, has_mask: bool) -> None:
    """Moves the image up within its file, and puts the header and the overviews before it."""
    lengths = [level.file.tell() for level in levels]
    is_big = sum(lengths) > 4e9

    def directories(start: int) -> Iterator[Tags]:
        order = [(0, False), (0, True)] + [
            (n, m) for m in (False, True) for n in range(1, len(levels))
        ]
        for n, is_mask in order:
            if has_mask or not is_mask:
                yield levels[n].tags(
                    start + sum(lengths[n + 1 :]), is_mask, n > 0, is_big, predictor
                )

    start = len(header(list(directories(0)), is_big, _preamble(has_mask)))
    output = levels[0].file
    for n, (level, length) in enumerate(zip(levels, lengths, strict=True)):
        for at in reversed(range(0, length, _COPY_BYTES)):
            level.file.seek(at)
            data = level.file.read(min(_COPY_BYTES, length - at))
            output.seek(start + sum(lengths[n + 1 :]) + at)
            output.write(data)
    output.seek(0)
    output.write(header(list(directories(start)), is_big, _preamble(has_mask)))
