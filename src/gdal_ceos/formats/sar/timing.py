"""Sights from the line prefixes and the orbit, for images that have no polynomial."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from datetime import datetime

from ...geometry.arithmetic import Number, Polyline, length, power_series, unit
from ...geometry.ellipsoid import GRS80
from ...geometry.orbit import Orbit, OrbitError
from ...geometry.range_doppler import Sight
from .acquisition import Radar
from .lines import Line

SightAt = Callable[[Number, Number], Sight]


def line_times(lines: Sequence[Line], epoch: datetime) -> Polyline:
    """Seconds after `epoch`, by line."""
    timed = [(line.number, line.time) for line in lines if line.time]
    seconds = [(time - epoch).total_seconds() for _, time in timed]
    if len(set(seconds)) < 2:
        raise OrbitError("the line prefixes give no times")
    rounding = 1e-6 if any(time.microsecond % 1000 for _, time in timed) else 1e-3
    numbers, rates = [number for number, _ in timed], {line.prf / 1000 for line in lines}
    # Milliseconds fix the rate poorly, which in a squinted image would put a ramp into the phase.
    if rounding == 1e-3 and len(rates) == 1 and (rate := rates.pop()):
        starts = [second - number / rate for number, second in zip(numbers, seconds, strict=True)]
        if max(starts) - min(starts) <= rounding:
            ends, start = [numbers[0], numbers[-1]], (max(starts) + min(starts)) / 2
            return Polyline(ends, [start + number / rate for number in ends])
    return Polyline.through_rounded(numbers, seconds, rounding)


def from_positions(lines: Sequence[Line], orbit: Orbit, radar: Radar, width: int) -> SightAt:
    """The prefixes give positions to 0.1 m, but ranges only to 1 m, which is 2 m on the ground."""
    targets = [
        [GRS80.to_cartesian(*position, radar.reference_height) for position in line.positions]
        for line in lines
    ]
    arc = orbit.arc_over([targets[0][0], targets[-1][0]])
    if radar.zero_doppler:
        times = [arc.zero_doppler_time(row[0]) for row in targets]
    else:
        times = list(map(line_times(lines, orbit.epoch), (line.number for line in lines)))
        arc = orbit.arc(min(times), max(times))

    columns: list[tuple[float, ...]] = []
    steps = max(width - 1, 1)
    for time, row in zip(times, targets, strict=True):
        near, middle, far = (Sight.through(target, *arc.state(time)) for target in row)
        spacing = (far.slant_range - near.slant_range) / steps
        skew = (far.ahead - near.ahead) / steps
        # StriX before v014.001 has a wrong last longitude, which the middle pixel gives away.
        if (
            abs(near.slant_range + spacing * width / 2 - middle.slant_range)
            > 2 * abs(spacing) + 0.5
        ):
            if radar.range_spacing is None:
                raise OrbitError("the positions in a line prefix contradict each other")
            spacing, skew = radar.range_spacing, (middle.ahead - near.ahead) / (width / 2)
        columns.append((time, near.slant_range, spacing, near.ahead, skew))
    numbers = [line.number for line in lines]
    roundings = (0.1 / 7000, 0.1, 0.2 / steps, 0.1, 0.2 / steps)  # what 0.1 m makes of each
    time_at, range_at, spacing_at, ahead_at, skew_at = (
        Polyline.through_rounded(numbers, column, rounding)
        for column, rounding in zip(zip(*columns, strict=True), roundings, strict=True)
    )
    side = middle.side

    def sight(pixel: Number, line: Number) -> Sight:
        sensor, velocity = arc.state(time_at(line))
        ahead = ahead_at(line) + skew_at(line) * pixel
        return Sight(sensor, unit(velocity), ahead, range_at(line) + spacing_at(line) * pixel, side)

    return sight


def from_times_and_ranges(
    lines: Sequence[Line], orbit: Orbit, radar: Radar, height: int
) -> SightAt:
    spacing, side = radar.range_spacing, radar.side
    ranged = [line for line in lines if line.slant_range]
    if len(ranged) < 2 or spacing is None or side is None:
        raise OrbitError("the product gives no slant range, range spacing or look side")
    if not radar.zero_doppler and not (radar.doppler and radar.wavelength):
        raise OrbitError("the image is not at zero Doppler, and its Doppler centroid is blank")
    time_at = line_times(lines, orbit.epoch)
    numbers, ranges = [line.number for line in ranged], [line.slant_range for line in ranged]
    range_at = Polyline.through_rounded(numbers, ranges, 1.0)
    arc = orbit.arc(*sorted((time_at(0), time_at(height - 1))))

    def sight(pixel: Number, line: Number) -> Sight:
        sensor, velocity = arc.state(time_at(line))
        distance = range_at(line) + spacing * pixel
        doppler = 0.0 if radar.zero_doppler else power_series(radar.doppler, distance / 1000)
        ahead = distance * doppler * (radar.wavelength or 0) / (2 * length(velocity))
        return Sight(sensor, unit(velocity), ahead, distance, side)

    return sight
