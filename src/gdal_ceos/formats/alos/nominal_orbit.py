"""ALOS-2's path as its summary implies it, for a product in GeoTIFF, which has no orbit.

The image's sides give the track's direction. The nominal height and the off-nadir angle give its
distance from the scene.
"""

from __future__ import annotations

import math

from ...geometry.arithmetic import Vector, cross, dot, length, minus, step, unit
from ...geometry.ellipsoid import GRS80
from ...geometry.orbit import Orbit
from ...model.metadata import Metadata
from ..records.text import KeyValues
from ..sar.summary import CORNERS

CAVEAT = (
    "it has no orbit, so the satellite is placed by the summary's corners and off-nadir angle. "
    "That can put ground some 20 m out for each 1000 m of its height; the CEOS product has the "
    "orbit"
)
NEEDS = (
    "a GeoTIFF comes with no orbit, so a DEM needs its summary.txt, with Img_SceneCenterDateTime, "
    "Img_OffNadirAngle, and Img_ImageScene corners that lie over 1 km apart"
)
# The orbit is frozen, with its perigee over the north pole.
_RADIUS, _RISE_TO_THE_SOUTH = 7_010_300.0, 7_500.0  # m
_RATE = 1.085e-3  # radians a second


def nominal_orbit(summary: KeyValues, metadata: Metadata) -> Orbit | None:
    """None where the summary lacks something."""
    corners: list[Vector] = []
    for corner in CORNERS:
        east, north = (
            summary.number(f"Img_ImageScene{corner}{n}") for n in ("Longitude", "Latitude")
        )
        if east is None or north is None or abs(north) > 90 or abs(east) > 360:
            return None
        corners.append(GRS80.to_cartesian(east, north, 0.0))
    angle, time = abs(metadata.off_nadir_angle or 0), metadata.center_time
    a, b, c, d = corners
    if not (5 < angle < 62 and time and min(math.dist(a, b), math.dist(a, d)) > 1e3):
        return None
    middle = tuple(sum(axis) / 4 for axis in zip(*corners, strict=True))
    centre = GRS80.to_cartesian(*GRS80.to_geodetic((middle[0], middle[1], middle[2]))[:2], 0.0)
    up = unit(centre)
    # Lines of the image run square to the track, and the track runs nearer north than east.
    sides = step(minus(b, a), 1, minus(c, d)), step(minus(d, a), 1, minus(c, b))
    across = min(sides, key=lambda side: abs(unit(side)[2]))
    forward = unit(cross(up, across))
    if (forward[2] > 0) != (metadata.pass_direction == "ASCENDING"):
        forward = step((0, 0, 0), -1, forward)
    toward = cross(up, forward) if metadata.look_side == "RIGHT" else cross(forward, up)

    radius, off_nadir = _RADIUS - _RISE_TO_THE_SOUTH * up[2], math.radians(angle)
    arc = math.asin(radius / length(centre) * math.sin(off_nadir)) - off_nadir
    above = step(step((0, 0, 0), math.cos(arc), up), math.sin(arc), toward)
    assert abs(dot(above, forward)) < 1e-6

    def along(first: float, second: float) -> Vector:
        return step(step((0, 0, 0), radius * first, above), radius * second, forward)

    times = [-45.0, -15.0, 15.0, 45.0]
    turns = [(math.cos(_RATE * t), math.sin(_RATE * t)) for t in times]
    positions = [along(cosine, sine) for cosine, sine in turns]
    return Orbit(time, times, positions, [along(-_RATE * s, _RATE * c) for c, s in turns])
