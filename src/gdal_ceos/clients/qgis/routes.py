"""The two ways from a dataset name to something that QGIS's GDAL opens: the driver, or a VRT."""

from __future__ import annotations

import hashlib
import os
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from osgeo import gdal

from ...errors import CeosError, MissingExtraError, OptionError
from ...model.description import Description
from ...model.options import PREFIX, Options, parse
from ...model.paths import as_gdal_path, parent_of
from ...model.sources import RecordSource
from ...opening import Opened, open_dataset
from .. import vrt
from .storage import NEEDS_DRIVER, GdalStorage, Warn, checked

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

    has_driver = True

    def __init__(self, home: Path, warn: Warn) -> None:
        """`home` keeps the VRTs, which saved projects name."""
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

    def saved(self, text: str) -> str:
        """Named after its content, so that no file that a project names ever changes."""
        path = self._home / f"{hashlib.sha256(text.encode()).hexdigest()[:24]}.vrt"
        try:
            if not path.is_file():
                self._home.mkdir(parents=True, exist_ok=True)
                with tempfile.TemporaryDirectory(dir=self._home) as folder:
                    Path(folder, "draft").write_bytes(text.encode())
                    os.replace(Path(folder, "draft"), path)
        except OSError as error:
            raise CeosError(f"{path}: cannot be written: {error.strerror}") from None
        return path.as_posix()


class VrtRoute(Route):
    """Through our parsers, and GDAL's own VRT driver."""

    has_driver = False

    def _parsed(self, name: str, warn: Warn = lambda message: None) -> Opened:
        path, options = parse(name)
        if options.is_map:
            raise OptionError(f"{path}: a map, with or without a DEM, {NEEDS_DRIVER}")
        try:
            return open_dataset(GdalStorage(), name, (), warn)
        except MissingExtraError:
            raise OptionError(f"{path}: a SICD {NEEDS_DRIVER}; open the CEOS product") from None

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
            raise OptionError(f"{description.entry}: {what} {NEEDS_DRIVER}") from None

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


def profile_route(warn: Warn) -> Route:
    """The best that this QGIS has."""
    from qgis.core import QgsApplication

    home = Path(QgsApplication.qgisSettingsDirPath(), "gdal-ceos")
    return (Route if gdal.GetDriverByName(PREFIX.rstrip(":")) else VrtRoute)(home, warn)
