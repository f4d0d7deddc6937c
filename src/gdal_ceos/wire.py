"""A description as the JSON that the plugin reads, in three parts. dataset.cpp is the other end."""

from __future__ import annotations

from typing import Any

from .description import Band, Domains
from .geometry.projections import WGS84_WKT
from .metadata import flattened, geolocation_items
from .opening import Opened


def description_part(opened: Opened) -> dict[str, Any]:
    description, grid = opened.description, opened.description.map_grid
    domains = {"": description.metadata}
    if description.bands:
        domains["IMAGE_STRUCTURE"] = {"INTERLEAVE": "BAND"}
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
        "siblings": _siblings(opened),
        "width": description.width,
        "height": description.height,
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
    domains = {"": geolocation_items(found)}
    if found.rpc:
        domains["RPC"] = found.rpc.as_metadata()
    return {"gcps": found.gcps, "crs": WGS84_WKT, "metadata": _domains(domains)}


def records_part(opened: Opened, name: str) -> dict[str, Any]:
    return {"metadata": _domains({name: flattened(opened.description.records[name]())})}


def _siblings(opened: Opened) -> list[str]:
    """The names that GDAL should take to lie beside a remote entry, so that it probes for none."""
    entry, folder = opened.description.entry, opened.folder
    if "/vsicurl" not in entry or entry == folder.path:
        return []
    return folder.listing or [entry.rpartition("/")[2]]


def _domains(domains: Domains) -> list[dict[str, Any]]:
    return [
        {"name": name, "items": [f"{key}={value}" for key, value in items.items()]}
        for name, items in domains.items()
    ]


def _as_text(number: float | None) -> str | None:
    """JSON has no NaN."""
    return None if number is None else repr(float(number))


def _band(band: Band) -> dict[str, Any]:
    step = band.derivation
    derivation = None
    if step:
        grid = step.grid and step.grid._asdict()
        derivation = step._asdict() | {"grid": grid, "nodata": _as_text(step.nodata)}
    return {
        "description": band.description,
        "source": band.source and band.source._asdict(),
        "derivation": derivation,
        "masks_lost_lines": band.masks_lost_lines,
        "nodata": _as_text(band.nodata),
        "unit": band.unit,
        "color": band.color,
        "categories": band.categories,
        "metadata": _domains(band.metadata),
    }
