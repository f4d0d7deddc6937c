"""A stretched picture of a product, in colour where it has several bands."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from ..model.colours import FIXED_RANGES, PERCENTILES, channels, phase_colours, share_a_stretch
from ..model.layer_table import POWERS, row_of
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
    dataset.bands()
    bands = _reduced(dataset, size)
    is_phase = row_of(dataset.options.layer).is_cyclic or dataset.options.layer == "INTERFEROGRAM"
    names = tuple(bands)[:1] if is_phase else channels(list(bands))
    planes = [bands[name] for name in names]
    planes += [planes[0] - planes[1]] if len(planes) == 2 else []
    valid = np.logical_and.reduce([np.isfinite(plane) for plane in planes])
    classed = next((band for band in dataset.bands() if band.palette and band.classes), None)
    if is_phase:
        hues = np.array([colour for _, colour in phase_colours(255)], np.uint8)
        shown = [hues[((np.nan_to_num(planes[0]) / math.tau + 0.5) % 1 * 255).astype(int)]]
    elif palette := classed and classed.palette:
        colours = np.array([*palette, *[(0, 0, 0, 0)] * 256], np.uint8)[:, :3]
        shown = [colours[np.where(valid, planes[0], 0).astype(int)]]
    else:
        pooled = _limits(np.array(planes)[:, valid]) if share_a_stretch(names) else None
        if pooled and pooled[1] and dataset.options.polarimetry:  # bright ground keeps its hue
            planes = list(np.array(planes) / np.maximum(np.max(planes, 0) / pooled[1], 1))
        shown = [
            _stretched(plane, valid, FIXED_RANGES.get(name) or pooled or _limits(plane[valid]))
            for name, plane in zip([*names, ""], planes, strict=False)
        ]
    return Image.fromarray(np.dstack([*shown, valid * np.uint8(255)]))


def _reduced(dataset: Dataset, size: int) -> dict[str, Plane]:
    layer = dataset.options.layer
    if layer in (None, "DN"):
        layer = next((name for name in ("INTENSITY", "SIGMA0") if name in dataset.layers), layer)
    changes: dict[str, Any] = {"layer": layer, "unit": "DB"} if layer in POWERS else {}
    if dataset.options.polarimetry:
        changes = {"unit": "LINEAR"}
    grid, longer = (
        dataset.description.map_grid,
        max(dataset.description.width, dataset.description.height),
    )
    if grid and dataset.options.is_map and not dataset.options.like and longer > size > 8:
        changes["resolution"] = grid.pixel_size[0] * longer / (size - 2)
    dataset = dataset.reopened(**changes) if changes else dataset
    across, down = _steps(dataset, size)
    if dataset.description.averages:
        values = dataset.read_means(down, across)
    else:
        window = np.s_[down // 2 :: down, across // 2 :: across]
        values = dataset.read(window)
        values = np.where(dataset.read_mask(window, values=values), values, np.nan)
    if values.dtype.kind == "c":
        values = np.angle(values) if dataset.description.averages else np.abs(values)
    if dataset.options.polarimetry and "ENTROPY" not in (band.name for band in dataset.bands()):
        values = np.sqrt(np.abs(values))  # as amplitudes, since a component may be 0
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


def _limits(values: NDArray[Any]) -> tuple[float, float]:
    low, high = np.percentile(values, PERCENTILES) if values.size else (0, 1)
    return float(low), float(high)


def _stretched(
    values: NDArray[Any], valid: NDArray[np.bool_], limits: tuple[float, float]
) -> NDArray[np.uint8]:
    low, high = limits
    scaled = np.where(valid, (values - low) / (high - low or 1), 0)
    return np.asarray((scaled.clip(0, 1) * 255).round(), np.uint8)
