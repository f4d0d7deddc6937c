"""The STAC Item beside some outputs. It gains and loses assets as they are made and replaced."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ..errors import CeosError, optional_imports
from ..model.options import parse
from ..model.paths import is_url
from ..reading.dataset import Dataset
from ..reading.destinations import output_for
from ..reading.outputs import draft_folder
from .layer_sets import asset_key
from .provenance import ITEM_DIGEST, SOURCE, digest_of, recorded_in, source_text

Json = dict[str, Any]
_LARGEST_ITEM = 64 << 20  # bytes


def item_beside(output: Path) -> Path:
    return output.with_name(re.sub(r"(?i)\.tiff?$", "", output.name) + ".json")


def _read(path: Path) -> Json | None:
    """Read the Item there, or give None for any other file."""
    with suppress(OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        if path.is_file() and path.stat().st_size <= _LARGEST_ITEM:
            item: Json = json.loads(path.read_bytes())
            is_sound = all(isinstance(asset["href"], str) for asset in item["assets"].values())
            if is_sound and "stac_version" in item and isinstance(item["properties"], dict):
                return item
    return None


def _text(item: Json) -> str:
    return json.dumps(item, indent=2) + "\n"


def _files(item: Json, path: Path) -> dict[str, Path]:
    """Give each asset's file, which is sought beside the Item, as the folder may have moved."""
    assets = item["assets"].items()
    return {key: path.parent / re.split(r"[/\\]", asset["href"])[-1] for key, asset in assets}


def outputs_listed_in(path: Path) -> list[Path]:
    item = _read(path)
    return list(_files(item, path).values()) if item else []


def remove_from_items(output: Path) -> None:
    """Remove the asset that describes a replaced file, and any Item that has no other output.

    The Item of several layers has the start of their names.
    """
    steps = item_beside(output).stem.split("_")
    for count in range(1, len(steps) + 1):
        path = output.with_name("_".join(steps[:count]) + ".json")
        item = _read(path)
        if item is None or output not in (files := _files(item, path)).values():
            continue
        rest = {key: file for key, file in files.items() if file != output}
        try:
            if any(SOURCE in recorded_in(file) for file in rest.values()):
                _keep_only(rest, item, path)
            else:
                path.unlink()
        except OSError as error:
            raise CeosError(f"{path}: cannot be updated: {error.strerror}") from None


def _keep_only(keys: Iterable[str], item: Json, path: Path) -> None:
    item["assets"] = {key: item["assets"][key] for key in keys}
    item["properties"][ITEM_DIGEST] = ""  # It no longer holds for the set.
    # This run may be drafting the same Item anew, and `staged` would remove that draft.
    with draft_folder(path.parent) as folder:
        (folder / "item").write_text(_text(item))
        os.replace(folder / "item", path)


def write_item(layers: Mapping[Path, Dataset], path: Path) -> None:
    """Describe outputs that exist already, unless the Item does so."""
    old = _read(path)
    is_listed = old is not None and any(file in layers for file in _files(old, path).values())
    if old is None or not _is_current(old, path, layers):
        with drafted_item(layers, path, overwrite=is_listed):
            pass


def _is_current(item: Json, path: Path, layers: Mapping[Path, Dataset]) -> bool:
    files = _files(item, path)
    by_key = {asset_key(dataset): (output, dataset) for output, dataset in layers.items()}
    if any(files.get(key) != output for key, (output, _) in by_key.items()):
        return False
    # The assets of release 1.0.0 have no digests of their own.
    return item["properties"].get(ITEM_DIGEST) == digest_of(layers.values()) or all(
        item["assets"][key].get(ITEM_DIGEST) == digest_of([dataset])
        for key, (_, dataset) in by_key.items()
    )


@contextmanager
def drafted_item(layers: Mapping[Path, Dataset], path: Path, overwrite: bool) -> Iterator[None]:
    """Draft the Item now, and publish it after the block.

    Our own earlier Item of the same product needs no `overwrite`, as it keeps its other assets.
    """
    with optional_imports():
        from .stac import output_item
        from .stac_merging import with_earlier_assets
    first = next(iter(layers.values()))
    item, old = output_item(layers, path.stem), _read(path)
    if old and ITEM_DIGEST in old["properties"]:
        others = _other_assets(old, path, layers)
        files = (file for key, file in _files(old, path).items() if key in others)
        products = {_product_in(each[SOURCE]) for each in map(recorded_in, files) if SOURCE in each}
        is_same = old.get("id") == item["id"] or products == {_product_in(first.asked_as)}
        if is_same or not others:
            item, overwrite = with_earlier_assets(item, old, others), True
    with output_for(first, path, overwrite) as draft:
        draft.write_text(_text(item))
        yield


def _other_assets(item: Json, path: Path, layers: Mapping[Path, Dataset]) -> dict[str, Json]:
    """Give the assets that still exist and are not among `layers`, a user's own included."""
    others = {}
    for key, file in _files(item, path).items():
        asset = item["assets"][key]
        if file in layers:
            continue
        if SOURCE in recorded_in(file) and not is_url(asset["href"]):
            others[key] = asset | {"href": str(file.absolute())}
        elif is_url(asset["href"]) or os.path.exists(path.parent / asset["href"]):
            others[key] = asset
    return others


def _product_in(dataset_name: str) -> str | None:
    with suppress(CeosError):
        return parse(source_text(dataset_name))[0]
    return None
