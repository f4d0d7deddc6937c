"""Zip and tar archives. A member that is not compressed is read in place."""

from __future__ import annotations

import gzip
import io
import posixpath
import struct
import tarfile
import threading
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO

from ...errors import FormatError
from ...formats.storage import File, FileStream
from ...model.gis import FOLDER

_DAMAGE = (
    zipfile.BadZipFile,
    tarfile.TarError,
    zlib.error,
    EOFError,
    RuntimeError,
    ValueError,
    IndexError,
)
_MOST_PADDING = 16 << 20  # bytes


class Archive:
    def __init__(self, file: File, kind: str, encoding: str | None = None) -> None:
        """`encoding` is that of a zip's names where they are not marked as UTF-8."""
        self.file = file
        self._lock = threading.Lock()
        self._streams: dict[str, IO[bytes]] = {}
        self._spans: dict[str, tuple[int, int] | None] = {}
        stream = io.BufferedReader(FileStream(file), 1 << 14)
        self._members: dict[str, zipfile.ZipInfo | tarfile.TarInfo]
        with self._reporting_damage():
            if kind == "zip":
                self._zip = zipfile.ZipFile(stream, metadata_encoding=encoding)
                listed = [(m.filename, m) for m in self._zip.infolist() if not m.is_dir()]
                self._members = {_tidy(name): member for name, member in listed}
            else:
                self._tar = tarfile.open(fileobj=stream)  # noqa: SIM115
                self._plain_tar = self._tar.fileobj is stream
                self._members = {_tidy(m.name): m for m in self._tar.getmembers() if m.isreg()}
                if isinstance(self._tar.fileobj, gzip.GzipFile):
                    _check_to_end(self._tar.fileobj)
        self._folders: dict[str, set[str]] = {}
        for path in self._members:
            while path:
                path, name = posixpath.split(path)
                self._folders.setdefault(path, set()).add(name)

    @contextmanager
    def _reporting_damage(self) -> Iterator[None]:
        try:
            yield
        except _DAMAGE as error:
            raise FormatError(
                f"{self.file.path}: a damaged or unsupported archive: {error}"
            ) from None

    def size(self, path: str) -> int | None:
        member = self._members.get(path)
        if member is None:
            return FOLDER if path in self._folders else None
        return member.file_size if isinstance(member, zipfile.ZipInfo) else member.size

    def names(self, folder: str) -> list[str] | None:
        return list(self._folders.get(folder, ())) or None

    def checksum(self, path: str) -> int | None:
        """Return a CRC-32 that the archive holds, of this member or of them all."""
        if isinstance(member := self._members.get(path), zipfile.ZipInfo):
            return member.CRC
        if member is None or self._plain_tar:
            return None
        return int.from_bytes(self.file.read(self.file.size - 8, 4), "little")  # RFC 1952

    def stored_span(self, path: str) -> tuple[int, int] | None:
        """Where an uncompressed member lies in the archive, and its length."""
        if path not in self._spans:
            member, span = self._members.get(path), None
            if isinstance(member, tarfile.TarInfo):
                if self._plain_tar and not member.issparse():
                    span = member.offset_data, member.size
            elif member and member.compress_type == zipfile.ZIP_STORED and not member.flag_bits & 1:
                # The data follows a 30-byte header, which ends with the lengths of two more parts.
                lengths = self.file.read(member.header_offset + 26, 4).ljust(4)
                span = (
                    member.header_offset + 30 + sum(struct.unpack("<HH", lengths)),
                    member.file_size,
                )
            self._spans[path] = span
        return self._spans[path]

    def read(self, path: str, offset: int, count: int) -> bytes:
        if span := self.stored_span(path):
            return self.file.read(span[0] + offset, min(count, span[1] - offset))
        with self._lock, self._reporting_damage():
            if path not in self._streams:
                member = self._members[path]
                if isinstance(member, zipfile.ZipInfo):
                    self._streams[path] = self._zip.open(member)
                else:
                    self._streams[path] = self._tar.extractfile(member) or io.BytesIO()
            self._streams[path].seek(offset)
            return self._streams[path].read(count)


def _check_to_end(stream: gzip.GzipFile) -> None:
    """Read the padding after a tar's last member, since gzip tests its checksum only then."""
    try:
        with suppress(EOFError):  # Every member is whole, though the checksum is lost.
            for _ in range(_MOST_PADDING >> 16):
                if not stream.read(1 << 16):
                    break
    except gzip.BadGzipFile as error:
        if "CRC" in str(error):  # Any other complaint is of bytes after the end.
            raise tarfile.TarError(error) from None


def _tidy(name: str) -> str:
    return posixpath.normpath(name.replace("\\", "/")).lstrip("/")
