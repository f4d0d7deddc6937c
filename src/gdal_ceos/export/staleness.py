"""Whether an output that exists is what a rerun would make."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path

from ..errors import CeosError, CeosWarning, OptionError
from ..mapping.terrain.cache import cache_folder
from ..reading.dataset import Dataset
from ..reading.filesystems import FileSystem
from . import corrections
from .layer_sets import open_layers
from .provenance import (
    CORRECTIONS,
    DIGEST,
    HEIGHTS,
    INPUTS,
    SAMPLES,
    SOURCE,
    automatic_tiles,
    provenance,
    recorded_in,
    source_text,
)

_HEIGHTS_CHANGED = "the heights of DEM=AUTO have changed since"


def why_stale(output: Path, source: str, filesystem: FileSystem) -> str | None:
    """Say how `output` differs from what the dataset name `source` gives now, if it does."""
    recorded = recorded_in(output)
    if SOURCE not in recorded:
        return "it exists, but does not record what it was made from"
    if recorded[SOURCE] != source_text(source):
        return f"it was made from {recorded[SOURCE]}"
    try:
        (dataset,) = open_layers([source], quiet=True, filesystem=filesystem)
        return _missed_correction(dataset, recorded) or _changed_input(dataset, output, recorded)
    except OptionError:  # It could not be made anew either.
        raise
    except CeosError as error:  # A source may be deleted once it is converted.
        _warn(f"{output}: it is kept, though it cannot be compared with its source: {error}")
        return None


def _warn(message: str) -> None:
    warnings.warn(message, CeosWarning, stacklevel=2)


def _missed_correction(dataset: Dataset, recorded: Mapping[str, str]) -> str | None:
    due = corrections.applying_to(dataset)
    if INPUTS not in recorded:
        due += corrections.applying_to(dataset, corrections.UNNAMED)
    made = recorded.get(CORRECTIONS, "").split()
    missed = " and to ".join(row.subject for row in due if row.name not in made)
    return f"it was made before a correction to {missed}" if missed else None


def _changed_input(dataset: Dataset, output: Path, recorded: Mapping[str, str]) -> str | None:
    now = provenance(dataset)
    differs = any(recorded.get(key, now[key]) != now[key] for key in (DIGEST, INPUTS, SAMPLES))
    if differs or (INPUTS not in recorded and _has_newer_inputs(dataset, output)):
        return "its source, DEM or grid has changed since"
    if HEIGHTS not in now:
        return None
    if HEIGHTS in recorded:
        return _HEIGHTS_CHANGED if recorded[HEIGHTS] != now[HEIGHTS] else None
    # Release 1.0.0 did not record the tiles. A cached tile's time is only that of its last use.
    cache = cache_folder(dataset.filesystem)
    tiles = (path for path in automatic_tiles(dataset) if not Path(path).is_relative_to(cache))
    if _any_is_newer(tiles, output):
        return _HEIGHTS_CHANGED
    _warn(
        f"{output}: it is kept, though it does not record its tiles of DEM=AUTO; if it shows land "
        "as sea, --overwrite makes it anew"
    )
    return None


def _has_newer_inputs(dataset: Dataset, output: Path) -> bool:
    """Go by the files' times and the size, for an output that has no digest of its inputs."""
    description, options = dataset.description, dataset.options
    if not description.inputs:
        return False
    made = dataset.filesystem.raster(output.absolute().as_posix(), "GTiff")
    is_cut = (made.height, made.width) != (description.height, description.width)
    named = options.dem, options.geoid, options.like
    return is_cut or _any_is_newer((p for p in description.inputs if p not in named), output)


def _any_is_newer(paths: Iterable[str], output: Path) -> bool:
    made = output.stat().st_mtime
    return any(os.path.isfile(path) and os.path.getmtime(path) > made for path in paths)
