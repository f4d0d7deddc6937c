"""A simulated pass, and the true geometry of an image taken from it.

It solves the range and Doppler equations in its own way, so the tests can hold the reader's
geometry against it.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from ..geometry.ellipsoid import GRS80, normal
from .spec import Spec

_EARTH_RATE = 7.292115e-5
_INCLINATION = math.radians(97.9)


def _dot(a: Any, b: Any) -> Any:
    return (a * b).sum(axis=-1)


def cartesian(longitude: Any, latitude: Any, height: Any) -> Any:
    return np.stack(np.broadcast_arrays(*GRS80.to_cartesian(longitude, latitude, height)), axis=-1)


class Flight:
    """A circular orbit that is abeam of the spec's place at time 0, its scene's centre time."""

    def __init__(self, spec: Spec) -> None:
        self.spec = spec
        self.target = cartesian(spec.longitude, spec.latitude, spec.reference_height)
        up = np.array(normal(spec.longitude, spec.latitude))
        east = np.array(normal(spec.longitude + 90, 0.0))
        eastward = max(-1.0, math.cos(_INCLINATION) / math.cos(math.radians(spec.latitude)))
        northward = math.sqrt(1 - eastward**2) * (1 if spec.ascending else -1)
        forward = eastward * east + northward * np.cross(up, east)
        away = np.cross(forward, up) * (1 if spec.right_looking else -1)
        angle = math.radians(spec.incidence)
        toward = math.cos(angle) * up - math.sin(angle) * away
        radius = float(np.linalg.norm(self.target)) + spec.altitude
        along = _dot(self.target, toward)
        self.slant_range = math.sqrt(along**2 + radius**2 - _dot(self.target, self.target)) - along
        self._position = self.target + self.slant_range * toward
        self.off_nadir = math.degrees(math.acos(_dot(toward, self._position) / radius))
        heading = np.cross(self._position, toward)
        heading *= math.copysign(1 / np.linalg.norm(heading), _dot(heading, forward))
        # The ground speed that, with the Earth's turning, makes a circular orbit.
        carried = np.cross([0, 0, _EARTH_RATE], self._position)
        self._rate = math.sqrt(3.986004418e14 / radius**3)
        tailwind = _dot(carried, heading)
        speed = (
            math.sqrt(tailwind**2 + (self._rate * radius) ** 2 - _dot(carried, carried)) - tailwind
        )
        self._inertial_velocity = speed * heading + carried

    def state(self, time: Any) -> tuple[Any, Any]:
        time = np.asarray(time, float)[..., np.newaxis]
        cosine, sine = np.cos(self._rate * time), np.sin(self._rate * time)
        position = self._position * cosine + self._inertial_velocity / self._rate * sine
        velocity = self._inertial_velocity * cosine - self._position * self._rate * sine
        velocity = velocity - np.cross([0, 0, _EARTH_RATE], position)

        def earth_fixed(vector: Any) -> Any:
            turned = (vector[..., 0] + 1j * vector[..., 1]) * np.exp(
                -1j * _EARTH_RATE * time[..., 0]
            )
            return np.stack([turned.real, turned.imag, vector[..., 2]], axis=-1)

        return earth_fixed(position), earth_fixed(velocity)


class Swath(NamedTuple):
    flight: Flight
    lines: int
    pixels: int
    near_range: float
    range_spacing: float
    wavelength: float

    @property
    def burst_lines(self) -> int:
        return self.lines // max(self.flight.spec.bursts, 1)

    @property
    def overlap(self) -> int:
        return self.burst_lines // 3 if self.flight.spec.bursts else 0

    @property
    def centre(self) -> tuple[float, float]:
        """A squint moves it along the track from the spec's place."""
        spec = self.flight.spec
        if not spec.doppler:
            return spec.longitude, spec.latitude
        longitude, latitude = self.ground(self.pixels / 2, self.lines / 2, spec.reference_height)
        return float(longitude), float(latitude)

    def time(self, line: Any) -> Any:
        repeated = np.clip((line + 0.5) // self.burst_lines, 0, None) * self.overlap
        return (line - repeated - (self.lines - 1) / 2) / self.flight.spec.line_rate

    def slant_range(self, pixel: Any, line: Any) -> Any:
        first, metres = self.flight.spec.range_jump or (0, 0.0)
        return self.near_range + pixel * self.range_spacing + metres * (line > first - 0.5)

    def ground(self, pixel: Any, line: Any, height: Any) -> tuple[Any, Any]:
        spec = self.flight.spec
        pixel, line, height = np.broadcast_arrays(pixel, line, height)
        sensor, velocity = self.flight.state(self.time(line))
        wanted, speed = self.slant_range(pixel, line), np.linalg.norm(velocity, axis=-1)

        def misses(longitude: Any, latitude: Any) -> Any:
            look = cartesian(longitude, latitude, height) - sensor
            ahead = _dot(look, velocity) - spec.doppler * self.wavelength * wanted / 2
            return np.array([np.linalg.norm(look, axis=-1) - wanted, ahead / speed])

        longitude, latitude = (
            np.full(pixel.shape, spec.longitude),
            np.full(pixel.shape, spec.latitude),
        )
        for _ in range(12):
            miss = misses(longitude, latitude)
            if np.abs(miss).max() < 1e-5:
                break
            a, c = (misses(longitude + 1e-5, latitude) - miss) / 1e-5
            b, d = (misses(longitude, latitude + 1e-5) - miss) / 1e-5
            longitude = longitude - (d * miss[0] - b * miss[1]) / (a * d - b * c)
            latitude = latitude - (a * miss[1] - c * miss[0]) / (a * d - b * c)
        return longitude, latitude

    def incidence(self, pixel: Any, line: Any) -> Any:
        height = self.flight.spec.reference_height
        longitude, latitude = self.ground(pixel, line, height)
        toward = self.flight.state(self.time(line))[0] - cartesian(longitude, latitude, height)
        cosine = _dot(toward, np.stack(normal(longitude, latitude), -1)) / np.linalg.norm(
            toward, axis=-1
        )
        return np.degrees(np.arccos(cosine))


def swaths_of(spec: Spec, wavelength: float) -> tuple[Swath, ...]:
    """One for each scan, each a little larger and further out than the last."""
    flight, spacing = Flight(spec), 299_792_458 / (2e6 * spec.sampling_rate)
    near = flight.slant_range - spacing * spec.pixels / 2 + 0.37
    swaths = []
    for scan in range(max(spec.scans, 1)):
        bursts = max(spec.bursts, 1)
        lines, pixels = (spec.lines // bursts + 2 * scan) * bursts, spec.pixels + 8 * scan
        swaths.append(Swath(flight, lines, pixels, near, spacing, wavelength))
        near += 0.9 * pixels * spacing
    return tuple(swaths)
