"""Polygons in a plane. An open loads only the standard library, so it cannot use shapely."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from .lattice import Point


def _edges(ring: Sequence[Point]) -> Iterator[tuple[Point, Point]]:
    return zip(ring, [*ring[1:], *ring[:1]], strict=True)


def _turn(start: Point, end: Point, point: Point) -> float:
    """Return twice the signed area of the triangle, which is positive where it runs from x to y."""
    (x, y), (a, b), (c, d) = start, end, point
    return (a - x) * (d - y) - (b - y) * (c - x)


def is_inside(point: Point, ring: Sequence[Point]) -> bool:
    """Apply the even-odd rule."""
    crossed = (
        (a[1] > point[1]) != (b[1] > point[1]) and (_turn(a, b, point) > 0) == (b[1] > a[1])
        for a, b in _edges(ring)
    )
    return sum(crossed) % 2 == 1


def convex_hull(points: Iterable[Point]) -> list[Point]:
    """Return the hull as `clipped` takes it, by Andrew's monotone chain (1979)."""

    def chain(ordered: Iterable[Point]) -> list[Point]:
        kept: list[Point] = []
        for point in ordered:
            while len(kept) > 1 and _turn(kept[-2], kept[-1], point) <= 0:
                kept.pop()
            kept.append(point)
        return kept[:-1]

    ordered = sorted(points)
    return chain(ordered) + chain(reversed(ordered))


def clipped(ring: Sequence[Point], convex: Sequence[Point]) -> list[Point]:
    """Return the part of `ring` inside `convex`, by Sutherland and Hodgman's method (1974).

    `convex` must run round in the direction from the x axis to the y axis.
    """
    kept = list(ring)
    for start, end in _edges(convex):
        whole, kept = kept, []
        for a, b in _edges(whole):
            here, there = _turn(start, end, a), _turn(start, end, b)
            if here >= 0:
                kept.append(a)
            if (here >= 0) != (there >= 0):
                share = here / (here - there)
                kept.append((a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1])))
    return kept
