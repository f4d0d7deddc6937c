"""Georeferencing of MESSR level 2. Its line and pixel numbers count from 1, at pixel centres.

The record names no ellipsoid, and for polar stereographic no parameters. But it gives the centre
both projected and geographic, so the reading is taken under which the two agree.
Map positions here are complex numbers, easting + i northing. Image positions are pixel − i line,
so that the map is a rotation and scaling of them.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from ...geometry.arithmetic import near_longitude, spread
from ...geometry.ellipsoid import BESSEL, GRS80
from ...geometry.geolocation import Gcp, Geolocation
from ...geometry.map_grid import MapGrid
from ...geometry.projections import Datum, PolarStereographic, Projection, Utm
from ...model.scene import Raster
from .records import MosMapProjection, SceneHeader
from .ticks import distance_ticks, geographic_ticks

_CENTRE_TOLERANCE = 1.0  # m; Bessel and GRS 80 differ by hundreds in Japan
_TICK_TOLERANCE = 2.0  # pixels; a tick's position is a whole number
Marks = list[tuple[complex, complex]]  # from the centre: in the image, and on the map


class _Centre(NamedTuple):
    longitude: float
    latitude: float
    in_image: complex
    spacing: float


def georeference(
    raster: Raster,
    cut: int,
    header: SceneHeader,
    record: MosMapProjection,
    warn: Callable[[str], None],
) -> tuple[Raster, dict[str, str]]:
    """The image lacks the scene's first `cut` lines."""
    width, height = raster.width, (header.lines if cut else 0) or raster.height + cut
    for field, size in ((SceneHeader.pixels, width), (SceneHeader.lines, height)):
        if field.value_in(header) not in (None, 0, size):
            header.fail(field, f"is {field.value_in(header)}, but the image has {size}")
    kind = {0: "UTM", 1: "SOM", 4: "PS"}.get(-1 if header.projection is None else header.projection)
    kind = kind or {"U": "UTM", "S": "SOM", "P": "PS"}.get((header.processing_code or "")[2:3])
    items = {"PROJECTION_NAME": kind} if kind else {}
    ticks = list(geographic_ticks(header, width, height))
    distances = list(distance_ticks(header, width, height))
    grid = _grid(kind, header, record, ticks, distances) if kind in ("UTM", "PS") else None
    if grid and grid.projection:
        items["ELLIPSOID"] = grid.projection.datum.ellipsoid.name
        return raster._replace(map_grid=grid.from_line(cut)), items

    why = f"{record.path}: the map projection record does not fix a {kind or 'map'} grid"
    source, spans = "TICK_MARKS", min(len({t.pixel for t in ticks}), len({t.line for t in ticks}))
    if spans < 2 or len(ticks) < 3:
        plane = _oblique_plane(header, record, distances) if kind == "SOM" else None
        if plane is None:
            warn(f"{why}, and too few tick marks give latitude and longitude: not georeferenced")
            return raster, items
        points = [(x, y) for y in spread(0, height - 1, 4) for x in spread(0, width - 1, 4)]
        source = "SCENE_CENTRE"
        ticks = [Gcp(x + 0.5, y + 0.5, *plane.to_ground(x, y)) for x, y in points]
    elif kind != "SOM":
        warn(f"{why} that agrees with itself and the tick marks, so it has GCPs from those")
    found = Geolocation.from_points(source, [tick._replace(line=tick.line - cut) for tick in ticks])
    return raster._replace(geolocate=lambda: found), items


def _centre(header: SceneHeader, record: MosMapProjection) -> _Centre:
    longitude = header.need(SceneHeader.center_longitude)
    latitude = header.need(SceneHeader.center_latitude)
    if abs(latitude) >= 89.9 or abs(longitude) > 360:
        header.fail(SceneHeader.center_latitude, "is not a place that MOS saw")
    spacing = record.need(MosMapProjection.pixel_spacing)
    if not 1 <= spacing <= 1000 or record.line_spacing != spacing:
        record.fail(
            MosMapProjection.pixel_spacing,
            f"is {spacing:g}, with lines {record.line_spacing} apart",
        )
    origin = complex(header.need(SceneHeader.center_pixel), -header.need(SceneHeader.center_line))
    if abs(origin) > 1e6:
        header.fail(SceneHeader.center_pixel, "lies far outside the image")
    return _Centre(longitude, latitude, origin, spacing)


def _turned(projection: Projection, centre: _Centre, on_map: complex, step: complex) -> MapGrid:
    first = on_map + (complex(1, -1) - centre.in_image) * step
    return MapGrid.from_steps(projection, first, step, -1j * step)


def _fitted_turn(marks: Marks) -> complex:
    return cmath.rect(1, cmath.phase(sum(ground * image.conjugate() for image, ground in marks)))


def _fit(marks: Marks, turn: complex, spacing: float) -> bool:
    return all(abs(image * turn - ground / spacing) <= _TICK_TOLERANCE for image, ground in marks)


def _distance_marks(distances: Marks, centre: _Centre, on_map: complex) -> Marks:
    """With U east and V north, or the other way round: whichever lies about the centre."""
    readings = (
        [(image - centre.in_image, turn(place) - on_map) for image, place in distances]
        for turn in (complex, lambda place: 1j * place.conjugate())
    )
    return min(readings, key=lambda marks: sum(abs(ground) for _, ground in marks))


