"""StriX SLC in SICD format. GDAL's NITF driver decodes the pixels, and sarkit is the sensor model.

The image is as stored: SICD's rows, here lines, run in range, and its columns in azimuth.
"""

from __future__ import annotations

from datetime import timedelta
from functools import cache, partial
from typing import TYPE_CHECKING, Any

from ...errors import CeosError, FormatError, OptionError, optional_imports
from ...geometry.geolocation import Geolocation
from ...geometry.grid import Grid, nodes
from ...model.limits import MAX_SIDE
from ...model.metadata import Metadata, side_named
from ...model.quality import Quality
from ...model.radiometry import BACKSCATTER, ratio
from ...model.scene import Calibration, Gain, LineTimes, Raster, Scene, Sensor, radar_band
from ...model.sources import JoinedSource, Piece, Source
from .. import names
from ..delivered import Delivered, NamedMission
from ..mission import Request
from ..records.markup import Element, parse_xml
from ..sar.acquisition import wavelength_of
from ..sar.quicklook import with_thumbnail
from ..storage import File
from .grd import metadata_in_name, polarization_of
from .releases import known_faults
from .slc import ALPHA_CAVEAT, MODES, satellite_in

if TYPE_CHECKING:
    from .sicd_model import SicdModel

_SCALE_FACTORS = {
    "SIGMA0": "SigmaZeroSFPoly",
    "BETA0": "BetaZeroSFPoly",
    "GAMMA0": "GammaZeroSFPoly",
}


