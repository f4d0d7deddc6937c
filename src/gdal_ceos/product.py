"""The Python interface to one dataset."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .clients.vsiceos import register as register
from .errors import FormatError, optional_imports
from .export import vrt
from .geometry.arithmetic import near_longitude
from .geometry.geolocation import Gcp
from .model.metadata import Metadata as Metadata
from .model.vocabulary import VOCABULARY
from .reading import positions
from .reading.dataset import Bands, Dataset

Floats = NDArray[np.float64]


_Name = str | os.PathLike[str]


class _HasWkt(Protocol):
    def to_wkt(self) -> str: ...


class _Raster(Protocol):
    """A rasterio dataset, or an xarray object."""

    def close(self) -> None: ...


def open(
    path: str | os.PathLike[str],
    *,
    layer: str | None = None,
    unit: str | None = None,
    looks: str | Sequence[int] | None = None,
    polarization: str | Sequence[str] | None = None,
    scan: int | None = None,
    burst: int | None = None,
    calibration_factor: float | str | Mapping[str, float] | None = None,
    crs: str | int | _HasWkt | None = None,
    resolution: float | None = None,
    bbox: str | ArrayLike | None = None,
    like: _Name | Product | _Raster | None = None,
    dem: _Name | Sequence[_Name] | _Raster | None = None,
    geoid: _Name | None = None,
    projection_height: float | None = None,
    polarimetry: str | None = None,
    filter: str | None = None,
    filter_size: int | None = None,
    secondary: _Name | Product | None = None,
    storage_options: Mapping[str, Any] | None = None,
    **spelled_otherwise: Any,
) -> Product:
    """Open a product from any of its entry files, its folder, its archive, or a subdataset name.

    Any of `crs`, `resolution`, `bbox`, `like` and `dem` makes it a north-up map.

    Args:
        layer: What to show, such as "sigma0". The default is the stored samples.
        unit: "linear" or "db", for a layer of power.
        looks: The lines and the pixels to average, such as (8, 4).
        polarization: Those to keep, such as "HH" or ["HH", "HV"].
        scan: A ScanSAR scan, from 1.
        burst: A burst of a SPECAN scan, from 0.
        calibration_factor: Replaces the product's own, for all or for each polarisation.
        crs: The map's CRS, or "auto".
        resolution: The map's pixel size, in the unit of its CRS.
        bbox: West, south, east and north, in degrees.
        like: A raster's name, a Product, or a rasterio or xarray object, whose grid is taken.
        dem: "auto", a raster, a folder, glob or list of tiles, or a rasterio or xarray object.
        geoid: What the DEM's heights stand on: "EGM96", "EGM2008", "none" or a grid file.
        projection_height: Metres over the ellipsoid at which a ground-range image was projected.
        polarimetry: "c2", "c3", "t3", "pauli", "h_a_alpha", "yamaguchi" or "y4r".
        filter: "boxcar" or "refined_lee".
        filter_size: The filter's window, an odd number of the dataset's pixels.
        secondary: Another date's product, which makes a pair.
        storage_options: For fsspec, where `path` is a URL.
        spelled_otherwise: The same options in capitals, as GDAL spells them.
    """
    given = locals()
    options = {name: given[name] for name in VOCABULARY}
    return Product(os.fsdecode(path), options | spelled_otherwise, storage_options)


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
        self._dataset = Dataset(name, options, storage_options, quiet)
        self._description = self._dataset.description

    def __reduce__(self) -> tuple[Any, ...]:
        return Product, (self._dataset.name, {}, self._dataset.storage_options, True)

    def __repr__(self) -> str:
        what = f"{'+'.join(self.bands)}, {self.height} x {self.width}" if self.bands else "no bands"
        return f"<Product {self._dataset.name}: {what}>"

    def __dataset_name__(self) -> str:
        """So that it serves as the value of `like`, wherever options are taken."""
        return self._dataset.name

    def _repr_html_(self) -> str:
        from .export.notebook import as_html

        return as_html(self._dataset)

    def __enter__(self) -> Product:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Let go of the image files. A further read opens them again."""
        self._dataset.close()

    @property
    def path(self) -> str:
        return self._description.entry

    @property
    def files(self) -> tuple[str, ...]:
        return self._description.files

    @property
    def metadata(self) -> Metadata:
        return self._dataset.metadata

    @property
    def records(self) -> Mapping[str, Mapping[str, Any]]:
        """Every documented field, by the name of its GDAL metadata domain. Decoded on access."""
        return _Records(self._description.records)

    @property
    def layers(self) -> tuple[str, ...]:
        """The values that `layer` takes."""
        return tuple(self._dataset.layers)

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
        return self._dataset.dtype

    @property
    def nodata(self) -> float | None:
        return self._dataset.nodata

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
        found = self._description.geolocation()
        return found.gcps if found else ()

    @property
    def rpcs(self) -> dict[str, str] | None:
        """As GDAL's RPC metadata domain."""
        found = self._description.geolocation()
        return found.rpc.as_metadata() if found and found.rpc else None

    def read(
        self, window: Any = None, *, bands: Bands = None, out: NDArray[Any] | None = None
    ) -> NDArray[Any]:
        """An array of (band, line, pixel).

        `window` is (col_off, row_off, width, height), a rasterio Window, or two (start, stop)
        pairs or slices, lines first. `bands` are names, or numbers from 1. `out` may have any
        strides, and any type that numpy casts to within the same kind.
        """
        return self._dataset.read(window, bands, out)

    def read_mask(self, window: Any = None, *, bands: Bands = None) -> NDArray[np.bool_]:
        """Like `read`, but true where there is data: not nodata, transparent or in a lost line."""
        return self._dataset.read_mask(window, bands)

    def line_table(self, band: str | None = None) -> NDArray[np.void]:
        """A structured array of each stored line's prefix, in metres, degrees and hertz.

        It starts with `time` and `lost`. The default band is the first.
        """
        return self._dataset.line_table(band)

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
        read = self._dataset.scene.orbit
        orbit = read() if read else None
        if orbit is None:
            raise FormatError(f"{self.path}: it has no usable Earth-fixed state vectors")
        return positions.orbit_states(orbit, time, self.path)

    def footprint(self) -> dict[str, Any]:
        """The image's frame as a GeoJSON polygon, whose longitudes run on past ±180° if need be."""
        self._dataset.bands()
        return {"type": "Polygon", "coordinates": [positions.outline(self._description).tolist()]}

    def to_vrt(self, path: str | os.PathLike[str] | None = None, *, overwrite: bool = False) -> str:
        """The text of a VRT, which is also written to `path` if that is given.

        A VRT in or above the product's folder names the files relatively, and opens on any GDAL.
        Any other names them absolutely, which GDAL 3.12 and later refuse by default.
        """
        if path is None:
            return vrt.vrt_text(self._dataset, None)
        return vrt.write_vrt(self._dataset, Path(path), overwrite)

    def to_rasterio(self) -> Any:
        """An open rasterio dataset. It needs no plugin, and its `name` opens it again."""
        with optional_imports():
            from .clients.vsiceos.in_rasterio import opened
        return opened(self._dataset)
