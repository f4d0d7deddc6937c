"""A band as a variable."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...model.description import Band
from ...reading.dataset import Dataset
from .lazy import variable


def _stored(source: Dataset, name: str, rows: slice, columns: slice) -> NDArray[Any]:
    return np.asarray(source.read((rows, columns), bands=[name])[0])


def _decoded(source: Dataset, name: str, rows: slice, columns: slice) -> NDArray[Any]:
    stored = source.read((rows, columns), bands=[name])
    values = stored[0].astype(np.result_type(stored.dtype, np.float32), copy=False)
    values[~source.read_mask((rows, columns), [name], stored)[0]] = np.nan
    if scaling := source.bands([name])[0].scaling:
        values = values * np.float32(scaling[0]) + np.float32(scaling[1])
    return np.asarray(values)


def band_variable(source: Dataset, band: Band, mask_and_scale: bool) -> Any:
    attrs: dict[str, Any] = {"long_name": band.description} | (
        {"units": band.unit} if band.unit else {}
    )
    if band.classes:
        attrs["flag_values"] = list(band.classes)
        attrs["flag_meanings"] = " ".join(name.replace(" ", "_") for name in band.classes.values())
    packing: dict[str, Any] = dict(
        zip(("scale_factor", "add_offset"), band.scaling or (), strict=False)
    )
    if band.nodata is not None:
        packing["_FillValue"] = np.dtype(band.sample).type(band.nodata)
    if not mask_and_scale:
        return variable(source, partial(_stored, source, band.name), band.sample, attrs | packing)

    # A derived band has NaN already.
    is_encoded = band.is_stored and (packing or band.masks_lost_lines)
    dtype = np.result_type(band.sample, np.float32) if is_encoded else band.sample
    made = variable(
        source, partial(_decoded if is_encoded else _stored, source, band.name), dtype, attrs
    )
    if "_FillValue" in packing:  # so it is saved as it was stored
        made.encoding |= packing | {"dtype": np.dtype(band.sample)}
    return made
