"""The tags that describe an image, in the words of GDAL's own GeoTIFF writer."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from typing import Any, cast

import rasterio
import rasterio.errors
from rasterio.control import GroundControlPoint
from rasterio.io import DatasetWriter, MemoryFile
from rasterio.transform import Affine

from ..errors import OptionError
from ..model.description import Band, Description
from ..model.metadata import with_geolocation
from ..model.tiff import SAMPLE_TAGS, Tags, read_tags

_GEO_TAGS = (33550, 33922, 34264, 34735, 34736, 34737, 42112, 50844)


def describing_tags(
    description: Description, bands: Sequence[Band], items: Mapping[str, str]
) -> Tags:
    """From a GeoTIFF of one pixel."""
    profile: dict[str, Any] = {"dtype": bands[0].sample, "nodata": bands[0].nodata}
    found = description.geolocation()
    if grid := description.map_grid:
        profile |= {"crs": grid.crs, "transform": Affine.from_gdal(*grid.geotransform)}
    elif found:
        gcps = [
            GroundControlPoint(g.line, g.pixel, g.longitude, g.latitude, g.height)
            for g in found.gcps
        ]
        profile |= {"crs": "EPSG:4326", "gcps": gcps}
    if not bands[0].palette:
        profile["photometric"] = "MINISBLACK"
    if bands[-1].color == "Alpha":
        profile["alpha"] = "YES"
    with (
        warnings.catch_warnings(),
        rasterio.Env(GDAL_PAM_ENABLED="NO"),
        MemoryFile() as file,
    ):
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        with cast("DatasetWriter", file.open("GTiff", 1, 1, len(bands), **profile)) as model:
            for domain, own in with_geolocation(items, found).items():
                model.update_tags(0, domain or None, **own)
            for number, band in enumerate(bands, 1):
                _describe_band(model, number, band)
        data = file.read()
    tags = read_tags(lambda at, count: data[at : at + count], "", SAMPLE_TAGS + _GEO_TAGS)
    if grid and 34735 not in tags:
        raise OptionError(f"{description.entry}: a GeoTIFF cannot hold that CRS")
    return tags


def _describe_band(model: DatasetWriter, number: int, band: Band) -> None:
    model.set_band_description(number, band.description)
    model.set_band_unit(number, band.unit)
    for domain, items in band.metadata.items():
        model.update_tags(number, ns=domain or None, **items)
    if band.palette:
        model.write_colormap(number, dict(enumerate(cast("Any", band.palette))))
    if band.scaling:
        model.scales, model.offsets = (
            (own, *others[1:])
            for own, others in zip(band.scaling, (model.scales, model.offsets), strict=True)
        )
