"""The summary of an open dataset, for a person to read."""

from __future__ import annotations

from collections.abc import Iterator

from ..geometry.arithmetic import near_longitude
from ..geometry.wkt import name_in
from ..model.description import Description
from ..model.metadata import as_text
from ..reading.dataset import Dataset
from ..reading.positions import outline

_UNITS = {"spacing": " m", "wavelength": " m", "angle": " deg"}
_NOTES = {
    "CALIBRATION_NOTE": "Calibration",
    "RADIOMETRY_NOTE": "Radiometry",
    "QUALITY_NOTE": "Quality",
    "SECONDARY_QUALITY_NOTE": "Secondary quality",
    "PHASE_NOTE": "Phase",
    "SIGN_CONVENTION": "Sign",
}


def _bounds(parts: list[Description]) -> Iterator[tuple[str, str]]:
    places = [
        place for part in parts if part.map_grid or part.geolocation() for place in outline(part)
    ]
    if places:
        east, north = [near_longitude(x, places[0][0]) for x, _ in places], [y for _, y in places]
        yield "Longitude", f"{min(east):.4f} to {max(east):.4f}"
        yield "Latitude", f"{min(north):.4f} to {max(north):.4f}"


def facts(dataset: Dataset) -> Iterator[tuple[str, str]]:
    description, items = dataset.description, dataset.description.metadata
    yield "Product", dataset.path
    for key, value in dataset.metadata._asdict().items():
        if value is not None and value != ():
            unit = _UNITS.get(key.rpartition("_")[2], "")
            yield key.replace("_", " ").capitalize().replace(" id", " ID"), as_text(value) + unit
    for key, label in _NOTES.items():
        if key in items:
            yield label, items[key]
    if not description.bands:
        if dataset.scene.parts and not dataset.scene.lists_products:
            yield from _bounds([piece.description for piece in dataset.pieces(every_burst=False)])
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
        yield from _bounds([description])
    elif dataset.scene.parts:
        yield from _bounds([piece.description for piece in dataset.pieces(every_burst=False)])
    elif "CENTER_LONGITUDE" in items:
        yield (
            "Centre",
            f"longitude {items['CENTER_LONGITUDE']}, latitude {items['CENTER_LATITUDE']}",
        )
    yield "Layers", ", ".join(dataset.layers).lower()
