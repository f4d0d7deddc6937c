"""Samples the line prefixes of a slant-range image: a bounded number, however long it is."""

from __future__ import annotations

from datetime import datetime, timedelta
from itertools import pairwise
from typing import NamedTuple

from ...geometry.arithmetic import spread
from ..records.times import day_time, same_pass
from .image import SarImage
from .records.image import LinePrefix, ProcessedPrefix, SignalPrefix

_EVEN_SAMPLES = 5
_MAX_SAMPLES = 80
_LONGEST_PASS = timedelta(hours=1)


class Line(NamedTuple):
    number: int
    time: datetime | None
    slant_range: float  # to the first pixel; 0 where it is not given
    prf: int
    positions: tuple[tuple[float, float], ...]  # first, middle and last pixel; or none


class Stretch:
    """`count` lines of an image from line `first`, from which their numbers count."""

    def __init__(self, image: SarImage, first: int, count: int, centre: datetime | None) -> None:
        self.image = image
        self.first = first
        self.count = count
        self._present = min(count, image.source.lines_in_file - first)
        # A prefix keeps the date of the file's first line after midnight.
        self._near = centre or _time(image.first, None)
        self._found: dict[int, Line | None] = {}

    def line(self, number: int) -> Line | None:
        """None for a lost line, whose prefix is not to be trusted."""
        if number not in self._found:
            prefix = self.image.prefix(self.first + number)
            lost = isinstance(prefix, SignalPrefix) and prefix.invalid_line == 1
            self._found[number] = _line(number, prefix, self._near) if prefix and not lost else None
        return self._found[number]

    def _at_or_near(self, position: float) -> Line | None:
        inward = 1 if position < self._present / 2 else -1
        nearby = (round(position) + inward * offset for offset in (0, 1, 4, 16, 64, 256))
        return next(filter(None, (self.line(n) for n in nearby if 0 <= n < self._present)), None)

    def ends(self) -> list[Line]:
        """Two lines far apart; or close together, where reaching far would inflate the file."""
        last = min(self._present - 1, 63) if self.image.file.seeks_slowly else self._present - 1
        found = filter(None, (self._at_or_near(0), self._at_or_near(last)))
        return list({line.number: line for line in found}.values())

    def time_of(self, number: int) -> datetime | None:
        """Carried on from other lines, where this one gives none."""
        if number >= self._present:
            return None
        if (line := self.line(number)) and line.time:
            return line.time
        timed = [(line.number, line.time) for line in self.sampled() if line.time]
        if len(timed) < 2:
            return None
        (a, start), (b, end) = timed[:2] if number < self._present / 2 else timed[-2:]
        return start + (end - start) * (number - a) / (b - a)

    def sampled(self) -> list[Line]:
        """Lines between which time and range run straight."""
        for position in spread(0, self._present - 1, _EVEN_SAMPLES) if self._present > 0 else ():
            self._at_or_near(position)

        # Bisect down to the very line at which the range gate or the PRF changes.
        gaps = list(pairwise(self._known()))
        while gaps and len(self._found) < _MAX_SAMPLES:
            before, after = gaps.pop(0)
            steady = before.prf == after.prf
            if steady and abs(before.slant_range - after.slant_range) <= 1:
                continue
            middle = self.line((before.number + after.number) // 2)
            if middle is None or middle is before:
                continue
            share = (middle.number - before.number) / (after.number - before.number)
            drifted = before.slant_range + share * (after.slant_range - before.slant_range)
            if not steady or abs(middle.slant_range - drifted) > 1:
                gaps += [(before, middle), (middle, after)]
        return self._known()

    def _known(self) -> list[Line]:
        return [line for _, line in sorted(self._found.items()) if line]


def _time(prefix: LinePrefix | None, near: datetime | None) -> datetime | None:
    if prefix is None:
        return None
    seconds = (prefix.millisecond_of_day or 0) / 1e3
    # Microseconds can be zero or blank; where they are real, they agree with the milliseconds.
    precise = (prefix.microsecond_of_day or 0) / 1e6 if isinstance(prefix, SignalPrefix) else 0
    if precise and abs(precise - seconds) < 1:
        seconds = precise
    # Midnight to the microsecond is far likelier to be a field that nobody filled in.
    time = day_time(prefix.year, prefix.day_of_year, seconds) if seconds else None
    if time is None or near is None:
        return time
    time = same_pass(time, near)
    return time if abs(time - near) < _LONGEST_PASS else None


def _line(number: int, prefix: LinePrefix, near: datetime | None) -> Line:
    assert isinstance(prefix, (SignalPrefix, ProcessedPrefix))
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
        _time(prefix, near),
        metres if 1e5 < metres < 5e6 else 0.0,
        prefix.prf or 0,
        positions if given else (),
    )
