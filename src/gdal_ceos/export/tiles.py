"""Tiled working files, gone through in windows of bounded size."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from ..extras import require

TILE = 512
Progress = Callable[[float], None]  # of the fraction done
Window = tuple[tuple[int, int], tuple[int, int]]


def stage(progress: Progress, start: float, end: float) -> Progress:
    return lambda done: progress(start + done * (end - start))


def create(path: Path, width: int, height: int, count: int, dtype: Any, **profile: Any) -> Any:
    return require("rasterio", "rasterio").open(
        path, "w", "GTiff", width, height, count, dtype=str(dtype), tiled=True, blockxsize=TILE,
        blockysize=TILE, interleave="band", photometric="MINISBLACK", bigtiff="YES", **profile,
    )  # fmt: skip


def windows(
    width: int, height: int, progress: Progress | None, shape: tuple[int, int] = (TILE, 16 * TILE)
) -> Iterator[Window]:
    down, across = shape
    for top in range(0, height, down):
        bottom = min(top + down, height)
        for left in range(0, width, across):
            yield (top, bottom), (left, min(left + across, width))
        if progress:
            progress(bottom / height)
