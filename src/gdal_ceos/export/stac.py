"""A product as a STAC Item."""

from __future__ import annotations

import mimetypes
import posixpath
import re
from typing import Any

from ..errors import FormatError
from ..extras import require
from ..geometry.arithmetic import near_longitude
from ..missions.sar.acquisition import SPEED_OF_LIGHT
from ..product import Product
from .parts import pieces


def stac_item(product: Product) -> dict[str, Any]:
    pystac, metadata = require("pystac", "stac"), product.metadata
    parts = pieces(product)
    time = metadata.center_time or metadata.start_time
    if time is None:
        raise FormatError(f"{product.path}: it gives no time, which a STAC Item must have")
    geometry, bbox = _footprint(parts)
    names = (metadata.scene_id, metadata.product_id, _selection(product))
    item = pystac.Item(
        "-".join(filter(None, names)) or posixpath.basename(product.path), geometry, bbox, time, {}
    )
    common = item.common_metadata
    if metadata.start_time and metadata.end_time:
        common.start_datetime, common.end_datetime = metadata.start_time, metadata.end_time
    common.platform = metadata.mission.lower() if metadata.mission else None
    common.instruments = [metadata.sensor.lower()] if metadata.sensor else None
    if product.geotransform and metadata.pixel_spacing:
        common.gsd = metadata.pixel_spacing

    if metadata.polarizations or parts[0].metadata.polarizations:
        _add_sar(item, product, parts[0])
    if metadata.pass_direction or metadata.orbit_number:
        _extension(item, "sat").apply(
            orbit_state=metadata.pass_direction
            and require("pystac.extensions.sat", "stac").OrbitState(
                metadata.pass_direction.lower()
            ),
            absolute_orbit=metadata.orbit_number if (metadata.orbit_number or 0) > 0 else None,
        )
    if product.bands:
        _add_projection(item, product)
    _add_view(item, product)
    for path in dict.fromkeys(path for part in (product, *parts) for path in part.files):
        _add_asset(pystac, item, path, parts)
    return dict(item.to_dict(include_self_link=False, transform_hrefs=False))


def _selection(product: Product) -> str:
    chosen = {"scan": product._options.scan, "burst": product._options.burst}
    return "-".join(f"{name}{number}" for name, number in chosen.items() if number is not None)


def _extension(item: Any, name: str) -> Any:
    module = require(f"pystac.extensions.{name}", "stac")
    return getattr(module, f"{name.title()}Extension").ext(item, add_if_missing=True)


def _footprint(parts: list[Product]) -> tuple[dict[str, Any] | None, list[float] | None]:
    shapely, antimeridian = require("shapely", "stac"), require("antimeridian", "stac")
    polygons = []
    for part in parts:
        if part.geotransform or part.gcps:
            ring = part.footprint()["coordinates"][0]
            wrapped = shapely.Polygon([(near_longitude(east, 0), north) for east, north in ring])
            polygons.append(antimeridian.fix_polygon(wrapped, fix_winding=False))
    if not polygons:
        return None, None
    united = shapely.get_parts(shapely.union_all(polygons))
    rings = [shapely.geometry.polygon.orient(piece) for piece in united]
    geometry = shapely.geometry.mapping(
        rings[0] if len(rings) == 1 else shapely.MultiPolygon(rings)
    )
    return geometry, antimeridian.bbox(geometry)


def _add_sar(item: Any, product: Product, first: Product) -> None:
    sar, metadata = require("pystac.extensions.sar", "stac"), product.metadata
    frequency = metadata.wavelength and round(SPEED_OF_LIGHT / metadata.wavelength / 1e9, 4)
    extension = _extension(item, "sar")
    extension.apply(
        instrument_mode=metadata.mode or "unknown",
        frequency_band=sar.FrequencyBand(
            "X" if (metadata.mission or "").startswith("StriX") else "L"
        ),
        polarizations=[sar.Polarization(name) for name in first.metadata.polarizations],
        product_type=metadata.level or "unknown",
        center_frequency=frequency,
        observation_direction=metadata.look_side
        and sar.ObservationDirection(metadata.look_side.lower()),
    )
    if product.bands and not product.geotransform:
        # SICD's lines run in range.
        spacing = (metadata.pixel_spacing, metadata.line_spacing)[
            :: -1 if "SICD" in product.records else 1
        ]
        extension.pixel_spacing_range, extension.pixel_spacing_azimuth = spacing


def _add_projection(item: Any, product: Product) -> None:
    extension = _extension(item, "projection")
    extension.code = None
    extension.shape = [product.height, product.width]
    if product.geotransform and product.crs:
        x, a, b, y, d, e = product.geotransform
        extension.transform = [a, b, x, d, e, y]
        extension.wkt2 = (
            require("rasterio.crs", "stac").CRS.from_wkt(product.crs).to_wkt(version="WKT2_2019")
        )
        # Only a code that the WKT itself ends with: a near match would be another datum.
        if code := re.search(r'AUTHORITY\["EPSG","(\d+)"\]\]$', product.crs):
            extension.code = f"EPSG:{code[1]}"


def _add_view(item: Any, product: Product) -> None:
    items = product._description.metadata
    angles = {
        "off_nadir": product.metadata.off_nadir_angle,
        "incidence_angle": product.metadata.incidence_angle,
        **{
            key.lower(): float(items[key])
            for key in ("SUN_AZIMUTH", "SUN_ELEVATION")
            if key in items
        },
    }
    if known := {key: angle for key, angle in angles.items() if angle is not None}:
        _extension(item, "view").apply(**known)


def _add_asset(pystac: Any, item: Any, path: str, parts: list[Product]) -> None:
    name = posixpath.basename(path)
    sources = {
        band.source.path for part in parts for band in part._description.bands if band.source
    }
    is_data = path in sources or name.lower().endswith((".tif", ".nitf"))
    media_type = mimetypes.guess_type(name)[0] or "application/octet-stream"
    if name.lower().endswith(".tif"):
        media_type = pystac.MediaType.GEOTIFF
    href = path.removeprefix("/vsicurl/")
    item.add_asset(
        name, pystac.Asset(href, media_type=media_type, roles=["data" if is_data else "metadata"])
    )
