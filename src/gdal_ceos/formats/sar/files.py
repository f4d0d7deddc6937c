"""Finds the files of one SAR product. Headers say what a file is; names only find its siblings."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator

from ...errors import FormatError
from ...model.vocabulary import POLARIZATIONS
from .. import names
from ..mission import Request
from ..records.text import KeyValues
from ..storage import File, Folder

_NAME = re.compile(names.SAR.pattern, re.IGNORECASE)
_SIDECAR = re.compile(r".*\.[a-z][a-z0-9]{1,9}", re.IGNORECASE)
_ROLES = {192: "VOL", 11: "LED", 50: "IMG", 63: "TRL"}
_MAX_SCANS = 7

Signature = Callable[[File], bool]


def role_of(file: File) -> str | None:
    head = file.head
    is_ceos = len(head) >= 92 and head[:4] == b"\0\0\0\1" and head[5] == 192
    return _ROLES.get(head[4]) if is_ceos else None


def is_summary(file: File) -> bool:
    return names.is_summary(file.name)


def polarization_in_name(file: File) -> str | None:
    match = _NAME.fullmatch(file.name)
    return match[2].upper() if match and match[2] else None


def entries(folder: Folder, is_ours: Signature) -> list[File]:
    """For each stem among the names, the best file that has the family's header."""
    groups: dict[str, list[str]] = {}
    for name in folder.listing or ():
        if (match := _NAME.fullmatch(name)) and not _SIDECAR.fullmatch(name):
            groups.setdefault(match["stem"].upper(), []).append(name)
    found = []
    for group in groups.values():
        group.sort(key=lambda name: "VLTI".index(name[0].upper()))
        files = (file for name in group if (file := folder.file(name)) and role_of(file))
        if (best := next(files, None)) and is_ours(best):
            found.append(best)
    return found


class SarFiles:
    def __init__(self, request: Request, is_ours: Signature) -> None:
        self.folder = request.folder
        self.entry = self._opened = request.entry
        self._is_ours = is_ours
        if is_summary(self.entry):
            self.entry = self._product_of_summary()
        self.role = role_of(self.entry)
        self.lone_image = self.role == "IMG" and not request.whole and self.entry is request.entry
        match = _NAME.fullmatch(self.entry.name)
        self.stem = match[3] if match else None
        self._own_scan = (match[4].upper(), int(match[5])) if match and match[4] else None

    def _product_of_summary(self) -> File:
        summary = KeyValues(self.entry)
        stem = f"{summary.text('Scs_SceneID')}-{summary.text('Pds_ProductID')}"
        named = self.folder.first_file(
            f"VOL-{stem}", f"LED-{stem}", "VOL" + self.entry.name[len("summary") : -len(".txt")]
        )
        if named and self._is_ours(named):
            return named
        candidates = entries(self.folder, self._is_ours)
        if len(candidates) > 1:
            ids = [(summary.text(key) or "").upper() for key in ("Scs_SceneID", "Pds_ProductID")]
            candidates = [f for f in candidates if all(each in f.name.upper() for each in ids)]
        if len(candidates) != 1:
            raise FormatError(f"{self.entry.path}: the CEOS files of {stem} are not beside it")
        return candidates[0]

    def sibling(self, role: str) -> File | None:
        """The VOL, LED or TRL file, whatever its state."""
        if role == self.role:
            return self.entry
        return self.folder.file(f"{role}-{self.stem}") if self.stem else None

    def checked(self, file: File, role: str) -> File:
        if role_of(file) != role or not self._is_ours(file):
            raise FormatError(
                f"{file.path}: record 1, the descriptor, is cut short, damaged, or not that of "
                f"this product's {role} file (fields record_number, type codes and file_id)"
            )
        return file

    def summaries(self) -> Iterator[File]:
        """The likeliest first. Each that is not listed costs a request."""
        if is_summary(self._opened):
            yield self._opened
            return
        own = [f"summary-{self.stem}.txt"] if (self.stem or "").upper().startswith("ALOS4") else []
        if usual := self.folder.first_file(*own, "summary.txt", "workreport"):
            yield usual
        yield from self.folder.matching(r"summary-.+\.txt")

    def browse_images(self, scan: tuple[str, int] | None, asked: bool) -> dict[str, File]:
        """By polarisation. With no listing they are looked for only if `asked` for."""
        if self.stem is None or not (asked or self.folder.listing):
            return {}
        tail = f"-{scan[0]}{scan[1]}" if scan else ""
        own = polarization_in_name(self.entry) if self.lone_image else None
        wanted = {
            each: f"BRS-{each}-{self.stem}{tail}.{'png' if 'STRIX' in self.stem.upper() else 'jpg'}"
            for each in ([own] if own else POLARIZATIONS)
        }
        return {
            k: file for k, name in wanted.items() if (file := self.folder.file(name)) and file.size
        }

    def _image(self, polarization: str, scan: tuple[str, int] | None) -> File | None:
        tail = f"-{scan[0]}{scan[1]}" if scan else ""
        return self.folder.file(f"IMG-{polarization}-{self.stem}{tail}") if self.stem else None

    def images(self, scan: tuple[str, int] | None, expected: int | None) -> list[File]:
        if self.lone_image or (self.role == "IMG" and not self.stem):
            return [self.entry]
        found = []
        for polarization in POLARIZATIONS:
            if image := self._image(polarization, scan):
                found.append(image)
            if self.folder.listing is None and len(found) == expected:
                break  # each further name would cost a request
        return found

    def scans(self, likely: bool) -> list[tuple[str, int]]:
        """The method letter and number of each ScanSAR scan."""
        if self.lone_image:
            return [self._own_scan] if self._own_scan else []
        if self.folder.listing is not None:
            matches = (_NAME.fullmatch(name) for name in self.folder.listing)
            ours = (m for m in matches if m and m[4] and m[3].upper() == (self.stem or "").upper())
            return sorted({(m[4].upper(), int(m[5])) for m in ours})
        for polarization in ("HH", "VV", "HV", "VH") if likely else ():
            for method in "FB":
                if self._image(polarization, (method, 1)):
                    scans = ((method, number) for number in range(1, _MAX_SCANS + 1))
                    return [scan for scan in scans if self._image(polarization, scan)]
        return []
