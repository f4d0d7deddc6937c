"""Georeferencing and incidence angles of a SAR image, on a map or in slant range."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property
from itertools import chain, pairwise

from ...errors import OptionError
from ...geometry.arithmetic import NUMERICAL_FAILURES, Polyline, power_series
from ...geometry.ellipsoid import GRS80
from ...geometry.geolocation import Gcp, Geolocation
from ...geometry.grid import Grid, nodes
from ...geometry.incidence import AngleAt, angles_on_map, check_against, incidence_grid
from ...geometry.locators import FlatLocator, RangeDopplerLocator, Surface, anchored_sight
from ...geometry.orbit import Orbit, OrbitError
from ...geometry.range_doppler import incidence
from ...model.scene import LineTimes, Sensor
from . import timing
from .acquisition import Radar
from .lines import Line, Stretch

# Degrees. A real ScanSAR's polynomial is 0.15 from the orbit's angle at the swath's edges.
_INCIDENCE_TOLERANCE = 0.25
_WIDEST_JUMP = 4  # lines


def _reason(error: Exception) -> str:
    return str(error) if isinstance(error, OrbitError) else "its geometry does not reach the ground"


class SarGeometry:
    """Of a stretch of lines. Nothing is worked out until it is used."""

    def __init__(
        self,
        stretch: Stretch,
        radar: Radar,
        read_orbit: Callable[[], Orbit],
        read_surface: Callable[[], Surface | None],
        warn: Callable[[str], None],
    ) -> None:
        self._stretch = stretch
        self._image = stretch.image
        self.width = stretch.image.source.width
        self.height = stretch.count
        self.radar = radar
        self._read_orbit = read_orbit
        self._read_surface = read_surface
        self._warn = warn

    @cached_property
    def surface(self) -> Surface | None:
        """The product's own way from a pixel to the ground at the reference height."""
        return self._read_surface()

    @cached_property
    def lines(self) -> list[Line]:
        return self._stretch.sampled() if self._image.is_complex else []

    def line_times(self) -> LineTimes | None:
        epoch = next((line.time for line in self.lines if line.time), None)
        try:
            return LineTimes(epoch, timing.line_times(self.lines, epoch)) if epoch else None
        except OrbitError:
            return None

    @cached_property
    def _placed_lines(self) -> list[Line]:
        return [line for line in self.lines if line.positions]

    @cached_property
    def _model(self) -> tuple[str, RangeDopplerLocator]:
        """Raises one of NUMERICAL_FAILURES where the orbit is of no use."""
        orbit, radar = self._read_orbit(), self.radar
        if radar.problem:
            raise OrbitError(radar.problem)
        if self.surface:
            source, sight = "POLYNOMIAL", self._anchored(orbit, self.surface)
        elif len(self._placed_lines) >= 2:
            source = "LINE_POSITIONS"
            sight = timing.from_positions(self._placed_lines, orbit, radar, self.width)
        else:
            source = "LINE_TIMES"
            sight = timing.from_times_and_ranges(self.lines, orbit, radar, self.height)
        middle = (self.width - 1) / 2, (self.height - 1) / 2
        return source, RangeDopplerLocator(sight, radar.reference_height, middle, self.surface)

    def sensor(self) -> Sensor:
        try:
            source, locator = self._model
        except NUMERICAL_FAILURES as error:
            raise OptionError(
                f"{self._image.file.path}: a DEM needs the orbit, which cannot be used, "
                f"as {_reason(error)}"
            ) from None
        # Lines that are lost at a jump belong to neither side.
        jumps = [
            (a.number + 1, b.number)
            for a, b in pairwise(self.lines)
            if b.number - a.number <= _WIDEST_JUMP
            and (a.prf != b.prf or abs(a.slant_range - b.slant_range) > 1)
        ]
        is_smooth = source == "POLYNOMIAL"
        cuts = [0, *(() if is_smooth else chain.from_iterable(jumps)), self.height]
        return Sensor(locator, tuple(map(range, cuts[::2], cuts[1::2])))

    def _anchored(self, orbit: Orbit, surface: Surface) -> timing.SightAt:
        height = self.radar.reference_height
        corners = [(x, y) for x in nodes(self.width, 2) for y in nodes(self.height, 2)]
        if self.radar.zero_doppler or not self._image.is_complex:
            arc = orbit.arc_over([GRS80.to_cartesian(*surface(*at), height) for at in corners])
            return anchored_sight(surface, height, arc)
        time_at = timing.line_times(self.lines, orbit.epoch)
        arc = orbit.arc(*sorted((time_at(0), time_at(self.height - 1))))
        sight = anchored_sight(surface, height, arc, time_at)
        # Even without yaw steering the beam squints by under 5 degrees.
        if any(abs(s.ahead) > 0.1 * s.slant_range for s in (sight(*at) for at in corners)):
            raise OrbitError("at the line times the satellite is not beside the scene")
        return sight

    @cached_property
    def geolocation(self) -> Geolocation | None:
        path = self._image.file.path
        try:
            source, locator = self._model
            found = Geolocation.from_locator(source, locator, self.width, self.height)
        except NUMERICAL_FAILURES as error:
            return self._without_orbit(f"{path}: the orbit cannot be used, as {_reason(error)}")
        if complaint := found.complaint():
            self._warn(f"{path}: {complaint}")
        return found

    def _without_orbit(self, why: str) -> Geolocation | None:
        if self.surface:
            flat = FlatLocator(self.surface, self.radar.reference_height)
            try:
                found = Geolocation.from_locator("POLYNOMIAL", flat, self.width, self.height)
            except NUMERICAL_FAILURES:
                self._warn(f"{why}, and the polynomial is degenerate: it is not georeferenced")
                return None
            self._warn(f"{why}; the RPC ignores height, so a DEM will not correct terrain")
            return found
        if len(self._placed_lines) < 2:
            self._warn(
                f"{why}, and it has no polynomial or line positions: it is not georeferenced"
            )
            return None
        self._warn(f"{why}; it has GCPs from the line prefixes, but no RPC")
        pixels = (0.5, self.width // 2 - 0.5, self.width - 0.5)
        gcps = [
            Gcp(pixel, line.number + 0.5, *position, self.radar.reference_height)
            for line in self._placed_lines
            for pixel, position in zip(pixels, line.positions, strict=True)
        ]
        return Geolocation.from_points("LINE_POSITIONS", gcps)

    @cached_property
    def slant_range(self) -> Grid | None:
        """From the prefixes, so to a metre."""
        spacing, ranged = (
            self.radar.range_spacing,
            [line for line in self.lines if line.slant_range],
        )
        if not ranged or spacing is None:
            return None
        rows, ranges = (
            [float(line.number) for line in ranged],
            [line.slant_range for line in ranged],
        )
        if max(ranges) - min(ranges) <= 1:
            rows, ranges = nodes(self.height, 2), ranges[:1] * 2
        near = Polyline(rows, ranges)
        return Grid.tabulate(lambda x, y: near(y) + spacing * x, rows, nodes(self.width, 2))

    @cached_property
    def incidence(self) -> Grid:
        path = self._image.file.path
        if any(self.radar.incidence):
            try:
                stated = self._incidence_from_polynomial()
                check_against(stated, self._angles_from_orbit, _INCIDENCE_TOLERANCE)
                return stated
            except NUMERICAL_FAILURES as error:
                self._warn(f"{path}: the incidence polynomial is not used: {error}")
        try:
            return incidence_grid(self._angles_from_orbit(), self.width, self.height)
        except NUMERICAL_FAILURES as error:
            raise OptionError(
                f"{path}: this layer needs the incidence angle, but there is no polynomial for it "
                f"and the orbit cannot be used, as {_reason(error)}"
            ) from None

    def _incidence_from_polynomial(self) -> Grid:
        ranges = self.slant_range
        near = Polyline(ranges.lines, ranges.values[::2]) if ranges else None

        def angle_at(pixel: float, line: float) -> float:
            if near and self.radar.range_spacing:
                distance = near(line) + self.radar.range_spacing * pixel
            else:
                distance = self._model[1].sight(pixel, line).slant_range
            return math.degrees(power_series(self.radar.incidence, distance / 1000))

        return incidence_grid(angle_at, self.width, self.height, ranges.lines if ranges else ())

    def _angles_from_orbit(self) -> AngleAt:
        height = self.radar.reference_height
        if self.surface and not self._image.is_complex:
            return angles_on_map(self._read_orbit(), self.surface, self.width, self.height, height)
        locator = self._model[1]
        return lambda pixel, line: float(
            incidence(locator.sight(pixel, line).sensor, *locator.on_reference(pixel, line), height)
        )
