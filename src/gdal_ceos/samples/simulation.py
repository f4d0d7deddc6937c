"""What a radar sees of a scenery.

Along each line the ground is a profile. A stretch of it takes the share of the beam that it
subtends, and echoes at its range. The map engine works otherwise, so tests can hold it to this.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ..geometry.ellipsoid import normal
from .flight import Swath, cartesian
from .scenery import Scenery, metres_from

_NODES = np.cos(np.linspace(np.pi, 0, 7))
_POINTS_AT_ONCE = 30_000  # so that the temporaries stay in the cache


def beta_nought(swath: Swath, scenery: Scenery, band: str, rows: range) -> Any:
    """A large image is drawn coarser, for speed."""
    step = max(1, min(swath.pixels, swath.lines) // 700)
    lines, where = np.unique(np.array(rows) // step * step + (step - 1) / 2, return_inverse=True)
    margin = 1.5 * scenery.peak / swath.range_spacing + 2 * step
    count = int(2 * (swath.pixels + 2 * margin) / step)
    parts = np.array_split(lines, 1 + len(lines) * count // _POINTS_AT_ONCE)
    power = []
    for part in filter(len, parts):
        pixels, echoes = _echoes(swath, scenery, band, part[:, np.newaxis], margin, count)
        power.append(_binned((pixels + 0.5) / step, echoes, -(-swath.pixels // step)))
    per_metre = np.concatenate(power).astype(np.float32) / np.float32(step * swath.range_spacing)
    return np.repeat(per_metre, step, axis=1)[where, : swath.pixels]


def incidence_sines(swath: Swath, rows: range) -> Any:
    pixels = (_NODES + 1) * swath.pixels / 2
    angles = np.radians(swath.incidence(pixels, (rows.start + rows.stop) / 2))
    curve = np.polynomial.Polynomial.fit(pixels, np.sin(angles), 4)
    return curve(np.arange(swath.pixels)).astype(np.float32)


def _echoes(
    swath: Swath, scenery: Scenery, band: str, lines: Any, margin: float, count: int
) -> tuple[Any, Any]:
    """The pixel of each point of each profile, and the echo of each stretch between two."""
    spec = swath.flight.spec
    centre, base = swath.centre, spec.reference_height
    nodes = (_NODES + 1) * (swath.pixels / 2 + margin) - margin
    powers = (np.vander(at, len(_NODES)) for at in (_NODES, np.linspace(-1, 1, count)))
    spread = np.linalg.solve(next(powers).T, next(powers).T)  # from the nodes to the points

    place = swath.ground(nodes, lines, base)
    level = np.array(metres_from(centre, *place))
    track = np.array(metres_from(centre, *swath.ground(nodes, lines + 0.25, base))) - level
    sensor, velocity = swath.flight.state(swath.time(lines))
    speed = np.linalg.norm(velocity, axis=-1, keepdims=True)
    forward, up = velocity / speed, np.stack(normal(*place), axis=-1)
    look = cartesian(*place, base) - sensor
    # Raised ground is seen on this line only if it lies a little further along the track.
    squint = spec.doppler * swath.wavelength / (2 * speed)
    lean = (up * (forward - squint * look / np.linalg.norm(look, axis=-1, keepdims=True))).sum(-1)
    rise = up - lean[..., np.newaxis] * forward
    side = np.cross(forward, sensor)
    side /= np.linalg.norm(side, axis=-1, keepdims=True)
    axes = forward, side, np.cross(forward, side)

    level, shift = level @ spread, (-lean * track / np.hypot(*track)) @ spread
    ground = level + shift * scenery.height(*level)
    height = scenery.height(*ground)
    ahead, across, down = (
        (look * axis).sum(-1) @ spread + height * ((rise * axis).sum(-1) @ spread) for axis in axes
    )
    distance = np.sqrt(ahead**2 + across**2 + down**2)
    lit = np.diff(np.maximum.accumulate(np.arctan2(np.abs(across), np.abs(down)), axis=1))
    gamma0 = scenery.gamma0(band, *((ground[..., 1:] + ground[..., :-1]) / 2))
    pixels = (distance - swath.slant_range(0, lines)) / swath.range_spacing
    return pixels, gamma0 * lit * distance[:, 1:]


def _binned(places: Any, amounts: Any, bins: int) -> Any:
    """Each amount is spread evenly between two places, as one ramp up and one down."""
    low = np.minimum(places[:, 1:], places[:, :-1])
    high = np.maximum(places[:, 1:], places[:, :-1]) + 1e-4
    slopes, starts = amounts / (high - low), np.concatenate([low, high], axis=1)
    slopes = np.concatenate([slopes, -slopes], axis=1)
    rows = np.arange(len(places))[:, np.newaxis] * (bins + 2)
    index = (np.ceil(starts).clip(0, bins + 1).astype(int) + rows).ravel()
    slope, offset = (
        np.bincount(index, each.ravel(), rows.size * (bins + 2)).reshape(-1, bins + 2).cumsum(1)
        for each in (slopes, slopes * starts)
    )
    return np.diff(slope * np.arange(bins + 2) - offset)[:, :bins].clip(0)
