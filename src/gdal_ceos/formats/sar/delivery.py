"""The headers of one SAR product, each read when it is first needed. None is needed for pixels."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from functools import cached_property, partial
from typing import Any

from ...errors import FormatError, costing
from ..headers import Volume, read_volume
from ..mission import Request
from ..records.fields import Record
from ..records.text import KeyValues
from ..records.times import parse_time
from ..records.walker import first_record
from ..storage import File
from .dialect import Dialect
from .files import SarFiles, Signature, is_summary
from .image import SarImage
from .leader import SarLeader
from .records import leader as leader_records
from .records.files import Contents, VolumeText
from .records.summary import DataSetSummary

Records = dict[str, Callable[[], Mapping[str, Any]]]
_LEADER_DOMAINS: dict[str, type[Record]] = {
    "CEOS_MAP_PROJECTION": leader_records.MapProjection,
    "CEOS_PLATFORM_POSITION": leader_records.PlatformPosition,
    "CEOS_ATTITUDE": leader_records.Attitude,
    "CEOS_RADIOMETRIC": leader_records.Radiometric,
    "CEOS_DATA_QUALITY": leader_records.DataQuality,
    "CEOS_FACILITY": leader_records.Facility,
}


def _unlabelled(text: str | None) -> str | None:
    """Drops the label of "PRODUCT:FBDR1.5GUA" or "ORBIT :ALOS2…"."""
    return (text or "").rpartition(":")[2].strip() or None


def _fields(read: Callable[[], Record | None]) -> Mapping[str, Any]:
    record = read()
    return record.as_dict() if record else {}


class Delivery:
    def __init__(self, request: Request, is_ours: Signature, dialect: Dialect) -> None:
        self.request = request
        self.dialect = dialect
        self.files = SarFiles(request, is_ours)
        if is_summary(request.entry) and self.summary is None:
            raise FormatError(
                f"{request.entry.path}: its product's CEOS files are not beside it; "
                f"{self.files.entry.name} is another product"
            )

    def _filled(self, role: str) -> File | None:
        file = self.files.sibling(role)
        return file if file and file.size else None

    @cached_property
    def volume(self) -> Volume[VolumeText] | None:
        if file := self._filled("VOL"):
            with costing("the volume directory is left out", self.request.warn):
                return read_volume(self.files.checked(file, "VOL"), VolumeText)
        return None

    @cached_property
    def leader(self) -> SarLeader | None:
        if file := self._filled("LED"):
            with costing("it is not georeferenced or calibrated", self.request.warn):
                return SarLeader(
                    self.files.checked(file, "LED"), self.dialect.leader, self.request.warn
                )
        return None

    @cached_property
    def data_set(self) -> DataSetSummary | None:
        if leader := self.leader:
            with costing("most of the metadata is left out", self.request.warn):
                return leader.need(self.dialect.summary)
        return None

    @cached_property
    def centre_time(self) -> datetime | None:
        return parse_time(self.data_set.center_time) if self.data_set else None

    @cached_property
    def trailer_file(self) -> File | None:
        return self._filled("TRL")

    @cached_property
    def trailer(self) -> Contents | None:
        file = self.trailer_file
        return first_record(self.files.checked(file, "TRL"), self.dialect.trailer) if file else None

    @cached_property
    def scene_id(self) -> str | None:
        text = self.volume.text if self.volume else None
        in_leader = _unlabelled(self.data_set.scene_id) if self.data_set else None
        return in_leader or _unlabelled(text.scene_id if text else None)

    @cached_property
    def product_id(self) -> str | None:
        text = self.volume.text if self.volume else None
        # ALOS-4's has hyphens of its own.
        pattern = r"ALOS4\d{13}[A-Z]{3}-?(.+)|.*-([^-]+)"
        in_name = re.fullmatch(pattern, (self.files.stem or "").upper())
        return _unlabelled(text.product_id if text else None) or (
            in_name and (in_name[1] or in_name[2])
        )

    @cached_property
    def level(self) -> str | None:
        in_leader = self.data_set.product_level if self.data_set else None
        for text in (in_leader, self.product_id, self.files.stem):
            if match := re.search(r"[1-3]\.\d|SLC", (text or "").upper()):
                return match[0]
        return None

    @property
    def polarization_count(self) -> int | None:
        """As the letter for single, dual or quad in the product's or the scene's ID gives it."""
        names = f"{self.product_id} {self.scene_id}"
        match = re.match(r"[A-Z]{2}([SDQ])[LR]\d|.* ALOS4\d{13}[A-Z]{2}([SDQ])", names)
        return {"S": 1, "D": 2, "Q": 4}[match[1] or match[2]] if match else None

    @cached_property
    def summary(self) -> KeyValues | None:
        """Never that of another product in the same folder."""
        for file in self.files.summaries():
            with costing("it is left out", self.request.warn):
                summary = KeyValues(file)
                if not summary.items and not is_summary(self.request.entry):
                    raise FormatError(
                        f"{file.path}: it is empty, so the times that only it gives are lost"
                    )
                if self._is_described_by(summary):
                    return summary
        return None

    def _is_described_by(self, summary: KeyValues) -> bool:
        def agrees(key: str, own: str | None) -> bool:
            named, stem = (summary.text(key) or "").upper(), (self.files.stem or "").upper()
            return named in (own or "").upper() or named in stem or not (own or stem)

        return agrees("Scs_SceneID", self.scene_id) and agrees("Pds_ProductID", self.product_id)

    @cached_property
    def made_on(self) -> str | None:
        """YYYYMMDD."""
        in_volume = self.volume.descriptor.creation_date if self.volume else None
        if in_volume and re.fullmatch(r"20\d{6}", in_volume):
            return in_volume
        return processing_date(self.summary) if self.summary else None

    def made_before(self, date: str) -> bool:
        return self.made_on is not None and self.made_on < date

    def warn_of_missing_files(self) -> None:
        entry = self.request.entry.path
        if self._filled("LED") is None:
            self.request.warn(
                f"{entry}: the leader (LED) is missing or empty, so it is not georeferenced and "
                "has no calibration factor"
            )
        if self._filled("VOL") is None and not self.files.lone_image:
            self.request.warn(
                f"{entry}: the volume directory (VOL) is missing or empty, so a missing "
                "polarisation would go unnoticed"
            )

    def paths(self, images: Sequence[File]) -> tuple[str, ...]:
        volume, leader, trailer = map(self.files.sibling, ("VOL", "LED", "TRL"))
        files = (self.request.entry, volume, leader, *images, trailer, self.summary)
        return tuple(dict.fromkeys(file.path for file in files if file))

    def records(self, images: Mapping[str, SarImage]) -> Records:
        """By metadata domain."""
        readers: Records = {}
        if self.volume:
            readers["CEOS_VOLUME"] = self.volume.as_dict
        if leader := self.leader:
            readers["CEOS_LEADER"] = leader.descriptor.as_dict
            layouts = {"CEOS_DATA_SET_SUMMARY": self.dialect.summary, **_LEADER_DOMAINS}
            for name, layout in layouts.items():
                if leader.has(layout):
                    readers[name] = partial(_fields, partial(leader.record, layout))
        if images:
            readers["CEOS_IMAGE"] = lambda: {n: i.descriptor.as_dict() for n, i in images.items()}
        if self.trailer_file:
            readers["CEOS_TRAILER"] = partial(_fields, lambda: self.trailer)
        if summary := self.summary:
            readers["SUMMARY"] = lambda: summary.items
        return readers


def processing_date(summary: KeyValues) -> str | None:
    match = re.search(r"\b20\d{6}\b", summary.text("Odi_SiteDateTime") or "")
    return match[0] if match else None
