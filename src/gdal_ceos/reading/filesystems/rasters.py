"""GeoTIFF and NITF files through rasterio, as the plugin reaches them through GDAL."""

from __future__ import annotations

import ctypes
import itertools
import os
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import rasterio
import rasterio._env
import rasterio.dtypes
import rasterio.env
import rasterio.errors
import rasterio.warp
from rasterio._env import catch_errors
from rasterio._err import CPLE_BaseError
from rasterio.crs import CRS
from rasterio.enums import MaskFlags
from rasterio.io import DatasetReader, MemoryFile
from rasterio.transform import Affine

from ...errors import FormatError
from ...model.gis import ANY_DRIVER, CA_BUNDLES, RasterFacts
from ...model.paths import remote_file, split_query, zip_encoding

# What rasterio raises has no one base class. It takes only names in UTF-8.
FAILURES = (
    rasterio.errors.RasterioError,
    rasterio.errors.RasterioIOError,
    CPLE_BaseError,
    UnicodeError,
)
_MAX_IDLE = 32
# GDAL would keep all that it decodes. The kernel keeps what it needs of a product's own rasters.
_PIXELS_CACHED = 8 << 20
_READS_CACHED = 4  # however wide its strips, so that they are not decoded anew for each read
_opening = threading.RLock()  # catch_warnings is not safe across threads


def _library() -> ctypes.CDLL:
    """Return rasterio's own GDAL, for the calls that rasterio lacks."""
    module = Path(rasterio._env.__file__)
    if os.name != "nt":  # Any of its modules leads the loader there.
        return ctypes.CDLL(str(module))
    in_wheel = (module.parents[1] / "rasterio.libs").glob("gdal*.dll")
    return ctypes.CDLL(str(next(in_wheel, "gdal.dll")))


def _drop_connections() -> None:
    """Make the child of a fork connect anew, or it would take answers meant for its parent."""
    _library().VSICurlClearCache()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_drop_connections)


def _users_bundle() -> dict[str, str]:
    """Name the user's certificates in each of GDAL's settings, as its versions rank them unalike.

    rasterio puts the bundle of certifi into one of them, which would otherwise hide the user's.
    """
    configured = rasterio.env.getenv() if rasterio.env.hasenv() else {}
    given = (str(each.get(name, "")) for each in (configured, os.environ) for name in CA_BUNDLES)
    own = getattr(sys.modules.get("certifi"), "where", str)()
    return next((dict.fromkeys(CA_BUNDLES, path) for path in given if path not in ("", own)), {})


def quietly_opened(path: str, driver: str) -> DatasetReader:
    # No stray .aux.xml or world file, and no setting that shifts PixelIsPoint by half a pixel.
    settings: dict[str, Any] = {
        "GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR",
        "GTIFF_POINT_GEO_IGNORE": "NO",
    }
    if driver == ANY_DRIVER:  # without this, a DEM in GeoTIFF 1.0 hides its vertical datum
        settings = {"GTIFF_REPORT_COMPD_CS": "YES", "GTIFF_POINT_GEO_IGNORE": "NO"}
    settings["CPL_VSIL_GZIP_WRITE_PROPERTIES"] = "NO"  # a note beside a user's .tar.gz
    if remote_file(path):  # GDAL's own retries would multiply those of model/retries.py.
        settings |= {"GDAL_HTTP_MAX_RETRY": "0", **_users_bundle()}
    if encoding := zip_encoding(path):
        settings["CPL_ZIP_ENCODING"] = encoding
    try:
        with _opening, rasterio.Env(**settings), warnings.catch_warnings():
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            return rasterio.open(path, driver=driver or None, sharing=False)
    except FAILURES as error:
        kind = f"{driver} raster".strip()
        raise FormatError(f"{path}: not a readable {kind}: {error}") from None


def facts(path: str, driver: str) -> RasterFacts:
    with quietly_opened(path, driver) as dataset:
        if dataset.count == 0:
            raise FormatError(f"{path}: it has no bands")
        return RasterFacts(
            dataset.width,
            dataset.height,
            dataset.count,
            rasterio.dtypes.typename_fwd[rasterio.dtypes.dtype_rev[dataset.dtypes[0]]],
            dataset.nodata,
            None if dataset.transform.is_identity else dataset.transform.to_gdal(),
            dataset.crs.to_wkt() if dataset.crs else "",
            tuple((g.col, g.row, g.x, g.y, g.z or 0.0) for g in dataset.gcps[0]),
            dataset.scales[0],
            dataset.offsets[0],
            tuple(dataset.colormap(1).values()) if dataset.colorinterp[0].name == "palette" else (),
            dataset.units[0] or "",
            dataset.block_shapes[0][::-1],
            dataset.driver,
            tuple(dataset.files) if driver == ANY_DRIVER else (),
            dataset.tags() if driver == ANY_DRIVER else {},
        )


