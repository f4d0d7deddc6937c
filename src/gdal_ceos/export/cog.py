"""Writes a Cloud Optimized GeoTIFF in one pass over its rows.

GDAL's COG driver reads its source once for each overview, and can lose the error of a full disk.
Here every byte goes through Python's own file calls.
"""

from __future__ import annotations

import os
import struct
import zlib
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _kernel
from ..model.tiff import LONG, LONG8, SAMPLE_TAGS, SHORT, Tag, Tags, header
from .pyramid import Planes, Pyramid

TILE = 512
Progress = Callable[[float], object]  # of the fraction done
_ROWS_REDUCED_AT_ONCE = 64
_COPY_BYTES = 8 << 20
_PLANES_IN_WHOLE_TILES = 3
_VALUES_IN_A_ROW_OF_TILES = 4 << 20


class Image(NamedTuple):
    width: int
    height: int
    tags: Tags
    dtype: np.dtype[Any]  # as it is stored
    averaged: int = 0  # the number of planes that it is given, if overviews are their means
    finish: Callable[[Planes], Planes] | None = None  # applied last, to the overviews too
    valid_rows: Callable[[range], NDArray[np.bool_]] | None = None  # gives the file a mask


def _predictor(dtype: np.dtype[Any]) -> int:
    return {"f": 3, "c": 1}.get(dtype.kind, 2)


def _compressed(part: Planes, side: int) -> bytes:
    bands, rows, columns = part.shape
    tile: NDArray[Any] = np.empty((side, side, bands), part.dtype)
    tile[rows:] = tile[:, columns:] = np.nan if part.dtype.kind == "f" else 0
    for band, plane in enumerate(part):
        tile[:rows, :columns, band] = plane
    if _predictor(part.dtype) == 3:
        values, tile = tile, np.empty(tile.nbytes, np.uint8)
        _kernel.predict(values, tile)
    elif _predictor(part.dtype) == 2:
        tile[:, 1:] = tile[:, 1:] - tile[:, :-1]
    # Speckle has no repeats to search for, other than runs of no data.
    packer = zlib.compressobj(1, strategy=zlib.Z_RLE)
    return packer.compress(tile.data) + packer.flush()


class _Level:
    """Gathers rows into tiles, and appends those to a file."""

    def __init__(self, width: int, height: int, image: Image, side: int, file: BinaryIO) -> None:
        self._side = side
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
        while len(self._valid) >= self._side or (
            len(self._valid) and self._received == self.height
        ):
            held = self._rows[0] if len(self._rows) == 1 else np.concatenate(self._rows, axis=1)
            self._write(held[:, : self._side], self._valid[: self._side], pool)
            self._rows = [held[:, self._side :].copy()] if held.shape[1] > self._side else []
            self._valid = self._valid[self._side :]

    def _write(self, rows: Planes, valid: NDArray[np.bool_], pool: Executor) -> None:
        def pack(left: int) -> bytes:
            part, finish = rows[:, :, left : left + self._side], self._image.finish
            return _compressed(finish(part) if finish else part, self._side)

        bits = np.zeros((self._side, self._side // 8), np.uint8)
        bits[: len(valid)] = valid[:, np.newaxis] * 255
        masks = [zlib.compress(bits.data)] if self._image.valid_rows else []
        for tile in pool.map(pack, range(0, self.width, self._side)):
            for places, data in zip(self.places, [tile, *masks], strict=False):
                places.append((self.file.tell() + 4, len(data)))
                self.file.write(struct.pack("<I", len(data)) + data + data[-4:])

    def tags(
        self, start: int, is_mask: bool, is_overview: bool, is_big: bool, predictor: int
    ) -> Tags:
        count = -(-self.width // self._side) * -(-self.height // self._side)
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
            322: Tag(SHORT, (self._side,)),
            323: Tag(SHORT, (self._side,)),
            324: Tag(LONG8 if is_big else LONG, tuple(start + offset for offset in offsets)),
            325: Tag(LONG, sizes),
        }


def _preamble(has_mask: bool) -> bytes:
    text = (
        "LAYOUT=IFDS_BEFORE_DATA\nBLOCK_ORDER=ROW_MAJOR\nBLOCK_LEADER=SIZE_AS_UINT4\n"
        "BLOCK_TRAILER=LAST_4_BYTES_REPEATED\nKNOWN_INCOMPATIBLE_EDITION=NO\n "
    ) + "MASK_INTERLEAVED_WITH_IMAGERY=YES\n" * has_mask
    return f"GDAL_STRUCTURAL_METADATA_SIZE={len(text):06} bytes\n{text}".encode()


class CogWriter:
    """Takes rows in order. The overviews wait in files beside `path` until the image is written."""

    def __init__(self, path: Path, image: Image, side: int, stack: ExitStack) -> None:
        self._image = image
        sizes = [(image.width, image.height)]
        while max(sizes[-1]) > TILE:
            sizes.append(((sizes[-1][0] + 1) // 2, (sizes[-1][1] + 1) // 2))
        paths = [path, *(path.with_name(f"overview{n}") for n in range(1, len(sizes)))]
        files = [stack.enter_context(each.open("w+b")) for each in paths]
        self._levels = [
            _Level(*size, image, side, file) for size, file in zip(sizes, files, strict=True)
        ]
        self._values, self._masks = (
            Pyramid(sizes, image.averaged),
            Pyramid([(1, h) for _, h in sizes], 0),
        )

    def add(self, span: range, rows: Planes, pool: Executor) -> None:
        valid = self._image.valid_rows(span) if self._image.valid_rows else np.ones(len(span), bool)
        self._levels[0].add(rows, valid, pool)
        for at in range(0, len(span), _ROWS_REDUCED_AT_ONCE):
            part = slice(at, at + _ROWS_REDUCED_AT_ONCE)
            halves = (
                self._values.reduced(rows[:, part]),
                self._masks.reduced(valid[None, part, None]),
            )
            for level, half, mask in zip(self._levels[1:], *halves, strict=True):
                level.add(half, mask[0, :, 0], pool)

    def close(self) -> None:
        _assemble(self._levels, _predictor(self._image.dtype), self._image.valid_rows is not None)


def _tile_side(width: int, planes: int) -> int:
    """A row of tiles is held whole, so those of many planes are smaller."""
    if planes <= _PLANES_IN_WHOLE_TILES:
        return TILE
    fitting = (side for side in (256, 128) if side * width * planes <= _VALUES_IN_A_ROW_OF_TILES)
    return next(fitting, 64)


def write_cogs(
    images: Mapping[Path, Image], read: Callable[[range], list[Planes]], progress: Progress
) -> None:
    """Images of one size, in one pass. `read` gives whole rows of each."""
    ((width, height),) = {(image.width, image.height) for image in images.values()}
    side = _tile_side(width, sum(image.averaged for image in images.values()))
    spans = [range(top, min(top + side, height)) for top in range(0, height, side)]
    with ExitStack() as stack:
        writers = [CogWriter(path, image, side, stack) for path, image in images.items()]
        pool = stack.enter_context(ThreadPoolExecutor(min(8, os.cpu_count() or 1)))
        reader = stack.enter_context(ThreadPoolExecutor(1))
        coming = reader.submit(read, spans[0])
        for span, following in zip(spans, [*spans[1:], None], strict=True):
            parts = coming.result()
            if following:  # which is read while these are compressed
                coming = reader.submit(read, following)
            for writer in writers:
                writer.add(span, parts.pop(0), pool)
            progress(0.98 * span.stop / height)
        for writer in writers:
            writer.close()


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
