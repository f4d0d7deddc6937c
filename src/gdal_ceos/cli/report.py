"""What `gdal-ceos info` prints."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Iterator

from ..metadata import as_text, geolocation_items
from ..product import Product

_UNITS = {"spacing": " m", "wavelength": " m", "angle": " deg"}


def as_json(product: Product) -> str:
    found = product._geolocation()
    bands = [
        {
            "name": band.name,
            "description": band.description,
            "type": band.sample,
            "unit": band.unit,
            "nodata": "nan" if band.nodata is not None and math.isnan(band.nodata) else band.nodata,
            "classes": dict(band.classes),
        }
        for band in product._description.bands
    ]
    everything = {
        "path": product.path,
        "files": product.files,
        "metadata": product.metadata._asdict(),
        "items": dict(product._description.metadata) | (geolocation_items(found) if found else {}),
        "width": product.width,
        "height": product.height,
        "bands": bands,
        "geotransform": product.geotransform,
        "crs": product.crs,
        "gcps": [gcp._asdict() for gcp in product.gcps],
        "rpcs": product.rpcs,
        "layers": product.layers,
        "subdatasets": product.subdatasets,
        "records": dict(product.records),
    }
    return json.dumps(everything, indent=2, default=as_text)


def as_summary(product: Product) -> str:
    lines = [f"{label + ':':20}{text}" for label, text in _facts(product)]
    if "BASELINES" in product.records:
        lines += ["Baselines:", f"  {'primary':12}{'secondary':12}{'metres':>10}{'days':>7}"]
        lines += [
            f"  {pair['primary_date']:12}{pair['secondary_date']:12}"
            f"{pair['perpendicular_baseline']:10.1f}{pair['days']:7g}"
            for pair in product.records["BASELINES"]["pair"]
        ]
    if product._scene.parts:
        lines += ["Parts:", *(f"  {title}: {name}" for name, title in product.subdatasets.items())]
    return "\n".join(lines)


def _facts(product: Product) -> Iterator[tuple[str, str]]:
    yield "Product", product.path
    for key, value in product.metadata._asdict().items():
        if value is not None and value != ():
            unit = _UNITS.get(key.rpartition("_")[2], "")
            yield key.replace("_", " ").capitalize().replace(" id", " ID"), as_text(value) + unit
    if not product.bands:
        return
    yield "Size", f"{product.height} lines x {product.width} pixels, {product.dtype}"
    yield "Bands", ", ".join(band.description for band in product._description.bands)
    if product.crs and product.geotransform:
        name = re.search(r'"([^"]*)"', product.crs)
        yield "CRS", name[1] if name else product.crs
        yield "Geotransform", ", ".join(f"{value:.12g}" for value in product.geotransform)
    else:
        kinds = [f"{len(product.gcps)} GCPs"] * bool(product.gcps) + ["RPCs"] * bool(product.rpcs)
        yield "Georeferencing", " and ".join(kinds) or "none"
    if product.geotransform or product.gcps:
        east, north = zip(*product.footprint()["coordinates"][0], strict=True)
        yield "Longitude", f"{min(east):.4f} to {max(east):.4f}"
        yield "Latitude", f"{min(north):.4f} to {max(north):.4f}"
    yield "Layers", ", ".join(product.layers).lower()
