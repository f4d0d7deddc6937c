"""Makes a scene of a SAR product. Each family overrides what it does differently."""

from __future__ import annotations

import re
from collections.abc import Mapping
from functools import partial
from typing import ClassVar

from ... import radiometry
from ...errors import FormatError
from ...geometry.locators import Surface
from ...geometry.orbit import Orbit, OrbitError
from ...records.common import FileDescriptor, VolumeDescriptor
from ...records.fields import Record
from ...records.sar_files import TrailerDescriptor
from ...records.sar_image import SignalPrefix
from ...records.sar_leader import (
    Attitude,
    DataQuality,
    Facility,
    MapProjection,
    PlatformPosition,
    Polynomials,
    Radiometric,
)
from ...records.sar_summary import DataSetSummary
from ...records.text import KeyValues
from ...scene import LineRecords, Mission, OwnLayer, Raster, Request, Scene, radar_band
from ...storage import File, Folder
from . import acquisition, files
from .delivery import Delivery
from .geometry import SarGeometry
from .legacy_keys import legacy_items
from .map_record import MapRecord
from .metadata import read_metadata
from .quicklook import quicklook
from .selection import Selection, select


class SarMission(Mission):
    name: ClassVar[str]
    sensor: ClassVar[str]
    radar_band: ClassVar[str] = "L"
    volume_set_id: ClassVar[str]  # patterns, which the headers' fields must start with
    file_id: ClassVar[str]
    scene_id: ClassVar[str]
    signal_prefix: ClassVar[type[SignalPrefix]] = SignalPrefix
    trailer_layout: ClassVar[type[TrailerDescriptor]] = TrailerDescriptor
    leader_layouts: ClassVar[Mapping[str, type[Record]]] = {
        "CEOS_DATA_SET_SUMMARY": DataSetSummary,
        "CEOS_MAP_PROJECTION": MapProjection,
        "CEOS_PLATFORM_POSITION": PlatformPosition,
        "CEOS_ATTITUDE": Attitude,
        "CEOS_RADIOMETRIC": Radiometric,
        "CEOS_DATA_QUALITY": DataQuality,
        "CEOS_FACILITY": Facility,
    }

    def mode(self, delivery: Delivery) -> str | None:
        raise NotImplementedError

    def formula(self, delivery: Delivery, selection: Selection) -> radiometry.Formula:
        is_complex = next(iter(selection.images.values())).is_complex
        return radiometry.JAXA_COMPLEX if is_complex else radiometry.JAXA_DETECTED

    def satellite(self, delivery: Delivery) -> str:
        return self.name

    def radar(self, delivery: Delivery) -> acquisition.Radar:
        if delivery.data_set is None:
            return acquisition.Radar()
        return acquisition.read_radar(delivery.data_set, zero_doppler=True, oversampled=False)

    def polynomial(self, delivery: Delivery, geometry: SarGeometry) -> Surface | None:
        record = delivery.leader.record(Polynomials) if delivery.leader else None
        found = acquisition.read_polynomial(record, geometry.width, geometry.height)
        return found.to_ground if found else None

    def has_header(self, file: File) -> bool:
        role = files.role_of(file)
        if role == "VOL":
            text, pattern = VolumeDescriptor(file.head, "").volume_set_id, self.volume_set_id
        else:
            text, pattern = FileDescriptor(file.head, "").file_id, self.file_id
        return role is not None and re.match(pattern, (text or "").upper()) is not None

    def claims(self, file: File) -> bool:
        if files.is_summary(file):
            named = KeyValues(file).text("Scs_SceneID") or ""
            return re.match(self.scene_id, named.upper()) is not None
        return self.has_header(file)

    def entries(self, folder: Folder) -> list[File]:
        return files.entries(folder, self.has_header)

    def open(self, request: Request) -> Scene:
        delivery = Delivery(request, self.has_header, self.leader_layouts, self.trailer_layout)
        if delivery.level == "1.0":
            raise FormatError(
                f"{request.entry.path}: this is {self.name} level 1.0, raw echoes that need a SAR "
                "processor to become an image; level 1.1 and above can be read"
            )
        is_scansar = "SCANSAR" in (self.mode(delivery) or "").upper() and delivery.level == "1.1"
        selection = select(delivery, self.signal_prefix, is_scansar)
        delivery.warn_of_missing_files()
        images = selection.images
        map_record = delivery.leader.record(MapProjection) if delivery.leader else None
        volume = delivery.volume.descriptor if delivery.volume else None
        legacy = legacy_items(volume, delivery.data_set, map_record, self.radar_band, len(images))
        scene = Scene(
            read_metadata(delivery, selection)._replace(
                mission=self.satellite(delivery), sensor=self.sensor, mode=self.mode(delivery)
            ),
            delivery.paths([image.file for image in images.values()]),
            parts=selection.parts,
            items=selection.items | legacy,
            records=delivery.records(images),
            orbit=partial(_orbit_or_none, delivery),
            may_lack_bands=selection.may_lack_images,
        )
        if images:
            scene = self._with_images(scene, delivery, selection, map_record)
        shows_whole_image = "BURST" not in selection.items and (images or not selection.parts)
        if delivery.trailer_file and shows_whole_image and self.holds_quicklook(delivery):
            load = partial(quicklook, delivery, selection.scan, scene.samples)
            scene = scene._replace(own_layers={"QUICKLOOK": OwnLayer("quicklook", load)})
        return self.finished(scene, delivery)

    def holds_quicklook(self, delivery: Delivery) -> bool:
        """Going by the file's size saves reading it."""
        return delivery.trailer_file is not None and delivery.trailer_file.size > 720

    def finished(self, scene: Scene, delivery: Delivery) -> Scene:
        return scene

    def _with_images(
        self, scene: Scene, delivery: Delivery, selection: Selection, record: MapProjection | None
    ) -> Scene:
        request, leader = delivery.request, delivery.leader
        sources = {name: selection.source(image) for name, image in selection.images.items()}
        image = next(iter(selection.images.values()))
        nodata = None if image.is_complex else 0
        bands = tuple(radar_band(name, source, nodata) for name, source in sources.items())
        raster = Raster(image.source.width, selection.lines, bands)

        geometry = SarGeometry(
            image,
            selection.first_line,
            selection.lines,
            self.radar(delivery),
            partial(_orbit, delivery),
            request.warn,
        )
        if leader and not image.is_complex:
            raster = self._on_map(raster, delivery, geometry, record)
        elif leader and selection.overlapping:
            scene = scene._replace(items={**scene.items, "CONTINUOUS_GRID": "NO"})
            request.warn(
                f"{image.file.path}: the bursts of a SPECAN scan overlap on the ground, so as a "
                "whole it is no continuous grid and is not georeferenced; choose a BURST"
            )
        elif leader:
            # One polynomial cannot hold for several scans.
            geometry.surface = None if selection.scan else self.polynomial(delivery, geometry)
            raster = raster._replace(geolocate=lambda: geometry.geolocation)

        incidence = (lambda: geometry.incidence) if leader else None
        where = f"{leader.file.path if leader else request.entry.path}: the radiometric record's"
        calibration = radiometry.calibration(
            request,
            self.formula(delivery, selection),
            scene.metadata.calibration_factor,
            f"{where} calibration_factor (bytes 21-36)",
            incidence,
        )
        return scene._replace(
            samples=raster,
            calibration=calibration,
            incidence=incidence,
            line_records=LineRecords(image.layout, sources),
            slant_range=lambda: geometry.slant_range,
        )

    def _on_map(
        self,
        raster: Raster,
        delivery: Delivery,
        geometry: SarGeometry,
        record: MapProjection | None,
    ) -> Raster:
        request = delivery.request
        placed = MapRecord(record, raster.width, raster.height) if record else None
        if placed and (grid := placed.grid()):
            projection = grid.projection
            assert projection is not None
            geometry.surface = lambda pixel, line: projection.inverse(*grid.to_map(pixel, line))
            return raster._replace(map_grid=grid)
        corners = placed.corner_gcps() if placed else None
        if record and corners:
            geometry.surface = self.polynomial(delivery, geometry)
            request.warn(
                f"{record.path}: the map projection record's projected and geographic corners "
                "disagree, so it has GCPs at the geographic corners and no geotransform"
            )
            return raster._replace(geolocate=lambda: corners)
        request.warn(f"{request.entry.path}: the leader gives no map corners: not georeferenced")
        return raster


def _orbit(delivery: Delivery) -> Orbit:
    leader = delivery.leader
    return acquisition.read_orbit(leader.record(PlatformPosition) if leader else None)


def _orbit_or_none(delivery: Delivery) -> Orbit | None:
    try:
        return _orbit(delivery)
    except OrbitError:
        return None
