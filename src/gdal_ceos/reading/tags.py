"""A description as GeoTIFF tags."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from html import escape
from xml.etree import ElementTree

from ..errors import OptionError
from ..formats.records.fields import printable
from ..geometry.projections import epsg_code
from ..geometry.wkt import is_geographic
from ..model.description import SAMPLES, Band, Description, Domains
from ..model.metadata import with_geolocation
from ..model.tiff import ASCII, DOUBLE, SHORT, Tag, Tags

_FORMATS = {"u": 1, "i": 2, "f": 3, "c": 6}
_LONGEST_CITATION = 2399
_RPC_KEYS = (
    *(
        f"{axis}_{part}"
        for part in ("OFF", "SCALE")
        for axis in ("LINE", "SAMP", "LAT", "LONG", "HEIGHT")
    ),
    *(f"{axis}_{part}_COEFF" for axis in ("LINE", "SAMP") for part in ("NUM", "DEN")),
)


def _text(text: str) -> Tag:
    return Tag(ASCII, (*text.encode("utf-8", "replace"), 0))


def describing_tags(
    description: Description,
    items: Mapping[str, str],
    is_planar: bool,
    crs_keys: Tags | None = None,
) -> Tags:
    """With None for `crs_keys`, the CRS and the RPCs are written exactly, but for GDAL alone."""
    bands, sample = description.bands, description.sample
    palette = bands[0].palette if len(bands) == 1 else ()
    numbers = {
        258: [8 * SAMPLES[sample][1]] * len(bands),
        262: [3 if palette else 1],
        277: [len(bands)],
        284: [1 + is_planar],
        338: [2 * (band.color == "Alpha") for band in bands[1:]],
        339: [_FORMATS[sample[0]]] * len(bands),
    }
    if palette:
        colours = [*palette, *[(0, 0, 0)] * (256 ** SAMPLES[sample][1])]
        numbers[320] = [257 * c[n] for n in range(3) for c in colours[: -len(palette)]]
    tags = {code: Tag(SHORT, tuple(values)) for code, values in numbers.items() if values}
    if description.nodata is not None:
        tags[42113] = _text(f"{description.nodata:.17g}")
    domains = with_geolocation(items, description.geolocation())
    if crs_keys is not None and (rpc := domains.pop("RPC", None)):
        terms = (float(term) for key in _RPC_KEYS for term in rpc[key].split())
        tags[50844] = Tag(DOUBLE, (-1.0, -1.0, *terms))  # after two errors that are not known
    return tags | _place(description, crs_keys) | {42112: _text(_metadata(description, domains))}


def _place(description: Description, crs_keys: Tags | None) -> Tags:
    if grid := description.map_grid:
        x, a, b, y, d, e = grid.geotransform
        tags = {34264: Tag(DOUBLE, (a, b, 0, x, d, e, 0, y, 0, 0, 0, 0, 0, 0, 0, 1))}
        if b == d == 0 and e < 0:
            tags = {33550: Tag(DOUBLE, (a, -e, 0)), 33922: Tag(DOUBLE, (0, 0, 0, x, y, 0))}
        return tags | (crs_keys or _crs(grid.crs, description.entry))
    if found := description.geolocation():
        points = tuple(n for pixel, line, *place in found.gcps for n in (pixel, line, 0, *place))
        return {33922: Tag(DOUBLE, points), 34735: _keys(2, (2048, 0, 1, 4326))}
    return {}


def _keys(model: int, crs: tuple[int, int, int, int]) -> Tag:
    return Tag(SHORT, (1, 1, 0, 3, 1024, 0, 1, model, 1025, 0, 1, 1, *crs))


def _crs(wkt: str, entry: str) -> Tags:
    """GDAL takes any WKT from this citation, exactly, where GeoTIFF's own keys would lose some."""
    citation = _text(f"ESRI PE String = {wkt.replace('|', '/')}|")
    if len(citation.values) <= _LONGEST_CITATION:
        return {34735: _keys(32767, (3073, 34737, len(citation.values) - 1, 0)), 34737: citation}
    if (code := epsg_code(wkt)) and code < 32767:
        model, key = (2, 2048) if is_geographic(wkt) else (1, 3072)
        return {34735: _keys(model, (key, 0, 1, code))}
    raise OptionError(f"{entry}: its CRS is over the limit of {_LONGEST_CITATION} bytes of WKT")


def _metadata(description: Description, domains: Domains) -> str:
    root = ElementTree.Element("GDALMetadata")

    def add(text: object, **attributes: str) -> None:
        # GDAL unescapes these twice.
        given = {key: value for key, value in attributes.items() if value}
        ElementTree.SubElement(root, "Item", given).text = escape(printable(str(text)), quote=False)

    for domain, items in domains.items():
        for key, text in items.items():
            add(text, name=key, domain=domain)
    for index, band in enumerate(description.bands):
        for role, value in _roles(band):
            add(value, name=role.upper(), sample=str(index), role=role)
        for domain, own in band.metadata.items():
            for key, text in own.items():
                add(text, name=key, sample=str(index), domain=domain)
    return ElementTree.tostring(root, encoding="unicode")


def _roles(band: Band) -> Iterator[tuple[str, object]]:
    yield from (("description", band.description), ("unittype", band.unit))
    yield from zip(("scale", "offset"), band.scaling or (), strict=False)
    yield "colorinterp", band.color
