"""Converts many products, here or on a Dask cluster. One bad product never stops the others."""

from __future__ import annotations

import logging
import os
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, NamedTuple

from ..errors import CeosError, CeosWarning, OptionError, optional_imports
from ..formats.finding import entries_under
from ..model import options as vocabulary
from ..model import paths
from ..reading.dataset import Dataset
from ..reading.filesystems import FileSystem
from .convert import convert, item_beside, write_item
from .provenance import DIGEST, SOURCE, provenance, recorded_in, source_text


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
        if len(entries := entries_under(FileSystem(), path)) > 1:
            return [(entry, chosen) for entry in entries]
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
        digest = provenance(Dataset(job.source, {}, quiet=True).joined())[DIGEST]
    except CeosError:
        return None  # a source may be deleted once it is converted
    return None if digest == recorded.get(DIGEST) else "its source or DEM has changed since"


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
            elif job.with_item and not item_beside(job.destination).exists():
                write_item(Dataset(job.source, {}, quiet=True).joined(), job.destination)
        except CeosError as error:
            status, failure = "failed", [str(error)]
        except Exception as error:
            status, failure = "failed", [f"{job.source}: a fault in gdal-ceos: {error!r}"]
    said = [f"warning: {each.message}" for each in caught if each.category is CeosWarning]
    return Outcome(job, status, (*said, *failure))


def run(jobs: Sequence[Job], scheduler: str | None, workers: int = 1) -> Iterator[Outcome]:
    """On a cluster, Dask gives a dead worker's job to another. Workers must see the same paths."""
    workers = min(workers, len(jobs))
    if scheduler is None and workers <= 1:
        yield from map(run_job, jobs)
        return
    with optional_imports():
        import distributed
    with ExitStack() as stack:
        if scheduler is None:
            threads = os.environ.get("GDAL_NUM_THREADS") or -(-(os.cpu_count() or 1) // workers)
            cluster = distributed.LocalCluster(
                n_workers=workers,
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address=None,
                scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
                memory_limit=0,
                silence_logs=logging.ERROR,
                env={"GDAL_NUM_THREADS": str(threads)},
            )
            scheduler = stack.enter_context(cluster).scheduler_address
        try:
            client = distributed.Client(scheduler, timeout=15, set_as_default=False)
        except (OSError, ValueError) as error:
            raise CeosError(f"{scheduler}: no Dask scheduler answers there: {error}") from None
        stack.enter_context(client)
        futures = {client.submit(run_job, job, pure=False): job for job in jobs}
        for future in distributed.as_completed(futures, loop=client.loop):
            try:
                yield future.result()
            except Exception as error:
                yield Outcome(futures[future], "failed", (f"{futures[future].source}: {error!r}",))
