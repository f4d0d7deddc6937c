"""A SICD's headers and its sensor model, through sarkit."""

from __future__ import annotations

import io
from collections.abc import Sequence
from typing import Any

import jbpy
import numpy as np
from lxml import etree
from sarkit import sicd

from ...errors import FormatError
from ...geometry.arithmetic import NUMERICAL_FAILURES, Number, near_longitude, spread
from ...geometry.ellipsoid import GRS80
from ...geometry.grid import Grid, nodes
from ...geometry.locators import Locator, Points
from ...geometry.orbit import Orbit
from ...geometry.range_doppler import Sight, incidence
from ...model.limits import MAX_SIDECAR_BYTES
from ...model.metadata import Metadata
from ..records.markup import Element, without_declaration
from ..records.text import decode
from ..storage import File, FileStream
from .sicd_phase import doppler_centroid, phase_convention

# sarkit meets a missing or malformed element with whichever of these comes first.
MODEL_FAILURES = (*NUMERICAL_FAILURES, AssertionError, AttributeError, LookupError, TypeError)


class SicdModel(Locator):
    def __init__(self, text: str, xml: Element) -> None:
        parser = etree.XMLParser(resolve_entities=False, no_network=True)
        try:
            self._tree = etree.fromstring(without_declaration(text), parser).getroottree()
        except etree.LxmlError as error:
            raise FormatError(f"{xml.path}: its SICD XML is not well-formed: {error}") from None
        self.load = sicd.XmlHelper(self._tree).load
        self._params = sicd.projection.MetadataParams.from_xml(self._tree)
        self.reference_height = float(self._params.SCP_HAE)
        self.phase = phase_convention(self.load)
        self.doppler = () if self.phase.refusal else doppler_centroid(self.load, self._middle())

    def _middle(self) -> tuple[float, float]:
        return self.image_coordinates(self._params.NumCols / 2, self._params.NumRows / 2)

    def image_coordinates(self, pixel: Number, line: Number) -> tuple[Number, Number]:
        """Metres from the scene centre point, in which all of SICD's polynomials are given."""
        p = self._params
        return (line + p.FirstRow - p.SCP_Row) * p.Row_SS, (
            pixel + p.FirstCol - p.SCP_Col
        ) * p.Col_SS

    def to_ground(self, pixel: Number, line: Number, height: Number) -> tuple[Number, Number]:
        pixel, line, height = np.broadcast_arrays(pixel, line, height)
        points, _, _ = sicd.image_to_constant_hae_surface(
            self._tree,
            np.stack(self.image_coordinates(pixel, line), axis=-1),
            height,
            delta_hae_max=1e-4,
            nlim=10,
        )
        longitude, latitude, _ = GRS80.to_geodetic(tuple(np.moveaxis(points, -1, 0)))
        return near_longitude(longitude, self._params.SCP_Lon), latitude

    def sample(self, points: Points, heights: Sequence[float]) -> list[tuple[float, float]]:
        columns = np.array([(*point, height) for point in points for height in heights]).T
        ground = np.stack(self.to_ground(*columns), axis=-1)
        if not np.isfinite(ground).all():
            raise ValueError("the model does not reach the ground")
        return [(float(east), float(north)) for east, north in ground]

    def sights(self, points: Points) -> list[Sight]:
        """Return SICD's contours of range and range rate, which are such circles.

        The standard draws them at the centre of aperture. But a zero-Doppler grid holds a target at
        its closest approach, and its phase is that of the range then, so it is seen from there.
        """
        ground = self.sample(points, [self.reference_height])
        pixels, lines = np.array(points).T
        closest = None if self.phase.refusal else self.closest_approach(pixels, lines)
        times = closest[0] if closest else self.polynomial(self._params.cT_COA, pixels, lines)
        states = zip(self._state(times).T.tolist(), self._state(times, 1).T.tolist(), strict=True)
        return [
            Sight.through(GRS80.to_cartesian(*place, self.reference_height), sensor, velocity)
            for place, (sensor, velocity) in zip(ground, states, strict=True)
        ]

    def tabulate(self, width: int, height: int, function: Any) -> Grid:
        lines, pixels = nodes(height, 65), nodes(width, 65)
        values = function(*np.meshgrid(pixels, lines))
        return Grid(tuple(lines), tuple(pixels), tuple(values.ravel().tolist()))

    def polynomial(self, terms: Any, pixel: Number, line: Number) -> Number:
        return np.polynomial.polynomial.polyval2d(*self.image_coordinates(pixel, line), terms)

    def _state(self, time: Number, derivative: int = 0) -> Any:
        series = np.polynomial.polynomial
        return series.polyval(time, series.polyder(self._params.ARP_Poly, derivative))

    def incidence(self, pixel: Number, line: Number) -> Number:
        sensor = self._state(self.polynomial(self._params.cT_COA, pixel, line))
        height = self.reference_height
        return incidence(tuple(sensor), *self.to_ground(pixel, line, height), height)

    def closest_approach(self, pixel: Number, line: Number) -> tuple[Number, Number] | None:
        """Seconds from the collection's start, and the range. Only a zero-Doppler grid has them."""
        if self._params.Grid_Type != "RGZERO":
            return None
        across, along = self.image_coordinates(pixel, line)
        seconds = np.polynomial.polynomial.polyval(along, self._params.cT_CA)
        return seconds, self._params.R_CA_SCP + across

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


def read_headers(file: File) -> tuple[str, list[tuple[int, int]]]:
    """The XML, and the columns and rows of each image segment.

    Through sarkit's NITF library, so that the XML is seen here before any parser expands it.
    """
    try:
        nitf = jbpy.Jbp().load(io.BufferedReader(FileStream(file)))
        segment = nitf["DataExtensionSegments"][0]["DESDATA"]
        offset, size = segment.get_offset(), segment.size
        headers = [image["subheader"] for image in nitf["ImageSegments"]]
        sizes = [(header["NCOLS"].value, header["NROWS"].value) for header in headers]
    except (*MODEL_FAILURES, OSError, RuntimeError, EOFError) as error:
        raise FormatError(f"{file.path}: not a SICD, or cut short: {error!r}") from None
    if size > MAX_SIDECAR_BYTES:
        raise FormatError(f"{file.path}: its XML is over the limit of {MAX_SIDECAR_BYTES} bytes")
    return decode(file.read(offset, size)), sizes
