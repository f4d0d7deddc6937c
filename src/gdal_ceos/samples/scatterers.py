"""An SLC with true phase: the sum of point scatterers, each focused at its own range and time."""

from __future__ import annotations

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .flight import Swath

_FINER = 4  # the grid that takes the points, against the image's
BAND = 0.8  # of the sampling rate, on both axes


class Sighted(NamedTuple):
    pixel: Any
    line: Any
    cycles: Any  # of the echo's delay: twice the range, in wavelengths


class Centroid(NamedTuple):
    """The Doppler frequency at the middle of the beam."""

    middle: float  # Hz, at the swath's middle pixel
    slope: float = 0.0  # Hz for each km of slant range


def sighted(swath: Swath, points: Any) -> Sighted:
    """Where the swath shows points in space. Over a scene, a polynomial follows the orbit."""
    spec = swath.flight.spec
    times = np.linspace(-1, 1, 9) * (1 + swath.lines / spec.line_rate)
    path = np.polynomial.polynomial.polyfit(times, swath.flight.state(times)[0], 4)
    offsets, time = (points - path[0]).T, np.zeros(len(points))
    bend = 2 * path[2] @ offsets - path[1] @ path[1]
    path[0] = 0
    for _ in range(3):
        powers = np.vander(time, 5, increasing=True).T
        look = offsets - path.T @ powers
        velocity = (path[1:].T * np.arange(1, 5)) @ powers[:4]
        distance = np.sqrt((look * look).sum(0))
        miss = (look * velocity).sum(0) - spec.doppler * swath.wavelength * distance / 2
        time = time - miss / bend
    pixel = (distance - swath.near_range) / swath.range_spacing
    return Sighted(
        pixel, time * spec.line_rate + (swath.lines - 1) / 2, 2 * distance / swath.wavelength
    )


def _weights(count: int) -> tuple[Any, Any]:
    """The band's bins in the finer spectrum, and a taper that also undoes the linear spreading."""
    frequencies = np.fft.fftfreq(count)
    taper = (np.abs(frequencies) < BAND / 2) * (3 + np.cos(2 * np.pi * frequencies / BAND))
    taper /= np.sqrt(np.mean(taper**2)) * np.sinc(frequencies / _FINER) ** 2
    return np.round(frequencies * count).astype(int), taper


def carrier_cycles(swath: Swath, centroid: Centroid, pixel: Any, line: Any) -> Any:
    """Return the cycles by which the Doppler centroid has turned the phase since line 0."""
    kilometres = (pixel - swath.pixels // 2) * swath.range_spacing / 1000
    return (centroid.middle + centroid.slope * kilometres) * line / swath.flight.spec.line_rate


def focused(swath: Swath, seen: Sighted, amplitudes: Any, centroid: Centroid) -> Any:
    """Return the image in which each point has exp(-4πiR/λ) at its own place."""
    margin, carrier = 16, partial(carrier_cycles, swath, centroid)
    lines, pixels = (-(-(count + 2 * margin) // 32) * 32 for count in (swath.lines, swath.pixels))
    x, y, width = _FINER * (seen.pixel + margin), _FINER * (seen.line + margin), _FINER * pixels
    kept = (x > 0) & (x < width - 1) & (y > 0) & (y < _FINER * lines - 1)
    cycles = seen.cycles + carrier(seen.pixel, seen.line)
    echoes = (amplitudes * np.exp(-2j * np.pi * cycles))[kept]
    x, y = x[kept], y[kept]
    index, x, y = y.astype(int) * width + x.astype(int), x % 1, y % 1
    index = np.concatenate([index, index + 1, index + width, index + width + 1])
    shares = (1 - x) * (1 - y), x * (1 - y), (1 - x) * y, x * y
    echoes = np.concatenate([echoes * share for share in shares])
    real, imaginary = (
        np.bincount(index, part, _FINER * lines * width) for part in (echoes.real, echoes.imag)
    )
    (rows, down), (columns, across) = _weights(lines), _weights(pixels)
    spectrum = np.fft.fft((real + 1j * imaginary).reshape(-1, width))[:, columns] * across
    image = np.fft.ifft2(np.fft.fft(spectrum, axis=0)[rows] * down[:, np.newaxis])
    image = image[margin : margin + swath.lines, margin : margin + swath.pixels]
    return image * np.exp(2j * np.pi * carrier(*np.ogrid[: swath.lines, : swath.pixels][::-1]))
