"""What a mission makes of a product. layers.py applies the options to it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from datetime import datetime
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple

from ..geometry.geolocation import Geolocation
from ..geometry.grid import Grid
from ..geometry.locators import Locator
from ..geometry.map_grid import MapGrid
from .description import Band
from .metadata import Metadata
from .options import Options
from .pipeline import Pipeline
from .sources import RecordSource, Source

if TYPE_CHECKING:
    from ..geometry.orbit import Orbit


class Raster(NamedTuple):
    """Bands on one grid."""

    width: int
    height: int
    bands: tuple[Band, ...]
    map_grid: MapGrid | None = None
    geolocate: Callable[[], Geolocation | None] | None = None

    pipeline: Pipeline | None = None

    def coarsened(self, across: float, down: float) -> Raster:
        """The same georeferencing, for pixels that are this many times as large."""

        @cache
        def geolocate() -> Geolocation | None:
            fine = self.geolocate() if self.geolocate else None
            return fine.coarsened(across, down) if fine else None

        return self._replace(
            map_grid=self.map_grid.coarsened(across, down) if self.map_grid else None,
            geolocate=geolocate if self.geolocate else None,
        )


class OwnLayer(NamedTuple):
    """A layer that the product delivers, rather than one derived from its samples."""

    title: str  # empty in a second name for a layer, which is not listed
    load: Callable[[], Raster]
    is_power: bool = False  # whether UNIT=DB applies


class Gain(NamedTuple):
    """What turns power into backscatter."""

    constant: float
    grid: Grid | None = None
    bias: float = 0.0  # added to the power first


class Calibration(NamedTuple):
    # For a layer and a polarisation. Raises OptionError with the reason if it cannot.
    gain: Callable[[str, str], Gain]
    layers: tuple[str, ...]  # those that it can give
    factor: Callable[[str], float | None] = lambda polarization: None  # the one that it applies
    note: str | None = None


class LineField(NamedTuple):
    """A big-endian integer in each line's record."""

    name: str
    offset: int
    size: int
    unit: str
    may_be_float: bool


class LineRecords(NamedTuple):
    """Where the per-line fields are."""

    fields: tuple[LineField, ...]
    reach: int  # how many bytes of a record hold fields; any beyond read as zero
    sources: Mapping[str, RecordSource]  # by band name


class LineTimes(NamedTuple):
    """When each line of a continuous image was seen."""

    epoch: datetime
    seconds: Callable[[Any], Any]  # after it, by line


class Sensor(NamedTuple):
    """A model of the samples that gives height a meaning."""

    locator: Locator
    steady: tuple[range, ...]  # the runs of lines between jumps in range or in line rate


class PhaseConvention(NamedTuple):
    """What the phase of complex samples means. A target at range R has exp(-4πiR/λ) by default."""

    is_conjugate: bool = False  # whether it has exp(+4πiR/λ)
    wavelength: float | None = None  # m; λ, where that is not the middle of the processed band
    refusal: str | None = None  # why the phase cannot be followed; it completes "this product is"
    caveats: tuple[str, ...] = ()  # warnings for whoever uses the phase


class Part(NamedTuple):
    """A scan, a burst, or one of several products."""

    path: str
    options: Options
    title: str


class Scene(NamedTuple):
    metadata: Metadata
    files: tuple[str, ...]
    samples: Raster | None = None
    calibration: Calibration | None = None  # there wherever the samples are radar amplitudes
    incidence: Callable[[], Grid] | None = None
    own_layers: Mapping[str, OwnLayer] = {}
    parts: tuple[Part, ...] = ()
    items: Mapping[str, str] = {}  # more of the default metadata domain
    records: Mapping[str, Callable[[], Mapping[str, Any]]] = {}
    line_records: LineRecords | None = None
    orbit: Callable[[], Orbit | None] | None = None
    slant_range: Callable[[], Grid | None] | None = None
    line_time: Callable[[], LineTimes | None] | None = None
    sensor: Callable[[], Sensor] | None = None  # raises OptionError where the orbit is of no use
    added_layers: tuple[str, ...] = ()  # those that a map, a DEM or a second date adds
    withheld_layers: frozenset[str] = frozenset()  # those that a DEM or a second date rules out
    doppler: tuple[float, ...] = ()  # the header's centroid: Hz, by km of slant range
    phase: PhaseConvention = PhaseConvention()
    twin: Scene | None = None  # a second date on the very same grid
    lines_run_in_range: bool = False  # as in a SICD; `slant_range` and `line_time` are then turned
    inputs: tuple[str, ...] = ()  # the files that the options name
    footprints: Callable[[], list[list[tuple[float, float]]]] | None = None  # of a map's images
    mean_layer: str | None = None  # stands for the stored samples where they are to be averaged
    may_lack_bands: bool = False  # so the bands' numbers could change when a missing file arrives

    @property
    def lists_products(self) -> bool:
        """Whether its parts are whole products, rather than scans or bursts of one."""
        return not self.files


def radar_band(polarization: str, source: Source, nodata: float | None = None) -> Band:
    metadata = {"": {"POLARIMETRIC_INTERP": polarization}}
    return Band(polarization, polarization, source, nodata=nodata, metadata=metadata)