class StrixSicd(NamedMission):
    entry = names.SICD

    def claims(self, file: File) -> bool:
        """The plugin never offers a bare NITF file, so this driver was asked for by name."""
        return file.head.startswith((b"NITF02", b"NSIF01"))

    def open(self, request: Request) -> Scene:
        file = request.entry
        with optional_imports():
            from .sicd_model import MODEL_FAILURES, SicdModel, read_headers
        text, segments = read_headers(file)
        xml = parse_xml(text, file.path)
        source = _source(file, xml.section("ImageData"), segments)
        try:
            model = SicdModel(text, xml)
            metadata = _metadata(xml, model, metadata_in_name(file.name))
        except CeosError:
            raise
        except MODEL_FAILURES as error:
            raise FormatError(
                f"{file.path}: its SICD XML gives no sensor model: {error!r}"
            ) from None
        width, height = source.width, source.height

        @cache
        def geolocate() -> Geolocation | None:
            try:
                found = Geolocation.from_locator("SICD", model, width, height)
            except MODEL_FAILURES as error:
                request.warn(f"{file.path}: its sensor model fails ({error!r}): not georeferenced")
                return None
            if complaint := found.complaint():
                request.warn(f"{file.path}: {complaint}")
            return found

        def grid(what: str, function: Any) -> Grid:
            try:
                found = model.tabulate(width, height, function)
                if all(1e-30 < value < 1e25 for value in found.values):
                    return found
            except MODEL_FAILURES:
                pass
            raise OptionError(f"{file.path}: {what} is not positive and finite over the image")

        angles = cache(partial(grid, "the incidence angle", model.incidence))
        stated = [layer for layer, name in _SCALE_FACTORS.items() if xml.find_all(name)]

        def gain(layer: str, polarization: str) -> Gain:
            if request.options.calibration_factor is not None:
                raise OptionError(f"{file.path}: SICD has polynomials, not a CALIBRATION_FACTOR")
            if not stated:
                raise OptionError(f"{file.path}: it has no Radiometric polynomials, so no {layer}")
            if metadata.mission == "StriX-alpha":
                request.warn(f"{file.path}: {ALPHA_CAVEAT}")
            given = layer if layer in stated else stated[0]
            name = _SCALE_FACTORS[given]
            path = f"{{*}}Radiometric/{{*}}{name}"
            found = grid(name, lambda x, y: model.polynomial(model.load(path), x, y))
            if given != layer:
                pairs = zip(found.values, angles().values, strict=True)
                found = found._replace(values=tuple(v * ratio(layer, given, a) for v, a in pairs))
            middle = found.values[len(found.values) // 2]
            if len(set(found.values)) == 1:
                return Gain(middle)
            return Gain(middle, found.mapped(lambda value: value / middle))

        def line_time() -> LineTimes | None:
            if not metadata.start_time or not model.closest_approach(0, 0):
                return None
            return LineTimes(
                metadata.start_time, lambda at: (model.closest_approach(at, 0) or [])[0]
            )

        def slant_range() -> Grid | None:
            ends = [model.closest_approach(0, line) for line in nodes(height, 2)]
            ranges = tuple(float(end[1]) for end in ends if end)
            return Grid((0.0,), tuple(nodes(height, 2)), ranges) if ranges else None

        stated_polarization = (xml.text("TxRcvPolarizationProc") or "").replace(":", "")
        band = radar_band(polarization_of(metadata, stated_polarization, file.path), source)
        widths = (xml.section("Grid").section(axis).number("ImpRespWid") for axis in ("Row", "Col"))
        version = xml.section("ImageCreation").text("Application")
        scene = Scene(
            metadata,
            (file.path,),
            Raster(width, height, (band,), geolocate=geolocate),
            Calibration(gain, BACKSCATTER if stated else ()),
            angles,
            records={"SICD": xml.as_fields},
            orbit=partial(model.orbit, metadata),
            slant_range=slant_range,
            line_time=line_time,
            sensor=lambda: Sensor(model, (range(height),)),
            doppler=model.doppler,
            phase=model.phase,
            lines_run_in_range=True,
            items=Quality(range_resolution=next(widths), azimuth_resolution=next(widths))
            .with_faults(*known_faults(version, "SICD", metadata))
            .reported(file.path, request.warn),
        )
        return with_thumbnail(scene, request, file.name.rpartition(".")[0], band.name)


def _source(file: File, data: Element, sizes: list[tuple[int, int]]) -> Source:
    first = Delivered(file, "NITF", is_complex=True).source
    width, height = data.integer("NumCols") or 0, data.integer("NumRows") or 0
    heights = [rows for columns, rows in sizes if columns == width]
    if len(heights) < len(sizes) or sum(heights) != height or height > MAX_SIDE:
        raise FormatError(
            f"{file.path}: ImageData gives {height} rows x {width} columns, but its image segments "
            f"differ, or are over the limit of {MAX_SIDE}"
        )
    if len(sizes) == 1:
        return first
    segments = (
        Piece(first._replace(height=rows, prefix=f"NITF_IM:{n}:"), 0, sum(heights[:n]))
        for n, rows in enumerate(heights)
    )
    return JoinedSource(file.path, first.sample, width, height, tuple(segments))


def _metadata(xml: Element, model: SicdModel, named: Metadata) -> Metadata:
    start, duration = xml.time("CollectStart"), xml.number("CollectDuration")
    end = start + timedelta(seconds=duration) if start and duration else None
    grid, band = xml.section("Grid"), xml.section("TxFrequencyProc")
    collector = xml.text("CollectorName")
    return named._replace(
        mission=satellite_in(collector) if "STRIX" in (collector or "").upper() else collector,
        mode=MODES.get((xml.text("ModeID") or "")[:2], xml.text("ModeType")),
        level="SLC",
        scene_id=named.scene_id or xml.text("CoreName"),
        start_time=start,
        center_time=start + (end - start) / 2 if start and end else named.center_time,
        end_time=end,
        pass_direction="ASCENDING" if model.is_ascending() else "DESCENDING",
        look_side=side_named(xml.text("SideOfTrack")),
        pixel_spacing=grid.section("Col").number("SS"),
        line_spacing=grid.section("Row").number("SS"),
        wavelength=wavelength_of(
            ((band.number("MinProc") or 0) + (band.number("MaxProc") or 0)) / 2
        ),
        incidence_angle=xml.number("IncidenceAng"),
    )


MISSION = StrixSicd()
