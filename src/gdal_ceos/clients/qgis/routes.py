"""The ways from a dataset name to what QGIS's GDAL opens: the driver, a VRT, or a GeoTIFF."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from osgeo import gdal

from ...errors import CeosError, MissingExtraError, OptionError
from ...formats.names import is_publishers
from ...model.description import Description
from ...model.options import PREFIX, Options, parse
from ...model.paths import as_gdal_path, parent_of
from ...model.sources import RecordSource
from ...opening import Opened, open_dataset
from ...reading.outputs import draft_folder, staged
from .. import vrt
from .calling import Warn, advance, checked, gdal_messages
from .kernel import kernel_fault, needs_kernel
from .storage import GdalStorage

_SLOW_TO_INFLATE = 100 << 20


class Listing(NamedTuple):
    metadata: Mapping[str, str]
    choices: list[tuple[str, Options, str]]  # of each subdataset: path, options and title
    size: tuple[int, int] | None  # none where a part is still to be chosen
    pixel_size: float | None


def _choices(subdatasets: Any) -> list[tuple[str, Options, str]]:
    return [(*parse(name), title) for name, title in subdatasets]


class Route:
    """Through the driver."""

    has_driver = makes_maps = True

    def __init__(self, home: Path, warn: Warn) -> None:
        """`home` keeps the VRTs and GeoTIFFs, which saved projects name."""
        self._home, self.warn = home, warn

    def opened(self, name: str) -> Any:
        """Its warnings are told. Those of a listing may concern a part that is not shown."""
        path = parse(name)[0]
        dataset = checked(path, lambda: gdal.Open(name), self.warn)
        checked(path, dataset.GetGCPCount, self.warn)
        return dataset

    def listing(self, name: str) -> Listing:
        dataset = checked(parse(name)[0], lambda: gdal.Open(name))
        grid = dataset.GetGeoTransform(can_return_null=True)
        return Listing(
            checked(parse(name)[0], dataset.GetMetadata),
            _choices(dataset.GetSubDatasets()),
            (dataset.RasterXSize, dataset.RasterYSize) if dataset.RasterCount else None,
            grid and grid[1],
        )

    def can_show(self, name: str) -> bool:
        return True

    def takes_dem(self, name: str) -> bool:
        """Tell whether a product has the orbit and the geometry that a DEM needs."""
        try:
            return open_dataset(GdalStorage(), name, (), lambda _: None).scene.sensor is not None
        except MissingExtraError:  # It is a SICD, which only the driver reads here.
            return True

    def write(self, name: str, destination: Path) -> None:
        """By GDAL's own driver of Cloud Optimized GeoTIFFs."""
        source, options = self.opened(name), parse(name)[1]
        inputs = (
            *(source.GetFileList() or ()),
            parse(name)[0],
            options.dem or "",
            options.geoid or "",
        )
        if destination.exists() and (
            is_publishers(destination.name)
            or any(os.path.exists(each) and destination.samefile(each) for each in inputs)
        ):
            raise OptionError(f"{destination}: it is one of the inputs, which are never changed")
        settings = {
            "format": "COG",
            # GDAL would average decibels, phases and classes.
            "creationOptions": ["COMPRESS=DEFLATE", "RESAMPLING=NEAREST", "BIGTIFF=IF_SAFER"],
            "callback": lambda done, *_: advance(done, may_stop=False),
        }
        with staged(destination, overwrite=True) as draft:
            try:
                checked(name, lambda: gdal.Translate(str(draft), source, **settings) and True)
            finally:
                advance(1.0)

    def saved(self, text: str) -> str:
        """Named after its content, so that no file that a project names ever changes."""
        path = self._home / f"{hashlib.sha256(text.encode()).hexdigest()[:24]}.vrt"
        try:
            if not path.is_file():
                self._home.mkdir(parents=True, exist_ok=True)
                with draft_folder(self._home) as folder:
                    (folder / "draft").write_bytes(text.encode())
                    os.replace(folder / "draft", path)
        except OSError as error:
            raise CeosError(f"{path}: cannot be written: {error.strerror}") from None
        return path.as_posix()


