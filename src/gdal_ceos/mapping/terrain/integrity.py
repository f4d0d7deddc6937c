"""Whether a TIFF that was downloaded is whole."""

from __future__ import annotations

import os
import zlib
from typing import BinaryIO

from ...errors import FormatError
from ...model.limits import MAX_DOWNLOAD_BYTES
from ...model.tiff import DOUBLE, read_tags

_COMPRESSION = 259
_STRIP_OFFSETS, _STRIP_BYTE_COUNTS, _TILE_OFFSETS, _TILE_BYTE_COUNTS = 273, 279, 324, 325
_DEFLATE = ((8,), (32946,))
_MOST_INFLATED = 4 * MAX_DOWNLOAD_BYTES


def check_tiff(file: BinaryIO, url: str) -> None:
    """Raise FormatError unless all blocks of the first image are there, and pass their checksums.

    A server may end an answer early, or send a page of its own, and call that a success. Only
    deflated blocks have a checksum, and both Copernicus and PROJ deflate theirs.
    """

    length = file.seek(0, os.SEEK_END)

    def read(offset: int, count: int) -> bytes:
        file.seek(min(offset, length))
        return file.read(count)

    wanted = _COMPRESSION, _STRIP_OFFSETS, _STRIP_BYTE_COUNTS, _TILE_OFFSETS, _TILE_BYTE_COUNTS
    found = read_tags(read, url, wanted)
    tags = {code: tag.values for code, tag in found.items() if tag.kind != DOUBLE}
    starts = tags.get(_TILE_OFFSETS) or tags.get(_STRIP_OFFSETS, ())
    sizes = tags.get(_TILE_BYTE_COUNTS) or tags.get(_STRIP_BYTE_COUNTS, ())
    blocks = [(start, size) for start, size in zip(starts, sizes, strict=False) if size]
    if not blocks or not all(0 <= start < start + size <= length for start, size in blocks):
        raise FormatError(f"{url}: it is cut short")
    room = _MOST_INFLATED
    for start, size in dict.fromkeys(blocks) if tags.get(_COMPRESSION) in _DEFLATE else ():
        inflater, data = zlib.decompressobj(), read(start, size)
        try:
            while room > 0 and not inflater.eof and (part := inflater.decompress(data, 1 << 22)):
                room, data = room - len(part), inflater.unconsumed_tail
        except zlib.error:
            pass
        if not inflater.eof:
            raise FormatError(f"{url}: its block at byte {start} is damaged")
