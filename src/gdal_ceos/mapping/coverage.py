"""Whether an image's outline leaves any cell of a map with a value."""

from __future__ import annotations

from collections.abc import Sequence

from ..geometry.lattice import Point, area_within, bounds, whole_cells
from ..geometry.polygons import clipped, is_inside
from ..model.relief import Window

_LEAST_COVER = 0.5  # of a cell, for it to have a mean; the kernel's facets.h has the same share
FEW_CELLS = 64  # up to so many are tried one by one


def fills_a_cell(outlines: Sequence[Sequence[Point]], window: Window, at_centres: bool) -> bool:
    """Say whether the outlines, which count in cells, can give a value to a cell of the window.

    A mean needs half of its cell covered. A layer that is sampled `at_centres` needs the centre.
    """
    left, top, right, bottom = window
    frame = (left, top), (right, top), (right, bottom), (left, bottom)
    parts = [part for outline in outlines if (part := clipped(outline, frame))]
    if not parts:
        return False
    left, top, right, bottom = whole_cells(bounds(point for part in parts for point in part))
    if (right - left) * (bottom - top) > FEW_CELLS:
        return at_centres or sum(map(area_within, parts)) >= _LEAST_COVER

    def has_value(x: int, y: int) -> bool:
        if at_centres:
            return any(is_inside((x + 0.5, y + 0.5), part) for part in parts)
        cell = (x, y), (x + 1, y), (x + 1, y + 1), (x, y + 1)
        pieces = filter(None, (clipped(part, cell) for part in parts))
        return sum(map(area_within, pieces)) >= _LEAST_COVER

    return any(has_value(x, y) for y in range(top, bottom) for x in range(left, right))
