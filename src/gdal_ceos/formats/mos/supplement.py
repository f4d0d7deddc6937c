"""The orbit, attitude and detector tables in the supplemental file of MESSR levels 0 and 1."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from itertools import islice
from typing import Any, TypeVar

from ...errors import FormatError
from ..records.fields import Record
from ..records.walker import Link, link_at, walk
from ..storage import File
from . import records as mos

R = TypeVar("R", bound=Record)
T = TypeVar("T")
_FIRST_TABLE_RECORD = 489


def supplement_records(file: File | None) -> dict[str, Callable[[], Mapping[str, Any]]]:
    readers: dict[str, Callable[[Link], dict[str, Any]]] = {
        "CEOS_SUPPLEMENT": lambda descriptor: descriptor.read(mos.SupplementDescriptor).as_dict(),
        "CEOS_ORBIT": _orbit,
        "CEOS_ATTITUDE": _attitude,
        "CEOS_DETECTOR_GAINS_OFFSETS": _detector_tables,
    }
    return {name: partial(_read, file, read) for name, read in readers.items()} if file else {}


def orbit_record(file: File) -> mos.MosOrbit:
    return _read(file, lambda descriptor: _numbered(descriptor, 11, mos.MosOrbit))


def _read(file: File, read: Callable[[Link], T]) -> T:
    # Up to two records of a volume directory may come first.
    for link in islice(walk(file), 3):
        if link.matches(mos.SupplementDescriptor):
            return read(link)
    raise FormatError(f"{file.path}: the file descriptor record is missing")


def _numbered(descriptor: Link, number: int, layout: type[R]) -> R:
    file, offset = descriptor.file, descriptor.offset + (number - 1) * mos.RECORD_BYTES
    link = link_at(file, offset)
    if not link.matches(layout) or offset + link.length > file.size or link.sequence != number:
        raise FormatError(f"{file.path}: record {number}, {layout.title}, is missing or damaged")
    return link.read(layout)


def _orbit(descriptor: Link) -> dict[str, Any]:
    return _numbered(descriptor, 11, mos.MosOrbit).as_dict()


def _attitude(descriptor: Link) -> dict[str, Any]:
    record = _numbered(descriptor, 13, mos.MosAttitude)
    date_repeats = record.data[492:500] == record.raw(mos.MosAttitude.observation_date)
    return (mos.MosDatedAttitude(record.data, record.path) if date_repeats else record).as_dict()


def _detector_tables(descriptor: Link) -> dict[str, Any]:
    """The document names only table 1, the gains at normal gain; the others keep their numbers."""
    tables: dict[str, dict[str, tuple[float, ...]]] = {}
    for index in range(64):
        record = _numbered(descriptor, _FIRST_TABLE_RECORD + index, mos.DetectorTable)
        band, table = tables.setdefault(f"B{index // 4 % 4 + 1}", {}), f"table_{index // 16 + 1}"
        band[table] = band.get(table, ()) + record.need(mos.DetectorTable.values)
    return tables
