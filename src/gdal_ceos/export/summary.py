"""The summary of an open dataset, with its place."""

from __future__ import annotations

from collections.abc import Iterator

from ..geometry.wkt import name_in
from ..model.summary import header_facts
from ..reading.dataset import Dataset
from ..reading.positions import outline


def facts(dataset: Dataset) -> Iterator[tuple[str, str]]:
    description, items = dataset.description, dataset.description.metadata
    yield from header_facts(description, dataset.metadata)
    if not description.bands:
        return
    grid, found = description.map_grid, description.geolocation()
    if grid:
        yield "CRS", name_in(grid.crs)
        yield "Geotransform", ", ".join(f"{value:.12g}" for value in grid.geotransform)
    else:
        rpcs = " and RPCs" if found and found.rpc else ""
        yield "Georeferencing", f"{len(found.gcps)} GCPs{rpcs}" if found else "none"
    if grid or found:
        east, north = outline(description).T
        yield "Longitude", f"{min(east):.4f} to {max(east):.4f}"
        yield "Latitude", f"{min(north):.4f} to {max(north):.4f}"
    elif "CENTER_LONGITUDE" in items:
        yield (
            "Centre",
            f"longitude {items['CENTER_LONGITUDE']}, latitude {items['CENTER_LATITUDE']}",
        )
    yield "Layers", ", ".join(dataset.layers).lower()
