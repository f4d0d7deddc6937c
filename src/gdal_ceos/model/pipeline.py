"""What the bands of a dataset share: inputs, linear channels, a mean, a filter and a finish.

The means of the channels are named planes. Each band is a finish of some of them.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from ..geometry.lattice import Box, Lattice
from .relief import PlacedRelief
from .sources import Derivation, Source


class Input(NamedTuple):
    source: Source | None
    derivation: Derivation | None  # None gives the stored samples


class Channels(NamedTuple):
    """A value of each input; or, with a `mixing`, all the products of some complex vectors."""

    inputs: tuple[Input | None, ...] = ()  # None where a scan lacks one
    mixing: tuple[float, ...] = ()  # a row of weights of the inputs, for each vector


class Plane(NamedTuple):
    name: str
    sample: str = "float32"
    fill: float = math.nan


class Echo(NamedTuple):
    """What the phase of complex samples needs."""

    wavelength: float
    lines_run_in_range: bool
    carrier: tuple[float, float, float]  # cycles a sample in azimuth; its change by pixel and line
    range_band: float = 1.0  # the share of the sampled band that is kept
    is_conjugate: bool = False  # whether the stored samples are conjugated before all else


class MapStrip(NamedTuple):
    """strip.h explains the fields."""

    channels: Channels
    image: Box
    reach: Box
    model: Lattice
    side: float
    looks: tuple[int, int]
    echo: Echo | None = None


class Take(NamedTuple):
    """Planes of a map that come from one set of strips."""

    method: str  # mean, flattened, nearest, gslc, pair, or none
    planes: tuple[Plane, ...]
    strips: tuple[MapStrip, ...]
    ground: tuple[str, ...] = ()  # layers that the geometry gives, as planes of their names
    secondary: tuple[MapStrip, ...] = ()  # of a pair


class MapPlanes(NamedTuple):
    """plan.h explains the fields."""

    width: int
    height: int
    origin: tuple[int, int]  # of the dataset, on the canvas
    tile: int
    split: int
    stride: int
    cell_stride: int
    flat_height: float
    void_height: float
    normals: Lattice | None
    dem: PlacedRelief | None
    geoid: PlacedRelief | None
    takes: tuple[Take, ...] = ()


class ImagePlanes(NamedTuple):
    width: int
    height: int
    looks: tuple[int, int]
    channels: Channels
    names: tuple[str, ...]


class FilterGroup(NamedTuple):
    """Planes that are filtered with the same weights."""

    planes: tuple[str, ...]
    powers: tuple[str, ...]  # whose sum is the span
    results: tuple[str, ...]  # a new name adds a plane


class FilteredPlanes(NamedTuple):
    inner: Pipeline
    method: str  # BOXCAR, REFINED_LEE or GOLDSTEIN
    groups: tuple[FilterGroup, ...]
    size: int = 0
    looks: float = 1.0


Pipeline = MapPlanes | ImagePlanes | FilteredPlanes


class Finish(NamedTuple):
    """finish.cpp has the rules."""

    rule: str
    planes: tuple[str, ...]
    output: int = 0
    scale: str = "linear"
    sample: str = "float32"
    cancels: bool = False  # of stored samples: whether to mix them would cancel them out


def unfiltered(pipeline: Pipeline | None) -> MapPlanes | ImagePlanes | None:
    return unfiltered(pipeline.inner) if isinstance(pipeline, FilteredPlanes) else pipeline


def merged(pipelines: Sequence[Pipeline | None]) -> Pipeline | None:
    """One that has the planes of all, for layers of one map. None where there is none such."""
    bases = [unfiltered(each) for each in pipelines]
    maps = [base for base in bases if isinstance(base, MapPlanes)]
    whole: Pipeline | None = bases[0]
    if len(maps) == len(bases) and len({each[:7] for each in maps}) == 1:
        whole = maps[0]._replace(takes=_merged_takes([t for each in maps for t in each.takes]))
    elif whole is None or isinstance(whole, MapPlanes) or any(base != whole for base in bases):
        return None
    filters: dict[tuple[str, int, float], dict[FilterGroup, None]] = {}
    for pipeline in pipelines:
        while isinstance(pipeline, FilteredPlanes):
            key = pipeline.method, pipeline.size, pipeline.looks
            filters.setdefault(key, {}).update(dict.fromkeys(pipeline.groups))
            pipeline = pipeline.inner
    assert whole is not None
    for key in sorted(filters, key=lambda key: key[0] == "GOLDSTEIN"):  # which comes last
        whole = FilteredPlanes(whole, key[0], tuple(filters[key]), *key[1:])
    return whole


def _merged_takes(takes: Sequence[Take]) -> tuple[Take, ...]:
    """The ground's layers join a flattened take if there is one, as that has done their work."""
    ground = tuple(dict.fromkeys(name for take in takes for name in take.ground))
    own = list({take.planes[0].name: take for take in takes if take.planes}.values())
    if not ground:
        return tuple(own)
    host = next((take for take in own if take.method == "flattened"), None)
    host = host or next(take for take in takes if take.ground)
    return (host._replace(ground=ground), *(take for take in own if take is not host))
