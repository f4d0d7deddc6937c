"""The Python interface to one dataset."""

from __future__ import annotations

import os
import posixpath
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import positions, vrt
from .description import Band, RecordSource
from .errors import CeosWarning, FormatError, OptionError
from .extras import require
from .filesystems import FileSystem
from .filesystems.remote import as_gdal_path
from .geometry.arithmetic import near_longitude
from .geometry.geolocation import Gcp, Geolocation
from .layers import layer_names
from .line_table import read_line_table
from .metadata import Metadata as Metadata
from .opening import open_dataset
from .outputs import staged
from .pixels import PixelReader, parse_window

Bands = Sequence[str | int] | None
Floats = NDArray[np.float64]


def open(
    path: str | os.PathLike[str],
    *,
    storage_options: Mapping[str, Any] | None = None,
    **options: Any,
) -> Product:
    """Open a product from any of its entry files, its folder, its archive, or a subdataset name.

    `options` are layer, unit, looks, polarization, scan, burst and calibration_factor.
    `storage_options` go to fsspec, for a URL.
    """
    return Product(os.fsdecode(path), options, storage_options)


class _Records(Mapping[str, Mapping[str, Any]]):
    def __init__(self, readers: Mapping[str, Callable[[], Mapping[str, Any]]]) -> None:
        self._readers = readers

    def __getitem__(self, name: str) -> Mapping[str, Any]:
        return self._readers[name]()

    def __contains__(self, name: object) -> bool:
        """Mapping's own would decode the record."""
        return name in self._readers

    def __iter__(self) -> Iterator[str]:
        return iter(self._readers)

    def __len__(self) -> int:
        return len(self._readers)


