"""Files and folders as the parsers see them, whoever does the reading.

Paths are spelled as GDAL spells them, so a member of a zip is /vsizip/<archive>/<member>.
"""

from __future__ import annotations

import io
import re
from functools import cached_property
from typing import Any

from ..errors import DeniedError, FormatError, TransferError
from ..model import paths
from ..model.gis import FOLDER, Gis
from ..model.limits import MAX_FOLDER_ENTRIES
from .names import is_summary

HEAD_BYTES = 10240  # holds a volume file, a MOS leader, or an image's descriptor and first prefix
_SMALL_ENOUGH_TO_INFLATE = 32 << 20


class File:
    def __init__(self, storage: Gis, path: str, size: int) -> None:
        self.storage = storage
        self.path = path
        self.name = paths.name_of(path)
        self.size = size
        self._head = b""

    @property
    def head(self) -> bytes:
        self.prefetch(HEAD_BYTES)
        return self._head

    @property
    def seeks_slowly(self) -> bool:
        """Whether reaching the end may mean inflating all that comes before it."""
        path = self.path.lower()
        packed = any(sign in path for sign in ("/vsizip/", "/vsigzip/", ".tar.gz/", ".tgz/"))
        return packed and self.size > _SMALL_ENOUGH_TO_INFLATE

    def prefetch(self, count: int) -> None:
        """Get the first bytes in one request, for the reads that follow."""
        if len(self._head) < min(count, self.size):
            self._head = self.read(0, count)

    def read(self, offset: int, count: int) -> bytes:
        count = max(0, min(count, self.size - offset))
        if count == 0 or offset + count <= len(self._head):
            return self._head[offset : offset + count]
        data = self.storage.read(self.path, offset, count)
        if len(data) != count:
            raise TransferError(f"{self.path}: cannot read {count} bytes at offset {offset}")
        return data


class FileStream(io.RawIOBase):
    """A file with a cursor, for libraries that want one."""

    def __init__(self, file: File) -> None:
        self._file = file
        self._position = 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        position = offset + (0, self._position, self._file.size)[whence]
        if position < 0:
            raise OSError("seek before the start of the file")
        self._position = position
        return position

    def readinto(self, buffer: Any) -> int:
        data = self._file.read(self._position, min(len(buffer), 8 << 20))
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)


class Folder:
    """Finds files by name: in any letter case if there is a listing, else by asking for them."""

    def __init__(
        self, storage: Gis, path: str, known: File | None = None, optional: bool = False
    ) -> None:
        """A listing that is `optional`, or of a folder with a `known` file, may be refused."""
        self._optional = optional or known is not None
        self.refusal: str | None = None  # of a file that then counts as missing
        self.storage = storage
        self.path = path
        self._known = known
        self._files: dict[str, File | None] = {known.name: known} if known else {}

    @cached_property
    def listing(self) -> list[str] | None:
        if paths.split_query(self.path)[1]:
            return None
        names = self.storage.names(self.path, self._optional)
        if names is None or (self._known and self._known.name not in names):
            return None
        if len(names) > MAX_FOLDER_ENTRIES:
            return None
        # Dot files are archive litter, such as the ._VOL-… that macOS adds.
        return sorted(name for name in names if not name.startswith(".") and name != "__MACOSX")

    @cached_property
    def _spellings(self) -> dict[str, list[str]]:
        spellings: dict[str, list[str]] = {}
        for name in self.listing or ():
            spellings.setdefault(name.upper(), []).append(name)
        return spellings

    def join(self, name: str) -> str:
        return paths.joined(self.path, name)

    def file(self, name: str) -> File | None:
        """The file of this name. A name can never lead out of the folder."""
        if "/" in name or "\\" in name or "\0" in name or name in ("", ".", ".."):
            return None
        spelled = self._spelling(name)
        if spelled is not None and spelled not in self._files:
            try:
                size = self.storage.size(self.join(spelled))
            except DeniedError as error:  # object stores answer so for what is not there, too
                self.refusal, size = self.refusal or str(error), None
            found = None if size is None or size == FOLDER else size
            self._files[spelled] = (
                None if found is None else File(self.storage, self.join(spelled), found)
            )
        return None if spelled is None else self._files[spelled]

    def matching(self, pattern: str) -> list[File]:
        """The listed files whose names match, in any letter case."""
        names = (n for n in self.listing or () if re.fullmatch(pattern, n, re.IGNORECASE))
        return [file for name in names if (file := self.file(name))]

    def by_name_if_remote(self) -> Folder:
        """For files that lie among too many others to be listed."""
        if self._known and paths.as_url(self.path) and "listing" not in vars(self):
            vars(self)["listing"] = None
        return self

    def above(self) -> Folder | None:
        """None at the top of an archive."""
        if re.fullmatch(r"(?is)/vsi(zip|tar)/.*(\.(zip|tar|gz|tgz)|\})", self.path):
            return None
        return Folder(self.storage, paths.parent_of(self.path), optional=True)

    def first_file(self, *names: str) -> File | None:
        return next((file for name in names if (file := self.file(name))), None)

    def _spelling(self, name: str) -> str | None:
        if name in self._files:
            return name
        if self.listing is None:
            # A summary's name is in lower case in any delivery, so it tells nothing.
            known = self._known.name if self._known else ""
            return name.lower() if known.islower() and not is_summary(known) else name
        matches = self._spellings.get(name.upper(), [])
        if len(matches) > 1 and name not in matches:
            raise FormatError(
                f"{self.path}: {' and '.join(matches)} differ only in letter case, and either "
                f"could be {name}"
            )
        return name if name in matches else next(iter(matches), None)
