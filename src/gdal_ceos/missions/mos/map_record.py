"""Georeferencing of MESSR level 2. Its line and pixel numbers count from 1, at pixel centres.

The record names no ellipsoid, and for polar stereographic no parameters. But it gives the centre
both projected and geographic, so the reading is taken under which the two agree.
Map positions here are complex numbers, easting + i northing.
"""

from __future__ import annotations

import cmath
import math
import re
from collections.abc import Callable, Iterator

from ...geometry.arithmetic import near_longitude
from ...geometry.ellipsoid import BESSEL, GRS80
from ...geometry.geolocation import Gcp, Geolocation
from ...geometry.map_grid import MapGrid
from ...geometry.projections import Datum, PolarStereographic, Projection, Utm
from ...records.mos import MosMapProjection, SceneHeader
from ...scene import Raster

_CENTRE_TOLERANCE = 1.0  # m; Bessel and GRS 80 differ by hundreds in Japan
_TICK_TOLERANCE = 2.0  # pixels; a tick's position is a whole number
_ANGLE = r"([NSEW])(\d{3})-(\d\d(?:\.\d+)?)"


def georeference(
    raster: Raster, header: SceneHeader, record: MosMapProjection, warn: Callable[[str], None]
) -> tuple[Raster, dict[str, str]]:
    for field, size in ((SceneHeader.pixels, raster.width), (SceneHeader.lines, raster.height)):
        if field.value_in(header) not in (None, 0, size):
            header.fail(field, f"is {field.value_in(header)}, but the image has {size}")
    kind = {0: "UTM", 1: "SOM", 4: "PS"}.get(-1 if header.projection is None else header.projection)
    kind = kind or {"U": "UTM", "S": "SOM", "P": "PS"}.get((header.processing_code or "")[2:3])
    items = {"PROJECTION_NAME": kind} if kind else {}
    ticks = list(_ticks(header, raster.width, raster.height))
    grid = _grid(kind, header, record, ticks) if kind in ("UTM", "PS") else None
    if grid and grid.projection:
        items["ELLIPSOID"] = grid.projection.datum.ellipsoid.name
        return raster._replace(map_grid=grid), items
    why = f"{record.path}: the map projection record does not fix a {kind or 'map'} grid"
    if (
        len({tick.pixel for tick in ticks}) < 2
        or len({tick.line for tick in ticks}) < 2
        or len(ticks) < 3
    ):
        warn(f"{why}, and too few tick marks give latitude and longitude: not georeferenced")
        return raster, items
    if kind != "SOM":
        warn(f"{why} that agrees with itself and the tick marks, so it has GCPs from those")
    found = Geolocation.from_points("TICK_MARKS", ticks)
    return raster._replace(geolocate=lambda: found), items


def _ticks(header: SceneHeader, width: int, height: int) -> Iterator[Gcp]:
    """Those labelled with latitude and longitude. Each is on the outermost line or column."""
    edges = (
        (header.top_tick, None, 1),
        (header.bottom_tick, None, height),
        (header.left_tick, 1, None),
        (header.right_tick, width, None),
    )
    for ticks, pixel, line in edges:
        for tick in ticks or ():
            angles = {
                side in "NS": (int(degrees) + float(minutes) / 60) * (-1 if side in "SW" else 1)
                for side, degrees, minutes in re.findall(_ANGLE, tick.label or "")
            }
            position = tick.position or 0
            if len(angles) == 2 and position > 0 and abs(angles[True]) < 90:
                yield Gcp(
                    (pixel or position) - 0.5, (line or position) - 0.5, angles[False], angles[True]
                )


