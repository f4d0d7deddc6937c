"""The results that a release corrected, so that a rerun does not keep an output made before.

An output records the names of the rows that apply to it. It is stale if a row applies that it does
not name. So a change that alters values adds a row, as narrow as can be told without reading
pixels, and a released row is never renamed. A change to a dataset's files, grid or Metadata needs
no row, because the digests in provenance.py show it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from ..formats import names
from ..model.options import parse
from ..model.paths import name_of
from ..model.pipeline import ImagePlanes, MapPlanes, MapStrip, unfiltered
from ..model.processing import needs_phase
from ..model.sources import FramedSource, JoinedSource, RecordSource, Source
from ..reading.dataset import Dataset
from .layer_sets import needs_unwrapping, pipeline_behind, secondary_time


class Correction(NamedTuple):
    name: str
    subject: str  # completes "it was made before a correction to …"
    applies: Callable[[Dataset], bool]


def _has_file_like(dataset: Dataset, *patterns: names.Name) -> bool:
    """Look among the files of both dates."""
    paths = (*dataset.description.files, *dataset.description.inputs)
    return any(each.match(name_of(path)) for path in paths for each in patterns)


def _strips(dataset: Dataset) -> list[MapStrip]:
    planes = unfiltered(pipeline_behind(dataset))
    takes = planes.takes if isinstance(planes, MapPlanes) else ()
    return [strip for take in takes for strip in (*take.strips, *take.secondary)]


def _sources(dataset: Dataset) -> Iterator[Source]:
    """List where its samples lie, for both dates. A joined source is followed by its pieces."""
    planes = unfiltered(pipeline_behind(dataset))
    channels = [strip.channels for strip in _strips(dataset)]
    channels += [planes.channels] if isinstance(planes, ImagePlanes) else []
    inputs = (each.source for group in channels for each in group.inputs if each)
    for source in filter(None, (*(band.source for band in dataset.description.bands), *inputs)):
        yield source
        if isinstance(source, JoinedSource):
            yield from (piece.source for piece in source.pieces)


def _uses_lit_area(dataset: Dataset) -> bool:
    return dataset.options.has_dem and dataset.options.layer in ("GAMMA0_RTC", "MASK")


def _is_geotiff_pair(dataset: Dataset) -> bool:
    asked = parse(dataset.asked_as)[1]
    is_left_to_us = asked.secondary is not None and not asked.polarization
    return is_left_to_us and _has_file_like(dataset, names.ALOS2_IMAGE, names.ALOS4_IMAGE)


def _is_phase_of_sicd(dataset: Dataset) -> bool:
    return needs_phase(dataset.scene, dataset.options) and _has_file_like(dataset, names.SICD)


def _is_coregistered_with_looks(dataset: Dataset) -> bool:
    """Only images that their orbits place are coregistered, and twins need no coregistration."""
    options = dataset.options
    if options.secondary is None or options.looks == (1, 1) or dataset.scene.twin:
        return False
    return any(strip.side for strip in _strips(dataset))


def _runs_back_in_time(dataset: Dataset) -> bool:
    if not needs_unwrapping(dataset.options):
        return False
    first = dataset.metadata.center_time or dataset.metadata.start_time
    second = secondary_time(dataset.options)
    return bool(first and second and second < first)


def _has_calibration_lines(dataset: Dataset) -> bool:
    records = (each for each in _sources(dataset) if isinstance(each, RecordSource))
    return any(each.ground_lines is not None for each in records)


def _is_awkward_mosaic(dataset: Dataset) -> bool:
    """Tell whether it joins over 180 tiles of one degree across, or has two tiles in one place."""
    return any(
        each.width > 180 * each.pieces[0].source.width
        or len({(piece.left, piece.top) for piece in each.pieces}) < len(each.pieces)
        for each in _sources(dataset)
        if isinstance(each, JoinedSource)
    )


def _has_mistagged_fill(dataset: Dataset) -> bool:
    """Tell whether a mosaic's fill is 1, though its files give 0 as no data."""
    samples = dataset.scene.samples
    return bool(samples and samples.bands and samples.bands[0].nodata == 0) and any(
        isinstance(each, FramedSource) and each.outside == 1 for each in _sources(dataset)
    )


# Every output that has a digest of its inputs has these corrections, though it does not name them.
UNNAMED = (Correction("lit-area", "terrain flattening", _uses_lit_area),)
CORRECTIONS = (
    Correction("geotiff-pair", "the polarisations of a pair of GeoTIFFs", _is_geotiff_pair),
    Correction("sicd-phase", "the phase of SICDs", _is_phase_of_sicd),
    Correction("pair-looks", "coregistration with LOOKS", _is_coregistered_with_looks),
    Correction("later-first", "the label of a pair whose later date is first", _runs_back_in_time),
    Correction("calibration-lines", "calibration lines", _has_calibration_lines),
    Correction("mosaic-join", "the joining of mosaic tiles", _is_awkward_mosaic),
    Correction("mosaic-fill", "the fill of redistributed mosaics", _has_mistagged_fill),
    Correction(
        "matrix-gaps",
        "matrices of lines that one polarisation lacks",
        lambda dataset: dataset.options.polarimetry is not None,
    ),
    Correction(
        "filter-sums",
        "filters near very bright samples",
        lambda dataset: dataset.options.filter is not None,
    ),
)


def applying_to(dataset: Dataset, rows: Iterable[Correction] = CORRECTIONS) -> list[Correction]:
    return [row for row in rows if row.applies(dataset)]
