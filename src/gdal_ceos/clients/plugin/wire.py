"""A description as the JSON that the plugin reads, in three parts. dataset.cpp is the other end."""

from __future__ import annotations

from typing import Any

from ...geometry.projections import WGS84_WKT
from ...model.description import Band, Domains
from ...model.metadata import flattened, with_geolocation
from ...model.paths import parent_of
from ...model.sources import plain
from ...opening import Opened


def description_part(opened: Opened) -> dict[str, Any]:
    description, grid = opened.description, opened.description.map_grid
    domains = {"": description.metadata}
    if description.bands:
        domains["IMAGE_STRUCTURE"] = {"INTERLEAVE": "PIXEL" if description.pipeline else "BAND"}
    if description.subdatasets:
        domains["SUBDATASETS"] = {
            f"SUBDATASET_{number}_{key}": text
            for number, pair in enumerate(description.subdatasets, 1)
            for key, text in zip(("NAME", "DESC"), pair, strict=True)
        }
    pending = [(name, f"records:{name}") for name in description.records]
    if description.geolocate:
        pending += [("", "geolocation"), ("RPC", "geolocation")]
    return {
        "entry": description.entry,
        "variant": description.variant,
        "files": description.files,
        "inputs": description.inputs,
        "siblings": _siblings(opened),
        "width": description.width,
        "height": description.height,
        "pipeline": plain(description.pipeline),
        "looks": description.looks,
        "bands": [_band(band) for band in description.bands],
        "geotransform": grid and grid.geotransform,
        "crs": grid and grid.crs,
        "metadata": _domains(domains),
        "pending": pending,
    }


def geolocation_part(opened: Opened) -> dict[str, Any]:
    found = opened.description.geolocation()
    if found is None:
        return {}
    return {"gcps": found.gcps, "crs": WGS84_WKT, "metadata": _domains(with_geolocation({}, found))}


def records_part(opened: Opened, name: str) -> dict[str, Any]:
    return {"metadata": _domains({name: flattened(opened.description.records[name]())})}


def _siblings(opened: Opened) -> list[str]:
    """What is known to lie beside the entry, so that GDAL need not ask a server."""
    entry, folder = opened.description.entry, opened.folder
    return (
        folder.listing or [] if entry.startswith("/vsi") and parent_of(entry) == folder.path else []
    )


def _domains(domains: Domains) -> list[dict[str, Any]]:
    return [
        {"name": name, "items": [f"{key}={value}" for key, value in items.items()]}
        for name, items in domains.items()
    ]


def _band(band: Band) -> dict[str, Any]:
    scale, offset = band.scaling or (None, None)
    return band.for_kernel() | {
        "description": band.description,
        "masks_lost_lines": band.masks_lost_lines,
        "nodata": plain(band.nodata),
        "unit": band.unit,
        "color": band.color,
        "scale": scale,
        "offset": offset,
        "palette": band.palette,
        "categories": band.categories,
        "metadata": _domains(band.metadata),
    }
