"""The assets of a STAC Item, with what odc-stac and stackstac need to load them."""

from __future__ import annotations

import math
import mimetypes
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import pystac
from pystac.extensions.eo import EOExtension
from pystac.extensions.projection import ProjectionExtension
from pystac.extensions.raster import RasterExtension
from rasterio.crs import CRS

from ..errors import CeosError
from ..geometry.projections import epsg_code
from ..model.description import Band, Description
from ..model.layer_table import PREVIEWS
from ..model.paths import name_of
from ..model.sources import FramedSource, RecordSource
from ..reading.dataset import Dataset
from .layer_sets import asset_key
from .provenance import ITEM_DIGEST, digest_of

_CLASSIFICATION = "https://stac-extensions.github.io/classification/v2.0.0/schema.json"
_COMMON_NAMES = {"Green": "green", "Red": "red", "NIR": "nir"}


def add_projection(owner: Any, description: Description) -> None:
    extension = ProjectionExtension.ext(owner, add_if_missing=True)
    extension.code = None
    extension.shape = [description.height, description.width]
    if grid := description.map_grid:
        x, a, b, y, d, e = grid.geotransform
        extension.transform = [a, b, x, d, e, y]
        extension.wkt2 = CRS.from_wkt(grid.crs).to_wkt(version="WKT2_2019")
        if code := epsg_code(grid.crs):
            extension.code = f"EPSG:{code}"


def add_output(item: pystac.Item, dataset: Dataset, output: Path) -> pystac.Asset:
    asset = pystac.Asset(str(output.absolute()), media_type=pystac.MediaType.COG, roles=["data"])
    asset.extra_fields[ITEM_DIGEST] = digest_of([dataset])
    item.add_asset(asset_key(dataset), asset)
    bands = dataset.bands()
    _add_bands(
        item,
        asset,
        bands,
        [_encoding(band, band.sample, band.nodata, band.scaling) for band in bands],
    )
    return asset


def add_delivered_files(item: pystac.Item, dataset: Dataset, parts: Sequence[Dataset]) -> None:
    images = {band.source.path for part in parts for band in part.description.bands if band.source}
    for path in dict.fromkeys(
        path for part in (dataset, *parts) for path in part.description.files
    ):
        name = name_of(path)
        is_data = path in images or name.lower().endswith((".tif", ".tiff", ".nitf"))
        media_type = mimetypes.guess_type(name)[0] or "application/octet-stream"
        if name.lower().endswith((".tif", ".tiff")):
            media_type = pystac.MediaType.GEOTIFF
        roles = ["data" if is_data else "metadata"]
        item.add_asset(
            name, pystac.Asset(path.removeprefix("/vsicurl/"), None, None, media_type, roles)
        )
    for layer in _stored_layers(parts[0]) if len(parts) == 1 else ():
        _describe_files(item, layer)


def _stored_layers(dataset: Dataset) -> Iterator[Dataset]:
    """Those whose values are a file's own, once they are scaled."""
    plain = {**dataset.options.without_map()._asdict(), "unit": "LINEAR", "looks": (1, 1)}
    own = [name for name, layer in dataset.scene.own_layers.items() if layer.title]
    for layer in ["DN"] * bool(dataset.scene.samples) + own:
        with suppress(CeosError):
            yield dataset.reopened(**plain | {"layer": layer})


def _describe_files(item: pystac.Item, dataset: Dataset) -> None:
    files: dict[str, list[tuple[Band, dict[str, Any]]]] = {}
    for band in dataset.description.bands:
        source = band.source.values if isinstance(band.source, FramedSource) else band.source
        step = band.derivation
        if source is None or (step and (step.quantity != "value" or step.grid)):
            continue
        scaling = (step.gain, step.gain * step.bias) if step else band.scaling
        encoding = _encoding(band, source.sample, step.nodata if step else band.nodata, scaling)
        files.setdefault(name_of(source.path), []).append((band, encoding))
        if isinstance(source, RecordSource) and dataset.options.layer in PREVIEWS:
            return  # it is only a part of the trailer
    for name, pairs in files.items():
        asset = item.assets.get(name)
        if asset is None or "raster:bands" in asset.extra_fields:
            continue
        _add_bands(item, asset, *zip(*pairs, strict=True))
        add_projection(asset, dataset.description)
        layer = (dataset.options.layer or "").lower()
        role = "overview" if layer.upper() in PREVIEWS else layer.replace("_", "-")
        asset.roles = [*(asset.roles or ()), *[role] * (layer != "dn")]


def _encoding(
    band: Band, sample: str, nodata: float | None, scaling: tuple[float, float] | None
) -> dict[str, Any]:
    fields: dict[str, Any] = {"data_type": "cfloat32" if sample == "complex64" else sample}
    if nodata is not None:
        fields["nodata"] = "nan" if math.isnan(nodata) else nodata
    if scaling and scaling != (1, 0):
        fields["scale"], fields["offset"] = scaling
    if band.classes:
        fields["classification:classes"] = [
            {"value": value, "name": re.sub(r"\W+", "_", title), "title": title}
            for value, title in band.classes.items()
        ]
    return fields | ({"unit": band.unit} if band.unit else {})


def _add_bands(
    item: pystac.Item,
    asset: pystac.Asset,
    bands: Sequence[Band],
    encodings: Sequence[dict[str, Any]],
) -> None:
    for extension in (RasterExtension, EOExtension):
        extension.add_to(item)
    if any(band.classes for band in bands) and _CLASSIFICATION not in item.stac_extensions:
        item.stac_extensions.append(_CLASSIFICATION)
    asset.title = ", ".join(band.description for band in bands)
    asset.extra_fields |= {"raster:bands": list(encodings), "eo:bands": list(map(_named, bands))}


def _named(band: Band) -> dict[str, Any]:
    fields: dict[str, Any] = {"name": band.name, "description": band.description}
    if light := band.metadata.get("IMAGERY"):
        fields["center_wavelength"] = float(light["CENTRAL_WAVELENGTH_UM"])
        fields["full_width_half_max"] = float(light["FWHM_UM"])
    return fields | (
        {"common_name": _COMMON_NAMES[band.color]} if light and band.color in _COMMON_NAMES else {}
    )
