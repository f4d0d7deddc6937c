"""Samples the line prefixes of a slant-range image: a bounded number, however long it is."""

from __future__ import annotations

from datetime import datetime
from itertools import pairwise
from typing import NamedTuple

from ...geometry.arithmetic import spread
from ...records.sar_image import SignalPrefix
from ...records.times import same_pass
from .image import SarImage, line_time

_EVEN_SAMPLES = 5
_MAX_SAMPLES = 80


class Line(NamedTuple):
    number: int
    time: datetime | None
    slant_range: float  # to the first pixel; 0 where it is not given
    prf: int
    positions: tuple[tuple[float, float], ...]  # first, middle and last pixel; or none


def sample_lines(image: SarImage, first: int, count: int) -> list[Line]:
    """Lines between which time and range run straight. Numbers count from `first`."""
    found: dict[int, Line | None] = {}

    def read(number: int) -> Line | None:
        if number not in found:
            prefix = image.prefix(first + number)
            found[number] = None
            if isinstance(prefix, SignalPrefix) and prefix.invalid_line != 1:
                found[number] = _line(number, prefix)
        return found[number]

    def known() -> list[Line]:
        return [line for _, line in sorted(found.items()) if line]

    present = min(count, image.source.lines_in_file - first)
    for position in spread(0, present - 1, _EVEN_SAMPLES) if present > 0 else ():
        # A lost line's prefix is not to be trusted, so a neighbour stands in.
        inward = 1 if position < present / 2 else -1
        nearby = (round(position) + inward * offset for offset in (0, 1, 4, 16))
        next((number for number in nearby if 0 <= number < present and read(number)), None)

    # Bisect down to the very line at which the range gate or the PRF changes.
    gaps = list(pairwise(known()))
    while gaps and len(found) < _MAX_SAMPLES:
        before, after = gaps.pop(0)
        steady = before.prf == after.prf
        if steady and abs(before.slant_range - after.slant_range) <= 1:
            continue
        middle = read((before.number + after.number) // 2)
        if middle is None or middle is before:
            continue
        share = (middle.number - before.number) / (after.number - before.number)
        drifted = before.slant_range + share * (after.slant_range - before.slant_range)
        if not steady or abs(middle.slant_range - drifted) > 1:
            gaps += [(before, middle), (middle, after)]

    lines = known()
    start = next((line.time for line in lines if line.time), None)
    return [
        line._replace(time=same_pass(line.time, start)) if line.time and start else line
        for line in lines
    ]


def _line(number: int, prefix: SignalPrefix) -> Line:
    pairs = (
        (prefix.first_longitude, prefix.first_latitude),
        (prefix.middle_longitude, prefix.middle_latitude),
        (prefix.last_longitude, prefix.last_latitude),
    )
    positions = tuple(((east or 0) / 1e6, (north or 0) / 1e6) for east, north in pairs)
    given = len(set(positions)) > 1 and all(abs(n) <= 90 and abs(e) <= 360 for e, n in positions)
    metres = (prefix.slant_range or 0) / (100 if type(prefix).slant_range.unit == "cm" else 1)
    return Line(
        number,
        line_time(prefix),
        metres if 1e5 < metres < 5e6 else 0.0,
        prefix.prf or 0,
        positions if given else (),
    )
