"""StriX SLC in SICD format. GDAL's NITF driver decodes the pixels, and sarkit is the sensor model.

The image is as stored: SICD's rows, here lines, run in range, and its columns in azimuth.
"""

from __future__ import annotations

import io
from collections.abc import Sequence
from datetime import timedelta
from functools import cache, partial
from typing import Any

from ..description import Source, StackedSource
from ..errors import CeosError, FormatError, OptionError
from ..extras import require
from ..geometry.arithmetic import NUMERICAL_FAILURES, Number, near_longitude, spread
from ..geometry.ellipsoid import GRS80
from ..geometry.geolocation import Geolocation
from ..geometry.grid import Grid, nodes
from ..geometry.locators import Locator, Points
from ..geometry.orbit import Orbit
from ..geometry.range_doppler import incidence
from ..limits import MAX_SIDE, MAX_SIDECAR_BYTES
from ..metadata import Metadata, side_named
from ..radiometry import BACKSCATTER, ratio
from ..records.markup import Element, parse_xml, without_declaration
from ..records.text import decode
from ..scene import Calibration, Gain, Raster, Request, Scene, radar_band
from ..storage import File, FileStream
from .delivered import Delivered, NamedMission
from .strix import MODES, satellite_in
from .strix_grd import metadata_in_name, polarization_of, wavelength_of

_SCALE_FACTORS = {
    "SIGMA0": "SigmaZeroSFPoly",
    "BETA0": "BetaZeroSFPoly",
    "GAMMA0": "GammaZeroSFPoly",
}
# sarkit meets a missing or malformed element with whichever of these comes first.
_MODEL_FAILURES = (*NUMERICAL_FAILURES, AssertionError, AttributeError, LookupError, TypeError)


class SicdModel(Locator):
    def __init__(self, text: str, xml: Element) -> None:
        self._sicd = require("sarkit.sicd", "sicd")
        self._np = require("numpy", "sicd")
        etree = require("lxml.etree", "sicd")
        parser = etree.XMLParser(resolve_entities=False, no_network=True)
        try:
            self._tree = etree.fromstring(without_declaration(text), parser).getroottree()
        except etree.LxmlError as error:
            raise FormatError(f"{xml.path}: its SICD XML is not well-formed: {error}") from None
        self.load = self._sicd.XmlHelper(self._tree).load
        self._params = self._sicd.projection.MetadataParams.from_xml(self._tree)
        self.reference_height = float(self._params.SCP_HAE)

    def image_coordinates(self, pixel: Number, line: Number) -> tuple[Number, Number]:
        """Metres from the scene centre point, in which all of SICD's polynomials are given."""
        p = self._params
        return (line + p.FirstRow - p.SCP_Row) * p.Row_SS, (
            pixel + p.FirstCol - p.SCP_Col
        ) * p.Col_SS

    def to_ground(self, pixel: Number, line: Number, height: Number) -> tuple[Number, Number]:
        np = self._np
        pixel, line, height = np.broadcast_arrays(pixel, line, height)
        points, _, _ = self._sicd.image_to_constant_hae_surface(
            self._tree,
            np.stack(self.image_coordinates(pixel, line), axis=-1),
            height,
            delta_hae_max=1e-4,
            nlim=10,
        )
        longitude, latitude, _ = GRS80.to_geodetic(tuple(np.moveaxis(points, -1, 0)))
        return near_longitude(longitude, self._params.SCP_Lon), latitude

    def sample(self, points: Points, heights: Sequence[float]) -> list[tuple[float, float]]:
        columns = self._np.array([(*point, height) for point in points for height in heights]).T
        ground = self._np.stack(self.to_ground(*columns), axis=-1)
        if not self._np.isfinite(ground).all():
            raise ValueError("the model does not reach the ground")
        return list(map(tuple, ground.tolist()))

    def tabulate(self, width: int, height: int, function: Any) -> Grid:
        lines, pixels = nodes(height, 65), nodes(width, 65)
        values = function(*self._np.meshgrid(pixels, lines))
        return Grid(tuple(lines), tuple(pixels), tuple(values.ravel().tolist()))

    def polynomial(self, terms: Any, pixel: Number, line: Number) -> Number:
        return self._np.polynomial.polynomial.polyval2d(*self.image_coordinates(pixel, line), terms)

    def _state(self, time: Number, derivative: int = 0) -> Any:
        series = self._np.polynomial.polynomial
        return series.polyval(time, series.polyder(self._params.ARP_Poly, derivative))

    def incidence(self, pixel: Number, line: Number) -> Number:
        sensor = self._state(self.polynomial(self._params.cT_COA, pixel, line))
        height = self.reference_height
        return incidence(tuple(sensor), *self.to_ground(pixel, line, height), height)

    def is_ascending(self) -> bool:
        return bool(self._params.VARP_SCP_COA[2] > 0)

    def orbit(self, metadata: Metadata) -> Orbit | None:
        if not metadata.start_time or not metadata.end_time:
            return None
        times = spread(0, (metadata.end_time - metadata.start_time).total_seconds(), 4)
        try:
            states = ([tuple(self._state(t, order).tolist()) for t in times] for order in (0, 1))
            return Orbit(metadata.start_time, times, *states)
        except NUMERICAL_FAILURES:
            return None


