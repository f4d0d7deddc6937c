"""Opens what `convert` writes: one layer or several, and those that only it can make."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import datetime
from weakref import WeakKeyDictionary

from ..errors import CeosError, OptionError, optional_imports
from ..model.layer_table import Layer, row_of
from ..model.options import Options, parse
from ..model.pipeline import Pipeline
from ..reading.dataset import Dataset
from ..reading.filesystems import FileSystem

_UNWRAPPED_FROM: WeakKeyDictionary[Dataset, Pipeline | None] = WeakKeyDictionary()
# The options that only some layers take, each with the test of a layer's row.
_FITS: dict[str, Callable[[Layer], bool]] = {
    "unit": lambda row: row.is_power,
    "polarimetry": lambda row: row.is_power,
    **dict.fromkeys(
        ("filter", "filter_size"), lambda row: row.is_power or row.needs in ("pair", "unwrapping")
    ),
}


def options_by_layer(layers: Sequence[str], shared: Options, entry: str) -> list[Options]:
    """Give each option to the layers that can take it, and refuse one that none of them can."""
    defaults, rows = Options._field_defaults, list(map(row_of, layers))
    for name, fits in _FITS.items():
        if (value := getattr(shared, name)) != defaults[name] and not any(map(fits, rows)):
            raise OptionError(
                f"{entry}: {name.upper()}={value} applies to none of {', '.join(layers)}; "
                "it is for a layer of power, such as SIGMA0"
            )
    return [
        shared._replace(
            layer=layer, **{name: defaults[name] for name, fits in _FITS.items() if not fits(row)}
        )
        for layer, row in zip(layers, rows, strict=True)
    ]


def asset_key(dataset: Dataset) -> str:
    """Name a STAC asset after its layer, so that dates stack."""
    return (dataset.options.layer or "DN").lower()


def pipeline_behind(dataset: Dataset) -> Pipeline | None:
    """Give the dataset's pipeline, or for an unwrapped layer that of the pair that it unwraps."""
    if not needs_unwrapping(dataset.options):
        return dataset.description.pipeline
    if dataset not in _UNWRAPPED_FROM:
        name = dataset.options._replace(layer="COHERENCE").dataset_name(dataset.path)
        pair = Dataset(name, {}, quiet=True, filesystem=dataset.filesystem)
        _UNWRAPPED_FROM[dataset] = pair.description.pipeline
    return _UNWRAPPED_FROM[dataset]


def secondary_time(options: Options) -> datetime | None:
    """Give the time of a pair's second date, if that opens and states one."""
    with suppress(CeosError):
        metadata = Dataset(options.of_secondary()[0], {}, quiet=True).metadata
        return metadata.center_time or metadata.start_time
    return None


def needs_unwrapping(options: Options) -> bool:
    return options.secondary is not None and row_of(options.layer).needs == "unwrapping"


def open_layers(
    names: Sequence[str],
    quiet: bool = False,
    filesystem: FileSystem | None = None,
    warn: Callable[[str], None] | None = None,
) -> list[Dataset]:
    """They share what their opens find out about the files."""
    filesystem = filesystem or FileSystem()
    opened: dict[str, Dataset] = {}
    for name in names:
        if needs_unwrapping(parse(name)[1]):
            with optional_imports():
                from .unwrapping import unwrapped
            opened[name] = unwrapped(name, list(opened.values()), quiet, filesystem, warn)
        else:
            opened[name] = Dataset(name, {}, quiet=quiet, filesystem=filesystem, tell=warn).joined()
    return list(opened.values())
