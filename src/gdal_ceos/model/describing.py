"""Makes a description of a scene and its chosen bands: their metadata, and their subdatasets."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

from ..errors import costing
from ..geometry.wkt import is_in_metres
from .description import Description
from .layer_table import LAYERS, PREVIEWS, needing
from .layers import layer_names
from .metadata import Metadata, default_domain
from .options import Options
from .pipeline import MapPlanes, unfiltered
from .scene import Raster, Scene

# What a product lists of its samples, where it has them: a layer, its unit, and the title's end.
_LISTED = (
    ("DN", "LINEAR", " (DN)"),
    ("SIGMA0", "DB", " (dB)"),
    ("SIGMA0", "LINEAR", " (linear)"),
    ("BETA0", "DB", " (dB)"),
    ("GAMMA0", "DB", " (dB)"),
    ("AMPLITUDE", "LINEAR", ""),
    ("INTENSITY", "DB", " (dB)"),
    ("PHASE", "LINEAR", " (radians)"),
    ("INCIDENCE", "LINEAR", " (degrees)"),
)


def describe(
    scene: Scene, raster: Raster | None, entry: str, options: Options, warn: Callable[[str], None]
) -> tuple[Description, Metadata]:
    metadata = _adjusted(scene, raster, options)
    items = {"LAYER": options.layer or "DN"} if raster else {}
    if options.looks != (1, 1):
        items["LOOKS"] = "x".join(map(str, options.looks))
    items |= _calibration_items(scene, metadata)
    description = Description(
        entry,
        _variant(scene, raster, options),
        scene.files,
        default_domain(metadata) | items | dict(scene.items) | _looks_items(scene, options),
        tuple(_subdatasets(scene, entry, options)),
        {name: partial(_fields, read, warn) for name, read in scene.records.items()},
        inputs=scene.inputs,
    )
    if raster:
        # A pipeline takes the looks itself.
        looks = (1, 1) if raster.pipeline else options.looks
        description = description._replace(looks=looks, **raster._asdict())
    return description, metadata


def _looks_items(scene: Scene, options: Options) -> dict[str, str]:
    pairs = zip(("AZIMUTH_LOOKS", "RANGE_LOOKS"), options.looks, strict=True)
    return {key: f"{float(scene.items[key]) * n:.1f}" for key, n in pairs if key in scene.items}


def _fields(
    read: Callable[[], Mapping[str, Any]], warn: Callable[[str], None]
) -> Mapping[str, Any]:
    with costing("its fields are left out", warn):
        return read()
    return {}


def _variant(scene: Scene, raster: Raster | None, options: Options) -> str:
    """GDAL stores a band's name and statistics by its number, which must keep its meaning."""
    text = options.as_text()
    if raster and scene.may_lack_bands:
        return f"{text},BANDS={'+'.join(band.name for band in raster.bands)}".lstrip(",")
    return text


def _factors(scene: Scene, metadata: Metadata) -> dict[str, float | None]:
    factor = scene.calibration.factor if scene.calibration else None
    return {name: factor(name) for name in metadata.polarizations} if factor else {}


def _calibration_items(scene: Scene, metadata: Metadata) -> dict[str, str]:
    note, factors = scene.calibration and scene.calibration.note, _factors(scene, metadata)
    items = {"CALIBRATION_NOTE": note} if note else {}
    if len(set(factors.values())) > 1:
        items |= {f"CALIBRATION_FACTOR_{k}": str(v) for k, v in factors.items() if v is not None}
    return items


def _adjusted(scene: Scene, raster: Raster | None, options: Options) -> Metadata:
    metadata = scene.metadata
    if isinstance(options.calibration_factor, float):
        metadata = metadata._replace(calibration_factor=options.calibration_factor)
    if raster is None:
        return metadata
    down: float
    across: float
    down, across = options.looks
    if options.layer in PREVIEWS and scene.samples:
        down, across = scene.samples.height / raster.height, scene.samples.width / raster.width
        if raster.map_grid and scene.samples.map_grid:
            small, large = raster.map_grid.pixel_size, scene.samples.map_grid.pixel_size
            across, down = (round(a / b, 9) for a, b in zip(small, large, strict=True))
    shown = tuple(dict.fromkeys(band.polarization for band in raster.bands if band.polarization))
    picked = options.polarization if options.polarimetry else ()
    metadata = metadata._replace(polarizations=shown or picked or metadata.polarizations)
    # Where the polarisations' factors differ, each has an item of its own.
    if len(factors := set(_factors(scene, metadata).values())) == 1 and None not in factors:
        metadata = metadata._replace(calibration_factor=factors.pop())
    if isinstance(unfiltered(raster.pipeline), MapPlanes) and raster.map_grid:
        sizes = raster.map_grid.pixel_size if is_in_metres(raster.map_grid.crs) else (None, None)
        return metadata._replace(pixel_spacing=sizes[0], line_spacing=sizes[1])
    return metadata._replace(
        pixel_spacing=metadata.pixel_spacing and metadata.pixel_spacing * across,
        line_spacing=metadata.line_spacing and metadata.line_spacing * down,
    )


def _subdatasets(scene: Scene, entry: str, options: Options) -> Iterator[tuple[str, str]]:
    if options.layer is None or not (scene.samples or options.layer in scene.own_layers):
        for part in scene.parts:
            yield part.options.dataset_name(part.path), part.title
    names = layer_names(scene)
    if options.layer is not None or names == ["DN"]:
        return

    def listed(layer: str, title: str, unit: str = "LINEAR") -> tuple[str, str]:
        return options._replace(layer=layer, unit=unit).dataset_name(entry), title

    for layer, unit, ending in _LISTED:
        if layer in names and layer not in scene.own_layers:
            yield listed(layer, LAYERS[layer].title + ending, unit)
    for layer in scene.added_layers:
        row = LAYERS[layer]
        if layer in needing("dem") and layer in names:
            yield (
                listed(layer, f"{row.title} (dB)", "DB")
                if row.is_power
                else listed(layer, row.label)
            )
    for layer, own in scene.own_layers.items():
        if layer not in names:
            continue
        if own.is_power and own.title:
            yield listed(layer, f"{own.title} (dB)", "DB")
        if own.title:
            yield listed(layer, f"{own.title} (linear)" if own.is_power else own.title)
