"""What the products share whose pixels are GeoTIFF or NITF, which GDAL's own drivers decode."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping
from typing import ClassVar

from ..errors import FormatError
from ..geometry.geolocation import Gcp, Geolocation
from ..geometry.map_grid import MapGrid
from ..geometry.projections import epsg_code, wgs84_grid
from ..model.description import SAMPLES, Band, class_band
from ..model.gis import RasterFacts
from ..model.limits import MAX_SIDE
from ..model.scene import Raster
from ..model.sources import Derivation, DriverSource, Source
from .mission import Mission, Request
from .names import Name
from .records.text import Lookup, decode, fold
from .storage import File, Folder

_SAMPLE_NAMES = {gdal: name for name, (gdal, _) in SAMPLES.items()} | {"CInt16": "complex64"}


class NamedMission(Mission):
    """A family whose entry file has no signature: it is known by its name, and a word in it."""

    entry: ClassVar[Name]

    def claims(self, file: File) -> bool:
        return self.entry.match(file.name) is not None

    def entries(self, folder: Folder) -> list[File]:
        word = fold(self.entry.words[0])
        return [f for f in folder.matching(self.entry.pattern) if word in fold(decode(f.head))]


def named_file(request: Request, name: str) -> File | None:
    """The file that a sidecar names, which must lie beside it. A .tif may be spelled otherwise."""
    if "/" in name or "\\" in name:
        raise FormatError(
            f"{request.entry.path}: it names '{name}', but a product's files lie in its own folder"
        )
    stem = re.sub(r"(?i)\.tiff?$", "", name)
    others = [stem + ending for ending in (".tif", ".tiff", ".TIF", ".TIFF") if stem != name]
    file = request.folder.first_file(name, *others)
    return file if file and file.size else None


class Delivered:
    """One raster file."""

    def __init__(self, file: File, driver: str = "GTiff", is_complex: bool = False) -> None:
        self.facts = facts = file.storage.raster(file.path, driver)
        self.path = file.path
        sample = _SAMPLE_NAMES.get(facts.sample)
        paired = is_complex and sample in ("float32", "int16") and facts.bands == 2
        if sample is None or (sample == "complex64" or paired) != is_complex:
            wanted = "I and Q" if is_complex else "real samples"
            raise FormatError(f"{file.path}: {facts.bands} band(s) of {facts.sample}, not {wanted}")
        if max(facts.width, facts.height) > MAX_SIDE:
            raise FormatError(f"{file.path}: over the limit of {MAX_SIDE} lines or pixels")
        self.source = DriverSource(
            file.path,
            "complex64" if paired else sample,
            facts.width,
            facts.height,
            driver,
            paired,
            block=facts.block or None,
        )

    def check_size(
        self, sidecar: Lookup, pixels: str, lines: str, warn: Callable[[str], None]
    ) -> None:
        for key, size in ((pixels, self.facts.width), (lines, self.facts.height)):
            if sidecar.integer(key) not in (None, size):
                warn(f"{sidecar.path}: {key} is {sidecar.integer(key)}, but {self.path} has {size}")

    def raster(self, bands: tuple[Band, ...], warn: Callable[[str], None]) -> Raster:
        raster = Raster(self.facts.width, self.facts.height, bands)
        if grid := _map_grid(self.facts):
            return raster._replace(map_grid=grid)
        if gcps := [Gcp(*gcp) for gcp in self.facts.gcps if all(map(math.isfinite, gcp))]:
            found = Geolocation.from_points("GEOTIFF_TIE_POINTS", gcps)
            return raster._replace(geolocate=lambda: found)
        warn(f"{self.path}: it is not georeferenced")
        return raster

    def measure(
        self,
        name: str,
        title: str,
        unit: str,
        gain: float = 1.0,
        nodata: float | None = None,
        averages: bool = True,
        source: Source | None = None,
    ) -> Band:
        nodata = self.facts.nodata if nodata is None else nodata
        if nodata is not None and not abs(nodata) <= 3.4028234663852886e38:
            nodata = None  # no float32 sample has it
        step = Derivation("value", gain=gain, nodata=nodata, averages=averages)
        return Band(name, title, source or self.source, step, math.nan, unit)

    def mask(self, title: str, classes: Mapping[int, str], nodata: int | None) -> Band:
        return class_band("MASK", title, self.source, classes, nodata, self.facts.palette)

    def picture(self) -> tuple[Band, ...]:
        """A quicklook, with the scale that makes it decibels and its alpha band, if it has them."""
        band = Band("QUICKLOOK", "quicklook", self.source, nodata=self.facts.nodata, color="Gray")
        scaling = self.facts.scale, self.facts.offset
        if scaling != (1, 0) and all(map(math.isfinite, scaling)):
            band = band._replace(scaling=scaling, unit="dB")
        alpha = Band("ALPHA", "alpha", self.source._replace(band=2), color="Alpha")
        return (band, alpha) if self.facts.bands == 2 else (band,)


def _map_grid(facts: RasterFacts) -> MapGrid | None:
    usable = facts.geotransform and facts.crs and all(map(math.isfinite, facts.geotransform))
    if not usable or facts.geotransform is None:
        return None
    return MapGrid(facts.geotransform, facts.crs, wgs84_grid(epsg_code(facts.crs) or 0))


def check_same_size(images: list[Delivered]) -> None:
    for image in images[1:]:
        if image.facts[:2] != images[0].facts[:2]:
            raise FormatError(f"{image.path}: its size differs from that of {images[0].path}")


def stated_scale(section: Lookup, default: float) -> float:
    """Of a layer in an analysis-ready product's XML."""
    equation = section.text("ConversionEq") or f"{default}*DN"
    match = re.fullmatch(
        r"(?:DN[*×x])?(\d{1,9}(?:\.\d{1,9})?)(?:[*×x]DN)?", equation.replace(" ", "")
    )
    if match is None or float(match[1]) == 0:
        raise FormatError(f"{section.path}: ConversionEq is '{equation}', not <number>*DN")
    return float(match[1])
