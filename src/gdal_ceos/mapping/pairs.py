"""The geometry of two dates: their overlap and baseline, and the offset that the orbits leave."""

from __future__ import annotations

import math
from collections.abc import Sequence
from statistics import fmean, median

from ..errors import OptionError
from ..geometry.arithmetic import RADIAN, cross, dot, length, minus, near_longitude, step, unit
from ..geometry.ellipsoid import GRS80
from ..geometry.lattice import Point
from ..geometry.polygons import is_inside
from ..geometry.range_doppler import Sight, incidence
from ..model.gis import Gis
from ..model.layer_table import PREVIEWS
from ..model.layers import is_complex, select
from ..model.pipeline import Channels, Echo, Input, MapStrip, Plane, Take
from ..model.processing import needs_phase
from ..model.radiometry import Asker
from ..model.sources import plain
from .echoes import echo_of
from .plan import Plan, spread_over
from .strips import Dated, Strip, strips_of

_ANOTHER_TRACK = 25e3  # m
_PATCHES = 49
_LEAST_PEAK = 0.1  # unrelated speckle reaches 0.08
_AGREEING = 0.5  # pixels
_FEWEST_PATCHES = 3


class Pair:
    def __init__(self, gis: Gis, first: Dated, second: Dated, asker: Asker) -> None:
        self._gis, self._dates, self._asker = gis, (first, second), asker
        entry, options, _ = asker
        self._start = f"{entry}: {options.of_secondary()[0]}"
        self._is_coherent = needs_phase(first.scene, options)
        self._is_one_track = True
        self.can_interfere = True  # as far as the orbits go
        if (first.strips[0].locator is None) != (second.strips[0].locator is None):
            placed, other = entry, options.of_secondary()[0]
            if first.strips[0].locator is None:
                placed, other = other, placed
            raise OptionError(
                f"{other}: it is not placed by an orbit, as {placed} is, so they are of two kinds "
                "that make no pair; level 1.5 and 3.1 and StriX GRD are, if you give a DEM"
            )
        places = [place for strip in first.strips for place in spread_over(strip.corners, 24)]
        rings = [_continuing(strip.outline, first.strips[0].corners[0]) for strip in second.strips]
        self._overlap = [
            place
            for place in _continuing(places, first.strips[0].corners[0])
            if any(is_inside(place, ring) for ring in rings)
        ]
        if not self._overlap:
            raise OptionError(f"{self._start} does not overlap it")
        self.height_of_ambiguity = math.inf
        self._items = self._baselines(first.strips[0], second.strips[0])
        if self._is_coherent:
            self._items["FRINGES_REMOVED"] = "ORBITAL TOPOGRAPHIC" if options.has_dem else "ORBITAL"

    def _baselines(self, first: Strip, second: Strip) -> dict[str, str]:
        if first.locator is None:
            return {}
        place = self._overlap[len(self._overlap) // 2]
        ours, theirs = _sight_of(first, place), _sight_of(second, place)
        apart = minus(theirs.sensor, ours.sensor)
        apart = step(apart, -dot(apart, ours.forward), ours.forward)
        if (
            ours.side != theirs.side
            or dot(ours.forward, theirs.forward) < 0.99
            or length(apart) > _ANOTHER_TRACK
        ):
            problem = (
                f"{self._start} is seen from another track: the orbits lie "
                f"{length(apart) / 1000:.0f} km apart"
            )
            if self._is_coherent:
                raise OptionError(problem)
            self._asker.warn(
                f"{problem}, so slopes look unlike in the two, and they are matched by their "
                "orbits alone"
            )
            self._is_one_track = self.can_interfere = False
            return {}
        look = unit(minus(GRS80.to_cartesian(*place, 0.0), ours.sensor))
        square = unit(cross(look, ours.forward))
        across = dot(apart, square) * math.copysign(1, dot(square, ours.sensor))
        items = {
            "PERPENDICULAR_BASELINE": f"{across:.1f}",
            "PARALLEL_BASELINE": f"{dot(apart, look):.1f}",
        }
        if not all(is_complex(date.scene) for date in self._dates):
            return items
        angle = incidence(ours.sensor, *place, 0.0) / RADIAN
        half_wave = (self._dates[0].scene.metadata.wavelength or 0) * ours.slant_range / 2
        critical = half_wave * math.tan(angle) / max(map(_range_spacing, self._dates))
        self.can_interfere = abs(across) <= critical
        if self._is_coherent and not self.can_interfere:
            raise OptionError(
                f"{self._start} has a baseline of {abs(across):.0f} m, past the critical one of "
                f"{critical:.0f} m, so the two cannot interfere"
            )
        self.height_of_ambiguity = half_wave * math.sin(angle) / max(abs(across), 1e-3)
        return items | {
            "HEIGHT_OF_AMBIGUITY": f"{self.height_of_ambiguity:.1f}",
            "CRITICAL_BASELINE": f"{critical:.0f}",
        }

    def registered(self, plan: Plan) -> tuple[list[list[MapStrip]], dict[str, str]]:
        """The strips of both dates, the second's moved by the measured offset, and the metadata."""
        placed, items = [plan.strips, plan.placed(self._dates[1].strips)], dict(self._items)
        if plan.strips[0].side == 0:
            samples = self._dates[0].scene.samples
            if samples and not samples.map_grid and self._asker.options.layer not in PREVIEWS:
                self._asker.warn(
                    f"{self._start} cannot be coregistered with it, as they have no orbits to go "
                    "by, so the two are matched by their control points alone"
                )
            return placed, items | {"COREGISTRATION": "NONE"}
        if not self._is_one_track:
            return placed, items | {"COREGISTRATION": "ORBITS"}
        images = self._single_looks()
        echoes: list[Echo | None] = [None, None]
        if all(is_complex(date.scene) for date in images):
            coarsest = max(map(_range_spacing, images))
            for number, date in enumerate(images):
                echo, found = echo_of(self._gis, date)
                # What only one of the two holds of the range spectrum is noise to the pair.
                share = _range_spacing(date) / coarsest
                echoes[number] = echo = echo._replace(range_band=share if share < 0.9 else 1.0)
                placed[number] = [strip._replace(echo=echo) for strip in placed[number]]
                items |= {"SECONDARY_" * number + key: text for key, text in found.items()}
        offsets = self._measured(plan, images, echoes)
        if not offsets:
            self._asker.warn(
                f"{self._start} has too little in common with it for their offset to be "
                "measured, so the two are matched by their orbits alone"
            )
            return placed, items | {"COREGISTRATION": "ORBITS"}
        x, y = (round(fmean(axis), 3) for axis in zip(*offsets, strict=True))
        for number, strip in enumerate(placed[1]):
            left, top, right, bottom = strip.model.box
            down, across = y / strip.looks[0], x / strip.looks[1]
            box = left + across, top + down, right + across, bottom + down
            placed[1][number] = strip._replace(model=strip.model._replace(box=box))
        found = {
            "OFFSET_PIXELS": str(x),
            "OFFSET_LINES": str(y),
            "OFFSET_PATCHES": str(len(offsets)),
        }
        return placed, items | {"COREGISTRATION": "MEASURED"} | found

    def _single_looks(self) -> list[Dated]:
        """Return each date's intensity at its full resolution, whatever LAYER and LOOKS show."""
        entry, options, _ = self._asker
        images = []
        for date, (path, own) in zip(
            self._dates, [(entry, options), options.of_secondary()], strict=True
        ):
            own = own._replace(layer="INTENSITY", unit="LINEAR", looks=(1, 1))
            raster = select(date.scene, path, own)
            assert raster is not None
            images.append(Dated(date.scene, strips_of(self._gis, date.scene, raster, path, own)))
        return images

    def _measured(
        self, plan: Plan, images: Sequence[Dated], echoes: Sequence[Echo | None]
    ) -> list[Point]:
        """Return the offsets, in stored pixels, of those patches that agree, if most do."""
        first, second = (
            tuple(
                each._replace(channels=Channels((Input(band.source, band.derivation),)), echo=echo)
                for each, strip in zip(plan.placed(date.strips), date.strips, strict=True)
                for band in strip.raster.bands[:1]
            )
            for date, echo in zip(images, echoes, strict=True)
        )
        take = Take("pair", (Plane(""),) * 4, first, secondary=second)
        count = min(_PATCHES, len(self._overlap))
        places = [
            self._overlap[(2 * n + 1) * len(self._overlap) // (2 * count)] for n in range(count)
        ]
        question = {
            "kind": "Offsets",
            "map": plain(plan.planes._replace(takes=(take,))),
            "cells": plain(tuple(plan.cells_of(places))),
        }
        answer = self._gis.survey(question)
        found = [
            (x, y)
            for x, y, peak in zip(answer[::3], answer[1::3], answer[2::3], strict=True)
            if peak > _LEAST_PEAK
        ]
        if len(found) < _FEWEST_PATCHES:
            return []
        middle = [median(axis) for axis in zip(*found, strict=True)]
        agreeing = [offset for offset in found if math.dist(offset, middle) < _AGREEING]
        return agreeing if len(agreeing) >= max(_FEWEST_PATCHES, len(found) / 2) else []


def _range_spacing(date: Dated) -> float:
    metadata = date.scene.metadata
    return (
        metadata.line_spacing if date.scene.lines_run_in_range else metadata.pixel_spacing
    ) or 1.0


def _continuing(places: Sequence[Point], start: Point) -> list[Point]:
    """Return the places with longitudes that run on from `start`, past the antimeridian too."""
    return [(near_longitude(x, start[0]), y) for x, y in places]


def _sight_of(strip: Strip, place: Point) -> Sight:
    """That of the pixel which shows a place at height 0, by Newton's method."""
    locator = strip.locator
    assert locator is not None

    def miss(x: float, y: float) -> complex:
        east, north = locator.to_ground(x, y, 0.0)
        return complex(near_longitude(east, place[0]) - place[0], north - place[1])

    x, y = strip.raster.width / 2, strip.raster.height / 2
    for _ in range(4):
        here = miss(x, y)
        across, down = miss(x + 1, y) - here, miss(x, y + 1) - here
        area = (across.conjugate() * down).imag
        x, y = (
            x - (here.conjugate() * down).imag / area,
            y - (across.conjugate() * here).imag / area,
        )
    return locator.sights([(x, y)])[0]
