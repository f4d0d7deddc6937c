"""From an image's bands to the planes that they give, and the bands finished from those."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from .description import Band, class_band
from .layer_table import LAYERS
from .pipeline import Channels, FilterGroup, Finish, Input, Plane


class Recipe(NamedTuple):
    inputs: tuple[str, ...]  # the names of the image's bands
    planes: tuple[Plane, ...]
    bands: tuple[Band, ...]
    groups: tuple[FilterGroup, ...] = ()  # as FILTER takes the planes; none where it cannot
    mixing: tuple[float, ...] = ()

    def channels(self, bands: Sequence[Band]) -> Channels:
        linear = {band.name: Input(band.source, band.scaled("linear").derivation) for band in bands}
        return Channels(tuple(map(linear.get, self.inputs)), self.mixing)


def finished(band: Band, finish: Finish) -> Band:
    return band._replace(source=None, derivation=None, finish=finish)


def band_by_band(bands: Sequence[Band], layer: str) -> Recipe:
    """Each band is one plane. The planes' names start with the layer's."""
    planes, made, groups = [], [], []
    for band in bands:
        name = f"{layer}/{band.name}"
        if band.averages:
            planes.append(Plane(name))
            made.append(finished(band, Finish("value", (name,), scale=band.scale)))
            groups.append(FilterGroup((name,), (name,), (name,)))
            continue
        # Stored samples, phases and classes are never mixed.
        unused = next(value for value in range(255, -1, -1) if value not in band.classes)
        fill = band.nodata if band.nodata is not None else unused if band.classes else 0
        cancels = band.sample == "complex64" or not band.is_stored
        planes.append(Plane(name, band.sample, fill))
        made.append(
            finished(band, Finish("stored", (name,), sample=band.sample, cancels=cancels))._replace(
                nodata=fill
            )
        )
    return Recipe(tuple(band.name for band in bands), tuple(planes), tuple(made), tuple(groups))


def ground_band(layer: str) -> Band:
    row = LAYERS[layer]
    if not row.classes:
        return Band(
            layer, row.title, None, None, math.nan, row.unit, finish=Finish(row.rule, (layer,))
        )
    titles = {value: title for value, (title, _) in row.classes.items()}
    band = class_band(
        layer, row.title, None, titles, 0, tuple(colour for _, colour in row.classes.values())
    )
    return finished(band, Finish(row.rule, (layer,), sample="uint8"))


def geocoded_samples(bands: Sequence[Band]) -> Recipe:
    planes = tuple(Plane(f"GSLC/{band.name}", "complex64", math.nan) for band in bands)
    made = (
        finished(band, Finish("stored", (plane.name,), sample="complex64", cancels=True))._replace(
            description=f"{band.name} gslc", unit=""
        )
        for band, plane in zip(bands, planes, strict=True)
    )
    return Recipe(tuple(band.name for band in bands), planes, tuple(made))


def pair_planes(polarization: str) -> tuple[str, ...]:
    """The four channels, and the two parts that Goldstein's filter makes of them."""
    parts = "first", "real", "imaginary", "second", "filtered real", "filtered imaginary"
    return tuple(f"pair/{polarization}/{part}" for part in parts)


def of_pair(bands: Sequence[Band], layer: str) -> Recipe:
    """`bands` are the first date's."""
    row, planes, made, groups = LAYERS[layer], list[Plane](), [], []
    for band in bands:
        polarization = band.polarization or ""
        names = pair_planes(polarization)
        planes += map(Plane, names[:4])
        groups.append(FilterGroup(names[:4], (names[0], names[3]), names[:4]))
        sample = "complex64" if row.rule == "complex" else "float32"
        finish = Finish(row.rule, tuple(names[n] for n in row.planes), sample=sample)
        name, title = (
            (f"{layer}_{polarization}", f"{polarization} {row.title}")
            if len(bands) > 1
            else (layer, row.title)
        )
        made.append(
            Band(name, title, None, None, math.nan, row.unit, metadata=band.metadata, finish=finish)
        )
    return Recipe(tuple(band.name for band in bands), tuple(planes), tuple(made), tuple(groups))
