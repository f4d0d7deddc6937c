"""The xarray engine "ceos". Nothing is read until it is indexed."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from typing import Any

import xarray as xr
from xarray.backends import BackendEntrypoint

from ...errors import OptionError
from ...formats.names import is_surely_entry
from ...model.options import PREFIX, Options
from ...reading.dataset import Dataset
from .bands import band_variable
from .coordinates import coordinates_of, time_of
from .netcdf3 import MODE_ALIAS, adapt_scipy_store


def _attributes(source: Dataset) -> dict[str, Any]:
    items = source.description.metadata.items()
    numbers = {k: v for k, v in source.metadata._asdict().items() if isinstance(v, (int, float))}
    texts = {key.lower(): text for key, text in items if not key.startswith("CEOS_")}
    return texts | numbers | ({MODE_ALIAS: source.metadata.mode} if source.metadata.mode else {})


class CeosBackend(BackendEntrypoint):
    description = "Open Japanese CEOS products: ALOS, ALOS-2, ALOS-4, StriX and MOS"
    open_dataset_parameters = (
        "filename_or_obj",
        "drop_variables",
        "mask_and_scale",
        "group",
        "storage_options",
        *Options._fields,
    )
    supports_groups = True

    def guess_can_open(self, filename_or_obj: Any) -> bool:
        if not isinstance(filename_or_obj, (str, os.PathLike)):
            return False
        name = os.fsdecode(filename_or_obj)
        return name.startswith(PREFIX) or is_surely_entry(os.path.basename(name))

    def open_dataset(
        self,
        filename_or_obj: Any,
        *,
        drop_variables: str | Iterable[str] | None = None,
        **options: Any,
    ) -> xr.Dataset:
        if group := (options.pop("group", None) or "").strip("/"):
            options["scan"] = group.removeprefix("scan")
        return _dataset(_open(filename_or_obj, options), drop_variables, options)

    def open_groups_as_dict(
        self,
        filename_or_obj: Any,
        *,
        drop_variables: str | Iterable[str] | None = None,
        **options: Any,
    ) -> dict[str, xr.Dataset]:
        source = _open(filename_or_obj, options)
        if source.description.bands:
            return {"/": _dataset(source, drop_variables, options)}
        scans = {part.options.scan for part in source.scene.parts}
        if source.scene.lists_products or not scans:
            raise OptionError(
                f"{source.path}: open one of {', '.join(dict(source.description.subdatasets))}"
            )
        return {"/": xr.Dataset(coords=time_of(source), attrs=_attributes(source))} | {
            f"/scan{scan}": _dataset(
                _open(filename_or_obj, options | {"scan": scan}), drop_variables, options
            )
            for scan in sorted(filter(None, scans))
        }

    def open_datatree(
        self,
        filename_or_obj: Any,
        *,
        drop_variables: str | Iterable[str] | None = None,
        **options: Any,
    ) -> xr.DataTree:
        groups = self.open_groups_as_dict(filename_or_obj, drop_variables=drop_variables, **options)
        return xr.DataTree.from_dict(groups)


def _open(name: Any, options: dict[str, Any]) -> Dataset:
    adapt_scipy_store()
    # xarray passes on its decoding switches, of which only mask_and_scale has an effect.
    own = {
        k: v for k, v in options.items() if not k.startswith("decode_") and k != "mask_and_scale"
    }
    return Dataset(os.fsdecode(name), own, own.pop("storage_options", None))


def _dataset(
    source: Dataset, drop: str | Iterable[str] | None, options: Mapping[str, Any]
) -> xr.Dataset:
    bands, asked = source.bands(), options.get("mask_and_scale")
    coordinates, variables = coordinates_of(source), {}
    for band in bands:
        masks = asked.get(band.name) if isinstance(asked, Mapping) else asked
        variables[band.name] = band_variable(source, band, masks is None or bool(masks))
        if "spatial_ref" in coordinates:
            variables[band.name].encoding["grid_mapping"] = "spatial_ref"
    dataset = xr.Dataset(variables, coordinates, _attributes(source))
    dataset = dataset.drop_vars(drop, errors="ignore") if drop else dataset
    dataset.set_close(source.close)
    return dataset
