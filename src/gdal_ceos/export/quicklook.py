"""A stretched PNG of a product, in colour where it has several bands."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from ..reading.dataset import Dataset
from ..reading.destinations import output_for

Plane = NDArray[np.float32]
_POWERS = ("INTENSITY", "SIGMA0", "BETA0", "GAMMA0", "GAMMA0_RTC")


def write_quicklook(dataset: Dataset, destination: Path, size: int, overwrite: bool) -> None:
    """`size` bounds the longer side. Pixels come out about square on the ground."""
    dataset.bands()
    with output_for(dataset, destination, overwrite) as draft:
        channels = _colours(_reduced(dataset, size))
        valid = np.logical_and.reduce([np.isfinite(channel) for channel in channels])
        planes = [_stretched(channel, valid) for channel in channels]
        Image.fromarray(np.dstack([*planes, valid * np.uint8(255)])).save(draft, "PNG")


def _reduced(dataset: Dataset, size: int) -> dict[str, Plane]:
    layer = dataset.options.layer
    if layer in (None, "DN"):
        layer = next((name for name in ("INTENSITY", "SIGMA0") if name in dataset.layers), layer)
    # Linear power is nearly all black beside its few bright targets.
    changes: dict[str, Any] = {"layer": layer, "unit": "DB"} if layer in _POWERS else {}
    grid, longer = (
        dataset.description.map_grid,
        max(dataset.description.width, dataset.description.height),
    )
    if grid and dataset.options.is_map and not dataset.options.like and longer > size > 8:
        changes["resolution"] = grid.pixel_size[0] * longer / (size - 2)
    dataset = dataset.reopened(**changes) if changes else dataset
    across, down = _steps(dataset, size)
    step = dataset.bands()[0].derivation
    if step and step.averages:
        values = dataset.read_means(down, across)
    else:
        window = np.s_[down // 2 :: down, across // 2 :: across]
        values = dataset.read(window)
        values = np.where(dataset.read_mask(window, values=values), values, np.nan)
    planes = zip(dataset.bands(), values.astype(np.float32), strict=True)
    return {band.name: plane for band, plane in planes if band.color != "Alpha"}


def _steps(dataset: Dataset, size: int) -> tuple[int, int]:
    metadata, spacing = dataset.metadata, [1.0, 1.0]
    if not dataset.description.map_grid and metadata.pixel_spacing and metadata.line_spacing:
        spacing = [abs(metadata.pixel_spacing), abs(metadata.line_spacing)]
        if metadata.incidence_angle and 5 < metadata.incidence_angle < 90:
            slant = math.sin(math.radians(metadata.incidence_angle))
            spacing[dataset.scene.lines_run_in_range] /= slant
    sizes = dataset.description.width, dataset.description.height
    cell = max(count * each for count, each in zip(sizes, spacing, strict=True)) / size
    across, down = (
        min(n, math.ceil(cell / each - 1e-9)) for n, each in zip(sizes, spacing, strict=True)
    )
    return across, down


def _colours(bands: dict[str, Plane]) -> list[Plane]:
    """Red, green and blue; or grey."""
    for names in (("HH", "HV", "VV"), ("HH", "VH", "VV"), ("B4", "B2", "B1"), ("B3", "B2", "B1")):
        if all(name in bands for name in names):
            return [bands[name] for name in names]
    planes = list(bands.values())
    if len(planes) == 1:
        return planes
    first, second = planes[1::-1] if "VH" in bands and "VV" in bands else planes[:2]
    return [first, second, first - second]


def _stretched(values: NDArray[Any], valid: NDArray[np.bool_]) -> NDArray[np.uint8]:
    if not valid.any():
        return np.zeros(values.shape, np.uint8)
    low, high = np.percentile(values[valid], (2, 98))
    scaled = np.where(valid, (values - low) / (high - low or 1), 0)
    return np.asarray((scaled.clip(0, 1) * 255).round(), np.uint8)
