"""Writes layers as Cloud Optimized GeoTIFFs, in one pass and in bounded memory.

The channels stay linear through the overviews, and are finished last.
"""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _kernel
from .._version import VERSION
from ..errors import CeosWarning, OptionError
from ..model.description import Band
from ..model.pipeline import Finish, merged
from ..model.sources import plain
from ..model.tiff import read_tags
from ..reading.dataset import Dataset
from ..reading.destinations import output_for, require_format
from ..reading.pixels import PixelReader
from ..reading.tags import describing_tags
from .cog import Image, Progress, write_cogs
from .items import drafted_item, item_beside, remove_from_items
from .provenance import provenance

_CRS_TAGS = (34735, 34736, 34737)
_ROWS_AT_ONCE = 128  # of each layer in turn, so that the tiles they share are still at hand


class _Linear(NamedTuple):
    """A dataset's linear planes, and the finishes that make its bands of them."""

    bands: list[Band]
    finishes: list[Finish]


def convert(
    dataset: Dataset,
    destination: Path,
    overwrite: bool,
    progress: Progress = lambda done: None,
    with_item: bool = False,
) -> None:
    convert_layers(
        {destination: dataset}, overwrite, progress, item_beside(destination) if with_item else None
    )


def convert_layers(
    layers: Mapping[Path, Dataset], overwrite: bool, progress: Progress, item: Path | None
) -> None:
    """Layers of one product. `item` is the STAC Item to write for them all."""
    with ExitStack() as stack:
        if item:  # drafted first and named last, so that it never describes a missing file
            stack.enter_context(drafted_item(layers, item, overwrite))
        grids: dict[tuple[int, int], dict[Path, Dataset]] = {}
        for destination, dataset in layers.items():
            dataset.bands()
            draft = stack.enter_context(_drafted(dataset, destination, overwrite))
            require_format(destination, "GeoTIFF")
            grids.setdefault((dataset.description.width, dataset.description.height), {})[draft] = (
                dataset
            )
        for drafts in grids.values():
            _write(drafts, progress)
    progress(1.0)


@contextmanager
def _drafted(dataset: Dataset, destination: Path, overwrite: bool) -> Iterator[Path]:
    """Give a draft. Once it is published, no Item describes the file that it replaced."""
    with output_for(dataset, destination, overwrite) as draft:
        yield draft
    remove_from_items(destination)


def _write(drafts: Mapping[Path, Dataset], progress: Progress) -> None:
    datasets = list(drafts.values())
    piped = [each for each in datasets if each.description.pipeline]
    whole = merged([each.description.pipeline for each in piped]) if len(piped) > 1 else None
    shared = PixelReader(datasets[0].filesystem, (1, 1), whole) if whole else None
    readers = [shared if shared and each in piped else each.reader for each in datasets]
    linear = list(map(_linear, datasets))
    columns = range(datasets[0].description.width)
    empty = list(datasets)

    def read(rows: range) -> list[NDArray[Any]]:
        parts: list[NDArray[Any]] = [
            np.empty((len(each.bands), len(rows), len(columns)), each.bands[0].sample)
            for each in linear
        ]
        step = _ROWS_AT_ONCE if shared else len(rows)
        for at in range(0, len(rows), step):
            for reader, each, values in zip(readers, linear, parts, strict=True):
                reader.read(each.bands, rows[at : at + step], columns, values[:, at : at + step])
        for dataset, values in zip(datasets, parts, strict=True):
            if dataset in empty and _has_data(values, dataset.nodata):
                empty.remove(dataset)
        return parts

    write_cogs(dict(zip(drafts, map(_image, datasets, linear), strict=True)), read, progress)
    for dataset in empty:
        warnings.warn(
            f"{dataset.path}: the file of {dataset.options.layer or 'DN'} has no valid pixel, as "
            "the product has no data anywhere on its grid",
            CeosWarning,
            stacklevel=2,
        )


def _has_data(values: NDArray[Any], nodata: float | None) -> bool:
    if nodata is None:
        return True
    return not np.all(np.isnan(values) if np.isnan(nodata) else values == nodata)


def _linear(dataset: Dataset) -> _Linear:
    bands = dataset.bands()
    if not dataset.description.averages:
        return _Linear(bands, [])
    if dataset.description.pipeline is None:
        finishes = [Finish("value", (band.name,), scale=band.scale) for band in bands]
        return _Linear([band.scaled("linear") for band in bands], finishes)
    finishes = [band.finish for band in bands if band.finish]
    names = dict.fromkeys(name for finish in finishes for name in finish.planes)
    return _Linear(
        [Band(name, "", None, finish=Finish("value", (name,))) for name in names], finishes
    )


def _finished(linear: _Linear, dtype: np.dtype[Any], means: NDArray[Any]) -> NDArray[Any]:
    out = np.empty((len(linear.finishes), *means.shape[1:]), dtype)
    _kernel.finish(
        list(map(plain, linear.finishes)), [band.name for band in linear.bands], means, out
    )
    return out


def _valid_rows(dataset: Dataset, bands: Sequence[Band], rows: range) -> NDArray[np.bool_]:
    """A GeoTIFF has one mask for all bands, so a line lost in any is masked."""
    return np.asarray(np.all([dataset.reader.valid_lines(band, rows) for band in bands], axis=0))


def _image(dataset: Dataset, linear: _Linear) -> Image:
    description, keys = dataset.description, {}
    if grid := description.map_grid:
        model = dataset.filesystem.rasters.tiff_in(grid.crs)  # GDAL knows GeoTIFF's keys best
        keys = read_tags(lambda at, count: model[at : at + count], "", _CRS_TAGS)
        if _CRS_TAGS[0] not in keys:
            raise OptionError(f"{description.entry}: a GeoTIFF cannot hold that CRS")
    items = {**description.metadata, **provenance(dataset), "GDAL_CEOS_VERSION": VERSION}
    return Image(
        description.width,
        description.height,
        describing_tags(description, items, False, keys),
        dataset.dtype,
        averaged=len(linear.bands) if linear.finishes else 0,
        finish=partial(_finished, linear, dataset.dtype) if linear.finishes else None,
        valid_rows=partial(_valid_rows, dataset, linear.bands)
        if dataset.may_have_lost_lines()
        else None,
    )
