"""Recognises the files of a MESSR scene, and finds them from one another."""

from __future__ import annotations

import re
from typing import NamedTuple

from ...errors import FormatError
from ...records.common import FileDescriptor, VolumeDescriptor
from ...records.mos import RECORD_BYTES
from ...storage import File, Folder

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
    """Names are VOLD.DAT, LEAD_01.DAT, … on a disk, and <granule>.01 to .15 online."""

    def __init__(self, folder: Folder, entry: File) -> None:
        self._folder = folder
        self._entry = entry
        online = re.fullmatch(r"(.+)\.\d\d", entry.name)
        self._granule = online[1] if online else None

    def find(self, role: str, band: int = 0) -> File | None:
        own = identify(self._entry)
        if own and role != "VOLD" and (own.role, own.band) == (role, band):
            return self._entry
        if self._granule:
            number = 3 * band + _ROLES.index(role) - 1 if band else 1
            file = self._folder.file(f"{self._granule}.{number:02}")
        else:
            stem = f"{role}_{band:02}" if band else role
            file = self._folder.first_file(f"{stem}.DAT", stem)
        if file is None or file.size == 0:
            return self._entry if own and own.role == role == "VOLD" else None
        return file

    def supplement(self) -> File | None:
        """The file with the supplemental data. In level 2 it holds only a volume directory."""
        names = ["SPLL.DAT", "SPPL.DAT", "SPLL", "SPPL"]
        if self._granule:
            names = [f"{self._granule}.{number}" for number in (14, 15)]
        files = (file for name in names if (file := self._folder.file(name)))
        return next((file for file in files if file.size > RECORD_BYTES), None)


def checked(file: File, role: str, band: int) -> Identity:
    found = identify(file)
    if found is None or (found.role, found.band) != (role, band):
        raise FormatError(
            f"{file.path}: record 1, field file_id (bytes 49-64) is damaged, or not that of the "
            f"{role} file of band {band}"
        )
    return found
