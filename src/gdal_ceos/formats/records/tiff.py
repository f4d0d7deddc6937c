"""The tags of a TIFF file's first image, as they are written."""

from __future__ import annotations

import struct
from collections.abc import Callable, Collection
from typing import Any, NamedTuple

from ...errors import FormatError
from ...model.limits import MAX_DECODED_RECORD_BYTES, MAX_TIFF_TAGS

ASCII, SHORT, LONG, DOUBLE, LONG8 = 2, 3, 4, 12, 16
FORMATS = {1: "B", ASCII: "B", SHORT: "H", LONG: "I", DOUBLE: "d", LONG8: "Q"}


class Tag(NamedTuple):
    kind: int
    values: tuple[Any, ...]


def read_tags(
    read: Callable[[int, int], bytes], path: str, wanted: Collection[int]
) -> dict[int, Tag]:
    """`read` takes an offset and a count."""
    head = read(0, 16)
    order = {b"II": "<", b"MM": ">"}.get(head[:2])
    if order is None:
        raise FormatError(f"{path}: not a TIFF file")

    def numbers(layout: str, offset: int) -> tuple[Any, ...]:
        size = struct.calcsize(order + layout)
        data = read(offset, size) if offset < 1 << 62 else b""
        if len(data) != size:
            raise FormatError(f"{path}: its TIFF directory is cut short or damaged")
        return struct.unpack(order + layout, data)

    is_big = numbers("H", 2) == (43,)
    word, word_bytes = ("Q", 8) if is_big else ("I", 4)
    (start,) = numbers(word, word_bytes)
    (count,) = numbers("Q" if is_big else "H", start)
    if count > MAX_TIFF_TAGS:
        raise FormatError(f"{path}: more TIFF tags than the limit of {MAX_TIFF_TAGS}")
    first, each = start + (8 if is_big else 2), 4 + 2 * word_bytes
    entries = numbers(f"HH{word}{word}" * count, first)
    tags = {}
    for index in range(count):
        code, kind, length, offset = entries[4 * index : 4 * index + 4]
        if code in wanted and kind in FORMATS:
            size = length * struct.calcsize(order + FORMATS[kind])
            if size > MAX_DECODED_RECORD_BYTES:
                raise FormatError(f"{path}: TIFF tag {code} is over the limit of 1 MB")
            in_entry = first + (index + 1) * each - word_bytes
            tags[code] = Tag(
                kind, numbers(f"{length}{FORMATS[kind]}", offset if size > word_bytes else in_entry)
            )
    return tags