class Product:
    """A dataset, made by `gdal_ceos.open`. It can be shared between threads, and pickled.

    Pixel and line numbers are array indices: the centre of the first pixel is (0, 0). Only
    `geotransform` and `gcps` count from its corner, as GDAL does.
    """

    def __init__(
        self,
        name: str,
        options: Mapping[str, Any],
        storage_options: Mapping[str, Any] | None,
        quiet: bool = False,
    ) -> None:
        self._storage_options = storage_options
        self._filesystem = FileSystem(storage_options)
        muted = [quiet]

        def warn(message: str) -> None:
            if not muted[0]:
                warnings.warn(message, CeosWarning, stacklevel=2)

        opened = open_dataset(self._filesystem, name, options.items(), os.getcwd(), warn)
        muted[0] = False
        self._description, self._metadata, self._scene, self._options, _ = opened
        self._reader = PixelReader(self._filesystem, self._description.looks)

    def __reduce__(self) -> tuple[Any, ...]:
        return Product, (self._options.dataset_name(self.path), {}, self._storage_options, True)

    def __repr__(self) -> str:
        what = f"{'+'.join(self.bands)}, {self.height} x {self.width}" if self.bands else "no bands"
        return f"<Product {self._options.dataset_name(self.path)}: {what}>"

    def __enter__(self) -> Product:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Let go of the image files. A further read opens them again."""
        self._reader.close()

    @property
    def path(self) -> str:
        return self._description.entry

    @property
    def files(self) -> tuple[str, ...]:
        return self._description.files

    @property
    def metadata(self) -> Metadata:
        return self._metadata

    @property
    def records(self) -> Mapping[str, Mapping[str, Any]]:
        """Every documented field, by the name of its GDAL metadata domain. Decoded on access."""
        return _Records(self._description.records)

    @property
    def layers(self) -> tuple[str, ...]:
        """The values that `layer` takes."""
        return tuple(layer_names(self._scene))

    @property
    def subdatasets(self) -> dict[str, str]:
        """Names that `open` and GDAL take, each with its title."""
        return dict(self._description.subdatasets)

    @property
    def bands(self) -> tuple[str, ...]:
        """Empty where a scan or a product is still to be chosen from `subdatasets`."""
        return tuple(band.name for band in self._description.bands)

    @property
    def width(self) -> int:
        return self._description.width

    @property
    def height(self) -> int:
        return self._description.height

    @property
    def dtype(self) -> np.dtype[Any]:
        return np.dtype(self._bands()[0].sample)

    @property
    def nodata(self) -> float | None:
        return self._bands()[0].nodata

    @property
    def geotransform(self) -> tuple[float, ...] | None:
        """In GDAL's order."""
        return self._description.map_grid.geotransform if self._description.map_grid else None

    @property
    def crs(self) -> str | None:
        """The WKT of the geotransform's CRS."""
        return self._description.map_grid.crs if self._description.map_grid else None

    @property
    def gcps(self) -> tuple[Gcp, ...]:
        """Named tuples of pixel, line, longitude, latitude and height."""
        found = self._geolocation()
        return found.gcps if found else ()

    @property
    def rpcs(self) -> dict[str, str] | None:
        """As GDAL's RPC metadata domain."""
        found = self._geolocation()
        return found.rpc.as_metadata() if found and found.rpc else None

    def read(
        self, window: Any = None, *, bands: Bands = None, out: NDArray[Any] | None = None
    ) -> NDArray[Any]:
        """An array of (band, line, pixel).

        `window` is (col_off, row_off, width, height), a rasterio Window, or two (start, stop)
        pairs or slices, lines first. `bands` are names, or numbers from 1. `out` may have any
        strides, and any type that numpy casts to within the same kind.
        """
        chosen = self._bands(bands)
        rows, columns = parse_window(window, self.width, self.height, self.path)
        shape = (len(chosen), len(rows), len(columns))
        if out is None:
            out = np.empty(shape, self.dtype)
        elif out.shape != shape or not np.can_cast(self.dtype, out.dtype, "same_kind"):
            raise OptionError(f"{self.path}: out must have shape {shape} and hold {self.dtype}")
        for band, plane in zip(chosen, out, strict=True):
            self._reader.read(band, rows, columns, plane)
        return out

    def read_mask(self, window: Any = None, *, bands: Bands = None) -> NDArray[np.bool_]:
        """Like `read`, but true where there is data: not nodata, and not in a lost line."""
        chosen = self._bands(bands)
        if self.nodata is not None:
            values = self.read(window, bands=bands)
            return np.asarray(~np.isnan(values) if np.isnan(self.nodata) else values != self.nodata)
        rows, columns = parse_window(window, self.width, self.height, self.path)
        lines = np.array([self._reader.valid_lines(band, rows) for band in chosen])
        return np.repeat(lines[:, :, np.newaxis], len(columns), axis=2)

    def line_table(self, band: str | None = None) -> NDArray[np.void]:
        """A structured array of each stored line's prefix, in metres, degrees and hertz.

        It starts with `time` and `lost`. The default band is the first.
        """
        records = self._scene.line_records
        if records is None:
            raise OptionError(f"{self.path}: it has no line prefixes, or no scan has been chosen")
        names = [name for name in self.bands if name in records.sources] or list(records.sources)
        name = names[0] if band is None else band.upper()
        if name not in records.sources:
            raise OptionError(f"{self.path}: there is no band {band}; use {', '.join(names)}")
        reader = PixelReader(self._filesystem, (1, 1))
        time = self.metadata.center_time or self.metadata.start_time
        return read_line_table(reader, records.sources[name], records.layout, time)

    def pixel_to_ground(
        self, pixel: ArrayLike, line: ArrayLike, height: ArrayLike | None = None
    ) -> tuple[Floats, Floats]:
        """Longitude and latitude. The default height is the product's reference height."""
        model = positions.ground_model(self._description)
        longitude, latitude = positions.in_batches(model, pixel, line, height)
        return near_longitude(longitude, 0), latitude[()]

    def ground_to_pixel(
        self, longitude: ArrayLike, latitude: ArrayLike, height: ArrayLike | None = None
    ) -> tuple[Floats, Floats]:
        """Pixel and line, or NaN for a point so far away that the model does not reach it."""
        model = positions.inverted(
            positions.ground_model(self._description), self.width, self.height
        )
        pixel, line = positions.in_batches(model, longitude, latitude, height)
        return pixel[()], line[()]

    def orbit(self, time: Any) -> tuple[Floats, Floats]:
        """Earth-fixed position (m) and velocity (m/s) at a UTC time, or at an array of them."""
        orbit = self._scene.orbit() if self._scene.orbit else None
        if orbit is None:
            raise FormatError(f"{self.path}: it has no usable Earth-fixed state vectors")
        return positions.orbit_states(orbit, time, self.path)

    def footprint(self) -> dict[str, Any]:
        """The image's frame as a GeoJSON polygon, whose longitudes run on past ±180° if need be."""
        self._bands()
        return {"type": "Polygon", "coordinates": [positions.outline(self._description).tolist()]}

    def to_vrt(self, path: str | os.PathLike[str] | None = None, *, overwrite: bool = False) -> str:
        """The text of a VRT, which is also written to `path` if that is given.

        A VRT in or above the product's folder names the files relatively, and opens on any GDAL.
        Any other names them absolutely, which GDAL 3.12 and later refuse by default.
        """
        bands = self._bands()
        if path is None:
            return vrt.vrt_text(self._description, None)
        home = os.path.dirname(os.path.abspath(path))
        text = vrt.vrt_text(self._description, home)
        with staged(Path(path), overwrite, self.files) as draft:
            draft.write_text(text, "utf-8")
        source = bands[0].source
        if isinstance(source, RecordSource) and not vrt.is_within(source.path, home):
            warnings.warn(
                f"{os.fspath(path)}: GDAL 3.12 and later open a VRT of raw files only if it lies "
                "in or above their folder, unless GDAL_VRT_RAWRASTERBAND_ALLOWED_SOURCE names it",
                CeosWarning,
                stacklevel=2,
            )
        return text

    def to_rasterio(self) -> Any:
        """An open rasterio dataset. It needs no plugin, so it works on rasterio's wheels."""
        rasterio = require("rasterio", "rasterio")
        source = self._bands()[0].source
        home = posixpath.dirname(as_gdal_path(source.path if source else self.path))
        text = vrt.vrt_text(self._description, home)
        return rasterio.open(text, driver="VRT", sharing=False, ROOT_PATH=home)

    def _geolocation(self) -> Geolocation | None:
        return self._description.geolocation()

    def _bands(self, wanted: Bands = None) -> list[Band]:
        bands = self._description.bands
        if not bands:
            choices = "\n  ".join(self.subdatasets)
            raise OptionError(f"{self.path}: it has no bands of its own; open one of\n  {choices}")
        by_key = {key: b for n, b in enumerate(bands, 1) for key in (b.name, str(n))}
        keys = (
            [wanted] if isinstance(wanted, (str, int)) else self.bands if wanted is None else wanted
        )
        if unknown := [str(key) for key in keys if str(key).upper() not in by_key]:
            raise OptionError(
                f"{self.path}: there is no band {unknown[0]}; use {', '.join(self.bands)}"
            )
        return [by_key[str(key).upper()] for key in keys]
