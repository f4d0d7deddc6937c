"""A dataset as plain data: all that the plugin, the VRT writer and Product.read need to know."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from ..geometry.geolocation import Geolocation
from ..geometry.map_grid import MapGrid
from .pipeline import Finish, MapPlanes, Pipeline, unfiltered
from .sources import Derivation, RecordSource, Source, plain

Domains = Mapping[str, Mapping[str, str]]

# numpy's name → GDAL's name and the size in bytes
SAMPLES = {
    "uint8": ("Byte", 1),
    "uint16": ("UInt16", 2),
    "int16": ("Int16", 2),
    "float32": ("Float32", 4),
    "complex64": ("CFloat32", 8),
}
_SMALLEST_OVERVIEW_SIDE = 256  # as in the driver


def overview_factors(width: int, height: int) -> list[int]:
    return [2 << n for n in range(32) if max(width, height) > _SMALLEST_OVERVIEW_SIDE << n]


class Band(NamedTuple):
    name: str
    description: str
    source: Source | None
    derivation: Derivation | None = None  # None gives the stored samples
    nodata: float | None = None
    unit: str = ""
    color: str = "Undefined"
    classes: Mapping[int, str] = {}
    metadata: Domains = {}
    scaling: tuple[float, float] | None = None  # scale and offset, which the reader does not apply
    palette: tuple[tuple[int, ...], ...] = ()

    finish: Finish | None = None  # of the dataset's pipeline, in place of a source

    @property
    def is_stored(self) -> bool:
        """Whether its values are samples as a file has them, or classes."""
        return self.finish.rule == "stored" if self.finish else self.derivation is None

    @property
    def averages(self) -> bool:
        return not self.is_stored and (self.derivation is None or self.derivation.averages)

    @property
    def scale(self) -> str:
        step = self.finish or self.derivation
        return step.scale if step else "linear"

    @property
    def polarization(self) -> str | None:
        return self.metadata.get("", {}).get("POLARIMETRIC_INTERP")

    def scaled(self, scale: str) -> Band:
        if self.finish:
            return self._replace(finish=self.finish._replace(scale=scale))
        return self._replace(derivation=self.derivation and self.derivation._replace(scale=scale))

    @property
    def sample(self) -> str:
        if self.finish:
            return self.finish.sample
        return self.source.sample if self.source and not self.derivation else "float32"

    @property
    def masks_lost_lines(self) -> bool:
        """A derived band needs no mask: its lost lines are NaN."""
        flagged = isinstance(self.source, RecordSource) and self.source.lost is not None
        return flagged and self.derivation is None

    @property
    def categories(self) -> list[str]:
        return [self.classes.get(value, "") for value in range(max(self.classes, default=-1) + 1)]

    def for_kernel(self) -> dict[str, Any]:
        """What reader.cpp takes."""
        return {
            "source": plain(self.source),
            "derivation": plain(self.derivation),
            "finish": plain(self.finish),
        }


class Description(NamedTuple):
    entry: str  # the file or folder that was opened
    variant: str  # what GDAL keeps its statistics and overviews under: mainly the options
    files: tuple[str, ...]
    metadata: Mapping[str, str]
    subdatasets: tuple[tuple[str, str], ...]  # name and title
    # What costs time is put off until it is asked for.
    records: Mapping[str, Callable[[], Mapping[str, Any]]]
    geolocate: Callable[[], Geolocation | None] | None = None
    map_grid: MapGrid | None = None
    width: int = 0
    height: int = 0
    looks: tuple[int, int] = (1, 1)
    bands: tuple[Band, ...] = ()  # none in a product that only lists its parts
    inputs: tuple[str, ...] = ()  # the user's other files: a DEM's tiles, a geoid, a grid

    pipeline: Pipeline | None = None

    @property
    def is_resampled(self) -> bool:
        return isinstance(unfiltered(self.pipeline), MapPlanes)

    @property
    def sample(self) -> str:
        """All its bands have one type, one nodata value, and either all average or none does."""
        (sample,) = {band.sample for band in self.bands}
        return sample

    @property
    def nodata(self) -> float | None:
        return next((band.nodata for band in self.bands if band.color != "Alpha"), None)

    @property
    def averages(self) -> bool:
        return all(band.averages for band in self.bands)

    def geolocation(self) -> Geolocation | None:
        return self.geolocate() if self.geolocate else None


def class_band(
    name: str,
    title: str,
    source: Source | None,
    classes: Mapping[int, str],
    nodata: int | None,
    palette: tuple[tuple[int, ...], ...] = (),
) -> Band:
    """The classes are in its metadata too, which formats keep that have no place for them."""
    legend = {f"CLASS_{value}": label for value, label in classes.items()}
    color = "Palette" if palette else "Undefined"
    return Band(name, title, source, None, nodata, "", color, classes, {"": legend}, None, palette)