def _grid(
    kind: str | None,
    header: SceneHeader,
    record: MosMapProjection,
    ticks: list[Gcp],
    distances: Marks,
) -> MapGrid | None:
    longitude, latitude, origin, spacing = centre = _centre(header, record)
    layout = MosMapProjection
    stated = complex(record.need(layout.center_easting), record.need(layout.center_northing)) * 1000

    def miss(candidate: tuple[Projection, complex]) -> float:
        return abs(complex(*candidate[0].forward(longitude, latitude)) - candidate[1] - stated)

    best = min(_candidates(kind, record, stated, longitude, latitude), key=miss, default=None)
    if best is None or not miss(best) <= _CENTRE_TOLERANCE:
        return None
    projection, shift = best

    def from_centre(east: float, north: float) -> complex:
        return complex(*projection.forward(east, north)) - shift - stated

    marks = _distance_marks(distances, centre, stated) + [
        (complex(tick.pixel + 0.5, -tick.line - 0.5) - origin, from_centre(*tick[2:4]))
        for tick in ticks
        if abs(near_longitude(tick.longitude - longitude, 0)) < 45
    ]
    north = from_centre(longitude, latitude + 0.01) - from_centre(longitude, latitude - 0.01)
    for turn in _turns(record, centre, stated, north, marks):
        if _fit(marks, turn, spacing):
            return _turned(projection, centre, stated + shift, turn * spacing)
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
    record: MosMapProjection, centre: _Centre, on_map: complex, north: complex, marks: Marks
) -> Iterator[complex]:
    """The rotation, as a unit complex number, from the best evidence first."""
    if record.geocoding == "M":
        yield 1
    if record.geocoding == "T":
        yield north / abs(north) / 1j
    wrs = complex(record.wrs_pixel or 0, -(record.wrs_line or 0))
    image = wrs - centre.in_image
    ground = complex(record.wrs_easting or 0, record.wrs_northing or 0) * 1000 - on_map
    # The WRS centre lies close by, so it fixes the rotation only if it has not been rounded.
    is_rounded = (2 * wrs.real).is_integer() and (2 * wrs.imag).is_integer()
    agrees = 0.1 < abs(image) < 1e5 and abs(abs(ground) / (abs(image) * centre.spacing) - 1) < 2e-4
    if agrees and not is_rounded:
        yield _fitted_turn([(image, ground)])
    if len(marks) >= 3:
        yield _fitted_turn(marks)


def _oblique_plane(
    header: SceneHeader, record: MosMapProjection, distances: Marks
) -> MapGrid | None:
    """Over one scene, Space Oblique Mercator is within a pixel of a plane about its centre.

    The record gives the angle between SOM's axes and north, but not its sign or which axis it is
    of. The reading is taken that lies nearest to a rough direction of the image.
    """
    centre = _centre(header, record)
    plane = Utm(Datum.unnamed(GRS80), (centre.longitude + 183) / 6, south=False)
    on_map = complex(*plane.forward(centre.longitude, centre.latitude))
    step = centre.spacing * plane.parameters["scale_factor"]
    if record.geocoding == "T":
        return _turned(plane, centre, on_map, step)

    angle = record.som_convergence or record.output_convergence
    rough = _rough_turn(header, record, centre, plane)
    stated = complex(record.som_center_x or 0, record.som_center_y or 0) * 1000
    marks = _distance_marks(distances, centre, stated)
    mirrored = [(image, ground.conjugate()) for image, ground in marks]
    fits = [each for each in (marks, mirrored) if _fit(each, _fitted_turn(each), centre.spacing)]
    if not angle or rough is None or not fits or (len(marks) < 3 and record.geocoding != "M"):
        return None
    readings = [
        _fitted_turn(fits[0]) * cmath.rect(1, sign * angle) * 1j**quarter
        for sign in (1, -1)
        for quarter in range(4)
    ]
    best, *others = sorted(readings, key=lambda turn: abs(turn - rough))
    is_clear = all(
        abs(turn - best) < 5e-4 or abs(turn - rough) > 2 * abs(best - rough) for turn in others
    )
    return (
        _turned(plane, centre, on_map, best * step)
        if is_clear and abs(best - rough) < 0.2
        else None
    )


def _rough_turn(
    header: SceneHeader, record: MosMapProjection, centre: _Centre, plane: Projection
) -> complex | None:
    """From the WRS centre, which is given to 0.001°; or else from the ground track."""
    image = complex(record.wrs_pixel or 0, -(record.wrs_line or 0)) - centre.in_image
    east, north = header.wrs_longitude, header.wrs_latitude
    if east and north and abs(north) < 89 and abs(near_longitude(east - centre.longitude, 0)) < 9:
        ground = complex(*plane.forward(east, north)) - complex(*plane.forward(*centre[:2]))
        if 40 < abs(image) < 1e5 and abs(abs(ground) / centre.spacing - abs(image)) < 4:
            return _fitted_turn([(image, ground)])
    cosine = math.cos(math.radians(centre.latitude))
    eastward = math.cos(math.radians(record.inclination or 99.1)) / cosine
    if record.geocoding != "N" or abs(eastward) >= 1:
        return None
    northward = math.sqrt(1 - eastward**2) * (1 if header.node == "A" else -1)
    # Lines follow one another along the track, under which the Earth turns once in 14 orbits.
    track = complex(eastward - cosine / 14, northward)
    return track / abs(track) / -1j
