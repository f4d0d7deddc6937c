"""Where a MESSR scene of level 0 or 1 lies, from its centre, its orbit and its line times.

The camera is taken to look straight down, with its line square to the orbit's plane, while the
Earth turns beneath it. The headers give no attitude that could be used, and no terrain is allowed
for.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from ...geometry.arithmetic import RADIAN, Vector, cross, dot, length, spread, step, unit
from ...geometry.ellipsoid import GRS80, normal
from ...geometry.geolocation import Gcp, Geolocation
from . import records as mos

_GM, _EARTH_RATE = 3.986004418e14, 7.292115e-5
_PIXEL_METRES, _LINE_SECONDS = 50.0, 0.0076
_ABOVE = 1.5e6  # m; an Earth-fixed orbit passes nearer than this to the scene


class Path(NamedTuple):
    inclination: float = 99.1  # degrees; these are MOS-1's nominal figures
    radius: float = 6378e3 + 909e3
    is_ascending: bool = False


def path_of(
    orbit: mos.MosOrbit | None, projection: mos.MosMapProjection, node: str | None, centre: Vector
) -> Path:
    """The document does not name the frame of the state vectors. Their tilt is alike in any."""
    path = Path(is_ascending=(node or "").upper().startswith("A"))
    if 95 < (projection.inclination or 0) < 103:
        path = path._replace(inclination=projection.inclination or 0)
    states = [
        ((p[0], p[1], p[2]), (v[0], v[1], v[2]))
        for each in (orbit.state_vector if orbit else None) or ()
        if len(p := each.position or ()) == len(v := each.velocity or ()) == 3
        and 7e6 < math.hypot(*p) < 7.6e6
        and 7e3 < math.hypot(*v) < 7.8e3
    ]
    if not states:
        return path
    position, velocity = min(states, key=lambda state: math.dist(state[0], centre))
    if math.dist(position, centre) < _ABOVE:
        velocity = step(velocity, _EARTH_RATE, cross((0.0, 0.0, 1.0), position))
    inclination = math.acos(unit(cross(position, velocity))[2]) * RADIAN
    return (
        path._replace(inclination=inclination, radius=length(position))
        if 95 < inclination < 103
        else path
    )


def placed(
    header: mos.SceneHeader,
    projection: mos.MosMapProjection,
    orbit: mos.MosOrbit | None,
    size: tuple[int, int],
    line_seconds: float | None,
    cut: int,
) -> Geolocation | None:
    longitude, latitude = header.raw_center_longitude, header.raw_center_latitude
    if longitude is None or latitude is None or not (longitude or latitude) or abs(latitude) > 80:
        return None
    centre, up = GRS80.to_cartesian(longitude, latitude, 0.0), normal(longitude, latitude)
    path = path_of(orbit, projection, header.node, centre)
    east = normal(longitude + 90, 0.0)
    eastward = max(
        -1.0, math.cos(path.inclination / RADIAN) / dot(unit(centre), (*normal(longitude, 0.0),))
    )
    northward = math.sqrt(1 - eastward**2) * (1 if path.is_ascending else -1)
    forward = step(step((0.0, 0.0, 0.0), eastward, east), northward, cross(up, east))
    speed = math.sqrt(_GM / path.radius**3) * length(centre)
    turning = cross((0.0, 0.0, _EARTH_RATE), centre)
    seconds = line_seconds if line_seconds and 0.005 < line_seconds < 0.01 else _LINE_SECONDS
    stated = projection.input_pixel_spacing or 0
    spacing = stated if 40 < stated < 60 else _PIXEL_METRES
    # The record counts from 1. A descending scene has its first pixel in the west.
    middle = (
        (header.raw_center_pixel or (size[0] + 1) / 2) - 0.5,
        (header.raw_center_line or (size[1] + cut + 1) / 2) - 0.5 - cut,
    )
    gcps = []
    for line in spread(0, size[1], 5):
        for pixel in spread(0, size[0], 5):
            time = (line - middle[1]) * seconds
            point = step(step(centre, speed * time, forward), -time, turning)
            point = step(point, (pixel - middle[0]) * spacing, cross(up, forward))
            gcps.append(Gcp(pixel, line, *GRS80.to_geodetic(point)[:2]))
    return Geolocation.from_points("SCENE_CENTRE_AND_ORBIT", gcps)
