"""Georeferencing from the map projection record, checked against the record's own corners."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import partial

from ...geometry.arithmetic import NUMERICAL_FAILURES
from ...geometry.geolocation import Gcp, Geolocation
from ...geometry.map_grid import MapGrid
from ...geometry.projections import (
    ITRF97,
    LambertConic,
    Mercator,
    PolarStereographic,
    Projection,
    Utm,
)
from ..records.fields import Field
from .lines import Stretch
from .records.leader import MapProjection

_TOLERANCE = 0.25  # m; the corners are printed to a centimetre


class MapRecord:
    def __init__(self, record: MapProjection, stretch: Stretch) -> None:
        self._record = record
        self._stretch = stretch
        width = stretch.image.source.width
        if record.pixels not in (None, width):
            record.fail(MapProjection.pixels, f"is {record.pixels}, but the image has {width}")
        height = record.lines or stretch.count + stretch.image.cut
        self._pixels = [(0, 0), (width - 1, 0), (width - 1, height - 1), (0, height - 1)]
        self._geographic = self._corners(MapProjection.corner_latitude_longitude)
        if any(abs(north) > 90 or abs(east) > 360 for east, north in self._geographic):
            record.fail(MapProjection.corner_latitude_longitude, "is not a place on the Earth")

    def _corners(self, field: Field[tuple[float, ...]]) -> list[tuple[float, float]]:
        """East before north; none if the field is blank or zero."""
        if self._record.is_blank(field):
            return []
        values = self._record.need(field)
        if len(values) != 8:
            self._record.fail(field, f"has {len(values)} of its 8 numbers")
        return list(zip(values[1::2], values[::2], strict=True)) if any(values) else []

    def grid(self) -> MapGrid | None:
        """None unless some reading of the record makes its two sets of corners agree."""
        corners = self._corners(MapProjection.corner_northing_easting)
        if not corners or not self._geographic:
            return None
        top_left, top_right, _, bottom_left = (complex(*corner) * 1000 for corner in corners)
        last_pixel, last_line = self._pixels[2]
        per_pixel = self._snapped(top_right - top_left, last_pixel, self._record.pixel_spacing)
        per_line = self._snapped(bottom_left - top_left, last_line, self._record.line_spacing, -1j)
        for make in self._candidates():
            try:
                grid = MapGrid.from_steps(projection := make(), top_left, per_pixel, per_line)
                misses = [
                    math.dist(projection.forward(*geographic), grid.to_map(*pixel))
                    for geographic, pixel in zip(self._geographic, self._pixels, strict=True)
                ]
                if all(miss <= _TOLERANCE for miss in misses) and (per_line / per_pixel).imag:
                    return grid.from_line(self._first_line(grid))
            except NUMERICAL_FAILURES:
                continue
        return None

    def _first_line(self, grid: MapGrid | None) -> int:
        """Of the record's frame. An image of another height has been cut, at either end."""
        image, height = self._stretch.image, self._pixels[2][1] + 1
        if image.cut or image.source.height == height:
            return image.cut
        line = self._stretch.line(0)
        if grid and grid.projection and line and line.positions:
            pixel, first = grid.to_image(*grid.projection.forward(*line.positions[0]))
            if abs(pixel) < 0.25 and abs(first - round(first)) < 0.25:
                return round(float(first))
        return self._record.fail(
            MapProjection.lines, f"is {height}, but the image has {image.source.height}"
        )

    @staticmethod
    def _snapped(
        span: complex, steps: int, spacing: float | None, north_up: complex = 1
    ) -> complex:
        """The nominal step, if it differs only by the rounding of the corners."""
        nominal = (spacing or 0.0) * north_up
        return nominal if steps == 0 or abs(span - nominal * steps) < 5e-4 else span / steps

    def _candidates(self) -> Iterator[Callable[[], Projection]]:
        """The document leaves some parameters open, so each reading is tried in turn."""
        record = self._record
        kind = (record.projection or "")[:3].upper()
        if kind == "UTM" and record.utm_zone in range(1, 61):
            for south in (bool(record.false_northing), not record.false_northing):
                yield partial(Utm, ITRF97, record.utm_zone or 0, south)
        elif kind in ("UPS", "PS-") and record.polar_longitude is not None:
            pole = math.copysign(90, self._geographic[0][1])
            true_latitude = math.copysign(min(abs(record.polar_latitude or 90), 90), pole)
            polar = partial(PolarStereographic, ITRF97, record.polar_longitude)
            yield partial(polar, true_latitude, record.polar_scale or 1.0)
            yield partial(polar, pole, record.polar_scale or 1.0)
            yield partial(polar, pole, 0.994, (2e6, 2e6))
        elif record.national_longitude is not None:
            longitude, latitude = record.national_longitude, record.national_latitude or 0.0
            east, north = (
                record.national_false_easting or 0.0,
                record.national_false_northing or 0.0,
            )
            parallels = record.standard_parallels or ()
            if kind == "MER":
                plain = Mercator(ITRF97, longitude, (east, north))
                yield lambda: plain
                shift = plain.forward(longitude, latitude)[1] - north
                yield partial(Mercator, ITRF97, longitude, (east, north - shift))
            elif kind == "LCC" and parallels:
                pair = parallels[0], parallels[1 if len(parallels) > 1 else 0]
                for origin in (latitude, 0.0):
                    yield partial(LambertConic, ITRF97, (longitude, origin), pair, (east, north))

    def corner_gcps(self) -> Geolocation | None:
        if not self._geographic:
            return None
        gcps = [
            Gcp(pixel + 0.5, line + 0.5 - self._first_line(None), *geographic)
            for (pixel, line), geographic in zip(self._pixels, self._geographic, strict=True)
        ]
        return Geolocation.from_points("MAP_RECORD_CORNERS", gcps)
