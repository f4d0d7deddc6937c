"""What it takes to keep the phase of complex samples: above all, their Doppler centroid."""

from __future__ import annotations

import math
from statistics import fmean

from ..errors import OptionError
from ..geometry.arithmetic import power_series
from ..model.gis import Gis
from ..model.layers import is_complex
from ..model.pipeline import Channels, Echo, Input
from ..model.scene import Scene
from ..model.sources import plain
from .strips import Dated

_WINDOW = 256  # samples on a side
# Samples that follow from one another less than this have too even a spectrum to show its middle.
_LEAST_CORRELATION = 0.04


def phase_refusal(scene: Scene) -> str | None:
    """Say why its phase cannot be put on a map, in words that follow "this product is"."""
    mode = (scene.metadata.mode or "").upper()
    reasons = {
        "ScanSAR, whose bursts cannot be matched in phase": "SCANSAR" in mode
        or "SCAN" in scene.items,
        "detected, with no phase; it takes complex samples, as in level 1.1": not is_complex(scene),
        "in a spotlight mode, whose Doppler centroid sweeps through the image": "SPOT" in mode,
        "without a wavelength": not scene.metadata.wavelength,
    }
    return next((reason for reason, holds in reasons.items() if holds), scene.phase.refusal)


def check_phase(scene: Scene, entry: str, what: str) -> None:
    if reason := phase_refusal(scene):
        raise OptionError(f"{entry}: there is no {what}, as this product is {reason}")


def _line_rate(scene: Scene) -> float | None:
    times = scene.line_time() if scene.line_time else None
    step = times and (times.seconds(64.0) - times.seconds(0.0)) / 64
    return 1 / step if step else None


def echo_of(gis: Gis, date: Dated) -> tuple[Echo, dict[str, str]]:
    """The samples give the centroid only to within a line rate. The header gives the rest."""
    scene, strip = date.scene, date.strips[0]
    assert scene.samples is not None
    width, height, rate, stated = scene.samples.width, scene.samples.height, _line_rate(scene), 0.0
    if rate and strip.locator and scene.doppler:
        (sight,) = strip.locator.sights([(width / 2, height / 2)])
        stated = float(power_series(scene.doppler, sight.slant_range / 1000)) / rate
        stated = stated if abs(stated) < 10 else 0.0
    across, down = min(width, _WINDOW), min(height, _WINDOW)
    corners = [
        ((width - across) * i // 4, (height - down) * j // 4) for j in (1, 2, 3) for i in (0, 2, 4)
    ]
    band = strip.raster.bands[0]
    question = {
        "kind": "Centroids",
        "channels": plain(Channels((Input(band.source, None),))),
        "lines_run_in_range": scene.lines_run_in_range,
        "windows": [[x, y, x + across, y + down] for x, y in corners],
    }
    answer = gis.survey(question)
    sign = -1 if scene.phase.is_conjugate else 1
    least = max(_LEAST_CORRELATION, 4 / math.sqrt(across * down))
    sums = [
        (complex(real, sign * imaginary) / power, x + across / 2, y + down / 2)
        for real, imaginary, power, (x, y) in zip(
            answer[::3], answer[1::3], answer[2::3], corners, strict=True
        )
        if math.hypot(real, imaginary) > least * power
    ]
    middle, carrier = stated, (stated, 0.0, 0.0)
    if len(sums) > len(corners) / 2:
        middle = _cycles_near(sum(z for z, _, _ in sums), stated)
        values = [_cycles_near(z, middle) for z, _, _ in sums]
        xs, ys = [x for _, x, _ in sums], [y for _, _, y in sums]
        by_pixel, by_line = (
            _slope(at, values) if len(sums) == len(corners) else 0.0 for at in (xs, ys)
        )
        carrier = middle - by_pixel * fmean(xs) - by_line * fmean(ys), by_pixel, by_line
    items = {"DOPPLER_CENTROID_SOURCE": "SAMPLES" if len(sums) > len(corners) / 2 else "HEADER"}
    items |= {"DOPPLER_CENTROID": f"{middle * rate:.1f}"} if rate else {}
    wavelength = scene.phase.wavelength or scene.metadata.wavelength or 1.0
    echo = Echo(wavelength, scene.lines_run_in_range, carrier)
    return echo._replace(is_conjugate=scene.phase.is_conjugate), items


def _cycles_near(phasor: complex, near: float) -> float:
    cycles = math.atan2(phasor.imag, phasor.real) / math.tau
    return cycles + round(near - cycles)


def _slope(places: list[float], values: list[float]) -> float:
    """Windows that overlap tell nothing of it."""
    if max(places) - min(places) < _WINDOW:
        return 0.0
    offsets = [place - fmean(places) for place in places]
    return sum(a * b for a, b in zip(offsets, values, strict=True)) / sum(a * a for a in offsets)
