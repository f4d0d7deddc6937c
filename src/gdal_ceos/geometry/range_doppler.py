"""Side-looking geometry: a pixel is a circle about the satellite's line of flight."""

from __future__ import annotations

from typing import NamedTuple

from .arithmetic import RADIAN, Number, Vector, cross, dot, functions_for, length, minus, step, unit
from .ellipsoid import GRS80, normal


class Sight(NamedTuple):
    """All the points with one range and one Doppler frequency."""

    sensor: Vector
    forward: Vector  # a unit vector along the velocity
    ahead: Number  # how far along `forward` the circle lies; 0 at zero Doppler
    slant_range: Number
    side: Number  # 1 looks right, -1 left

    @classmethod
    def through(cls, target: Vector, sensor: Vector, velocity: Vector) -> Sight:
        forward, look = unit(velocity), minus(target, sensor)
        rightward = dot(look, cross(forward, sensor))
        return cls(sensor, forward, dot(look, forward), length(look), rightward / abs(rightward))

    def at_height(self, height: Number) -> tuple[Number, Number]:
        """The longitude and latitude at which the circle has this height."""
        m = functions_for(self.slant_range + height + self.sensor[0])
        centre = step(self.sensor, self.ahead, self.forward)
        radius = m.sqrt(self.slant_range**2 - self.ahead**2)
        upward = step(centre, -dot(centre, self.forward), self.forward)
        up = unit(upward)
        right = cross(self.forward, up)
        # A sphere through the nadir starts Newton's method on the angle from the vertical.
        earth = length(self.sensor) - GRS80.to_geodetic(self.sensor)[2] + height
        cosine = (dot(centre, centre) + radius**2 - earth**2) / (2 * radius * length(upward))
        angle = self.side * m.acos(cosine)
        for _ in range(4):
            across, down = radius * m.sin(angle), radius * m.cos(angle)
            longitude, latitude, reached = GRS80.to_geodetic(
                step(step(centre, across, right), -down, up)
            )
            vertical = normal(longitude, latitude)
            climb = down * dot(vertical, right) + across * dot(vertical, up)
            angle = angle + (height - reached) / climb
        return longitude, latitude


def incidence(sensor: Vector, longitude: Number, latitude: Number, height: Number) -> Number:
    """The angle between the ellipsoid's normal and the direction to the sensor."""
    toward = unit(minus(sensor, GRS80.to_cartesian(longitude, latitude, height)))
    vertical = normal(longitude, latitude)
    sine = length(cross(toward, vertical))
    return functions_for(sine).atan2(sine, dot(toward, vertical)) * RADIAN
