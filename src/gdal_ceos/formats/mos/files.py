"""Recognises the files of a MESSR scene, and finds them from one another."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import NamedTuple

from ...errors import FormatError
from ..records.common import FileDescriptor, VolumeDescriptor
from ..storage import File, Folder
from .records import RECORD_BYTES

_ROLES = ("LEAD", "IMGY", "TRAI")


class Identity(NamedTuple):
    role: str  # VOLD, LEAD, IMGY, TRAI or SPPL
    satellite: str
    level: str = ""
    band: int = 0


def identify(file: File) -> Identity | None:
    head = file.head
    if head[:4] != b"\0\0\0\1" or head[5:6] != b"\xc0":
        return None
    if head[4] == VolumeDescriptor.codes[0]:
        match = re.match(r"MOS.?([12]).?MESSR", VolumeDescriptor(head, "").volume_set_id or "")
        return Identity("VOLD", match[1]) if match else None
    file_id = FileDescriptor(head, "").file_id or ""
    match = re.match(r"MO([12]) MES([012S])(LEAD|IMGY|TRAI|SPPL)(?:BSQ([1-4]))?", file_id)
    return Identity(match[3], match[1], match[2], int(match[4] or 0)) if match else None


class MosFiles:
    """Names are VOLD.DAT, LEAD_01.DAT, … on a disk, and <granule>.01 to .15 online.

    A name gives a file's place in the order, from 1, and only its header the band: an order may
    hold some of the bands.
    """

    def __init__(self, folder: Folder, entry: File) -> None:
        self._folder = folder
        self._entry = entry
        online = re.fullmatch(r"(.+)\.\d\d", entry.name)
        self._granule = online[1] if online else None

    def at(self, role: str, place: int = 0) -> File | None:
        if self._granule:
            number = 3 * place + _ROLES.index(role) - 1 if place else 1
            file = self._folder.file(f"{self._granule}.{number:02}")
        else:
            stem = f"{role}_{place:02}" if place else role
            file = self._folder.first_file(f"{stem}.DAT", stem)
        return file if file and file.size else None

    def images(self, only: int | None, warn: Callable[[str], None]) -> dict[int, tuple[int, File]]:
        """The place and the file of each band's image."""
        found = {}
        for place in range(1, 5):
            file = self.at("IMGY", place)
            if file is None or (only and file.path != self._entry.path):
                continue
            identity = identify(file)
            if identity and identity.role == "IMGY" and identity.band:
                found[identity.band] = place, file
            elif not self._granule or identity is None:
                warn(
                    f"{file.path}: record 1, field file_id (bytes 49-64) is damaged; it is left out"
                )
        return dict(sorted(found.items())) or ({only: (only, self._entry)} if only else {})

    def supplement(self, last_place: int) -> File | None:
        """The file with the supplemental data. In level 2 it holds only a volume directory."""
        names = ["SPLL.DAT", "SPPL.DAT", "SPLL", "SPPL"]
        if self._granule:
            numbers = dict.fromkeys((14, 15, 3 * last_place + 2, 3 * last_place + 3))
            names = [f"{self._granule}.{number:02}" for number in numbers]
        files = (file for name in names if (file := self._folder.file(name)))
        return next((file for file in files if file.size > RECORD_BYTES), None)


def checked(file: File, role: str) -> Identity:
    found = identify(file)
    if found is None or found.role != role:
        raise FormatError(
            f"{file.path}: record 1, field file_id (bytes 49-64) is damaged, or not that of a "
            f"{role} file"
        )
    return found
