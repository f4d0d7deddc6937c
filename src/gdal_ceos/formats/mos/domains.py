"""The fields of a MESSR scene's records, by metadata domain and then by band."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from ..headers import Leader, read_volume
from ..records.fields import Record
from ..records.walker import first_record, walk
from ..storage import File
from . import records as mos


def trailer_fields(file: File) -> dict[str, Any]:
    """The document gives two type codes for the second record, so it is taken by its place."""
    first, *rest = walk(file)
    fields = first.read(mos.MosTrailerDescriptor).as_dict()
    return fields | {"trailer": rest[0].read(mos.MosTrailer).as_dict()} if rest else fields


def scene_records(
    volume: File | None,
    leaders: dict[int, File],
    images: dict[int, File],
    trailers: dict[int, File],
    warn: Callable[[str], None],
) -> dict[str, Callable[[], Mapping[str, Any]]]:
    def by_band(files: dict[int, File], read: Callable[[File], dict[str, Any]]) -> dict[str, Any]:
        return {f"B{band}": read(file) for band, file in files.items()}

    def descriptor(layout: type[Record]) -> Callable[[File], dict[str, Any]]:
        return lambda file: first_record(file, layout).as_dict()

    def in_leader(layout: type[Record]) -> Callable[[File], dict[str, Any]]:
        return lambda file: Leader(file, warn).need(layout).as_dict()

    records: dict[str, Callable[[], Mapping[str, Any]]] = {}
    if volume:
        records["CEOS_VOLUME"] = lambda: read_volume(volume, mos.MosText).as_dict()
    for name, files, read in (
        ("CEOS_LEADER", leaders, descriptor(mos.MosLeaderDescriptor)),
        ("CEOS_SCENE_HEADER", leaders, in_leader(mos.SceneHeader)),
        ("CEOS_MAP_PROJECTION", leaders, in_leader(mos.MosMapProjection)),
        ("CEOS_RADIOMETRIC", leaders, in_leader(mos.MosRadiometric)),
        ("CEOS_IMAGE", images, descriptor(mos.MosImageDescriptor)),
        ("CEOS_TRAILER", trailers, trailer_fields),
    ):
        if files:
            records[name] = partial(by_band, files, read)
    return records
