"""The fields of a MESSR scene's records, by metadata domain and then by band."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, TypeVar

from ...errors import FormatError
from ...records import mos
from ...records.common import FilePointer, VolumeDescriptor
from ...records.fields import Record
from ...records.walker import first_record, walk
from ...storage import File

R = TypeVar("R", bound=Record)


def leader_record(leader: File, layout: type[R]) -> R:
    found = [link for link in walk(leader) if link.matches(layout)]
    if not found:
        raise FormatError(f"{leader.path}: the {layout.title} record is missing")
    return found[0].read(layout)


def _volume_fields(file: File) -> dict[str, Any]:
    first, *rest = walk(file)
    return first.read(VolumeDescriptor).as_dict() | {
        "file_pointer": [
            link.read(FilePointer).as_dict() for link in rest if link.matches(FilePointer)
        ],
        "text": next(
            (link.read(mos.MosText).as_dict() for link in rest if link.matches(mos.MosText)), {}
        ),
    }


def _trailer_fields(file: File) -> dict[str, Any]:
    """The document gives two type codes for the second record, so it is taken by its place."""
    first, *rest = walk(file)
    fields = first.read(mos.MosTrailerDescriptor).as_dict()
    return fields | {"trailer": rest[0].read(mos.MosTrailer).as_dict()} if rest else fields


def scene_records(
    volume: File | None,
    leaders: dict[int, File],
    images: dict[int, File],
    trailers: dict[int, File],
) -> dict[str, Callable[[], Mapping[str, Any]]]:
    def by_band(files: dict[int, File], read: Callable[[File], dict[str, Any]]) -> dict[str, Any]:
        return {f"B{band}": read(file) for band, file in files.items()}

    def descriptor(layout: type[Record]) -> Callable[[File], dict[str, Any]]:
        return lambda file: first_record(file, layout).as_dict()

    def in_leader(layout: type[Record]) -> Callable[[File], dict[str, Any]]:
        return lambda file: leader_record(file, layout).as_dict()

    records: dict[str, Callable[[], Mapping[str, Any]]] = {}
    if volume:
        records["CEOS_VOLUME"] = partial(_volume_fields, volume)
    for name, files, read in (
        ("CEOS_LEADER", leaders, descriptor(mos.MosLeaderDescriptor)),
        ("CEOS_SCENE_HEADER", leaders, in_leader(mos.SceneHeader)),
        ("CEOS_MAP_PROJECTION", leaders, in_leader(mos.MosMapProjection)),
        ("CEOS_RADIOMETRIC", leaders, in_leader(mos.MosRadiometric)),
        ("CEOS_IMAGE", images, descriptor(mos.MosImageDescriptor)),
        ("CEOS_TRAILER", trailers, _trailer_fields),
    ):
        if files:
            records[name] = partial(by_band, files, read)
    return records
