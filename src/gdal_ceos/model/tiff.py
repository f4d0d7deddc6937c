"""TIFF directories, read and written tag by tag."""

from __future__ import annotations

import struct
from collections.abc import Callable, Collection, Sequence
from typing import Any, NamedTuple

from ..errors import FormatError
from .limits import MAX_DECODED_RECORD_BYTES, MAX_TIFF_TAGS

ASCII, SHORT, LONG, DOUBLE, LONG8 = 2, 3, 4, 12, 16
FORMATS = {1: "B", ASCII: "B", SHORT: "H", LONG: "I", DOUBLE: "d", LONG8: "Q"}


class Tag(NamedTuple):
    kind: int
    values: tuple[Any, ...]


Tags = dict[int, Tag]
# Bits, photometric, samples, planar, palette, extra samples, format, no data.
# Overviews repeat these.
SAMPLE_TAGS = (258, 262, 277, 284, 320, 338, 339, 42113)


def read_tags(read: Callable[[int, int], bytes], path: str, wanted: Collection[int]) -> Tags:
    """Of the first image. `read` takes an offset and a count."""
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


def header(directories: Sequence[Tags], is_big: bool, preamble: bytes = b"") -> bytes:
    """The start of a little-endian file. Its length does not depend on the tags' values."""
    word, count_word = ("Q", "Q") if is_big else ("I", "H")
    size = struct.calcsize("<" + word)
    start = b"II+\0\x08\0\0\0" if is_big else b"II*\0"
    preamble += bytes(len(preamble) % 2)
    data = bytearray(start + struct.pack("<" + word, len(start) + size + len(preamble)) + preamble)
    for index, tags in enumerate(directories, 1):
        table = struct.pack("<" + count_word, len(tags))
        values_at, values = len(data) + len(table) + len(tags) * (4 + 2 * size) + size, b""
        for code, (kind, numbers) in sorted(tags.items()):
            packed = struct.pack(f"<{len(numbers)}{FORMATS[kind]}", *numbers)
            table += struct.pack(f"<HH{word}", code, kind, len(numbers))
            if len(packed) <= size:
                table += packed.ljust(size, b"\0")
            else:
                table += struct.pack("<" + word, values_at + len(values))
                values += packed + bytes(len(packed) % 2)
        following = values_at + len(values) if index < len(directories) else 0
        data += table + struct.pack("<" + word, following) + values
    return bytes(data)
