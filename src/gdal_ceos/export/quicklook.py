"""A stretched PNG of a product, in colour where it has several bands."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..extras import require
from ..outputs import staged
from ..product import Product
from .parts import reopened

Plane = NDArray[np.float32]


def write_quicklook(product: Product, destination: Path, size: int, overwrite: bool) -> None:
    """`size` bounds the longer side. Pixels come out about square on the ground."""
    image = require("PIL.Image", "quicklook")
    product._bands()
    with staged(destination, overwrite, product.files) as draft:
        channels = _colours(_reduced(product, size))
        valid = np.logical_and.reduce([np.isfinite(channel) for channel in channels])
        planes = [_stretched(channel, valid) for channel in channels]
        image.fromarray(np.dstack([*planes, valid * np.uint8(255)])).save(draft, "PNG")


def _reduced(product: Product, size: int) -> dict[str, Plane]:
    if product._options.layer in (None, "DN"):
        power = next((name for name in ("INTENSITY", "SIGMA0") if name in product.layers), None)
        product = reopened(product, layer=power, unit="DB") if power else product
    across, down = _steps(product, size)
    step = product._description.bands[0].derivation
    if step and step.averages:
        lines, pixels = product._options.looks
        values = reopened(product, looks=(lines * down, pixels * across)).read()
    else:
        window = np.s_[down // 2 :: down, across // 2 :: across]
        values = np.where(product.read_mask(window), product.read(window), np.nan)
    return dict(zip(product.bands, values.astype(np.float32), strict=True))


def _steps(product: Product, size: int) -> tuple[int, int]:
    metadata, spacing = product.metadata, [1.0, 1.0]
    if not product.geotransform and metadata.pixel_spacing and metadata.line_spacing:
        spacing = [abs(metadata.pixel_spacing), abs(metadata.line_spacing)]
        if metadata.incidence_angle and 5 < metadata.incidence_angle < 90:
            spacing["SICD" in product.records] /= math.sin(math.radians(metadata.incidence_angle))
    sizes = product.width, product.height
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
