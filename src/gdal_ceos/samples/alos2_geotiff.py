"""ALOS-2 as GeoTIFF, with look-up tables, and ALOS-4, which has none."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ..geometry.projections import ITRF97
from . import landscape, maps
from .encoding import write_text
from .flight import swaths_of
from .geotiff import corner_points, write_geotiff
from .sample import Sample
from .sar import summary_text
from .sar_family import family_of, is_complex
from .spec import Spec

_COMPLEX_OFFSET = -70.0  # dB, at which I and Q suit 16 bits


def write_alos2_geotiff(folder: Path, spec: Spec) -> Sample:
    family, rows, names = family_of(spec), range(spec.lines), []
    swaths = swaths_of(spec, family.wavelength)
    for band in spec.polarizations:
        image, table = f"IMG-{band}-{family.stem}.tif", f"LUT-{band}-{family.stem}.txt"
        if is_complex(spec):
            # The gain of each column undoes a slope across the swath.
            slope = np.linspace(1, 0.8, spec.pixels)
            echoes = landscape.echoes(band, rows, spec.lines, spec.pixels, _COMPLEX_OFFSET) * slope
            parts = np.array([echoes.real, echoes.imag]).round().astype(np.int16)
            write_geotiff(
                folder / image, parts, None, gcps=corner_points(swaths[0]), crs="EPSG:4326"
            )
            gains = slope * 10 ** (-_COMPLEX_OFFSET / 20)
        else:
            factor = spec.calibration_factor or -83.0
            grid = maps.grid_of(spec, maps.projection_of(spec, ITRF97))
            values = landscape.amplitudes(spec, band, rows, factor)
            write_geotiff(folder / image, values, grid.geotransform, crs=grid.crs)
            gains = np.full(spec.pixels, 10 ** (-factor / 10))
        write_text(folder / table, "".join(f" {number:.15E}\n" for number in (0, *gains)))
        names += [image, table]
    entry = folder / "summary.txt"
    write_text(entry, summary_text(spec, family, swaths, names, "GeoTIFF"))
    return Sample(entry, swaths)


def write_alos4_geotiff(folder: Path, spec: Spec) -> Sample:
    family, grid = family_of(spec), maps.grid_of(spec, maps.projection_of(spec, ITRF97))
    swaths = swaths_of(spec, family.wavelength)
    names = [f"IMG-{band}-{family.stem}.tif" for band in spec.polarizations]
    for band, name in zip(spec.polarizations, names, strict=True):
        values = landscape.amplitudes(spec, band, range(spec.lines), -83.0)
        write_geotiff(folder / name, values, grid.geotransform, crs=grid.crs)
    entry = folder / f"summary-{family.stem}.txt"
    write_text(entry, summary_text(spec, family, swaths, names, "GeoTIFF"))
    return Sample(entry, swaths)