def _grid(
    kind: str | None, header: SceneHeader, record: MosMapProjection, ticks: list[Gcp]
) -> MapGrid | None:
    longitude = header.need(SceneHeader.center_longitude)
    latitude = header.need(SceneHeader.center_latitude)
    if abs(latitude) >= 90 or abs(longitude) > 360:
        header.fail(SceneHeader.center_latitude, "is not a place on the Earth")
    layout = MosMapProjection
    centre = complex(record.need(layout.center_easting), record.need(layout.center_northing)) * 1000
    spacing = record.need(layout.pixel_spacing)
    if not 1 <= spacing <= 1000 or record.line_spacing != spacing:
        record.fail(layout.pixel_spacing, f"is {spacing:g}, with lines {record.line_spacing} apart")
    # Image positions as pixel − i line, so that the map is a rotation and scaling of them.
    origin = complex(header.need(SceneHeader.center_pixel), -header.need(SceneHeader.center_line))

    def miss(candidate: tuple[Projection, complex]) -> float:
        return abs(complex(*candidate[0].forward(longitude, latitude)) - candidate[1] - centre)

    best = min(_candidates(kind, record, centre, longitude, latitude), key=miss, default=None)
    if best is None or not miss(best) <= _CENTRE_TOLERANCE or abs(origin) > 1e6:
        return None
    projection, shift = best
    marks = [
        (
            complex(tick.pixel + 0.5, -tick.line - 0.5) - origin,
            complex(*projection.forward(tick.longitude, tick.latitude)) - shift - centre,
        )
        for tick in ticks
        if abs(near_longitude(tick.longitude - longitude, 0)) < 45
    ]
    for turn in _turns(record, origin, centre, spacing, marks):
        step = turn * spacing
        if all(abs(image * step - ground) <= _TICK_TOLERANCE * spacing for image, ground in marks):
            first = centre + shift + (complex(1, -1) - origin) * step
            return MapGrid.from_steps(projection, first, step, -1j * step)
    return None


def _candidates(
    kind: str | None, record: MosMapProjection, centre: complex, longitude: float, latitude: float
) -> Iterator[tuple[Projection, complex]]:
    """Each with what must be added to the record's coordinates."""
    for datum in map(Datum.unnamed, (GRS80, BESSEL)):
        if kind == "UTM":
            zone, south = record.utm_zone or 0, record.southern == 1
            if 1 <= zone <= 60 and abs(near_longitude(longitude - zone * 6 + 183, 0)) < 30:
                yield Utm(datum, zone, south), 1e7j if south and centre.imag < 0 else 0j
            continue
        # Only round values are tried: any one point fits some meridian and some scale.
        sign = math.copysign(1, latitude)
        for false_origin in (0.0, 2e6):
            away = centre - complex(false_origin, false_origin)
            bearing = math.degrees(math.atan2(away.real, -sign * away.imag))
            for meridian in {float(round(near_longitude(longitude - bearing, 0))), longitude}:
                polar = (
                    PolarStereographic(datum, meridian, sign * 90, 0.994, (false_origin,) * 2),
                )
                secant = (PolarStereographic(datum, meridian, sign * d) for d in range(25, 91))
                yield from (
                    (projection, 0j)
                    for projection in (polar if false_origin else (*polar, *secant))
                )


def _turns(
    record: MosMapProjection,
    origin: complex,
    centre: complex,
    spacing: float,
    marks: list[tuple[complex, complex]],
) -> Iterator[complex]:
    """The rotation, as a unit complex number, from the best evidence first."""
    image = complex(record.wrs_pixel or 0, -(record.wrs_line or 0)) - origin
    ground = complex(record.wrs_easting or 0, record.wrs_northing or 0) * 1000 - centre
    # The two centres fix it if they are far enough apart, which their distance shows by agreeing.
    if 0.1 < abs(image) < 1e5 and abs(abs(ground) / (abs(image) * spacing) - 1) < 2e-4:
        yield cmath.rect(1, cmath.phase(ground / image))
    if record.geocoding == "M":
        yield 1
    if len(marks) >= 3:
        yield cmath.rect(1, cmath.phase(sum(ground * image.conjugate() for image, ground in marks)))