def forget(url: str) -> None:
    """Make GDAL drop what it remembers of a remote file, which may be a failure."""
    with suppress(OSError):  # Without it, a second attempt may fail as the first did.
        _library().VSICurlPartialClearCache(split_query(url)[0].encode("utf-8", "surrogateescape"))


def tiff_in(crs: str) -> bytes:
    """A GeoTIFF of one pixel."""
    with rasterio.Env(GDAL_PAM_ENABLED="NO"), MemoryFile() as file:
        file.open("GTiff", 1, 1, 1, crs, Affine.scale(2, -2), "uint8").close()
        return bytes(file.read())


def wkt_of(crs: str) -> str:
    try:
        with rasterio.Env():
            return CRS.from_user_input(crs).to_wkt()
    except (ValueError, *FAILURES) as error:
        raise FormatError(str(error)) from None


def transformed(source: str, target: str, x: Any, y: Any) -> tuple[list[float], list[float]]:
    """Raises ValueError where PROJ finds no way."""
    try:
        east, north, *_ = rasterio.warp.transform(source, target, x, y)
    except FAILURES as error:
        raise ValueError(str(error)) from None
    return east, north


class _Open(NamedTuple):
    path: str
    dataset: DatasetReader
    blocks: set[tuple[int, int, int]]  # that GDAL has cached, by band, row and column

    def has_room_after(self, bands: list[int], rows: range, columns: range) -> bool:
        height, width = self.dataset.block_shapes[0]
        down = range(rows.start // height, (rows.stop - 1) // height + 1)
        across = range(columns.start // width, (columns.stop - 1) // width + 1)
        self.blocks.update(read := list(itertools.product(bands, down, across)))
        return len(self.blocks) <= max(_PIXELS_CACHED / (height * width), _READS_CACHED * len(read))


class RasterPool:
    """Gives the kernel rectangles of native samples. Each thread at work has its own dataset."""

    def __init__(self) -> None:
        self._idle: list[_Open] = []  # the last used last
        self._lock = threading.Lock()
        # The kernel's threads need the opener's settings, credentials among them.
        self._settings: dict[str, Any] = rasterio.env.getenv() if rasterio.env.hasenv() else {}

    def close(self) -> None:
        # It takes no lock, as the garbage collector may call it on a thread that holds the lock.
        self._idle = []

    @contextmanager
    def _lent(
        self, path: str, driver: str, bands: list[int], rows: range, columns: range
    ) -> Iterator[DatasetReader]:
        with self._lock:
            found = next((each for each in reversed(self._idle) if each.path == path), None)
            self._idle = [each for each in self._idle if each is not found]
        found = found or _Open(path, quietly_opened(path, driver), set())
        yield found.dataset
        # To close it is the only way to empty GDAL's cache.
        if found.has_room_after(bands, rows, columns):
            with self._lock:
                self._idle = [*self._idle[1 - _MAX_IDLE :], found]

    def _surroundings(self) -> AbstractContextManager[object]:
        """With none, errors would also be printed. An Env is slow to enter in rasterio 1.3."""
        if rasterio.env.hasenv():
            return nullcontext()
        return rasterio.Env(**self._settings) if self._settings else catch_errors()

    def decode(
        self, path: str, sample: str, driver: str, paired: bool, band: int, *sides: int
    ) -> bytes:
        """`sides` are top, bottom, left and right."""
        top, bottom, left, right = sides
        window, bands = ((top, bottom), (left, right)), [band, band + 1][: 1 + paired]
        lent = self._lent(path, driver, bands, range(top, bottom), range(left, right))
        try:
            with self._surroundings(), lent as dataset:
                values = dataset.read(bands, window=window)
                if not driver and MaskFlags.all_valid not in dataset.mask_flag_enums[band - 1]:
                    shown = dataset.read_masks(bands, window=window)
                    values = np.where(shown, values, np.float32("nan"))
        except FAILURES as error:
            raise FormatError(f"{path}: {error.__cause__ or error}") from None
        stored = "float32" if paired else sample
        return np.moveaxis(values, 0, -1).astype(stored, copy=False).tobytes()
