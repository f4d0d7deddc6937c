"""A dataset as rasterio's own reader."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
import rasterio
from rasterio.enums import Resampling
from rasterio.io import DatasetReader

from ...reading.dataset import Dataset
from . import lending


class _DecibelReader(DatasetReader):
    """GDAL would average the decibels of the nearest overview. This averages their power."""

    source: Dataset

    @cached_property
    def _linear(self) -> DatasetReader:
        # The decibels of an amplitude are those of its intensity.
        layer = {"AMPLITUDE": "INTENSITY"}.get(
            self.source.options.layer or "", self.source.options.layer
        )
        return opened(self.source.reopened(unit="LINEAR", layer=layer))

    def read(self, *arguments: Any, **options: Any) -> Any:
        if options.get("resampling", Resampling.nearest) == Resampling.nearest or options.get(
            "boundless"
        ):
            return super().read(*arguments, **options)
        values: Any = self._linear.read(*arguments, **options)
        power = np.asarray(values)
        with np.errstate(all="ignore"):
            power[...] = 10 * np.log10(np.where(power > 0, power, np.nan))
        return values

    def close(self) -> None:
        if linear := vars(self).pop("_linear", None):
            linear.close()
        super().close()


def opened(dataset: Dataset) -> DatasetReader:
    with lending(dataset) as name:
        reader = rasterio.open(name, driver="GTiff", sharing=False)
    if dataset.options.unit == "DB" and all(band.unit == "dB" for band in dataset.bands()):
        reader.__class__ = _DecibelReader
        vars(reader)["source"] = dataset
    return reader
