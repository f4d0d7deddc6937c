"""A product as a STAC Item."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import antimeridian
import pystac
from pystac.extensions import sar
from pystac.extensions.sat import OrbitState, SatExtension
from pystac.extensions.view import ViewExtension

from .._version import VERSION
from ..errors import FormatError
from ..formats.sar.acquisition import SPEED_OF_LIGHT
from ..model.paths import name_of
from ..reading.dataset import Dataset
from .footprint import footprint
from .provenance import ITEM_DIGEST, digest_of
from .stac_assets import add_delivered_files, add_output, add_projection

_QUALITY = {
    "RANGE_RESOLUTION": "sar:resolution_range",
    "AZIMUTH_RESOLUTION": "sar:resolution_azimuth",
    "RANGE_LOOKS": "sar:looks_range",
    "AZIMUTH_LOOKS": "sar:looks_azimuth",
    "CLOUD_COVER": "eo:cloud_cover",
}
# The licence of the Copernicus DEM asks that its credit and disclaimer go with what is made of it.
_DEM_ITEMS = ("DEM_SOURCE", "DEM_CREDIT")
_PAIR_ITEMS = {"SECONDARY_TIME": str, "TEMPORAL_BASELINE": float, "PERPENDICULAR_BASELINE": float}
_BAND_TOPS = {"P": 1, "L": 2, "S": 4, "C": 8, "X": 12.5, "Ku": 18, "K": 26.5, "Ka": 40}  # GHz


def stac_item(dataset: Dataset) -> dict[str, Any]:
    """Of the product as it was delivered, with an asset for each file."""
    parts = dataset.pieces()
    item = _described(dataset, parts)
    add_delivered_files(item, dataset, parts)
    return dict(item.to_dict(include_self_link=False, transform_hrefs=False))


def output_item(layers: Mapping[Path, Dataset], name: str) -> dict[str, Any]:
    """Of converted datasets. Each asset is named after its layer, so that dates stack."""
    first = next(iter(layers.values()))
    item = _described(first, [first])
    item.id = name if item.id in name else f"{item.id}-{name}"
    for output, dataset in layers.items():
        asset = add_output(item, dataset, output)
        if _grid_of(dataset) != _grid_of(first):
            add_projection(asset, dataset.description)
    item.properties["gdal_ceos:version"] = VERSION
    item.properties[ITEM_DIGEST] = digest_of(layers.values())
    return dict(item.to_dict(include_self_link=False, transform_hrefs=False))


def _grid_of(dataset: Dataset) -> object:
    description, grid = dataset.description, dataset.description.map_grid
    return description.width, description.height, grid and (grid.geotransform, grid.crs)


def _described(dataset: Dataset, parts: list[Dataset]) -> pystac.Item:
    metadata = dataset.metadata
    time = metadata.center_time or metadata.start_time
    if time is None:
        raise FormatError(f"{dataset.path}: it gives no time, which a STAC Item must have")
    geometry, bbox = _footprint(parts)
    names = (metadata.scene_id, metadata.product_id, _selection(dataset))
    item = pystac.Item(
        "-".join(filter(None, names)) or name_of(dataset.path), geometry, bbox, time, {}
    )
    common = item.common_metadata
    if metadata.start_time and metadata.end_time:
        common.start_datetime, common.end_datetime = metadata.start_time, metadata.end_time
    common.platform = metadata.mission.lower() if metadata.mission else None
    common.instruments = [metadata.sensor.lower()] if metadata.sensor else None
    if dataset.description.map_grid and metadata.pixel_spacing:
        common.gsd = metadata.pixel_spacing

    if metadata.polarizations or parts[0].metadata.polarizations:
        _add_sar(item, dataset, parts[0])
    if metadata.pass_direction or metadata.orbit_number:
        SatExtension.ext(item, add_if_missing=True).apply(
            orbit_state=OrbitState(metadata.pass_direction.lower())
            if metadata.pass_direction
            else None,
            absolute_orbit=metadata.orbit_number if (metadata.orbit_number or 0) > 0 else None,
        )
    if dataset.description.bands:
        add_projection(item, dataset.description)
    _add_view(item, dataset)
    for key, kind in (dict.fromkeys(_DEM_ITEMS, str) | _PAIR_ITEMS).items():
        with suppress(KeyError, ValueError):  # A GUNW's baseline is the publisher's own text.
            item.properties[f"gdal_ceos:{key.lower()}"] = kind(dataset.description.metadata[key])
    _add_quality(item, {**parts[0].description.metadata, **dataset.description.metadata})
    return item


def _selection(dataset: Dataset) -> str:
    chosen = {"scan": dataset.options.scan, "burst": dataset.options.burst}
    return "-".join(f"{name}{number}" for name, number in chosen.items() if number is not None)


def _footprint(parts: list[Dataset]) -> tuple[dict[str, Any] | None, list[float] | None]:
    if geometry := footprint(parts):
        return geometry, antimeridian.bbox(geometry)
    items = parts[0].description.metadata
    centre = [float(items[key]) for key in ("CENTER_LONGITUDE", "CENTER_LATITUDE") if key in items]
    return ({"type": "Point", "coordinates": centre}, centre * 2) if centre else (None, None)


def _use(item: pystac.Item, name: str, version: str) -> None:
    """In place of any other version of it."""
    start = f"https://stac-extensions.github.io/{name}/"
    others = [each for each in item.stac_extensions if not each.startswith(start)]
    item.stac_extensions = [*others, f"{start}v{version}/schema.json"]


def _add_quality(item: pystac.Item, items: Mapping[str, str]) -> None:
    for key, text in items.items():
        if key in _QUALITY:
            item.properties[_QUALITY[key]] = float(text)
        elif key.startswith(("NOISE_EQUIVALENT", "INCIDENCE_ANGLE_", "ORBIT_SOURCE")):
            item.properties[f"gdal_ceos:{key.lower()}"] = (
                text if key == "ORBIT_SOURCE" else float(text)
            )
    for key in ("sar:looks_range", "sar:looks_azimuth"):
        if key in item.properties:  # the schema takes only whole numbers
            item.properties[key] = round(item.properties[key])
    if "CLOUD_COVER" in items:
        _use(item, "eo", "1.1.0")


def _frequency_band(gigahertz: float | None, mission: str) -> str | None:
    if gigahertz:
        return next((name for name, top in _BAND_TOPS.items() if gigahertz < top), None)
    return "X" if mission.startswith("StriX") else "L" if mission.startswith("ALOS") else None


def _add_sar(item: pystac.Item, dataset: Dataset, first: Dataset) -> None:
    metadata = dataset.metadata
    frequency = metadata.wavelength and round(SPEED_OF_LIGHT / metadata.wavelength / 1e9, 4)
    band = _frequency_band(frequency, metadata.mission or "")
    extension = sar.SarExtension.ext(item, add_if_missing=True)
    extension.apply(
        instrument_mode=metadata.mode or "unknown",
        frequency_band=sar.FrequencyBand(band or "X"),
        polarizations=[sar.Polarization(name) for name in first.metadata.polarizations],
        product_type=metadata.level or "unknown",
        center_frequency=frequency,
        observation_direction=sar.ObservationDirection(metadata.look_side.lower())
        if metadata.look_side
        else None,
    )
    if band is None:
        del item.properties["sar:frequency_band"]
    if dataset.description.bands and not dataset.description.map_grid:
        spacing = (metadata.pixel_spacing, metadata.line_spacing)[
            :: -1 if dataset.scene.lines_run_in_range else 1
        ]
        extension.pixel_spacing_range, extension.pixel_spacing_azimuth = spacing
    # sar:product_type is deprecated for this, and stays for the programs that read it.
    item.properties["product:type"] = metadata.level or "unknown"
    _use(item, "product", "1.0.0")
    _use(item, "sar", "1.3.2")


def _add_view(item: pystac.Item, dataset: Dataset) -> None:
    items = dataset.description.metadata
    angles = {
        "off_nadir": dataset.metadata.off_nadir_angle,
        "incidence_angle": dataset.metadata.incidence_angle,
        **{
            key.lower(): float(items[key])
            for key in ("SUN_AZIMUTH", "SUN_ELEVATION")
            if key in items
        },
    }
    if known := {key: angle for key, angle in angles.items() if angle is not None}:
        view = ViewExtension.ext(item, add_if_missing=True)
        for key, angle in known.items():
            setattr(view, key, angle)
