"""Converts many products, here or on a Dask cluster. One bad product never stops the others."""

from __future__ import annotations

import os
import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

from ..errors import CeosError, CeosWarning, FormatError, OptionError
from ..formats.finding import find
from ..model import options as vocabulary
from ..model import paths
from ..reading.filesystems import FileSystem
from .cog import Progress
from .convert import convert_layers
from .items import item_beside, write_item
from .layer_sets import open_layers, options_by_layer
from .naming import Namer
from .provenance import recorded_in
from .staleness import why_stale


class Job(NamedTuple):
    sources: tuple[str, ...]  # a dataset name for each layer, with all its options
    destinations: tuple[Path, ...]
    overwrite: bool
    item: Path | None = None

    @property
    def source(self) -> str:
        return self.sources[0]


class Outcome(NamedTuple):
    job: Job
    status: str  # converted, skipped or failed
    messages: tuple[str, ...] = ()
    kept: tuple[Path, ...] = ()  # the outputs that an earlier run made alike


def plan(
    sources: Sequence[str],
    folder: Path,
    options: Mapping[str, Any],
    overwrite: bool,
    with_item: bool = False,
) -> list[Job]:
    """Give a job for each product. Nothing is written, but earlier outputs are looked at."""
    jobs: dict[Path, Job] = {}
    several, namer = several_layers(options), Namer(folder)
    options = {**options, "layer": None} if several else options
    for path, chosen in (each for source in sources for each in _products(source, options)):
        if several and chosen.layer:
            raise OptionError(f"{path}: LAYER is given twice, with different values")
        layers = options_by_layer(several, chosen, path) if several else [chosen]
        outputs, shared_item = namer.names(path, layers, share_item=bool(several))
        item = shared_item if several else item_beside(outputs[0])
        has_item = with_item or (several and find_spec("pystac"))
        job = Job(
            tuple(each.dataset_name(path) for each in layers),
            outputs,
            overwrite,
            item if has_item else None,
        )
        if (other := jobs.setdefault(outputs[0], job)) != job:
            raise OptionError(
                f"{other.source} and {job.source} would both be written to {outputs[0]}"
            )
    return list(jobs.values())


def _products(source: str, options: Mapping[str, Any]) -> list[tuple[str, vocabulary.Options]]:
    """A folder or a medium may hold several. A worker has another working directory."""
    path, chosen = vocabulary.parse(source, options.items())
    path, chosen = paths.absolute(path, os.getcwd()), chosen.anchored(os.getcwd())
    with suppress(CeosError):  # its job will report it
        folder, found = find(FileSystem(), path)
        are_tiles = all(each.mission.has_tiles for each in found)
        # The only zip in a folder gets the name that it will have once others lie beside it.
        is_plain_folder = not paths.is_in_archive(folder.path)
        is_packed = is_plain_folder and paths.is_in_archive(found[0].entry.path)
        if (len(found) > 1 and not (chosen.is_map and are_tiles)) or (is_packed and not are_tiles):
            return [(each.entry.path, chosen) for each in found]
    return [(path, chosen)]


def several_layers(options: Mapping[str, Any]) -> list[str]:
    """Those of a list such as "gamma0_rtc,mask", or none where it is only one."""
    names = str(options.get("layer") or "").split(",")
    parsed = (vocabulary.parse("--layer", [("layer", name)])[1].layer or "" for name in names)
    return list(dict.fromkeys(parsed)) if len(names) > 1 else []


def _work(job: Job, progress: Progress) -> tuple[Path, ...]:
    """Make the outputs that are missing, and return those that were kept."""
    names, filesystem = dict(zip(job.destinations, job.sources, strict=True)), FileSystem()
    made = [path for path in names if path.is_file() and not job.overwrite]
    for path in made:
        if reason := why_stale(path, names[path], filesystem):
            raise OptionError(f"{path}: {reason}; --overwrite replaces it")
    if wanted := [path for path in names if path not in made]:
        opened = open_layers([names[path] for path in wanted], filesystem=filesystem)
        layers = dict(zip(wanted, opened, strict=True))
        convert_layers(layers, job.overwrite, progress, None if made else job.item)
    if made and job.item:
        try:
            opened = open_layers(job.sources, quiet=True, filesystem=filesystem)
        except FormatError:  # A source may have been deleted, and then its Item stays as it is.
            if not job.item.exists():
                raise
        else:
            write_item(dict(zip(names, opened, strict=True)), job.item)
    return tuple(made)


def run_job(job: Job, progress: Progress = lambda done: None) -> Outcome:
    failure = []
    kept: tuple[Path, ...] = ()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", CeosWarning)
        try:
            kept = _work(job, progress)
            status = "skipped" if kept == job.destinations else "converted"
        except CeosError as error:
            status, failure = "failed", [str(error)]
        except Exception as error:
            status, failure = "failed", [f"{job.source}: a fault in gdal-ceos: {error!r}"]
    said = dict.fromkeys(
        f"warning: {each.message}" for each in caught if each.category is CeosWarning
    )
    return Outcome(job, status, (*said, *failure), kept)


def warn_of_mixed_gamma0(jobs: Sequence[Job]) -> None:
    """Warn if only some of a batch's GAMMA0 files are flattened, as the free archives' are."""
    kinds = {
        recorded_in(output).get("GAMMA0_TYPE"): output
        for job in jobs
        for source, output in zip(job.sources, job.destinations, strict=True)
        if vocabulary.parse(source)[1].layer == "GAMMA0"
    }
    if (flattened := kinds.get("TERRAIN_FLATTENED")) and (plain := kinds.get("ELLIPSOID")):
        warnings.warn(
            f"{flattened}: its gamma nought is terrain-flattened, and that of {plain.name} is not, "
            "so they differ on slopes; LAYER=GAMMA0_RTC gives only the flattened kind",
            CeosWarning,
            stacklevel=2,
        )
