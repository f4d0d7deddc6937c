"""An open dataset, as the package's own code uses it. Product is its public face."""

from __future__ import annotations

import warnings
import weakref
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import CeosWarning, OptionError
from ..formats.names import MOSAIC_MEMBER, MOSAIC_XML
from ..model.description import Band
from ..model.layers import layer_names
from ..model.paths import name_of
from ..opening import open_dataset
from .filesystems import FileSystem
from .forks import holding_forks
from .line_table import read_line_table
from .pixels import PixelReader, parse_window

Bands = Sequence[str | int] | None


class Dataset:
    """Safe across threads, and pickled by its name."""

    @holding_forks()
    def __init__(
        self,
        name: str,
        options: Mapping[str, Any],
        storage_options: Mapping[str, Any] | None = None,
        quiet: bool = False,
        filesystem: FileSystem | None = None,
        tell: Callable[[str], None] | None = None,
    ) -> None:
        """A `quiet` open leaves out the warnings that an earlier one gave. `tell` gets others."""
        self.storage_options = storage_options
        self.filesystem = filesystem or FileSystem(storage_options)
        muted, given = [quiet], set[str]()

        def warn(message: str) -> None:
            given.add(message)
            if tell and not muted[0]:
                tell(message)
            elif not muted[0]:
                warnings.warn(message, CeosWarning, stacklevel=2)

        def warn_if_new(message: str) -> None:
            if not quiet and message not in given:
                warn(message)

        self._warn_if_new = warn_if_new

        if any(
            hasattr(value, "coords") or hasattr(value, "read_masks") for value in options.values()
        ):
            from .given import with_names

            options = with_names(options, self.filesystem, name)
        # A scene and a traceback both have cycles, which would keep a DEM open until a collection.
        close_rasters = weakref.finalize(self, self.filesystem.close_rasters)
        try:
            opened = open_dataset(self.filesystem, name, options.items(), warn)
        except BaseException:
            close_rasters()
            raise
        muted[0] = False
        self.description, self.metadata = opened.description, opened.metadata
        self.scene, self.options = opened.scene, opened.options
        self.path = self.description.entry
        self.name = self.options.dataset_name(self.path)
        self.asked_as = opened.asked.dataset_name(self.path)
        self.reader = PixelReader(
            self.filesystem, self.description.looks, self.description.pipeline
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return Dataset, (self.name, {}, self.storage_options, True)

    def close(self) -> None:
        self.reader.close()
        self.filesystem.close()

    def reopened(self, **changes: Any) -> Dataset:
        name = self.options._replace(**changes).dataset_name(self.path)
        return Dataset(name, {}, self.storage_options, quiet=True)

    def joined(self, quiet: bool = False) -> Dataset:
        """Return a whole ScanSAR product as one map, and any other dataset as it is.

        Unless it is `quiet`, it gives those of the map's warnings that this open did not.
        """
        if self.description.bands or self.scene.lists_products or not self.scene.parts:
            return self
        options, tell = {"crs": "AUTO"}, self._warn_if_new
        joined = Dataset(self.name, options, self.storage_options, quiet, self.filesystem, tell)
        joined.asked_as = self.asked_as
        return joined

    @property
    def layers(self) -> list[str]:
        return layer_names(self.scene)

    @property
    def dtype(self) -> np.dtype[Any]:
        self.bands()
        return np.dtype(self.description.sample)

    @property
    def nodata(self) -> float | None:
        self.bands()
        return self.description.nodata

    def bands(self, wanted: Bands = None) -> list[Band]:
        """By name, or by number from 1. An error where a part is still to be chosen."""
        bands = self.description.bands
        if not bands:
            choices = "\n  ".join(name for name, _ in self.description.subdatasets)
            files = [name_of(part.path) for part in self.scene.parts]
            are_tiles = all(MOSAIC_XML.match(each) or MOSAIC_MEMBER.match(each) for each in files)
            joining = "give CRS=AUTO to join its tiles, or " if files and are_tiles else ""
            raise OptionError(
                f"{self.path}: it has no bands of its own; {joining}open one of\n  {choices}"
            )
        if wanted is None:
            return list(bands)
        by_key = {key: b for n, b in enumerate(bands, 1) for key in (b.name.upper(), str(n))}
        keys = [wanted] if isinstance(wanted, (str, int)) else wanted
        if unknown := [str(key) for key in keys if str(key).upper() not in by_key]:
            names = ", ".join(band.name for band in bands)
            raise OptionError(f"{self.path}: there is no band {unknown[0]}; use {names}")
        return [by_key[str(key).upper()] for key in keys]

    def _window(self, window: Any) -> tuple[range, range]:
        return parse_window(window, self.description.width, self.description.height, self.path)

    def read(
        self, window: Any = None, bands: Bands = None, out: NDArray[Any] | None = None
    ) -> NDArray[Any]:
        chosen, (rows, columns) = self.bands(bands), self._window(window)
        shape = (len(chosen), len(rows), len(columns))
        if out is None:
            out = np.empty(shape, self.dtype)
        elif out.shape != shape or not np.can_cast(self.dtype, out.dtype, "same_kind"):
            raise OptionError(f"{self.path}: out must have shape {shape} and hold {self.dtype}")
        self.reader.read(chosen, rows, columns, out)
        return out

    def read_means(self, down: int, across: int) -> NDArray[Any]:
        """Whole cells of so many pixels, averaged in linear power."""
        description = self.description
        looks = description.looks[0] * down, description.looks[1] * across
        rows, columns = range(description.height // down), range(description.width // across)
        out = np.empty((len(self.bands()), len(rows), len(columns)), self.dtype)
        PixelReader(self.filesystem, looks, description.pipeline).read(
            self.bands(), rows, columns, out
        )
        return out

    def read_mask(
        self, window: Any = None, bands: Bands = None, values: NDArray[Any] | None = None
    ) -> NDArray[np.bool_]:
        """`values` are those of the same window, where they have been read already."""
        chosen, nodata = self.bands(bands), self.nodata
        if nodata is not None:
            values = self.read(window, bands) if values is None else values
            return np.asarray(~np.isnan(values) if np.isnan(nodata) else values != nodata)
        if self.bands()[-1].color == "Alpha":
            opaque = self.read(window, ["ALPHA"])[0] > 0
            return np.array([opaque | (band.color == "Alpha") for band in chosen])
        rows, columns = self._window(window)
        lines = np.array([self.reader.valid_lines(band, rows) for band in chosen])
        return np.repeat(lines[:, :, np.newaxis], len(columns), axis=2)

    def may_have_lost_lines(self) -> bool:
        return any(map(self.reader.may_have_lost_lines, self.bands()))

    def line_table(self, band: str | None = None, rows: range | None = None) -> NDArray[np.void]:
        records = self.scene.line_records
        if records is None:
            raise OptionError(f"{self.path}: it has no line prefixes, or no scan has been chosen")
        shown = [each.name for each in self.description.bands if each.name in records.sources]
        names = shown or list(records.sources)
        name = names[0] if band is None else band.upper()
        if name not in records.sources:
            raise OptionError(f"{self.path}: there is no band {band}; use {', '.join(names)}")
        source, time = records.sources[name], self.metadata.center_time or self.metadata.start_time
        reader = PixelReader(self.filesystem, (1, 1))
        lines = range(source.height) if rows is None else rows
        return read_line_table(reader, records, name, time, lines)

    def pieces(self, every_burst: bool = True) -> list[Dataset]:
        """The scans or bursts that together cover its ground, or else the dataset itself."""
        if self.scene.lists_products:
            choices = "\n  ".join(name for name, _ in self.description.subdatasets)
            raise OptionError(f"{self.path}: it holds several products; choose one of\n  {choices}")
        if not self.scene.parts:
            return [self if self.description.bands else self.reopened(layer=self.layers[0])]
        places = dict.fromkeys((part.options.scan, part.options.burst) for part in self.scene.parts)
        if len(places) > 2 and next(iter(places))[1] is not None:  # the end bursts frame the rest
            places = places if every_burst else dict.fromkeys([min(places), max(places)])
        return [
            each for s, b in places for each in self.reopened(scan=s, burst=b).pieces(every_burst)
        ]
