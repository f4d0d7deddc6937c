"""Two dates of the same scatterers, in the folders before and after."""

from __future__ import annotations

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..errors import OptionError
from ..geometry.ellipsoid import normal
from .flight import Flight, Swath, cartesian, swaths_of
from .landscape import island
from .sample import Sample
from .sar import write_sar
from .sar_family import family_of
from .scatterers import Centroid, focused, sighted
from .scenery import Scenery, metres_from, place_at
from .spec import Spec

_MAX_SAMPLES = 4_000_000
_SCATTERERS_IN_A_SAMPLE = 2
_NOISE = 10 ** (-30 / 10)  # as sigma nought


class Date(NamedTuple):
    spec: Spec
    centroid: float  # Hz, beyond what the header says
    orbit_error: float = 0.0  # metres along the track
    centroid_slope: float = 0.0  # Hz for each km of slant range

    @property
    def swath(self) -> Swath:
        return swaths_of(self.spec, family_of(self.spec).wavelength)[0]


def later(spec: Spec, baseline: float = 450.0, days: int = 14) -> Spec:
    """From an orbit that is so many metres across the line of sight."""
    return spec._replace(
        incidence=spec.incidence + math.degrees(baseline / Flight(spec).slant_range),
        second_of_day=spec.second_of_day + 86_400 * days,
    )


def _ground(swath: Swath, scenery: Scenery, random: np.random.Generator) -> tuple[Any, Any]:
    """Metres east and north of points under the swath."""
    margin = 20 + scenery.peak / swath.range_spacing
    across, down = swath.pixels + 20 + margin, swath.lines + 80
    corners = np.array([-20, -20 + across, -20]), np.array([-40, -40, -40 + down])
    a, b, c = np.array(metres_from(swath.centre, *swath.ground(*corners, 0.0))).T
    u, v = random.random((2, int(_SCATTERERS_IN_A_SAMPLE * across * down), 1))
    east, north = (a + u * (b - a) + v * (c - a)).T
    return east, north


def images_of(first: Date, second: Date, scenery: Scenery) -> Iterator[Any]:
    """The squared magnitude of each is sigma nought."""
    random, swath = np.random.default_rng(0), first.swath

    def speckle(*shape: int) -> Any:
        return random.standard_normal((*shape, 2)).view(complex)[..., 0] * 0.5**0.5

    east, north = _ground(swath, scenery, random)
    height, place = scenery.height(east, north), place_at(swath.centre, east, north)
    up, eastward = np.array(normal(*swath.centre)), np.array(normal(swath.centre[0] + 90, 0.0))
    toward = (swath.flight.state(0.0)[0] - swath.flight.target) / swath.flight.slant_range
    lit = toward @ up - (scenery.height(east + 1, north) - height) * (toward @ eastward)
    lit -= (scenery.height(east, north + 1) - height) * (toward @ np.cross(up, eastward))
    power = scenery.gamma0(first.spec.polarizations[0], east, north) * lit.clip(0)
    sizes = np.sqrt(power / _SCATTERERS_IN_A_SAMPLE)
    phasors, height = speckle(len(east)), height + first.spec.reference_height
    for date in (first, second):
        own = date.swath
        seen = sighted(own, cartesian(*place, height))
        speed = np.linalg.norm(own.flight.state(0.0)[1])
        seen = seen._replace(line=seen.line + date.orbit_error / speed * date.spec.line_rate)
        cell = own.range_spacing / swath.range_spacing * first.spec.line_rate / date.spec.line_rate
        centroid = Centroid(date.spec.doppler + date.centroid, date.centroid_slope)
        image = focused(own, seen, sizes * phasors / cell**0.5, centroid)
        yield image + _NOISE**0.5 * speckle(*image.shape) * scenery.has_speckle
        phasors = np.where(scenery.has_changed(east, north), speckle(len(east)), phasors)
        height = height - scenery.subsidence(east, north)


def write_dates(folder: Path, first: Date, second: Date, scenery: Scenery) -> list[Sample]:
    samples = []
    images = images_of(first, second, scenery)
    for name, date, image in zip(("before", "after"), (first, second), images, strict=True):
        factor = (date.spec.calibration_factor or 0) - 32 * (date.spec.level != "SLC")
        stored = image * 10 ** (-factor / 20)
        spec = date.spec._replace(paint=lambda band, rows, stored=stored: stored[rows])  # type: ignore[misc]
        (folder / name).mkdir()
        samples.append(write_sar(folder / name, spec))
    return samples


def write_pair(folder: Path, spec: Spec) -> Sample:
    if spec.lines * spec.pixels > _MAX_SAMPLES:
        raise OptionError(f"a sample of a pair is limited to {_MAX_SAMPLES} samples in each date")
    scenery = spec.scenery or island(1000)
    return write_dates(folder, Date(spec, 90.0), Date(later(spec), -40.0, 8.0), scenery)[0]
