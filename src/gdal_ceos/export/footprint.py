"""The ground that a dataset shows, in GeoJSON: cut at the antimeridian, whole over a pole."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
import shapely.affinity
import shapely.geometry

from ..reading.dataset import Dataset
from ..reading.positions import outline

_WORLD = shapely.box(-180, -90, 180, 90)


def _area(ring: Any) -> Any:
    east, north = np.array([*ring, ring[0]], float).T
    east = np.unwrap(east, period=360)
    points = list(zip(east, north, strict=True))
    if abs(east[-1] - east[0]) > 180:  # it goes round a pole
        pole = np.copysign(90, north.mean())
        points += (east[-1], pole), (east[0], pole)
    whole = shapely.Polygon(points).buffer(0)
    turns = (shapely.affinity.translate(whole, 360 * n).intersection(_WORLD) for n in range(-2, 3))
    return shapely.union_all(list(turns))


def _shown(dataset: Dataset) -> Any:
    if not dataset.scene.footprints:
        return _area(outline(dataset.description))
    rings = dataset.scene.footprints()
    scene = shapely.union_all([_area(ring) for ring in rings])
    if len(rings) > 1 and scene.bounds[2] - scene.bounds[0] < 180 and dataset.options.has_dem:
        scene = scene.convex_hull  # which takes in the heights between the lowest and the highest
    if dataset.options.bbox or dataset.options.like:
        frame = _area(outline(dataset.description, steps=32))
        return scene.intersection(frame) if scene.intersects(frame) else frame
    return scene


def footprint(parts: Sequence[Dataset]) -> dict[str, Any] | None:
    placed = [part for part in parts if part.description.map_grid or part.description.geolocation()]
    pieces = shapely.get_parts(shapely.union_all(list(map(_shown, placed))))
    areas = [shapely.geometry.polygon.orient(piece) for piece in pieces if piece.area]
    if not areas:
        return None
    return dict(
        shapely.geometry.mapping(areas[0] if len(areas) == 1 else shapely.MultiPolygon(areas))
    )
