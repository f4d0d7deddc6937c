"""UNWRAPPED_PHASE and DISPLACEMENT, by the snaphu package. They need the whole map at once."""

from __future__ import annotations

import math
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache, partial
from typing import Any

import numpy as np
import snaphu
from numpy.typing import NDArray

from ..errors import CeosError, OptionError
from ..model.description import Band
from ..model.layer_table import LAYERS
from ..model.layers import DATES
from ..model.limits import MAX_UNWRAPPED_CELLS
from ..model.options import parse
from ..model.pipeline import Finish
from ..model.sources import Derivation
from ..reading.dataset import Dataset
from ..reading.filesystems import FileSystem
from ..reading.pixels import PixelReader

_REFERENCE = (
    "the median of the largest connected area is within half a cycle of 0; all else is left out"
)


class _Unwrapped(PixelReader):
    """Gives each band as a multiple of its polarisation's unwrapped phase."""

    def __init__(
        self, phases: Callable[[], NDArray[Any]], names: Sequence[str], gain: float
    ) -> None:
        super().__init__(FileSystem(), (1, 1))
        self.phases, self._names, self._gain = phases, list(names), np.float32(gain)

    def read(self, bands: Sequence[Band], rows: range, columns: range, out: NDArray[Any]) -> None:
        for band, plane in zip(bands, out, strict=True):
            plane[:] = (
                self.phases()[self._names.index(band.name)][np.ix_(rows, columns)] * self._gain
            )


def unwrapped(
    name: str,
    earlier: Sequence[Dataset],
    quiet: bool,
    filesystem: FileSystem,
    tell: Callable[[str], None] | None = None,
) -> Dataset:
    """Open an unwrapped layer, which shares the unwrapping of an `earlier` one."""
    path, options = parse(name)
    layer, pair = options.layer or "", options._replace(layer="COHERENCE").dataset_name(path)
    coherence, made = (
        Dataset(pair, {}, quiet=quiet or n > 0, filesystem=filesystem, tell=tell) for n in range(2)
    )
    description, row = made.description, LAYERS[layer]
    if description.width * description.height > MAX_UNWRAPPED_CELLS:
        raise OptionError(
            f"{path}: the map is over the limit of {MAX_UNWRAPPED_CELLS} pixels for unwrapping; "
            "give a coarser RESOLUTION, or a BBOX"
        )
    if options.unit == "DB":
        raise OptionError(f"{path}: UNIT=DB does not apply to {layer}")
    first, last = (description.metadata.get(f"{date}_TIME", "")[:10] for date in DATES)
    span = f"from {first} to {last}" if first else "from the primary date to the secondary"
    bands = tuple(
        Band(
            band.name.replace("COHERENCE", layer),
            band.description.replace("coherence", f"{row.title}, {span}"),
            None,
            Derivation("value"),
            math.nan,
            row.unit,
            metadata=band.metadata,
        )
        for band in description.bands
    )
    shared = (each.reader.phases for each in earlier if isinstance(each.reader, _Unwrapped))
    gain = (made.metadata.wavelength or math.nan) / (4 * math.pi) if row.unit == "m" else 1.0
    made.reader = _Unwrapped(
        next(shared, cache(partial(_phases, coherence))), [band.name for band in bands], gain
    )
    items = {
        **description.metadata,
        "LAYER": layer,
        "UNWRAPPER": f"snaphu {snaphu.__version__}",
        "PHASE_REFERENCE": _REFERENCE,
    }
    made.description = description._replace(bands=bands, pipeline=None, metadata=items)
    made.options, made.asked_as = (
        made.options._replace(layer=layer),
        options.anchored(os.getcwd()).dataset_name(made.path),
    )
    return made


@contextmanager
def _silenced() -> Iterator[None]:
    """SNAPHU's program prints its progress."""
    sys.stdout.flush()
    kept = os.dup(1)
    try:
        with open(os.devnull, "wb") as nothing:
            os.dup2(nothing.fileno(), 1)
        yield
    finally:
        os.dup2(kept, 1)
        os.close(kept)


def _phases(pair: Dataset) -> NDArray[Any]:
    found, rows, columns = [], range(pair.description.height), range(pair.description.width)
    looks = max(1.0, float(pair.description.metadata.get("EFFECTIVE_LOOKS", 1)))
    for band in pair.bands():
        assert band.finish is not None
        parts = [
            Band("", "", None, finish=Finish("value", (name,))) for name in band.finish.planes[1:3]
        ]
        values = np.empty((3, len(rows), len(columns)), np.float32)
        pair.reader.read([band, *parts], rows, columns, values)
        valid = np.isfinite(values[0])
        coherence, real, imaginary = np.nan_to_num(values, copy=False)
        try:
            with _silenced():
                phase, areas = snaphu.unwrap(
                    np.exp(1j * np.arctan2(imaginary, real)).astype("c8") * valid,
                    coherence,
                    looks,
                    cost="smooth",
                    mask=valid,
                )
        except (RuntimeError, ValueError) as error:
            raise CeosError(f"{pair.path}: snaphu cannot unwrap it: {error}") from None
        # Each connected area is whole cycles apart from the others, by an unknown number.
        sizes = np.bincount(areas[valid].astype(int), minlength=2)[1:]
        kept = valid & (areas == 1 + sizes.argmax())
        if not kept.any():
            raise CeosError(f"{pair.path}: no part of the pair is coherent enough to be unwrapped")
        found.append(
            np.where(
                kept, phase - math.tau * round(float(np.median(phase[kept])) / math.tau), np.nan
            )
        )
    return np.array(found, np.float32)
