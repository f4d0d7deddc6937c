"""Writes records from the layout tables, and text files."""

from __future__ import annotations

import struct
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..formats.records.fields import Binary, Field, Floats, Hex, Real, Reals, Record, Repeated, Text

SELF_DESCRIPTION = {
    "character_set": "A",
    "format_document_revision": " A",
    "record_format_revision": " A",
    "sequence_flag": "FSEQ",
    "sequence_location": 1,
    "sequence_length": 4,
    "code_flag": "FTYP",
    "code_location": 5,
    "code_length": 4,
    "length_flag": "FLGT",
    "length_location": 9,
    "length_length": 4,
}


def write_text(path: Path, text: str) -> None:
    """Write a text file with the same bytes on every system."""
    path.write_text(text, encoding="utf-8", newline="\n")


def record(layout: type[Record], length: int, number: int, /, **values: Any) -> bytes:
    """Fields that are not given, or are None, stay blank."""
    return struct.pack(">I4BI", number, *layout.codes, length) + _group(layout, length, values)[12:]


def _group(layout: type[Record], length: int, values: dict[str, Any]) -> bytes:
    data = bytearray(b" " * length)
    for name, value in values.items():
        if value is not None:
            field = getattr(layout, name)
            encoded = _encode(field, value)
            if len(encoded) > min(field.width, length - field.first + 1):
                raise ValueError(f"{value!r} does not fit in {layout.__name__}.{name}")
            data[field.first - 1 : field.first - 1 + len(encoded)] = encoded
    return bytes(data)


def _encode(field: Field[Any], value: Any) -> bytes:
    if isinstance(value, bytes):
        return value
    if isinstance(field, Repeated):
        return b"".join(_group(field.group, field.each, item) for item in value)
    if isinstance(field, Binary):
        return int(value).to_bytes(field.width, "big", signed=True)
    if isinstance(field, Floats):
        return struct.pack(field.format, *value)
    if isinstance(field, Hex):
        return bytes.fromhex(value)
    if isinstance(field, Reals):
        return b"".join(_real(number, field.each) for number in value)
    if isinstance(field, Real):
        return _real(value, field.width)
    return (str(value) if isinstance(field, Text) else f"{value:{field.width}d}").encode()


def _real(number: float, width: int) -> bytes:
    usual = {4: ".0f", 8: ".3f", 14: ".6E", 16: ".7f", 20: ".10E", 22: ".15E"}[width]
    text = f"{number:{width}{usual}}"
    return (text if len(text) == width else f"{number:{width}.{max(width - 9, 1)}E}").encode()


def line_records(
    layout: type[Record], first: int, count: int, width: int, length: int, /, **columns: Any
) -> NDArray[np.uint8]:
    """The first `width` bytes of `count` lines' records, zero but for header and `columns`."""
    data = np.zeros((count, width), np.uint8)
    data[:, 4:8] = layout.codes
    numbers = np.arange(first, first + count)
    header: dict[str, Any] = {
        "record_number": numbers + 2,
        "record_length": length,
        "line_number": numbers + 1,
    }
    for name, values in (header | columns).items():
        field = getattr(layout, name)
        column = np.broadcast_to(np.round(values), count).astype(f">i{field.width}")
        data[:, field.first - 1 : field.last] = column.view(np.uint8).reshape(count, -1)
    return data
