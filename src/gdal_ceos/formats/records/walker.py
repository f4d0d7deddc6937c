"""Walks a chain of CEOS records by their headers, reading a body only when it is asked for."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple, TypeVar

from ...errors import FormatError
from ...model.limits import MAX_DECODED_RECORD_BYTES, MAX_RECORDS
from ..storage import File
from .fields import Record

HEADER_BYTES = 12
R = TypeVar("R", bound=Record)


class Link(NamedTuple):
    file: File
    offset: int
    sequence: int
    codes: tuple[int, ...]
    length: int

    def matches(self, layout: type[Record]) -> bool:
        # Producers disagree on the last two codes, and the first two tell records apart.
        return self.codes[:2] == layout.codes[:2]

    def read(self, layout: type[R]) -> R:
        if self.length > MAX_DECODED_RECORD_BYTES:
            raise FormatError(
                f"{self.file.path}: {layout.title} record, field record_length (bytes 9-12) is "
                f"{self.length}, over the limit of {MAX_DECODED_RECORD_BYTES}"
            )
        return layout(self.file.read(self.offset, self.length), self.file.path)


def link_at(file: File, offset: int) -> Link:
    """The header at `offset`, unchecked."""
    header = file.read(offset, HEADER_BYTES)
    sequence, length = int.from_bytes(header[:4], "big"), int.from_bytes(header[8:], "big")
    return Link(file, offset, sequence, tuple(header[4:8]), length)


def walk(file: File) -> Iterator[Link]:
    offset = 0
    for number in range(1, MAX_RECORDS + 1):
        if offset == file.size:
            return
        where = f"{file.path}: record {number} at byte {offset}"
        if offset + HEADER_BYTES > file.size:
            raise FormatError(f"{where} is cut short inside its header")
        link = link_at(file, offset)
        problem = f"{where}, field record_length (bytes 9-12) is {link.length}"
        if link.length < HEADER_BYTES:
            raise FormatError(f"{problem}, less than its own header")
        if offset + link.length > file.size:
            left = file.size - offset
            raise FormatError(f"{problem}, but {left} bytes are left: it is cut short or damaged")
        yield link
        offset += link.length
    raise FormatError(f"{file.path}: more records than the limit of {MAX_RECORDS}")


def first_record(file: File, layout: type[R]) -> R:
    if not file.head:
        raise FormatError(f"{file.path}: the file is empty")
    return next(walk(file)).read(layout)
