"""Converts many products, here or on a Dask cluster. One bad product never stops the others."""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from ..errors import CeosError, CeosWarning, OptionError
from ..formats.finding import find
from ..model import options as vocabulary
from ..model import paths
from ..reading.dataset import Dataset
from ..reading.filesystems import FileSystem
from .convert import convert, item_beside, write_item
from .provenance import SOURCE, has_changed, recorded_in, source_text


class Job(NamedTuple):
    source: str  # a dataset name, with all its options
    destination: Path
    overwrite: bool
    with_item: bool = False


class Outcome(NamedTuple):
    job: Job
    status: str  # converted, skipped or failed
    messages: tuple[str, ...] = ()


def plan(
    sources: Sequence[str],
    folder: Path,
    options: Mapping[str, Any],
    overwrite: bool,
    with_item: bool = False,
) -> list[Job]:
    """An output's name depends only on its source's and the options, so a rerun finds it."""
    jobs: dict[str, Job] = {}
    for path, chosen in (each for source in sources for each in _products(source, options)):
        parent, name = os.path.split(os.path.normpath(paths.split_query(path)[0]))
        if re.fullmatch(r"(?i)summary\.txt|workreport.*|VOLD(\.DAT)?", name):
            name = os.path.basename(parent)
        name = re.sub(r"(?i)^(VOL|LED|TRL)-|\.(zip|tar|tgz|tar\.gz|txt|xml|nitf|tiff?)$", "", name)
        tags = [_tag(item) for item in chosen.without_map().as_text().split(",") if item]
        job = Job(
            chosen.dataset_name(path),
            folder / f"{'_'.join([name, *tags])}.tif",
            overwrite,
            with_item,
        )
        if (other := jobs.setdefault(job.destination.name, job)) != job:
            raise OptionError(
                f"{other.source} and {job.source} would both be written to {job.destination}"
            )
    return list(jobs.values())


def _products(source: str, options: Mapping[str, Any]) -> list[tuple[str, vocabulary.Options]]:
    """A folder or a medium may hold several. A worker has another working directory."""
    path, chosen = vocabulary.parse(source, options.items())
    path, chosen = paths.absolute(path, os.getcwd()), chosen.anchored(os.getcwd())
    with suppress(CeosError):  # its job will report it
        found = find(FileSystem(), path)[1]
        if len(found) > 1 and not (chosen.is_map and all(each.mission.has_tiles for each in found)):
            return [(each.entry.path, chosen) for each in found]
    return [(path, chosen)]


def _tag(option: str) -> str:
    key, _, value = option.lower().partition("=")
    return {"scan": "scan", "burst": "burst", "calibration_factor": "cf"}.get(key, "") + value


def _difference(job: Job) -> str | None:
    """How the output that exists differs from what the job would make."""
    recorded = recorded_in(job.destination)
    if SOURCE not in recorded:
        return "it exists, but does not record what it was made from"
    if recorded[SOURCE] != source_text(job.source):
        return f"it was made from {recorded[SOURCE]}"
    try:
        changed = has_changed(Dataset(job.source, {}, quiet=True).joined(), job.destination)
    except OptionError as error:
        return str(error)
    except CeosError:
        return None  # a source may be deleted once it is converted
    return "its source, DEM or grid has changed since" if changed else None


def run_job(job: Job) -> Outcome:
    is_made = job.destination.is_file() and not job.overwrite
    if is_made and (difference := _difference(job)):
        return Outcome(
            job, "failed", (f"{job.destination}: {difference}; --overwrite replaces it",)
        )
    status, failure = "skipped" if is_made else "converted", []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", CeosWarning)
        try:
            if not is_made:
                dataset = Dataset(job.source, {}).joined()
                convert(dataset, job.destination, job.overwrite, with_item=job.with_item)
            elif job.with_item and (
                _is_there(job.source) or not item_beside(job.destination).exists()
            ):
                write_item(Dataset(job.source, {}, quiet=True).joined(), job.destination)
        except CeosError as error:
            status, failure = "failed", [str(error)]
        except Exception as error:
            status, failure = "failed", [f"{job.source}: a fault in gdal-ceos: {error!r}"]
    said = [f"warning: {each.message}" for each in caught if each.category is CeosWarning]
    return Outcome(job, status, (*said, *failure))


def _is_there(source: str) -> bool:
    return FileSystem().size(vocabulary.parse(source)[0]) is not None
