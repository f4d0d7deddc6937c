"""What `gdal-ceos info` prints."""

from __future__ import annotations

import json
import math

from ..export.summary import facts
from ..model.metadata import as_text, with_geolocation
from ..reading.dataset import Dataset


def as_json(dataset: Dataset) -> str:
    description = dataset.description
    found, grid = description.geolocation(), description.map_grid
    bands = [
        {
            "name": band.name,
            "description": band.description,
            "type": band.sample,
            "unit": band.unit,
            "nodata": "nan" if band.nodata is not None and math.isnan(band.nodata) else band.nodata,
            "classes": dict(band.classes),
        }
        for band in description.bands
    ]
    everything = {
        "path": dataset.path,
        "files": description.files,
        "metadata": dataset.metadata._asdict(),
        "items": with_geolocation(description.metadata, found)[""],
        "width": description.width,
        "height": description.height,
        "bands": bands,
        "geotransform": grid and grid.geotransform,
        "crs": grid and grid.crs,
        "gcps": [gcp._asdict() for gcp in found.gcps] if found else [],
        "rpcs": found.rpc.as_metadata() if found and found.rpc else None,
        "layers": dataset.layers,
        "subdatasets": dict(description.subdatasets),
        "records": {name: read() for name, read in description.records.items()},
    }
    return json.dumps(everything, indent=2, default=as_text)


def as_summary(dataset: Dataset) -> str:
    description = dataset.description
    lines = [f"{label + ':':20}{text}" for label, text in facts(dataset)]
    if "BASELINES" in description.records:
        lines += ["Baselines:", f"  {'primary':12}{'secondary':12}{'metres':>10}{'days':>7}"]
        lines += [
            f"  {pair['primary_date']:12}{pair['secondary_date']:12}"
            f"{pair['perpendicular_baseline']:10.1f}{pair['days']:7g}"
            for pair in description.records["BASELINES"]()["pair"]
        ]
    if dataset.scene.parts:
        lines += ["Parts:", *(f"  {title}: {name}" for name, title in description.subdatasets)]
    return "\n".join(lines)
