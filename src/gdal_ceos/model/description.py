"""A dataset as plain data: all that the plugin, the VRT writer and Product.read need to know."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from ..geometry.geolocation import Geolocation
from ..geometry.grid import Grid
from ..geometry.lattice import Box, Lattice
from ..geometry.map_grid import MapGrid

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


def plain(value: Any) -> Any:
    """Named tuples as dicts that name their `kind`, and other tuples as lists.

    The numbers that JSON lacks become text.
    """
    if isinstance(value, tuple):
        items = [plain(item) for item in value]
        if not hasattr(value, "_fields"):
            return items
        return {"kind": type(value).__name__, **dict(zip(value._fields, items, strict=True))}
    return repr(float(value)) if isinstance(value, float) and not math.isfinite(value) else value


class RecordSource(NamedTuple):
    """Samples in records of one length. record_source.h explains the fields."""

    path: str
    sample: str
    width: int
    height: int
    start: int
    stride: int
    pixel_offset: int
    lines_in_file: int  # whole records only
    first_line: int = 0
    marker: tuple[int, int] | None = None
    lost: tuple[int, int] | None = None
    counter: tuple[int, int] | None = None
    shifted: bool = False  # bytes are lost or added after `lines_in_file` lines
    big_endian: bool = True


class DriverSource(NamedTuple):
    """A band that one of GDAL's drivers decodes, or two as I and Q."""

    path: str
    sample: str
    width: int
    height: int
    driver: str
    paired: bool = False
    band: int = 1
    prefix: str = ""  # makes the path the name of a subdataset
    block: tuple[int, ...] | None = None  # with its block size, threads share what they decode


class Piece(NamedTuple):
    source: Source
    left: int
    top: int


class JoinedSource(NamedTuple):
    """The segments of a file, or the tiles of a mosaic."""

    path: str
    sample: str
    width: int
    height: int
    pieces: tuple[Piece, ...]
    fill: float = math.nan  # between them; 0 where the samples have no NaN


class FramedSource(NamedTuple):
    """Real samples as float32, and NaN wherever a second raster has the value `outside`."""

    path: str
    sample: str
    width: int
    height: int
    values: Source
    guide: Source
    outside: float

    @classmethod
    def of(cls, values: Source, guide: Source, outside: float) -> FramedSource:
        return cls(values.path, "float32", values.width, values.height, values, guide, outside)


class AngledSource(NamedTuple):
    """Amplitudes of sigma nought, turned by a raster of cosines. composite.h says how."""

    path: str
    sample: str
    width: int
    height: int
    amplitudes: Source
    cosines: Source
    use: str  # GAMMA0, BETA0 or INCIDENCE


Window = tuple[int, int, int, int]  # left, top, right, bottom


class HeightTile(NamedTuple):
    """A file of heights, in metres once it is scaled. height_tiles.h explains the fields."""

    source: DriverSource
    scale: float
    offset: float
    first: tuple[float, float] = (0.0, 0.0)
    step: tuple[float, float] = (1.0, 1.0)
    covered: tuple[Window, ...] = ()


class Shores(NamedTuple):
    """Which wide voids are sea, in square cells."""

    window: Window
    cell: int
    sea: str  # 1 or 0, row by row


class Relief(NamedTuple):
    """A DEM or a geoid."""

    tiles: tuple[HeightTile, ...]
    period: int  # columns round the world, or 0
    sea: tuple[Window, ...] = ()  # known to be at height 0
    span: int = 0  # pixels across the widest void that is filled
    shores: Shores | None = None


class PlacedRelief(NamedTuple):
    relief: Relief
    pixels: Lattice  # its column and row, over a map's canvas


class MapStrip(NamedTuple):
    """strip.h explains the fields."""

    band: dict[str, Any] | None
    image: Box
    reach: Box
    model: Lattice
    side: float
    looks: tuple[int, int]


class MapSource(NamedTuple):
    """Strips of images on a map grid. plan.h explains the fields."""

    path: str
    sample: str
    width: int
    height: int
    origin: tuple[int, int]  # of the dataset, on the canvas
    tile: int
    split: int
    stride: int
    flat_height: float
    void_height: float
    normals: Lattice | None
    dem: PlacedRelief | None
    geoid: PlacedRelief | None
    layer: str = "mean"
    fill: float = math.nan
    strips: tuple[MapStrip, ...] = ()


Source = RecordSource | DriverSource | JoinedSource | FramedSource | AngledSource | MapSource


class Derivation(NamedTuple):
    """scale(gain × mean over the looks of (grid × (quantity + bias))), as in derived.h."""

    quantity: str  # power, value, phase or one
    scale: str = "linear"  # or root, or decibel
    gain: float = 1.0
    grid: Grid | None = None
    bias: float = 0.0
    nodata: float | None = None  # of the samples
    averages: bool = True  # whether a mean of it makes sense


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

    @property
    def sample(self) -> str:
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
        return {"source": plain(self.source), "derivation": plain(self.derivation)}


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

    def geolocation(self) -> Geolocation | None:
        return self.geolocate() if self.geolocate else None


def class_band(
    name: str,
    title: str,
    source: Source,
    classes: Mapping[int, str],
    nodata: int | None,
    palette: tuple[tuple[int, ...], ...] = (),
) -> Band:
    """The classes are in its metadata too, which formats keep that have no place for them."""
    legend = {f"CLASS_{value}": label for value, label in classes.items()}
    color = "Palette" if palette else "Undefined"
    return Band(name, title, source, None, nodata, "", color, classes, {"": legend}, None, palette)
