"""ALOS-4 in GeoTIFF. No format document is at hand, and no look-up table is known.

JAXA publishes one formula for its detected levels: sigma nought is 10 log10(DN²) - 83 dB.
"""

from __future__ import annotations

import re

from ...errors import FormatError
from ...model import radiometry
from ...model.metadata import Metadata, direction_named, side_named
from ...model.scene import Scene
from .. import names
from ..mission import Mission, Request
from ..records.text import KeyValues
from ..sar.summary import own_summary, summary_quality, summary_stem, with_times
from ..storage import File, Folder
from .geotiff import Images
from .palsar3 import MODES

_FACTOR = -83.0
_NOTE = "JAXA's published factor; whether the TIFF carries one of its own is not known"
_SCALED = "how the samples of level 1.1 in GeoTIFF are scaled is not known"


def _stem_of(file: File) -> str | None:
    if not names.is_summary(file.name):
        named = names.ALOS4_IMAGE.match(file.name)
        return named["stem"] if named else None
    summary = KeyValues(file)
    stems = file.name[len("summary-") : -len(".txt")].upper(), summary_stem(summary)
    is_ceos = (summary.text("Pdi_ProductFormat") or "").upper() == "CEOS"
    return next((s for s in stems if re.fullmatch(names.ALOS4_STEM, s) and not is_ceos), None)


class Alos4Geotiff(Mission):
    def claims(self, file: File) -> bool:
        return _stem_of(file) is not None

    def entries(self, folder: Folder) -> list[File]:
        found = {_stem_of(file): file for file in folder.matching(names.ALOS4_IMAGE.pattern)[::-1]}
        summaries = {stem: folder.file(f"summary-{stem}.txt") for stem in found}
        return [
            s if (s := summaries[stem]) and _stem_of(s) == stem else f for stem, f in found.items()
        ]

    def open(self, request: Request) -> Scene:
        stem = _stem_of(request.entry) or ""
        named = re.fullmatch(names.ALOS4_STEM, stem)
        if named is None:
            raise FormatError(f"{request.entry.path}: it names no ALOS-4 product")
        summary = own_summary(request, stem)
        images = Images(request, named, summary)
        formula, factor = radiometry.JAXA_DETECTED._replace(note=_NOTE), _FACTOR
        if images.is_complex:
            formula = radiometry.JAXA_COMPLEX._replace(refusal=_SCALED)
        metadata = Metadata(
            mission="ALOS-4",
            sensor="PALSAR-3",
            mode=MODES.get(named["mode"][0]),
            level=named["level"],
            scene_id=named["scene"],
            product_id=named["product"],
            pass_direction=direction_named(named["pass"]),
            look_side=side_named(named["side"]),
            calibration_factor=None if images.is_complex else factor,
        )
        members = (request.entry, *images.files.values(), summary)
        quality = summary_quality(summary).reported(request.entry.path, request.warn)
        return Scene(
            with_times(images.with_spacings(metadata), summary),
            tuple(dict.fromkeys(member.path for member in members if member)),
            images.raster,
            radiometry.calibration(request.asker, formula, factor, request.entry.path, None),
            items={"SUPPORT": "NO_FORMAT_DOCUMENT", **quality},
            records={"SUMMARY": lambda: summary.items} if summary else {},
            may_lack_bands=images.lacks_bands,
        )


MISSION = Alos4Geotiff()
