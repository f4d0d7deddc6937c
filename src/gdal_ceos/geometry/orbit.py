"""A satellite's path between its state vectors, in Earth-fixed coordinates."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from datetime import datetime
from itertools import pairwise

from .arithmetic import Number, Vector, dot, length, minus, spread, step

_GM = 3.986004418e14
# With vectors 60 s apart, Hermite through two is 0.3 m out and through four under a millimetre.
_NODES = 4


class OrbitError(ValueError):
    """The state vectors cannot be used. The message says why, as a clause."""


class Arc:
    """One Hermite polynomial through a few state vectors."""

    def __init__(
        self, times: Sequence[float], positions: Sequence[Vector], velocities: Sequence[Vector]
    ) -> None:
        self.middle = (times[0] + times[-1]) / 2
        knots = [time for time in times for _ in range(2)]
        axes = []
        for axis in range(3):
            terms = [position[axis] for position in positions for _ in range(2)]
            for order in range(1, len(knots)):
                for i in range(len(knots) - 1, order - 1, -1):
                    gap = knots[i] - knots[i - order]
                    terms[i] = (terms[i] - terms[i - 1]) / gap if gap else velocities[i // 2][axis]
            axes.append(terms)
        self._newton_form = list(zip(knots, *axes, strict=True))[::-1]

    def state(self, time: Number) -> tuple[Vector, Vector]:
        x: Number = 0.0
        y = z = u = v = w = x
        for knot, a, b, c in self._newton_form:
            gap = time - knot
            u, v, w = u * gap + x, v * gap + y, w * gap + z
            x, y, z = x * gap + a, y * gap + b, z * gap + c
        return (x, y, z), (u, v, w)

    def zero_doppler_time(self, target: Vector) -> Number:
        """When the satellite is abeam of `target`."""
        time: Number = self.middle
        for _ in range(5):  # each round gains two digits or more
            position, velocity = self.state(time)
            look = minus(target, position)
            pull = _GM / length(position) ** 3 * dot(look, position)
            time = time + dot(look, velocity) / (dot(velocity, velocity) + pull)
        return time


class Orbit:
    """State vectors at `times`, which are seconds after `epoch`."""

    def __init__(
        self,
        epoch: datetime,
        times: Sequence[float],
        positions: Sequence[Vector],
        velocities: Sequence[Vector],
    ) -> None:
        self.epoch = epoch
        self.times = times
        self.positions = positions
        self.velocities = velocities
        if len(times) < 2:
            raise OrbitError("there are fewer than two state vectors")
        for position, velocity in zip(positions, velocities, strict=True):
            if not (6.5e6 < math.hypot(*position) < 8.5e6 and 5e3 < math.hypot(*velocity) < 9e3):
                raise OrbitError("a state vector is not that of a low Earth orbit")
        for i, (before, after) in enumerate(pairwise(times)):
            half = (after - before) / 2
            reached = step(step(positions[i], half, velocities[i]), half, velocities[i + 1])
            # The trapezium rule is out by a twelfth of the jerk, 0.01 m/s³, times the time cubed.
            if not 0 < half < 300 or math.dist(reached, positions[i + 1]) > 200 + 0.02 * half**3:
                raise OrbitError("the state vectors do not follow from one another")

    def arc(self, start: float, end: float) -> Arc:
        times = self.times
        if not times[0] - 1 <= start <= end <= times[-1] + 1:
            raise OrbitError("the state vectors do not cover the scene")
        first = max(0, bisect_right(times, start) - 1)
        last = min(len(times) - 1, bisect_left(times, end))
        count = min(_NODES, len(times))
        if last - first < count:
            first = max(0, min(first - (count - 1 - (last - first)) // 2, len(times) - count))
            last = first + count - 1
        chosen = [round(index) for index in spread(first, last, count)]
        return Arc(
            [times[i] for i in chosen],
            [self.positions[i] for i in chosen],
            [self.velocities[i] for i in chosen],
        )

    def arc_over(self, targets: Sequence[Vector]) -> Arc:
        """The arc from which `targets` are seen abeam. It needs no time from the image."""
        times = []
        for target in targets:
            distances = [math.dist(position, target) for position in self.positions]
            nearest = self.times[distances.index(min(distances))]
            if min(distances) > 3e6:
                raise OrbitError("the state vectors do not pass over the scene")
            times.append(self.arc(nearest, nearest).zero_doppler_time(target))
        return self.arc(min(times), max(times))
