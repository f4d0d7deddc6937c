"""Makes a scene of a SAR product. Each family overrides what it does differently."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from functools import cache, partial
from typing import ClassVar

from ...errors import FormatError, costing
from ...geometry.locators import Surface
from ...geometry.orbit import Orbit, OrbitError
from ...model import radiometry
from ...model.metadata import Metadata
from ...model.quality import Quality
from ...model.scene import Raster, Scene, Sensor, radar_band
from ..ground_range import ground_range_sensor
from ..image_file import line_records
from ..mission import Mission, Request
from ..records.common import FileDescriptor, VolumeDescriptor
from ..records.text import KeyValues
from ..storage import File, Folder
from . import acquisition, files
from .calibration_lines import calibration_lines
from .delivery import Delivery
from .dialect import Dialect
from .geometry import SarGeometry
from .legacy_keys import legacy_items
from .lines import Stretch
from .map_record import MapRecord
from .metadata import of_scan, read_metadata, read_quality
from .polynomial import checked_polynomial
from .quicklook import preview_layers
from .records.leader import MapProjection, PlatformPosition, Polynomials
from .selection import Selection, select
from .summary import COMPRESSED, FLATTENED

_IN_GROUND_RANGE = ("1.5", "3.1")
_NOTES: Mapping[str | None, dict[str, str]] = {
    "1.3": {"PHASE_NOTE": FLATTENED},
    "3.1": {"RADIOMETRY_NOTE": COMPRESSED},
}


class SarMission(Mission):
    name: ClassVar[str]
    sensor: ClassVar[str]
    radar_band: ClassVar[str] = "L"
    volume_set_id: ClassVar[str]  # patterns, which the headers' fields must start with
    file_id: ClassVar[str]
    scene_id: ClassVar[str]
    dialect: ClassVar[Dialect] = Dialect()
    # By the code in bytes 13-44 of the platform position record.
    orbit_kinds: ClassVar[Mapping[str, str]] = {"0": "predicted", "1": "onboard", "2": "precise"}

    def mode(self, delivery: Delivery) -> str | None:
        raise NotImplementedError

    def formula(self, delivery: Delivery, selection: Selection) -> radiometry.Formula:
        if selection.items.get("SCANSAR_METHOD") == "FULL_APERTURE":
            return radiometry.JAXA_COMPLEX._replace(
                refusal="JAXA's calibration formula does not hold for full-aperture ScanSAR, and "
                "the right offset is unpublished (32 dB is still taken off a CALIBRATION_FACTOR "
                "that you give; level 2.2 is the calibrated form of ScanSAR)"
            )
        return radiometry.JAXA_COMPLEX if selection.image.is_complex else radiometry.JAXA_DETECTED

    def satellite(self, delivery: Delivery) -> str:
        return self.name

    def radar(self, delivery: Delivery, selection: Selection) -> acquisition.Radar:
        if delivery.data_set is None:
            return acquisition.Radar()
        return acquisition.read_radar(delivery.data_set, zero_doppler=True, oversampled=False)

    def quality(self, delivery: Delivery, metadata: Metadata, known: Quality) -> Quality:
        """Add what only this family says of a product to what is `known`."""
        return known

    def finished(self, scene: Scene, delivery: Delivery, selection: Selection) -> Scene:
        return scene

    def has_header(self, file: File) -> bool:
        role = files.role_of(file)
        if role == "VOL":
            text, pattern = VolumeDescriptor(file.head, "").volume_set_id, self.volume_set_id
        else:
            text, pattern = FileDescriptor(file.head, "").file_id, self.file_id
        return role is not None and re.match(pattern, (text or "").upper()) is not None

    def claims(self, file: File) -> bool:
        if not files.is_summary(file):
            return self.has_header(file)
        summary = KeyValues(file)
        is_ceos = (summary.text("Pdi_ProductFormat") or "").upper() != "GEOTIFF"
        is_ceos = is_ceos and "2.2" not in (summary.text("Pds_ProductID") or "")
        return is_ceos and bool(
            re.match(self.scene_id, (summary.text("Scs_SceneID") or "").upper())
        )

    def entries(self, folder: Folder) -> list[File]:
        return files.entries(folder, self.has_header)

    def open(self, request: Request) -> Scene:
        delivery = Delivery(request, self.has_header, self.dialect)
        if delivery.level == "1.0":
            raise FormatError(
                f"{request.entry.path}: this is {self.name} level 1.0, raw echoes that need a SAR "
                "processor to become an image; level 1.1 and above can be read"
            )
        is_scansar = "SCANSAR" in (self.mode(delivery) or "").upper() and delivery.level == "1.1"
        selection = select(delivery, is_scansar)
        delivery.warn_of_missing_files()
        images, stretch = selection.images, None
        if images:
            stretch = Stretch(
                selection.image, selection.first_line, selection.lines, delivery.centre_time
            )
        map_record = delivery.leader.record(MapProjection) if delivery.leader else None
        volume = delivery.volume.descriptor if delivery.volume else None
        legacy = legacy_items(volume, delivery.data_set, map_record, self.radar_band, len(images))
        metadata = read_metadata(delivery, selection, stretch)._replace(
            mission=self.satellite(delivery), sensor=self.sensor, mode=self.mode(delivery)
        )
        quality = read_quality(delivery, stretch, self.orbit_kinds)
        quality = self.quality(delivery, metadata, quality)
        if found := calibration_lines(delivery, selection):
            quality = quality.with_faults(found.fault)
            selection = selection._replace(ground_lines=found.ground)
        reported = quality.reported(request.entry.path, request.warn)
        scene = Scene(
            metadata,
            delivery.paths([image.file for image in images.values()]),
            parts=selection.parts,
            items=selection.items | legacy | reported | _NOTES.get(delivery.level, {}),
            records=delivery.records(images),
            orbit=partial(_orbit_or_none, delivery),
            may_lack_bands=selection.may_lack_images,
        )
        if stretch:
            scene = self._with_images(scene, delivery, selection, stretch, map_record)
        if "BURST" not in selection.items and (images or not selection.parts):
            scene = _with_previews(scene, delivery, selection)
        return self.finished(scene, delivery, selection)

    def _with_images(
        self,
        scene: Scene,
        delivery: Delivery,
        selection: Selection,
        stretch: Stretch,
        record: MapProjection | None,
    ) -> Scene:
        request, leader, image = delivery.request, delivery.leader, selection.image
        sources = {name: selection.source(each) for name, each in selection.images.items()}
        nodata = None if image.is_complex else 0
        bands = tuple(radar_band(name, source, nodata) for name, source in sources.items())
        raster = Raster(image.source.width, selection.lines, bands)
        radar, read_orbit = self.radar(delivery, selection), cache(partial(_orbit, delivery))
        if leader and not image.is_complex:
            raster = _on_map(raster, request, record, stretch)

        def read_surface() -> Surface | None:
            if raster.map_grid:
                return raster.map_grid.to_ground
            # One polynomial cannot hold for several scans.
            return None if selection.scan else _polynomial(delivery, stretch, radar, read_orbit)

        geometry = SarGeometry(stretch, radar, read_orbit, read_surface, request.warn)
        if leader and selection.overlapping and not request.options.is_map:
            scene = scene._replace(items={**scene.items, "CONTINUOUS_GRID": "NO"})
            request.warn(
                f"{image.file.path}: the bursts of a SPECAN scan overlap on the ground, so as a "
                "whole it is no continuous grid and is not georeferenced; choose a BURST"
            )
        elif leader and image.is_complex and not selection.overlapping:
            raster = raster._replace(geolocate=lambda: geometry.geolocation)
        if leader and selection.scan:
            scene = scene._replace(metadata=of_scan(scene.metadata, stretch, radar, read_orbit))

        sensor: Callable[[], Sensor] | None = geometry.sensor if image.is_complex else None
        if raster.map_grid and delivery.level in _IN_GROUND_RANGE:
            sensor = partial(ground_range_sensor, request, raster, read_orbit)
        has_angles = leader and (any(radar.incidence) or leader.has(PlatformPosition))
        incidence = (lambda: geometry.incidence) if has_angles else None
        where = f"{leader.file.path if leader else request.entry.path}: the radiometric record's"
        calibration = radiometry.calibration(
            request.asker,
            self.formula(delivery, selection),
            scene.metadata.calibration_factor,
            f"{where} calibration_factor (bytes 21-36)",
            incidence,
        )
        return scene._replace(
            samples=raster,
            calibration=calibration,
            incidence=incidence,
            doppler=radar.doppler,
            line_records=line_records(image.layout, sources),
            slant_range=lambda: geometry.slant_range,
            line_time=None if selection.overlapping else geometry.line_times,
            sensor=sensor if leader and not selection.overlapping else None,
        )


def _with_previews(scene: Scene, delivery: Delivery, selection: Selection) -> Scene:
    asked = delivery.request.options.layer == "BROWSE"
    browse = delivery.files.browse_images(selection.named_scan, asked)
    # They show the whole scene, whatever is left of the image.
    frame = None if selection.images and selection.image.cut else scene.samples
    return scene._replace(
        own_layers=preview_layers(delivery, selection.scan, browse, frame),
        files=(*scene.files, *(file.path for file in browse.values())),
    )


def _polynomial(
    delivery: Delivery, stretch: Stretch, radar: acquisition.Radar, read_orbit: Callable[[], Orbit]
) -> Surface | None:
    record = delivery.leader.record(Polynomials) if delivery.leader else None
    with costing("the line prefixes are used instead", delivery.request.warn):
        return checked_polynomial(record, stretch, radar, read_orbit)
    return None


def _on_map(
    raster: Raster, request: Request, record: MapProjection | None, stretch: Stretch
) -> Raster:
    with costing("it is not georeferenced", request.warn):
        placed = MapRecord(record, stretch) if record else None
        if placed and (grid := placed.grid()):
            return raster._replace(map_grid=grid)
        corners = placed.corner_gcps() if placed else None
        if record and corners:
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
