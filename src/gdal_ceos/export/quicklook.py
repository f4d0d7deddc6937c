"""A stretched picture of a product, in colour where it has several bands."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from ..model.colours import PERCENTILES, POWERS, channels
from ..reading.dataset import Dataset
from ..reading.destinations import output_for, require_format

Plane = NDArray[np.float32]


def write_quicklook(dataset: Dataset, destination: Path, size: int, overwrite: bool) -> None:
    dataset.bands()
    with output_for(dataset, destination, overwrite) as draft:
        kind = require_format(destination, "PNG", "JPEG")
        image = picture(dataset, size)
        (image if kind == "PNG" else image.convert(image.mode[:-1])).save(draft, kind, quality=90)


def picture(dataset: Dataset, size: int) -> Image.Image:
    """With alpha. `size` bounds the longer side. Pixels come out about square on the ground."""
    bands = _reduced(dataset, size)
    planes = [bands[name] for name in channels(list(bands))]
    planes += [planes[0] - planes[1]] if len(planes) == 2 else []
    valid = np.logical_and.reduce([np.isfinite(plane) for plane in planes])
    if (palette := dataset.bands()[0].palette) and dataset.bands()[0].classes:
        colours = np.array([*palette, *[(0, 0, 0, 0)] * 256], np.uint8)[:, :3]
        shown = [colours[np.where(valid, planes[0], 0).astype(int)]]
    else:
        shown = [_stretched(plane, valid) for plane in planes]
    return Image.fromarray(np.dstack([*shown, valid * np.uint8(255)]))


def _reduced(dataset: Dataset, size: int) -> dict[str, Plane]:
    layer = dataset.options.layer
    if layer in (None, "DN"):
        layer = next((name for name in ("INTENSITY", "SIGMA0") if name in dataset.layers), layer)
    changes: dict[str, Any] = {"layer": layer, "unit": "DB"} if layer in POWERS else {}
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


def _stretched(values: NDArray[Any], valid: NDArray[np.bool_]) -> NDArray[np.uint8]:
    if not valid.any():
        return np.zeros(values.shape, np.uint8)
    low, high = np.percentile(values[valid], PERCENTILES)
    scaled = np.where(valid, (values - low) / (high - low or 1), 0)
    return np.asarray((scaled.clip(0, 1) * 255).round(), np.uint8)
