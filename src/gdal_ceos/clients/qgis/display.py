"""What QGIS is given to draw: a dataset with overviews and the colours of `quicklook`."""

from __future__ import annotations

import copy
import math
import re
from array import array
from collections.abc import Sequence
from typing import Any, NamedTuple
from urllib.parse import quote
from xml.etree import ElementTree

from osgeo import gdal

from ...model.colours import FIXED_RANGES, PERCENTILES, channels, share_a_stretch
from ...model.description import overview_factors
from ...model.layer_table import row_of
from ...model.options import parse
from ..vrt.elements import Element, Input, add, add_source
from .calling import checked
from .rasters import category_names, palette_of
from .routes import Route

_SAMPLE_SIDE = 256
# QGIS puts /vsizip/ or its like before a source that ends as an archive does, and parts one at |.
_CHANGED_BY_QGIS = r"(?i)\.(zip|tar|tgz|gz)$|\|"
SOURCE_KEY = "GDAL_CEOS_LAYER"  # in what is written for QGIS: the dataset name, as in a URL


class Display(NamedTuple):
    source: str
    bands: list[int]  # grey; or red, green and blue
    samples: list[list[float]]  # of each of those
    alpha: int | None
    classes: dict[int, tuple[str, tuple[int, ...]]]  # the name and the colour, if it has one
    names: tuple[str, ...]  # of the bands that are shown
    is_cyclic: bool
    is_in_decibels: bool


def display_source(route: Route, name: str) -> str:
    """For a layer that has its style already."""
    return display_of(route, name, is_sampled=False).source


def display_of(route: Route, name: str, is_sampled: bool = True) -> Display:
    dataset = route.opened(name)
    bands = [dataset.GetRasterBand(n + 1) for n in range(dataset.RasterCount)]
    alpha = len(bands) if bands[-1].GetColorInterpretation() == gdal.GCI_AlphaBand else None
    names = [_band_name(band) for band in bands[: alpha and alpha - 1]]
    shown = [names.index(each) + 1 for each in channels(names)]
    is_cyclic = row_of(dataset.GetMetadataItem("LAYER")).is_cyclic
    if is_cyclic or gdal.DataTypeIsComplex(bands[0].DataType):
        shown = shown[:1]
    palette = palette_of(bands[0])
    classes = {
        value: (label, palette[value] if value < len(palette) else ())
        for value, label in enumerate(category_names(bands[0]))
        if label and value != bands[0].GetNoDataValue()
    }
    samples = (
        [] if classes or not is_sampled else [_sample(name, bands[number - 1]) for number in shown]
    )
    titles = tuple(names[number - 1] for number in shown)
    options = parse(name)[1]
    # QGIS opens a layer in its main thread. The driver would then survey the DEM and coregister
    # the dates once more, whereas a VRT opens its source only when it is drawn.
    opens_slowly = options.is_map or options.secondary
    needs_wrapper = route.has_driver and (opens_slowly or re.search(_CHANGED_BY_QGIS, name))
    if dataset.GetDriver().ShortName == "VRT" or len(shown) == 2 or needs_wrapper:
        name = route.saved(_wrapper(route, dataset, shown, name))
    elif not route.has_driver:
        name = dataset.GetDescription()
    if len(shown) == 2:
        shown.append(len(bands) + 1)
        samples.append([a - b for a, b in zip(*samples, strict=True)])
    in_decibels = bands[0].GetUnitType() == "dB"
    return Display(name, shown, samples, alpha, classes, titles, is_cyclic, in_decibels)


def stretches_of(displays: Sequence[Display]) -> list[tuple[float, float]]:
    """For each of the bands that they show, which they share."""
    first, parts = displays[0], zip(*(each.samples for each in displays), strict=False)
    samples = [[value for part in band for value in part] for band in parts]
    if share_a_stretch(first.names):
        pooled = [value for band in samples for value in band]
        # Linear power is so uneven that the usual cut would leave nearly all of it black.
        return [_stretch(pooled, PERCENTILES if first.is_in_decibels else (0, 96))] * len(samples)
    return [
        FIXED_RANGES.get(name) or _stretch(band, PERCENTILES)
        for name, band in zip((*first.names, ""), samples, strict=False)
    ]


