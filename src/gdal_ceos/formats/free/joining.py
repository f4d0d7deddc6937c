"""Tiles of one lattice in degrees, as one scene."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial

from ...errors import FormatError, OptionError
from ...geometry.map_grid import MapGrid
from ...model.description import Band
from ...model.radiometry import Asker
from ...model.scene import Raster, Scene
from ...model.sources import JoinedSource, Piece
from ...model.vocabulary import POLARIZATIONS

_OF_EACH_TILE = ("scene_id", "product_id", "mode", "pass_direction", "look_side", "wavelength")


def joined_scene(scenes: Sequence[Scene], asker: Asker) -> Scene:
    """Join the layers that all the tiles have. Where two overlap, the later lies on top."""
    first, path = scenes[0], asker.path

    def join(load: Callable[[Scene], Raster | None]) -> Raster:
        return _joined([raster for scene in scenes if (raster := load(scene))], path)

    def layer_of(name: str, scene: Scene) -> Raster:
        return scene.own_layers[name].load()

    layers = {
        name: layer._replace(load=partial(join, partial(layer_of, name)))
        for name, layer in first.own_layers.items()
        if all(name in scene.own_layers for scene in scenes)
    }
    every = [scene.metadata for scene in scenes]
    differing = {key: None for key in _OF_EACH_TILE if len({getattr(m, key) for m in every}) > 1}
    counts = Counter(name for each in every for name in each.polarizations)
    polarizations = tuple(name for name in POLARIZATIONS if name in counts)
    for name in polarizations:
        if counts[name] < len(scenes) and name in (asker.options.polarization or polarizations):
            asker.warn(
                f"{path}: only {counts[name]} of its {len(scenes)} tiles have {name}; the others "
                "are no data in that band"
            )
    metadata = first.metadata._replace(
        polarizations=polarizations,
        **differing,
        start_time=min((m.start_time for m in every if m.start_time), default=None),
        end_time=max((m.end_time for m in every if m.end_time), default=None),
    )
    shared = {k: v for k, v in first.items.items() if all(s.items.get(k) == v for s in scenes)}
    return first._replace(
        metadata=metadata,
        files=tuple(file for scene in scenes for file in scene.files),
        samples=join(lambda scene: scene.samples),
        own_layers=layers,
        items=shared | {"TILE_COUNT": str(len(scenes))},
        records={},
        may_lack_bands=any(scene.may_lack_bands for scene in scenes),
    )


def _joined(rasters: Sequence[Raster], path: str) -> Raster:
    grid, places = _places(rasters, path)
    width = max(left + raster.width for raster, (left, _) in zip(rasters, places, strict=True))
    height = max(top + raster.height for raster, (_, top) in zip(rasters, places, strict=True))
    parts: dict[str, list[tuple[Band, Piece]]] = {}
    for raster, place in zip(rasters, places, strict=True):
        for band in raster.bands:
            assert band.source is not None
            parts.setdefault(band.name, []).append((band, Piece(band.source, *place)))
    bands = []
    for (model, first), *others in parts.values():
        for band, piece in others:
            same = band.derivation == model.derivation and band.classes == model.classes
            if not same or piece.source.sample != first.source.sample:
                raise OptionError(
                    f"{piece.source.path}: it is stored or calibrated otherwise than "
                    f"{first.source.path}, so the two cannot be joined; keep releases apart"
                )
        pieces = (first, *(piece for _, piece in others))
        joined = JoinedSource(first.source.path, first.source.sample, width, height, pieces)
        if not model.derivation and model.nodata is not None:
            joined = joined._replace(fill=model.nodata)
        bands.append(model._replace(source=joined))
    if all(band.name in POLARIZATIONS for band in bands):
        bands.sort(key=lambda band: POLARIZATIONS.index(band.name))
    return Raster(width, height, tuple(bands), grid)


def _west_edge(edges: Sequence[float], tile_width: float, path: str) -> float:
    """Choose where the whole starts, from the tiles' sorted west edges. All are in degrees."""
    # It starts after the widest gap between the tiles, which may be the antimeridian.
    gaps = zip(edges, [edges[-1] - 360, *edges], strict=False)
    west, before = max(gaps, key=lambda gap: gap[0] - gap[1])
    span = 360 - (west - before) + tile_width
    if round(span, 6) >= 360:
        raise OptionError(f"{path}: its tiles go right round the world; join them in two parts")
    # A map of over half the world is cut at the antimeridian if it can be, as world CRSs are.
    ends_there = round(edges[-1] + tile_width - edges[0], 6) < 360
    return edges[0] if round(span, 6) > 180 and ends_there else west


def _places(rasters: Sequence[Raster], path: str) -> tuple[MapGrid, list[tuple[int, int]]]:
    """The whole's grid, and each one's column and row in it."""
    grids = [raster.map_grid for raster in rasters if raster.map_grid]
    if len(grids) < len(rasters):
        raise FormatError(f"{path}: one of its tiles is not georeferenced")
    _, step, _, _, _, down = grids[0].geotransform
    edges = sorted(grid.geotransform[0] for grid in grids)
    west = _west_edge(edges, step * rasters[0].width, path)
    north = max(grid.geotransform[3] for grid in grids)
    places = []
    for raster, grid in zip(rasters, grids, strict=True):
        x, a, b, y, d, e = grid.geotransform
        column, row = (x - west) % 360 / step, (y - north) / down
        drift = abs(a / step - 1) * raster.width + abs(e / down - 1) * raster.height
        if b or d or drift + abs(column - round(column)) + abs(row - round(row)) > 0.05:
            raise OptionError(
                f"{path}: its tiles do not lie on one grid, so they cannot be joined: the one "
                f"with its north-west corner at {x:g}°, {y:g}° is off the grid of the first"
            )
        places.append((round(column), round(row)))
    return grids[0]._replace(geotransform=(west, step, 0.0, north, 0.0, down)), places
