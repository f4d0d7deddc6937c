"""The summary of an open dataset, for a person to read."""

from __future__ import annotations

from collections.abc import Iterator

from ..geometry.wkt import name_in
from ..model.metadata import as_text
from ..reading.dataset import Dataset
from ..reading.positions import outline

_UNITS = {"spacing": " m", "wavelength": " m", "angle": " deg"}


def facts(dataset: Dataset) -> Iterator[tuple[str, str]]:
    description, items = dataset.description, dataset.description.metadata
    yield "Product", dataset.path
    for key, value in dataset.metadata._asdict().items():
        if value is not None and value != ():
            unit = _UNITS.get(key.rpartition("_")[2], "")
            yield key.replace("_", " ").capitalize().replace(" id", " ID"), as_text(value) + unit
    if "CALIBRATION_NOTE" in items:
        yield "Calibration", items["CALIBRATION_NOTE"]
    if not description.bands:
        return
    yield "Size", f"{description.height} lines x {description.width} pixels, {dataset.dtype}"
    yield "Bands", ", ".join(band.description for band in description.bands)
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