def _stretch(samples: list[float], percentiles: tuple[int, int]) -> tuple[float, float]:
    values = sorted(filter(math.isfinite, samples)) or [0.0]
    low, high = (values[(len(values) - 1) * share // 100] for share in percentiles)
    return low, high if high > low else low + 1


def _band_name(band: Any) -> str:
    return re.sub(r"^band (\d+),.*", r"B\1", band.GetDescription()).partition(" ")[0].upper()


def _sample(name: str, band: Any) -> list[float]:
    size = {"buf_xsize": min(band.XSize, _SAMPLE_SIDE), "buf_ysize": min(band.YSize, _SAMPLE_SIDE)}
    values = array("f", checked(name, lambda: band.ReadRaster(buf_type=gdal.GDT_Float32, **size)))
    nodata, scale, offset = band.GetNoDataValue(), band.GetScale() or 1, band.GetOffset() or 0
    return [math.nan if value == nodata else value * scale + offset for value in values]


def _wrapper(route: Route, dataset: Any, shown: list[int], name: str) -> str:
    """A VRT, which keeps the open options of its source."""
    # With nothing to change, GDAL would copy a VRT's text rather than refer to it.
    note = f"{SOURCE_KEY}={quote(name, errors='surrogateescape')}"
    changes = {"format": "VRT", "metadataOptions": ["WRITTEN_BY=gdal-ceos", note]}
    whole = checked(dataset.GetDescription(), lambda: gdal.Translate("", dataset, **changes))
    root = ElementTree.fromstring(whole.GetMetadata("xml:VRT")[0])
    if len(shown) == 2:
        bands = [root.findall("VRTRasterBand")[number - 1] for number in shown]
        blue = add(
            root,
            "VRTRasterBand",
            dataType="Float32",
            band=dataset.RasterCount + 1,
            subClass="VRTDerivedRasterBand",
        )
        add(blue, "Description", " minus ".join(band.findtext("Description", "") for band in bands))
        add(blue, "NoDataValue", "nan")
        add(blue, "PixelFunctionType", "diff")
        add(blue, "SourceTransferType", "Float32")
        blue.extend(
            copy.deepcopy(part) for band in bands for part in band if part.tag.endswith("Source")
        )
        # The overviews listed below read their own band. A derived band answers such a read from
        # its overviews again, which GDAL ends with "Recursion detected". So it gets a VRT without.
        _read_from(root, route.saved(ElementTree.tostring(root, encoding="unicode")))
    # Without these QGIS would warp every sample of an image in slant range. Even a small VRT
    # lists one, or GDAL would open its source at once to look for some.
    size = dataset.RasterXSize, dataset.RasterYSize
    if factors := [n for n in overview_factors(*size) or [2] if n <= min(size)]:
        add(root, "OverviewList", " ".join(map(str, factors)), resampling="nearest")
    return ElementTree.tostring(root, encoding="unicode")


def _read_from(root: Element, path: str) -> None:
    """Make each band of a VRT a plain copy of the same band of another file."""
    size = int(root.attrib["rasterXSize"]), int(root.attrib["rasterYSize"])
    for number, band in enumerate(root.findall("VRTRasterBand"), 1):
        band.attrib.pop("subClass", None)
        band[:] = [part for part in band if not re.search("Source|PixelFunction", part.tag)]
        add_source(band, Input(path, *size, band.attrib["dataType"], band=number))
        # The bands share the file, or the driver would work out a map once for each of them.
        band[-1][0].set("shared", "1")
        del band[-1].attrib["resampling"]  # That is left to QGIS.
