"""Opens what `convert` writes: one layer or several, and those that only it can make."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from ..errors import optional_imports
from ..model.layer_table import row_of
from ..model.options import Options, parse
from ..reading.dataset import Dataset
from ..reading.filesystems import FileSystem


def options_for(layer: str, shared: Options) -> Options:
    """Among several layers, an option goes to those that can take it."""
    row, own = row_of(layer), shared._replace(layer=layer)
    if not row.is_power:
        own = own._replace(unit="LINEAR", polarimetry=None)
    if not row.is_power and row.needs not in ("pair", "unwrapping"):
        own = own._replace(filter=None, filter_size=None)
    return own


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
        options = parse(name)[1]
        if options.secondary and row_of(options.layer).needs == "unwrapping":
            with optional_imports():
                from .unwrapping import unwrapped
            opened[name] = unwrapped(name, list(opened.values()), quiet, filesystem)
        else:
            opened[name] = Dataset(name, {}, quiet=quiet, filesystem=filesystem, tell=warn).joined()
    return list(opened.values())
