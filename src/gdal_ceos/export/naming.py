"""The names of a batch's outputs. They follow from the source, so that a rerun finds them."""

from __future__ import annotations

import os
import re
import zlib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import datetime
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from ..errors import CeosError
from ..model import paths
from ..model.metadata import iso
from ..model.options import Options, parse
from .items import outputs_listed_in
from .layer_sets import secondary_time
from .provenance import SOURCE, recorded_in, source_text

_TAG_HEADS = {"scan": "scan", "burst": "burst", "calibration_factor": "cf"}


class Names(NamedTuple):
    outputs: tuple[Path, ...]  # one for each layer
    shared_item: Path  # the STAC Item, if the layers were asked for as a list


class _PairKey(NamedTuple):
    """What tells the outputs of one pair from those of another."""

    primary: str  # the product's name
    secondary: str  # its path

    @classmethod
    def of(cls, dataset_name: str) -> _PairKey | None:
        with suppress(CeosError):
            path, options = parse(dataset_name)
            if options.secondary:
                return cls(_product_name(path), options.of_secondary()[0])
        return None


class _Pair:
    """A pair to be named. Its second product is opened only if the time is needed."""

    def __init__(self, path: str, options: Options) -> None:
        self._options = options
        self.key = _PairKey.of(source_text(options.dataset_name(path)))

    @cached_property
    def time(self) -> datetime | None:
        return secondary_time(self._options)

    def marks(self) -> Iterator[str]:
        """Give the endings that tell its pair from others, the plainest first."""
        yield ""
        date = f"_{self.time:%Y%m%d}" if self.time else ""
        yield from filter(None, [date])
        yield f"{date}_{zlib.crc32(ascii(self.key and self.key.secondary).encode()):08x}"


class Namer:
    """Names the outputs of one run into one folder."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._planned: dict[Path, _PairKey | None] = {}

    def names(self, path: str, layers: Sequence[Options], share_item: bool) -> Names:
        """Name some layers of a product.

        The first pair of a primary is named after that alone. Any other has its second date too,
        so that files with the same start of their names are of the same pair.
        """
        stem = _product_name(path)
        if layers[0].secondary is None:
            return self._of_one_date(stem, layers)
        pair = _Pair(path, layers[0])
        stems = (stem, *self._marked(stem))
        own = [each for each in stems if any(self._is_own(o, pair) for o in self._under(each))]
        for chosen in chain(own, (stem + mark for mark in pair.marks())):
            names = self._named(chosen, layers)
            listed = outputs_listed_in(names.shared_item) if share_item else []
            fellows = (*self._under(chosen), names.shared_item, *listed)
            if all(self._is_free(each, pair) for each in names.outputs) and not any(
                self._is_of_other_pair(each, pair) for each in fellows
            ):
                break
        earlier = [self._named(each, layers) for each in own]
        # A layer that an earlier run made keeps its name, even where its fellows cannot share it.
        outputs = tuple(
            next((each for each in choices if self._is_own(each, pair)), choices[0])
            for choices in zip(*(each.outputs for each in (names, *earlier)), strict=True)
        )
        self._planned |= dict.fromkeys((*outputs, *[names.shared_item] * share_item), pair.key)
        return names._replace(outputs=outputs)

    def _of_one_date(self, stem: str, layers: Sequence[Options]) -> Names:
        """Give the plain names, unless a pair of this primary has taken one of them."""
        plain, apart = self._named(stem, layers), self._named(f"{stem}_single", layers)
        is_taken = any(owner and owner.primary == stem for owner in map(self._owner, plain.outputs))
        return apart if is_taken or stem in map(_product_behind, apart.outputs) else plain

    def _named(self, stem: str, layers: Sequence[Options]) -> Names:
        outputs = (self._folder / f"{'_'.join([stem, *_tags(each)])}.tif" for each in layers)
        return Names(tuple(outputs), self._folder / f"{stem}.json")

    @cached_property
    def _listing(self) -> list[str]:
        with suppress(OSError):
            return sorted(os.listdir(self._folder))
        return []

    def _marked(self, stem: str) -> list[str]:
        """List the stems under which earlier runs put further pairs of this primary."""
        pattern = re.compile(rf"{re.escape(stem)}(_[0-9a-f]{{8}}){{1,2}}(?=_|\.tif$)")
        return list(dict.fromkeys(m[0] for name in self._listing if (m := pattern.match(name))))

    def _under(self, stem: str) -> list[Path]:
        """List the outputs, made or planned, whose names have this stem and no further date."""
        pattern = re.compile(rf"{re.escape(stem)}(?!_[0-9a-f]{{8}}[_.])(_.*)?\.tif")
        names = (*self._listing, *(path.name for path in self._planned))
        return [self._folder / name for name in names if pattern.fullmatch(name)]

    def _owner(self, output: Path) -> _PairKey | None:
        return self._planned.get(output) or _PairKey.of(recorded_in(output).get(SOURCE, ""))

    def _is_own(self, output: Path, pair: _Pair) -> bool:
        """Tell by the secondary's path, or by its time if the product has been moved since."""
        owner = self._owner(output)
        if not owner or not pair.key or owner.primary != pair.key.primary:
            return False
        if owner == pair.key or output in self._planned or not _is_gone(owner.secondary):
            return owner == pair.key
        return pair.time is not None and recorded_in(output).get("SECONDARY_TIME") == iso(pair.time)

    def _is_of_other_pair(self, output: Path, pair: _Pair) -> bool:
        """Tell whether it is of the same primary, but of another secondary."""
        owner = self._owner(output)
        is_alike = owner is not None and pair.key is not None and owner.primary == pair.key.primary
        return is_alike and not self._is_own(output, pair)

    def _is_free(self, output: Path, pair: _Pair) -> bool:
        """Tell whether the name holds no output, of one date or two, but this pair's own."""
        is_used = output in self._planned or SOURCE in recorded_in(output)
        return not is_used or self._is_own(output, pair)


def _is_gone(path: str) -> bool:
    """Ask only the local disk, since an output's record must not send us to a server."""
    return not path.startswith("/vsi") and not paths.is_url(path) and not os.path.exists(path)


def _product_behind(output: Path) -> str | None:
    """Return the name of the product that an output records, if it exists."""
    with suppress(CeosError, KeyError):
        return _product_name(parse(recorded_in(output)[SOURCE])[0])
    return None


def _product_name(path: str) -> str:
    parent, name = os.path.split(os.path.normpath(paths.split_query(path)[0]))
    if re.fullmatch(r"(?i)summary\.txt|workreport.*|VOLD(\.DAT)?", name):
        name = os.path.basename(parent)
    return re.sub(r"(?i)^(VOL|LED|TRL)-|\.(zip|tar|tgz|tar\.gz|txt|xml|nitf|tiff?)$", "", name)


def _tags(options: Options) -> list[str]:
    text = options.without_map()._replace(secondary=None).as_text().lower()
    items = (item.partition("=") for item in text.split(","))
    return [_TAG_HEADS.get(key, "") + value for key, _, value in items if key]
