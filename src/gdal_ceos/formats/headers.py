"""Reads a volume directory, and the records of a leader."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Generic, NamedTuple, TypeVar

from ..errors import FormatError, costing
from .records.common import FilePointer, VolumeDescriptor
from .records.fields import Record
from .records.walker import Link, walk
from .storage import File

R = TypeVar("R", bound=Record)
_FRONT_BYTES = 48 << 10  # all of an ALOS-2 leader that comes before the facility records


class Volume(NamedTuple, Generic[R]):
    descriptor: VolumeDescriptor
    pointers: list[FilePointer]
    text: R | None

    @property
    def image_count(self) -> int:
        return sum(pointer.file_class_code == "IMOP" for pointer in self.pointers)

    def as_dict(self) -> dict[str, Any]:
        return self.descriptor.as_dict() | {
            "file_pointer": [pointer.as_dict() for pointer in self.pointers],
            "text": self.text.as_dict() if self.text else {},
        }


def read_volume(file: File, text_layout: type[R]) -> Volume[R]:
    file.prefetch(_FRONT_BYTES)
    first, *rest = walk(file)
    return Volume(
        first.read(VolumeDescriptor),
        [link.read(FilePointer) for link in rest if link.matches(FilePointer)],
        next((link.read(text_layout) for link in rest if link.matches(text_layout)), None),
    )


class Leader:
    """The records up to the first damaged one. Each is read only when it is asked for."""

    def __init__(self, file: File, warn: Callable[[str], None]) -> None:
        self.file = file
        self._warn = warn
        self._links: list[Link] = []
        file.prefetch(_FRONT_BYTES)
        with costing("the records from there on are left out", warn):
            self._follow()

    def _follow(self) -> None:
        for link in walk(self.file):
            self._links.append(link)

    def has(self, layout: type[Record]) -> bool:
        return any(link.matches(layout) for link in self._links)

    def record(self, layout: type[R]) -> R | None:
        with costing("it is left out", self._warn):
            return next((link.read(layout) for link in self._links if link.matches(layout)), None)
        return None

    def need(self, layout: type[R]) -> R:
        record = self.record(layout)
        if record is None:
            raise FormatError(f"{self.file.path}: the {layout.title} record is missing")
        return record
