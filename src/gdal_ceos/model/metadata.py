"""The typed summary of a product, and its spelling as GDAL metadata."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import Any, NamedTuple

from ..geometry.geolocation import Geolocation


class Metadata(NamedTuple):
    """What all products have in common. A value that a product does not give is None."""

    mission: str | None = None
    sensor: str | None = None
    mode: str | None = None
    level: str | None = None
    scene_id: str | None = None
    product_id: str | None = None
    start_time: datetime | None = None
    center_time: datetime | None = None
    end_time: datetime | None = None
    orbit_number: int | None = None
    pass_direction: str | None = None  # ASCENDING or DESCENDING
    look_side: str | None = None  # LEFT or RIGHT
    polarizations: tuple[str, ...] = ()
    pixel_spacing: float | None = None  # m
    line_spacing: float | None = None  # m
    wavelength: float | None = None  # m
    incidence_angle: float | None = None  # degrees, at the scene's centre
    off_nadir_angle: float | None = None  # degrees
    calibration_factor: float | None = None


def direction_named(text: str | None) -> str | None:
    return {"A": "ASCENDING", "D": "DESCENDING"}.get((text or "")[:1].upper())


def side_named(text: str | None) -> str | None:
    return {"L": "LEFT", "R": "RIGHT"}.get((text or "")[:1].upper())


def iso(time: datetime) -> str:
    return time.strftime("%Y-%m-%dT%H:%M:%S.%fZ")


def as_text(value: object) -> str:
    if isinstance(value, datetime):
        return iso(value)
    if isinstance(value, tuple):
        return " ".join(map(as_text, value))
    return str(value)


def default_domain(metadata: Metadata) -> dict[str, str]:
    return {
        "PRODUCT_LEVEL" if key == "level" else key.upper(): as_text(value)
        for key, value in metadata._asdict().items()
        if value is not None and value != ()
    }


def with_geolocation(
    items: Mapping[str, str], found: Geolocation | None
) -> dict[str, dict[str, str]]:
    """The default domain, and the RPC domain if there is one."""
    domains = {"": dict(items)}
    if found:
        domains[""]["GEOLOCATION_SOURCE"] = found.source
    if found and found.rpc:
        domains["RPC"] = found.rpc.as_metadata()
        if found.locator:  # rasterio fails on an RPC domain with values that are not numbers
            domains[""] |= {
                "RPC_HEIGHT_MODEL": "RANGE_DOPPLER" if found.locator.has_height else "NONE",
                "RPC_MAX_ERROR_PIXELS": f"{found.rpc.error:.2g}",
                "REFERENCE_HEIGHT": as_text(found.locator.reference_height),
            }
    return domains


def flattened(record: Mapping[str, Any]) -> dict[str, str]:
    """Nested names join with underscores, and the items of a list count from 1."""

    def leaves(name: str, value: object) -> Iterator[tuple[str, str]]:
        if not isinstance(value, (Mapping, list)):
            yield name, as_text(value)
            return
        for key, item in value.items() if isinstance(value, Mapping) else enumerate(value, 1):
            yield from leaves(f"{name}_{key}" if name else str(key), item)

    # GDAL splits an item at its first = or :
    return {re.sub(r"[=:\s]+", "_", name): text for name, text in leaves("", record)}
