"""The free archives: level 2.2 of ALOS-2 and of ALOS, a tile of the mosaic, and the forest map."""

from __future__ import annotations

import math
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from ..geometry.projections import WGS84
from ..model.metadata import iso
from . import landscape, maps
from .encoding import write_text
from .geotiff import write_geotiff
from .markup import xml_document
from .sample import Sample
from .spec import Spec

_FACTOR = -83.0


def _on_utm(spec: Spec) -> dict[str, Any]:
    code = (32700 if spec.latitude < 0 else 32600) + maps.utm_zone(spec)
    grid = maps.grid_of(spec, maps.projection_of(spec, WGS84))
    return {"geotransform": grid.geotransform, "crs": f"EPSG:{code}"}


def _amplitudes(spec: Spec, band: str) -> Any:
    rows = range(spec.lines)
    if spec.paint:
        return np.asarray(spec.paint(band, rows), np.uint16)
    return landscape.amplitudes(
        spec._replace(rotation=0), band, rows, spec.calibration_factor or _FACTOR
    )


def _ground(spec: Spec, classes: tuple[int, ...]) -> tuple[Any, Any]:
    """Degrees of local incidence, and a mask of these: no data, valid, layover, shadow and sea."""
    inside = _amplitudes(spec, spec.polarizations[0]) > 0
    kinds, shading = landscape.cover(range(spec.lines), spec.lines, spec.pixels)
    cases = [~inside, shading > 1.6, shading < 0.4, kinds == 0]
    mask = np.select(cases, [classes[0], *classes[2:]], classes[1]).astype(np.uint8)
    return (spec.incidence - 30 * (shading - 1)) * inside, mask


def write_scansar(folder: Path, spec: Spec) -> Sample:
    stem, place = f"ALOS2437590500-{spec.time:%y%m%d}_WWDR2.2GUA", _on_utm(spec)
    angles, mask = _ground(spec, (0, 1, 2, 3, 4))
    images = {f"{band}_SLP": _amplitudes(spec, band) for band in spec.polarizations}
    for kind, values in (images | {"LIN": (100 * angles).astype(np.uint16), "MSK": mask}).items():
        write_geotiff(folder / f"{stem}_{kind}.tif", values, **place)
    content = {
        "DataCollectionTime": {
            "FirstAcquisitionDate": iso(spec.time - timedelta(seconds=28)),
            "LastAcquisitionDate": iso(spec.time + timedelta(seconds=28)),
        },
        "SourceAttributes": {
            "RadarCenterFrequency": "1.23650e+00",
            "Polarizations": " ".join(spec.polarizations),
            "OrbitDataSource": "Precise",
        },
        "CARD4LProductAttributes": {
            "LocalIncAngle": {"ConversionEq": "0.01*DN"},
            "BackscatterConversionEq": f"10*log10(DN^2){spec.calibration_factor}",
        },
    }
    entry = folder / f"{stem}_summary.xml"
    write_text(entry, xml_document({"Product": content}))
    return Sample(entry)


def write_asf(folder: Path, spec: Spec) -> Sample:
    scene, product, place = "ALPSRP228400790", "H2.2_UA", _on_utm(spec)
    angles, mask = _ground(spec, (1, 0, 255, 150, 3))
    images = {band: _amplitudes(spec, band) for band in spec.polarizations}
    for kind, values in (images | {"INC": (100 * angles).astype(np.uint16), "MASK": mask}).items():
        write_geotiff(folder / f"{kind}-{scene}-{product}.tif", values, **place)
    items = {
        "Scs_SceneID": scene,
        "Pds_ProductID": product,
        "Pds_CalibrationFactor": spec.calibration_factor,
        "Img_SceneCenterDateTime": f"{spec.time:%Y%m%d %H:%M:%S.%f}"[:-3],
    }
    entry = folder / "summary.txt"
    write_text(entry, "".join(f'{key}="{value}"\n' for key, value in items.items()))
    return Sample(entry)


def _write_tile(folder: Path, spec: Spec, layer: str, values: Any) -> Path:
    """As that year's first release has it."""
    west, north = math.floor(spec.longitude), math.ceil(spec.latitude)
    tile = f"{'NS'[north < 0]}{abs(north):02}{'EW'[west < 0]}{abs(west):03}"
    path = folder / (f"{tile}_{spec.year % 100:02}_{layer}" + "_F02DAR" * (spec.year > 2014))
    across, down = 1 / spec.pixels, 1 / spec.lines
    if spec.year > 2018:
        path = path.with_suffix(".tif")
        write_geotiff(path, values, (west, across, 0, north, 0, -down), crs="EPSG:4326")
        return path
    path.write_bytes(values.astype(values.dtype.newbyteorder("<")).tobytes())
    seconds = ", ".join(f"{3600 * degrees:.10f}" for degrees in (west, north, across, down))
    write_text(
        path.with_suffix(".hdr"),
        f"ENVI\nsamples = {spec.pixels}\nlines   = {spec.lines}\nbands   = 1\nheader offset = 0\n"
        f"data type = {1 if values.itemsize == 1 else 12}\ninterleave = bsq\nbyte order = 0\n"
        f"map info = {{Geographic Lat/Lon, 1.0, 1.0, {seconds}, WGS-84, units=Seconds}}\n",
    )
    return path


def write_mosaic(folder: Path, spec: Spec) -> Sample:
    angles, mask = _ground(spec, (0, 255, 100, 150, 50))
    launches = date(2014, 5, 24), date(2006, 1, 24), date(1992, 2, 11)
    launch = next(day for day in launches if day.year <= spec.year)
    images = {f"sl_{band}": _amplitudes(spec, band) for band in spec.polarizations} | {
        "linci": angles.astype(np.uint8),
        "date": np.full(mask.shape, (spec.time.date() - launch).days, np.uint16),
    }
    paths = [
        _write_tile(
            folder, spec, layer, np.where(mask, values, spec.year > 2016).astype(values.dtype)
        )
        for layer, values in images.items()
    ]
    _write_tile(folder, spec, "mask", mask)
    if spec.year <= 2018:
        return Sample(paths[0])
    day = f"{spec.time:%Y-%m-%d}"
    content = {
        "DataCollectionTime": {"FirstAcquistionDate": day, "LastAcquistitionDate": day},
        "AcquisitionDate": {"ZeroReferenceDate": launch.isoformat()},
        "BackscatterConversionEq": "10 * log10(DN^2) - 83.0",
    }
    entry = paths[0].with_name(paths[0].stem.replace(f"_sl_{spec.polarizations[0]}", "") + ".xml")
    write_text(entry, xml_document({"Metadata": content}))
    return Sample(entry)


def write_forest(folder: Path, spec: Spec) -> Sample:
    kinds, _ = landscape.cover(range(spec.lines), spec.lines, spec.pixels)
    classes = (4, 1, 3, 2, 3) if spec.year > 2018 else (3, 1, 2, 2, 2)
    return Sample(_write_tile(folder, spec, "C", np.array(classes, np.uint8)[kinds]))
