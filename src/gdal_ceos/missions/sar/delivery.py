"""The headers of one SAR product, each read when it is first needed."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial
from typing import Any

from ...errors import FormatError
from ...records.fields import Record
from ...records.sar_files import TrailerDescriptor
from ...records.sar_summary import DataSetSummary
from ...records.text import KeyValues
from ...records.walker import first_record
from ...scene import Request
from ...storage import File
from .files import SarFiles, Signature
from .headers import Leader, Volume, unlabelled
from .image import SarImage

Records = dict[str, Callable[[], Mapping[str, Any]]]


class Delivery:
    def __init__(
        self,
        request: Request,
        is_ours: Signature,
        leader_layouts: Mapping[str, type[Record]],
        trailer_layout: type[TrailerDescriptor],
    ) -> None:
        self.request = request
        self.files = SarFiles(request, is_ours)
        self._leader_layouts = leader_layouts
        self._trailer_layout = trailer_layout

    def _filled(self, role: str) -> File | None:
        file = self.files.sibling(role)
        return file if file and file.size else None

    @cached_property
    def volume(self) -> Volume | None:
        file = self._filled("VOL")
        return Volume.read(self.files.checked(file, "VOL")) if file else None

    @cached_property
    def leader(self) -> Leader | None:
        file = self._filled("LED")
        return Leader(self.files.checked(file, "LED")) if file else None

    @cached_property
    def data_set(self) -> DataSetSummary | None:
        known = DataSetSummary in self._leader_layouts.values()
        return self.leader.need(DataSetSummary) if self.leader and known else None

    @cached_property
    def trailer_file(self) -> File | None:
        return self._filled("TRL")

    @cached_property
    def trailer(self) -> TrailerDescriptor | None:
        file = self.trailer_file
        return first_record(self.files.checked(file, "TRL"), self._trailer_layout) if file else None

    @cached_property
    def scene_id(self) -> str | None:
        text = self.volume.text if self.volume else None
        in_leader = unlabelled(self.data_set.scene_id) if self.data_set else None
        return in_leader or unlabelled(text.scene_id if text else None)

    @cached_property
    def product_id(self) -> str | None:
        text = self.volume.text if self.volume else None
        in_name = (self.files.stem or "").upper().removeprefix(f"{self.scene_id}-")
        from_name = in_name.rpartition("-")[2] or None
        return unlabelled(text.product_id if text else None) or from_name

    @cached_property
    def level(self) -> str | None:
        in_leader = self.data_set.product_level if self.data_set else None
        for text in (in_leader, self.product_id, self.files.stem):
            if match := re.search(r"[1-3]\.\d|SLC", (text or "").upper()):
                return match[0]
        return None

    @cached_property
    def summary(self) -> KeyValues | None:
        """None too if it belongs to another product in the same folder."""
        try:
            summary = KeyValues(self.files.summary) if self.files.summary else None
        except FormatError as error:
            self.request.warn(f"{error}; it is left out")
            return None
        for key, own in (("Scs_SceneID", self.scene_id), ("Pds_ProductID", self.product_id)):
            named = summary.text(key) if summary else None
            if named and own and named.upper() != own.upper():
                return None
        return summary

    def made_before(self, date: str) -> bool:
        """`date` is YYYYMMDD."""
        made = self.volume.descriptor.creation_date if self.volume else None
        return made is not None and made < date

    def warn_of_missing_files(self) -> None:
        entry = self.request.entry.path
        if self.leader is None:
            self.request.warn(
                f"{entry}: the leader (LED) is missing or empty, so it is not georeferenced and "
                "has no calibration factor"
            )
        if self.volume is None and not self.files.lone_image:
            self.request.warn(
                f"{entry}: the volume directory (VOL) is missing or empty, so a missing "
                "polarisation would go unnoticed"
            )

    def paths(self, images: Sequence[File]) -> tuple[str, ...]:
        volume, leader, trailer = map(self.files.sibling, ("VOL", "LED", "TRL"))
        summary = self.files.summary if self.summary else None
        files = (self.request.entry, volume, leader, *images, trailer, summary)
        return tuple(dict.fromkeys(file.path for file in files if file))

    def records(self, images: Mapping[str, SarImage]) -> Records:
        """By metadata domain."""
        readers: Records = {}
        if volume := self.volume:
            readers["CEOS_VOLUME"] = lambda: (
                volume.descriptor.as_dict()
                | {
                    "file_pointer": [pointer.as_dict() for pointer in volume.pointers],
                    "text": volume.text.as_dict() if volume.text else {},
                }
            )
        if leader := self.leader:
            readers["CEOS_LEADER"] = leader.descriptor.as_dict
            for name, layout in self._leader_layouts.items():
                if leader.has(layout):
                    readers[name] = partial(self._fields, partial(leader.record, layout))
        if images:
            readers["CEOS_IMAGE"] = lambda: {n: i.descriptor.as_dict() for n, i in images.items()}
        if self.trailer_file:
            readers["CEOS_TRAILER"] = partial(self._fields, lambda: self.trailer)
        if summary := self.summary:
            readers["SUMMARY"] = lambda: summary.items
        return readers

    def _fields(self, read: Callable[[], Record | None]) -> Mapping[str, Any]:
        try:
            record = read()
        except FormatError as error:
            self.request.warn(f"{error}; its fields are left out")
            return {}
        return record.as_dict() if record else {}