class StrixSicd(NamedMission):
    entry_name = r".*STRIX.*-SICD\.nitf"
    entry_word = "NITF"

    def claims(self, file: File) -> bool:
        """The plugin never offers a bare NITF file, so this driver was asked for by name."""
        return file.head.startswith((b"NITF02", b"NSIF01"))

    def open(self, request: Request) -> Scene:
        file = request.entry
        text, segments = _read_headers(file)
        xml = parse_xml(text, file.path)
        source = _source(file, xml.section("ImageData"), segments)
        try:
            model = SicdModel(text, xml)
            metadata = _metadata(xml, model, metadata_in_name(file.name))
        except CeosError:
            raise
        except _MODEL_FAILURES as error:
            raise FormatError(
                f"{file.path}: its SICD XML gives no sensor model: {error!r}"
            ) from None
        width, height = source.width, source.height

        @cache
        def geolocate() -> Geolocation | None:
            try:
                found = Geolocation.from_locator("SICD", model, width, height)
            except _MODEL_FAILURES as error:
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
            except _MODEL_FAILURES:
                pass
            raise OptionError(f"{file.path}: {what} is not positive and finite over the image")

        angles = cache(partial(grid, "the incidence angle", model.incidence))
        stated = [layer for layer, name in _SCALE_FACTORS.items() if xml.find_all(name)]

        def gain(layer: str, polarization: str) -> Gain:
            if request.options.calibration_factor is not None:
                raise OptionError(f"{file.path}: SICD has polynomials, not a CALIBRATION_FACTOR")
            if not stated:
                raise OptionError(f"{file.path}: it has no Radiometric polynomials, so no {layer}")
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

        stated_polarization = (xml.text("TxRcvPolarizationProc") or "").replace(":", "")
        band = radar_band(polarization_of(metadata, stated_polarization, file.path), source)
        return Scene(
            metadata,
            (file.path,),
            Raster(width, height, (band,), geolocate=geolocate),
            Calibration(gain, BACKSCATTER if stated else ()),
            angles,
            records={"SICD": xml.as_fields},
            orbit=partial(model.orbit, metadata),
            lines_run_in_range=True,
        )


def _read_headers(file: File) -> tuple[str, list[tuple[int, int]]]:
    """The XML, and the columns and rows of each image segment.

    Through sarkit's NITF library, so that the XML is seen here before any parser expands it.
    """
    jbpy = require("jbpy", "sicd")
    try:
        nitf = jbpy.Jbp().load(io.BufferedReader(FileStream(file)))
        segment = nitf["DataExtensionSegments"][0]["DESDATA"]
        offset, size = segment.get_offset(), segment.size
        headers = [image["subheader"] for image in nitf["ImageSegments"]]
        sizes = [(header["NCOLS"].value, header["NROWS"].value) for header in headers]
    except (*_MODEL_FAILURES, OSError, RuntimeError, EOFError) as error:
        raise FormatError(f"{file.path}: not a SICD, or cut short: {error!r}") from None
    if size > MAX_SIDECAR_BYTES:
        raise FormatError(f"{file.path}: its XML is over the limit of {MAX_SIDECAR_BYTES} bytes")
    return decode(file.read(offset, size)), sizes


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
    segments = (first._replace(height=h, prefix=f"NITF_IM:{n}:") for n, h in enumerate(heights))
    return StackedSource(file.path, first.sample, width, height, tuple(segments))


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
