"""Writes any layer as a Cloud Optimized GeoTIFF, in bounded memory.

Power stays linear through the overviews, and turns to decibels or amplitude last.
"""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import CeosError, optional_imports
from ..model.description import Band
from ..reading.dataset import Dataset
from ..reading.destinations import output_for, require_format
from ..reading.filesystems.rasters import FAILURES
from .cog import Image, Progress, write_cog
from .provenance import digest_of, provenance
from .tiff import describing_tags

_FINISHES: dict[str, Callable[[Any], Any]] = {
    "decibel": lambda power: np.where(power > 0, 10 * np.log10(power), np.nan),
    "root": np.sqrt,
}


def convert(
    dataset: Dataset,
    destination: Path,
    overwrite: bool,
    progress: Progress = lambda done: None,
    with_item: bool = False,
) -> None:
    step = dataset.bands()[0].derivation
    items = {**dataset.description.metadata, **provenance(dataset)}
    with ExitStack() as stack:
        if with_item:  # drafted first and named last, so that it never describes a missing file
            stack.enter_context(_drafted_item(dataset, destination, overwrite))
        draft = stack.enter_context(output_for(dataset, destination, overwrite))
        require_format(destination, "GeoTIFF")
        try:
            image = _linear_image(dataset, items)
            write_cog(draft, image._replace(finish=step and _FINISHES.get(step.scale)), progress)
        except FAILURES as error:
            raise CeosError(f"{dataset.path}: cannot write {destination}: {error}") from None
    if not with_item and _item_of(destination):
        item_beside(destination).unlink()  # it describes what was replaced
    progress(1.0)


def _item_of(output: Path) -> dict[str, Any] | None:
    """The Item beside it, if that is of this file alone."""
    with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
        item: dict[str, Any] = json.loads(item_beside(output).read_bytes())
        names = [re.split(r"[/\\]", asset["href"])[-1] for asset in item["assets"].values()]
        return item if "stac_version" in item and names == [output.name] else None
    return None


def item_beside(output: Path) -> Path:
    return output.with_name(re.sub(r"(?i)\.tiff?$", "", output.name) + ".json")


def write_item(dataset: Dataset, output: Path) -> None:
    """For an output that was made without one, or whose Item is of an earlier output."""
    old = _item_of(output)
    if old and old["properties"].get("gdal_ceos:digest") == digest_of(dataset):
        return
    with _drafted_item(dataset, output, overwrite=old is not None):
        pass


@contextmanager
def _drafted_item(dataset: Dataset, output: Path, overwrite: bool) -> Iterator[None]:
    with optional_imports():
        from .stac import output_item
    with output_for(dataset, item_beside(output), overwrite) as draft:
        draft.write_text(json.dumps(output_item(dataset, output), indent=2) + "\n")
        yield


def _as_linear(band: Band) -> Band:
    step = band.derivation
    return band._replace(derivation=step._replace(scale="linear")) if step else band


def _linear_image(dataset: Dataset, items: Mapping[str, str]) -> Image:
    width, height = dataset.description.width, dataset.description.height
    bands = [_as_linear(band) for band in dataset.bands()]

    def read(rows: range) -> NDArray[Any]:
        values = np.empty((len(bands), len(rows), width), dataset.dtype)
        for band, plane in zip(bands, values, strict=True):
            dataset.reader.read(band, rows, range(width), plane)
        return values

    def valid_rows(rows: range) -> NDArray[np.bool_]:
        """A GeoTIFF has one mask for all bands, so a line lost in any is masked."""
        return np.asarray(
            np.all([dataset.reader.valid_lines(band, rows) for band in bands], axis=0)
        )

    return Image(
        width,
        height,
        describing_tags(dataset.description, bands, items),
        read,
        averages=bool(bands[0].derivation and bands[0].derivation.averages),
        valid_rows=valid_rows if dataset.may_have_lost_lines() else None,
    )
