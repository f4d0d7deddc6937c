"""The STAC Item beside some outputs, which lasts no longer than they do."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ..errors import optional_imports
from ..reading.dataset import Dataset
from ..reading.destinations import output_for
from .provenance import digest_of


def item_beside(output: Path) -> Path:
    return output.with_name(re.sub(r"(?i)\.tiff?$", "", output.name) + ".json")


def _item_at(path: Path, output: Path) -> dict[str, Any] | None:
    """If it is an Item that has this output among its assets."""
    with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
        item: dict[str, Any] = json.loads(path.read_bytes())
        names = [re.split(r"[/\\]", asset["href"])[-1] for asset in item["assets"].values()]
        return item if "stac_version" in item and output.name in names else None
    return None


def remove_item_of(output: Path, unless: Path | None) -> None:
    """It describes what was replaced. That of several layers has the start of their names."""
    steps = item_beside(output).stem.split("_")
    for count in range(1, len(steps) + 1):
        path = output.with_name("_".join(steps[:count]) + ".json")
        if path != unless and _item_at(path, output):
            path.unlink()


def write_item(layers: Mapping[Path, Dataset], path: Path) -> None:
    """For outputs that were made without one, or whose Item is of earlier outputs."""
    old = next(filter(None, (_item_at(path, output) for output in layers)), None)
    if old is None or old["properties"].get("gdal_ceos:digest") != digest_of(layers.values()):
        with drafted_item(layers, path, overwrite=old is not None):
            pass


@contextmanager
def drafted_item(layers: Mapping[Path, Dataset], path: Path, overwrite: bool) -> Iterator[None]:
    with optional_imports():
        from .stac import output_item
    with output_for(next(iter(layers.values())), path, overwrite) as draft:
        draft.write_text(json.dumps(output_item(layers, path.stem), indent=2) + "\n")
        yield
