"""Reads the volume directory and the leader of a SAR product."""

from __future__ import annotations

from typing import NamedTuple, TypeVar

from ...errors import FormatError
from ...records.common import FilePointer, VolumeDescriptor
from ...records.fields import Record
from ...records.sar_files import LeaderDescriptor, VolumeText
from ...records.sar_leader import Polynomials
from ...records.walker import HEADER_BYTES, Link, link_at, walk
from ...storage import File

R = TypeVar("R", bound=Record)
_FRONT_BYTES = 48 << 10  # all of an ALOS-2 leader that comes before the facility records
_LONGEST_POLYNOMIAL_RECORD = 16384  # it is 5000 or 9500 bytes; anything longer is opaque


class Volume(NamedTuple):
    descriptor: VolumeDescriptor
    pointers: list[FilePointer]
    text: VolumeText | None

    @classmethod
    def read(cls, file: File) -> Volume:
        file.prefetch(_FRONT_BYTES)
        first, *rest = walk(file)
        return cls(
            first.read(VolumeDescriptor),
            [link.read(FilePointer) for link in rest if link.matches(FilePointer)],
            next((link.read(VolumeText) for link in rest if link.matches(VolumeText)), None),
        )

    @property
    def image_count(self) -> int:
        return sum(pointer.file_class_code == "IMOP" for pointer in self.pointers)


def unlabelled(text: str | None) -> str | None:
    """Drops the label of "PRODUCT:FBDR1.5GUA" or "ORBIT :ALOS2…"."""
    return (text or "").rpartition(":")[2].strip() or None


class Leader:
    """Of the facility records only the last is ever read: the others are opaque megabytes."""

    def __init__(self, file: File) -> None:
        self.file = file
        file.prefetch(_FRONT_BYTES)
        chain = walk(file)
        self.descriptor = next(chain).read(LeaderDescriptor)
        self._links: list[Link] = []
        facility = None
        for link in chain:
            if not link.matches(Polynomials):
                self._links.append(link)
            elif facility is None and (last := self._last_record()):
                facility = last
                break
            else:
                facility = link
        promised = sum(max(entry.count or 0, 0) for entry in self.descriptor.facility or ())
        expected = 1 + len(self._links) + promised
        if promised and (facility is None or 0 < facility.sequence < expected):
            self.descriptor.fail(
                LeaderDescriptor.facility, "promises records that are not there: it is cut short"
            )
        if facility and facility.length <= _LONGEST_POLYNOMIAL_RECORD:
            self._links.append(facility)

    def _last_record(self) -> Link | None:
        """Goes straight to it, which saves a request for each record in between."""
        lengths = [entry.length for entry in self.descriptor.facility or () if entry.count]
        if not lengths or not lengths[-1] or not HEADER_BYTES <= lengths[-1] <= self.file.size:
            return None
        link = link_at(self.file, self.file.size - lengths[-1])
        return link if link.matches(Polynomials) and link.length == lengths[-1] else None

    def has(self, layout: type[Record]) -> bool:
        return any(link.matches(layout) for link in self._links)

    def record(self, layout: type[R]) -> R | None:
        return next((link.read(layout) for link in self._links if link.matches(layout)), None)

    def need(self, layout: type[R]) -> R:
        record = self.record(layout)
        if record is None:
            raise FormatError(f"{self.file.path}: the {layout.title} record is missing")
        return record
