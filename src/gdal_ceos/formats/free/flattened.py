"""What the free archives share: amplitudes of terrain-flattened gamma nought, and a mask."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

from ...errors import FormatError, OptionError
from ...model import radiometry
from ...model.description import Band, class_band
from ...model.metadata import Metadata
from ...model.scene import Gain, OwnLayer, Raster, Scene, radar_band
from ...model.sources import Derivation, Source
from ..delivered import Delivered
from ..mission import Request
from ..records.markup import Element
from ..storage import File

FACTOR = -83.0
_FORMULA = radiometry.in_decibels("GAMMA0", 0.0, (-100.0, -60.0))
_COLOURS = {
    "no data": (0, 0, 0, 0),
    "valid": (230, 230, 230, 255),
    "layover": (215, 48, 39, 255),
    "shadow": (33, 62, 140, 255),
    "sea": (145, 191, 219, 255),
    "water": (0, 0, 255, 255),
    "forest": (0, 100, 0, 255),
    "dense forest": (0, 100, 0, 255),
    "other forest": (131, 239, 98, 255),
    "non-forest": (255, 255, 153, 255),
}
_OTHER_COLOUR = (128, 128, 128, 255)


class Image(NamedTuple):
    """One file's samples, and their grid."""

    source: Source
    raster: Raster  # with no bands yet
    nodata: float | None = None  # as the file is tagged

    def showing(self, *bands: Band) -> Raster:
        return self.raster._replace(bands=bands)


def geotiff(request: Request, file: File) -> Image:
    image = Delivered(file)
    return Image(image.source, image.raster((), request.warn), image.facts.nodata)


def check_alike(image: Image, model: Image) -> None:
    def grid_of(each: Image) -> list[object]:
        terms = each.raster.map_grid.geotransform if each.raster.map_grid else ()
        return [*each.raster[:2], *(f"{term:.9g}" for term in terms)]

    if grid_of(image) != grid_of(model):
        raise FormatError(f"{image.source.path}: its grid differs from that of {model.source.path}")


def classes_of(image: Image, name: str, title: str, classes: Mapping[int, str]) -> Raster:
    if image.source.sample != "uint8":
        raise FormatError(
            f"{image.source.path}: classes should be bytes, not {image.source.sample}"
        )
    palette = tuple(
        _COLOURS.get(classes.get(value, "").partition(",")[0], _OTHER_COLOUR)
        for value in range(max(classes) + 1)
    )
    nodata = next(value for value, label in classes.items() if label == "no data")
    return image.showing(class_band(name, title, image.source, classes, nodata, palette))


def mask_layer(load: Callable[[], Image], classes: Mapping[int, str]) -> OwnLayer:
    title = "layover, shadow and sea mask"
    return OwnLayer(title, lambda: classes_of(load(), "MASK", title, classes))


def angle_layer(load: Callable[[], Image], scale: Callable[[], float]) -> OwnLayer:
    def angles() -> Raster:
        image, step = load(), Derivation("value", gain=scale(), nodata=0)
        title = "local incidence angle"
        return image.showing(
            Band("LOCAL_INCIDENCE", title, image.source, step, math.nan, "degrees")
        )

    return OwnLayer("local incidence angle (degrees)", angles)


def stated_factor(xml: Element | None, default: float) -> float:
    equations = (
        {text.replace(" ", "") for text in xml.values("BackscatterConversionEq")} if xml else ()
    )
    found = [
        re.fullmatch(r"(?i)10\*log10\(<?DN\^2>?\)([-+]\d{1,3}(\.\d*)?)", each) for each in equations
    ]
    factors = {float(match[1]) if match else None for match in found} or {default}
    if xml and (len(factors) > 1 or None in factors):
        raise FormatError(
            f"{xml.path}: BackscatterConversionEq is '{' and '.join(sorted(equations))}', "
            "not one formula 10*log10(DN^2)-<number>"
        )
    return factors.pop() or 0.0


def flattened_scene(
    request: Request,
    metadata: Metadata,
    images: Mapping[str, Image],
    fill: float,
    framed: Callable[[Image], Source] | None = None,
) -> Scene:
    """`images` go by polarisation. `framed` hides their `fill`, where that is not 0."""
    first = next(iter(images.values()))
    for image in images.values():
        check_alike(image, first)
        if image.source.sample != "uint16":
            raise FormatError(f"{image.source.path}: it holds {image.source.sample}, not uint16")
    path = request.entry.path
    where = f"{path}: the calibration factor"
    native = radiometry.calibration(
        request.asker, _FORMULA, metadata.calibration_factor, where, None
    )

    def refuse(layer: str, polarization: str) -> Gain:
        raise OptionError(
            f"{path}: it holds terrain-flattened gamma nought, from which no {layer} follows; "
            "use GAMMA0_RTC"
        )

    def power(title: str, gain: Callable[[str], float], scale: str, unit: str) -> Raster:
        asked = request.options.polarization
        return first.showing(
            *(
                radar_band(name, framed(image) if framed else image.source)._replace(
                    description=f"{name} {title}",
                    derivation=Derivation(
                        "power", scale, gain(name) if name in (asked or images) else 1.0
                    ),
                    nodata=math.nan,
                    unit=unit,
                )
                for name, image in images.items()
            )
        )

    gamma = partial(
        power, "gamma0_rtc", lambda name: native.gain("GAMMA0", name).constant, "linear", "m2/m2"
    )
    layers = {
        "AMPLITUDE": OwnLayer(
            "", partial(power, "amplitude", lambda name: 1.0, "root", "DN"), True
        ),
        "INTENSITY": OwnLayer(
            "", partial(power, "intensity", lambda name: 1.0, "linear", "DN2"), True
        ),
        "GAMMA0_RTC": OwnLayer("gamma0, terrain-flattened", gamma, True),
        "GAMMA0": OwnLayer("", gamma, True),
    }
    grid = first.raster.map_grid
    across, down = grid.pixel_size if grid and grid.projection else (None, None)
    return Scene(
        metadata._replace(
            polarizations=tuple(images),
            pixel_spacing=across and round(across, 6),
            line_spacing=down and round(down, 6),
        ),
        tuple(dict.fromkeys([path, *(image.source.path for image in images.values())])),
        first.showing(*(radar_band(name, image.source, fill) for name, image in images.items())),
        native._replace(gain=refuse, layers=()),
        own_layers=layers,
        items={"GAMMA0_TYPE": "TERRAIN_FLATTENED", "SUPPORT": "NO_FORMAT_DOCUMENT"},
    )


def with_layers(scene: Scene, layers: Mapping[str, OwnLayer], *files: File | None) -> Scene:
    paths = dict.fromkeys([*scene.files, *(file.path for file in files if file)])
    return scene._replace(own_layers={**scene.own_layers, **layers}, files=tuple(paths))


def warn_of_absent(request: Request, wanted: Mapping[str, File | None]) -> None:
    """`wanted` go by what each gives."""
    for what, file in wanted.items():
        if file is None:
            request.warn(f"{request.entry.path}: the file of {what} is missing or empty")
