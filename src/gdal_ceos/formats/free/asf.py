"""ALOS PALSAR level 2.2, as ASF delivers it: GeoTIFFs on a rotated grid, and a summary.txt."""

from __future__ import annotations

import re
from functools import partial

from ...errors import FormatError, OptionError
from ...model.description import Band
from ...model.metadata import Metadata, direction_named
from ...model.scene import OwnLayer, Raster, Scene
from ...model.vocabulary import POLARIZATIONS
from .. import names
from ..alos.palsar import MODES
from ..delivered import named_file
from ..mission import Mission, Request
from ..records.text import KeyValues
from ..sar.summary import own_summary, summary_quality, summary_stem, with_times
from ..storage import File, Folder
from . import flattened

# Only the first two are confirmed.
_CLASSES = {
    0: "valid",
    1: "no data",
    3: "sea, unconfirmed",
    150: "shadow, unconfirmed",
    255: "layover, unconfirmed",
}


def _stem_of(file: File) -> str | None:
    if names.is_summary(file.name):
        stem = summary_stem(KeyValues(file))
        return stem if re.fullmatch(names.ASF_STEM, stem) else None
    named = names.ASF_IMAGE.match(file.name)
    return named["stem"] if named else None


class Asf(Mission):
    def claims(self, file: File) -> bool:
        return _stem_of(file) is not None

    def entries(self, folder: Folder) -> list[File]:
        files = folder.matching(names.ASF_IMAGE.pattern)[::-1]
        return list({_stem_of(file): file for file in files}.values())

    def open(self, request: Request) -> Scene:
        stem, path = _stem_of(request.entry) or "", request.entry.path
        named = re.fullmatch(names.ASF_STEM, stem)
        assert named is not None
        files = {p: f for p in POLARIZATIONS if (f := named_file(request, f"{p}-{stem}.tif"))}
        if not files:
            raise FormatError(f"{path}: its image files (HH-{stem}.tif …) are missing or empty")
        summary = own_summary(request, stem)
        angles, mask = (named_file(request, f"{kind}-{stem}.tif") for kind in ("INC", "MASK"))
        flattened.warn_of_absent(request, {"RAW_INCIDENCE": angles, "MASK": mask})
        is_stated = summary and summary.values("Pds_CalibrationFactor")
        metadata = Metadata(
            mission="ALOS",
            sensor="PALSAR",
            mode=MODES.get(named["mode"]),
            level="2.2",
            scene_id=named["scene"],
            product_id=named["product"],
            orbit_number=int(named["orbit"]),
            pass_direction=direction_named(named["pass"]),
            look_side="RIGHT",
            calibration_factor=summary.need_number("Pds_CalibrationFactor")
            if summary and is_stated
            else flattened.FACTOR,
        )
        images = {name: flattened.geotiff(request, file) for name, file in files.items()}
        scene = flattened.flattened_scene(request, with_times(metadata, summary), images, 0)
        layers = {}
        if angles:
            title = "local incidence as stored, whose scale is not known"
            layers["RAW_INCIDENCE"] = OwnLayer(title, partial(_raw, request, angles, title))
            if request.options.layer in ("LOCAL_INCIDENCE", "INCIDENCE"):
                raise OptionError(
                    f"{angles.path}: its scale is not known, so there is no "
                    f"{request.options.layer} in degrees; RAW_INCIDENCE gives the stored numbers"
                )
        if mask:
            layers["MASK"] = flattened.mask_layer(
                partial(flattened.geotiff, request, mask), _CLASSES
            )
        scene = flattened.with_layers(scene, layers, angles, mask)
        return scene._replace(
            files=tuple(dict.fromkeys([*scene.files, *([summary.path] if summary else [])])),
            items={**scene.items, **summary_quality(summary).reported(path, request.warn)},
            records={"SUMMARY": lambda: summary.items} if summary else {},
            may_lack_bands=True,  # nothing says how many it should have
        )


def _raw(request: Request, file: File, title: str) -> Raster:
    image = flattened.geotiff(request, file)
    return image.showing(Band("RAW_INCIDENCE", title, image.source, nodata=image.nodata or 0))


MISSION = Asf()
