"""A description as a VRT that any stock GDAL reads, with built-in pixel functions only."""

from __future__ import annotations

from xml.etree import ElementTree

from ..._version import VERSION
from ...errors import OptionError
from ...geometry.projections import WGS84_WKT
from ...model.description import Band, Description, Domains
from ...model.metadata import with_geolocation
from ...model.paths import as_gdal_path
from .bands import BandWriter, Inexpressible
from .elements import Element, add, dataset


def document(description: Description, home: str | None, has_lost_lines: bool) -> str:
    """Files in or below the folder `home` get relative names, and all others absolute ones."""
    bands = description.bands
    if description.pipeline:
        what = "a map" if description.is_resampled else "a filter, a matrix or a pair"
        raise OptionError(
            f"{description.entry}: a VRT cannot express {what}. Use the plugin, Product.read, "
            "to_rasterio or `gdal-ceos convert`"
        )
    root = dataset(description.width, description.height)
    found = description.geolocation()
    if grid := description.map_grid:
        add(root, "SRS", grid.crs)  # with no axis mapping given, GDAL takes east first
        add(root, "GeoTransform", ", ".join(map(repr, grid.geotransform)))
    elif found:
        listed = add(root, "GCPList", Projection=WGS84_WKT)
        for number, (pixel, line, x, y, z) in enumerate(found.gcps, 1):
            add(listed, "GCP", Id=number, Pixel=pixel, Line=line, X=x, Y=y, Z=z)
    _add_metadata(
        root, with_geolocation({**description.metadata, "GDAL_CEOS_VERSION": VERSION}, found)
    )

    writer = BandWriter(description, lambda path: _name(path, home))
    for number, band in enumerate(bands, 1):
        try:
            element = writer.element(band)
        except Inexpressible as reason:
            raise OptionError(
                f"{description.entry}: a VRT cannot express {band.description}: {reason}. Use the "
                "plugin, Product.read, to_rasterio or `gdal-ceos convert`"
            ) from None
        element.set("band", str(number))
        _add_attributes(element, band)
        root.append(element)
    if has_lost_lines:
        add(root, "MaskBand").append(writer.line_mask(bands))
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding="unicode") + "\n"


def is_within(path: str, home: str | None) -> bool:
    return home is not None and as_gdal_path(path).startswith(home.rstrip("/") + "/")


def _name(path: str, home: str | None) -> tuple[str, bool]:
    relative = is_within(path, home)
    name = as_gdal_path(path).removeprefix(f"{(home or '').rstrip('/')}/" if relative else "")
    if any(ord(c) < 32 or 0xD800 <= ord(c) <= 0xDFFF for c in name):
        raise Inexpressible(f"XML cannot hold the file name {name!r}")
    return name, relative


def _add_metadata(parent: Element, domains: Domains) -> None:
    for name, items in domains.items():
        element = add(parent, "Metadata", **({"domain": name} if name else {}))
        for key, value in items.items():
            add(element, "MDI", value, key=key)


def _add_attributes(element: Element, band: Band) -> None:
    add(element, "Description", band.description)
    add(element, "ColorInterp", band.color)
    if band.unit:
        add(element, "UnitType", band.unit)
    if band.nodata is not None and element.find("NoDataValue") is None:
        add(element, "NoDataValue", band.nodata)
    for tag, number in zip(("Scale", "Offset"), band.scaling or (), strict=False):
        add(element, tag, number)
    if band.palette:
        table = add(element, "ColorTable")
        for colour in band.palette:
            add(table, "Entry", **{f"c{n}": part for n, part in enumerate(colour, 1)})
    if band.classes:
        categories = add(element, "CategoryNames")
        for name in band.categories:
            add(categories, "Category", name)
    _add_metadata(element, band.metadata)
