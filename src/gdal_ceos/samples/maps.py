"""The map grid of a sample."""

from __future__ import annotations

import cmath
import math

from ..geometry.map_grid import MapGrid
from ..geometry.projections import (
    Datum,
    LambertConic,
    Mercator,
    PolarStereographic,
    Projection,
    Utm,
)
from .spec import Spec


def utm_zone(spec: Spec) -> int:
    return int((spec.longitude + 180) % 360 // 6) + 1


def projection_of(spec: Spec, datum: Datum) -> Projection:
    sign, meridian = math.copysign(1, spec.latitude), float(round(spec.longitude) - 2)
    if spec.projection == "PS":
        return PolarStereographic(datum, meridian, sign * 71)
    if spec.projection == "MER":
        return Mercator(datum, meridian, (0.0, 0.0))
    if spec.projection == "LCC":
        return LambertConic(datum, (meridian, sign * 10), (sign * 50, sign * 20), (0.0, 0.0))
    return Utm(datum, utm_zone(spec), spec.latitude < 0)


def grid_of(spec: Spec, projection: Projection) -> MapGrid:
    """Centred on the spec's place."""
    x, y = projection.forward(spec.longitude, spec.latitude)
    step = cmath.rect(spec.spacing, math.radians(spec.rotation))
    first = complex(round(x, 2), round(y, 2)) - step * complex(spec.pixels - 1, 1 - spec.lines) / 2
    return MapGrid.from_steps(projection, first, step, -1j * step)