class VrtRoute(Route):
    """Through our parsers, and GDAL's own VRT driver."""

    has_driver = makes_maps = False

    def _parsed(self, name: str, warn: Warn = lambda message: None) -> Opened:
        path, options = parse(name)
        if options.is_map or options.secondary or options.layer == "GSLC":
            raise OptionError(f"{path}: a map, with or without a DEM, {needs_kernel()}")
        try:
            return open_dataset(GdalStorage(), name, (), warn)
        except MissingExtraError:
            raise OptionError(
                f"{path}: a SICD needs the gdal-ceos driver; open the CEOS product"
            ) from None

    def listing(self, name: str) -> Listing:
        found = self._parsed(name).description
        size = (found.width, found.height) if found.bands else None
        return Listing(found.metadata, _choices(found.subdatasets), size, None)

    def _document(self, description: Description) -> tuple[str, str]:
        """With the folder from which it names its files."""
        source = description.bands[0].source
        folder = parent_of(as_gdal_path(source.path if source else description.entry))
        masks = any(band.masks_lost_lines for band in description.bands)
        try:
            return vrt.document(description, folder, masks), folder
        except OptionError:
            what = description.bands[0].description
            raise OptionError(f"{description.entry}: {what} {needs_kernel()}") from None

    def can_show(self, name: str) -> bool:
        try:
            return bool(self._document(self._parsed(name).description))
        except OptionError:
            return False

    def opened(self, name: str) -> Any:
        """ROOT_PATH lets the VRT stand for one in the product's folder, which is never written to.

        It then names only files in that folder, as GDAL 3.12 demands of raw bands.
        """
        description = self._parsed(name, self.warn).description
        text, folder = self._document(description)
        source, path = description.bands[0].source, self.saved(text)
        is_large = (
            isinstance(source, RecordSource) and source.height * source.stride > _SLOW_TO_INFLATE
        )
        if is_large and folder.startswith("/vsi"):
            self.warn(f"{description.entry}: this draws slowly from an archive or a URL; unpack it")
        options = [f"ROOT_PATH={folder}"]
        return checked(path, lambda: gdal.OpenEx(path, gdal.OF_RASTER, open_options=options))


class EngineRoute(VrtRoute):
    """What a VRT cannot express is written to a GeoTIFF, by the kernel."""

    makes_maps = True

    def listing(self, name: str) -> Listing:
        from . import engine

        if not parse(name)[1].is_map:
            return super().listing(name)
        found = engine.opened(name, lambda message: None).description
        size = (found.width, found.height) if found.bands else None
        step = found.map_grid.geotransform[1] if found.map_grid else None
        return Listing(found.metadata, _choices(found.subdatasets), size, step)

    def can_show(self, name: str) -> bool:
        return True

    def opened(self, name: str) -> Any:
        from . import engine

        if super().can_show(name):
            return super().opened(name)
        path = engine.kept(name, self._home, self.warn)
        return checked(path, lambda: gdal.Open(path))

    def write(self, name: str, destination: Path) -> None:
        from . import engine

        engine.write(engine.opened(name, self.warn), destination)


def _home() -> Path:
    from qgis.core import QgsApplication

    return Path(QgsApplication.qgisSettingsDirPath(), "gdal-ceos")


def pass_on_proxy() -> None:
    """Have QGIS copy its proxy into GDAL's settings, which it does only as it makes a provider."""
    from qgis.core import QgsProviderRegistry, QgsSettings

    if QgsSettings().value("proxy/proxyEnabled", False, bool):
        with gdal_messages():
            QgsProviderRegistry.instance().createProvider("gdal", "/vsimem/no such file")


def profile_route(warn: Warn) -> Route:
    """The best that this QGIS has for showing a product."""
    pass_on_proxy()
    if gdal.GetDriverByName(PREFIX.rstrip(":")):
        return Route(_home(), warn)
    return (VrtRoute if kernel_fault() else EngineRoute)(_home(), warn)


def writing_route(warn: Warn) -> Route:
    return profile_route(warn) if kernel_fault() else EngineRoute(_home(), warn)
