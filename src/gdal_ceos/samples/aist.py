"""AIST's RSLC GeoTIFF and GUNW."""

from __future__ import annotations

from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np

from . import landscape
from .aist_text import identifier, rslc_sidecar, scene_items, sidecar_text
from .encoding import write_text
from .flight import swaths_of
from .geotiff import corner_points, write_geotiff
from .sample import Sample
from .spec import Spec


def write_rslc(folder: Path, spec: Spec) -> Sample:
    (swath,) = swaths_of(spec, 0.2360571)
    name, text = rslc_sidecar(spec, swath)
    write_text(folder / name, text)
    echoes = landscape.echoes("HH", range(spec.lines), spec.lines, spec.pixels, -115.0)
    echoes = spec.paint("HH", range(spec.lines)) if spec.paint else echoes
    gcps = corner_points(swath)
    values = np.array([echoes.real, echoes.imag])
    write_geotiff(
        folder / name.replace(".txt", "_HH.tif"), values, None, gcps=gcps, crs="EPSG:4326"
    )
    return Sample(folder / name, (swath,))


def write_gunw(folder: Path, spec: Spec) -> Sample:
    times = spec.time, spec.time + timedelta(days=46)
    pair, rows = identifier(spec, "FB_", *times), range(spec.lines)
    kinds, shading = landscape.cover(rows, spec.lines, spec.pixels)
    inside = landscape.inside_swath(rows, spec.lines, spec.pixels)
    y, x = np.mgrid[-1 : 1 : spec.lines * 1j, -1 : 1 : spec.pixels * 1j].astype(np.float32)
    uplift = np.exp(-8 * (x**2 + y**2)) * inside
    wrapped = (20 * uplift + np.pi) % (2 * np.pi) - np.pi
    mask = np.select([~inside, kinds == 0, shading < 0.4, shading > 1.6], [1, 3, 150, 255], 0)
    layers = {
        "dif": (wrapped + 0.01 * x) * inside,
        "dif_filt": wrapped,
        "unw": 20 * uplift,
        "coh": (np.array([20, 110, 200, 170, 255])[kinds] * inside).astype(np.uint8),
        "mask": mask.astype(np.uint8),
        "hgt": 1500 * uplift,
        "losN": (0.11 + 0.001 * y) * inside,
        "losE": (0.61 + 0.01 * x) * inside,
        "losU": (-0.78 + 0.01 * x) * inside,
    }
    images = {f"{pair}_GUNW_{kind}.tif": values for kind, values in layers.items()}
    items: dict[str, Any] = {"PairID": pair, "PerpendicularBaselineMeter": 312.5}
    for date, time, orbit, band in zip(
        ("Primary", "Secondary"), times, (2866, 3537), ("HH", "VV"), strict=True
    ):
        items |= scene_items(spec, time, orbit, date)
        images[f"{items[date + 'SceneID']}_GUNW_amp.tif"] = landscape.amplitudes(
            spec, band, rows, -83.0
        )

    step = 0.0003
    left, top = spec.longitude - step * (spec.pixels // 2), spec.latitude + step * (spec.lines // 2)
    for number, (name, values) in enumerate(images.items(), 1):
        write_geotiff(folder / name, values, (left, step, 0, top, 0, -step), crs="EPSG:4326")
        data_type = {1: "8UI", 2: "16UI"}.get(values.itemsize, "32FL")
        items |= {f"ImageFileName{number}": name, f"Data Type{number}": data_type}
    entry = folder / f"{pair}_GUNW.txt"
    write_text(entry, sidecar_text(spec, items))
    first, second, third = (f"{spec.time + timedelta(days=days):%Y%m%d}" for days in (0, 46, 138))
    write_text(
        folder / "405_0700_343_GUNW.baselines",
        f"1 {first} {second} 312.5 46 0 46 0.0 312.5\n"
        f"2 {second} {third} -420.0 92 46 138 312.5 -107.5\n",
    )
    return Sample(entry)
