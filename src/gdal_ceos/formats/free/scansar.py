"""ALOS-2 ScanSAR level 2.2: GeoTIFFs, described by a _summary.xml. Times are UTC.

The XML swaps lines and pixels, and its corners are pixel centres, so the grid is the TIFFs' own.
Very many scenes may lie under one prefix, so siblings are found by name.
"""

from __future__ import annotations

import re
from functools import partial

from ...errors import FormatError
from ...model.metadata import Metadata, direction_named, side_named
from ...model.scene import Scene
from ...model.vocabulary import POLARIZATIONS
from .. import names
from ..alos.palsar2 import MODES
from ..ard import ard_quality
from ..delivered import named_file, stated_scale
from ..mission import Mission, Request
from ..records.markup import Element, parse_xml
from ..records.text import read_text
from ..sar.acquisition import wavelength_of
from ..storage import File, Folder
from . import flattened

_CLASSES = {0: "no data", 1: "valid", 2: "layover", 3: "shadow", 4: "sea", 5: "invalid"}


def _named(file: File) -> re.Match[str] | None:
    return names.SCANSAR_XML.match(file.name) or names.SCANSAR_IMAGE.match(file.name)


class Scansar(Mission):
    def claims(self, file: File) -> bool:
        return _named(file) is not None

    def entries(self, folder: Folder) -> list[File]:
        files = folder.matching(names.SCANSAR_IMAGE.pattern)[::-1]
        files += folder.matching(names.SCANSAR_XML.pattern)
        return list({named["stem"]: file for file in files if (named := _named(file))}.values())

    def open(self, request: Request) -> Scene:
        named = _named(request.entry)
        assert named is not None
        stem, path = named["stem"], request.entry.path
        request = request._replace(folder=request.folder.by_name_if_remote())
        summary = named_file(request, f"{stem}_summary.xml")
        xml = parse_xml(read_text(summary), summary.path) if summary else Element(path, "", {})
        stated = re.findall("[HV]{2}", (xml.text("Polarizations") or "").upper())
        files = {
            name: file
            for name in POLARIZATIONS
            if name in (stated or POLARIZATIONS)
            and (file := named_file(request, f"{stem}_{name}_SLP.tif"))
        }
        if not files:
            raise FormatError(f"{path}: its image files ({stem}_HH_SLP.tif …) are missing or empty")
        angles, mask = (named_file(request, f"{stem}_{kind}.tif") for kind in ("LIN", "MSK"))
        wanted = {name: files.get(name) for name in stated}
        flattened.warn_of_absent(
            request, wanted | {"the times (XML)": summary, "LOCAL_INCIDENCE": angles, "MASK": mask}
        )

        images = {name: flattened.geotiff(request, file) for name, file in files.items()}
        scene = flattened.flattened_scene(request, _metadata(named, xml), images, 0)
        layers = {}
        if angles:
            scale = partial(stated_scale, xml.section("LocalIncAngle"), 0.01)
            layers["LOCAL_INCIDENCE"] = flattened.angle_layer(
                partial(flattened.geotiff, request, angles), scale
            )
        if mask:
            layers["MASK"] = flattened.mask_layer(
                partial(flattened.geotiff, request, mask), _CLASSES
            )
        return flattened.with_layers(scene, layers, summary, angles, mask)._replace(
            items={**scene.items, **ard_quality(xml).reported(path, request.warn)},
            records={"SUMMARY": xml.as_fields} if summary else {},
            may_lack_bands=len(files) < {"S": 1, "D": 2, "Q": 4}[named["count"]],
        )


def _metadata(named: re.Match[str], xml: Element) -> Metadata:
    start, end = xml.time("FirstAcquisitionDate"), xml.time("LastAcquisitionDate")
    return Metadata(
        mission="ALOS-2",
        sensor="PALSAR-2",
        mode=MODES.get(named["mode"]),
        level="2.2",
        scene_id=named["scene"],
        product_id=named["product"],  # the XML's is that of level 1.1
        start_time=start,
        center_time=start + (end - start) / 2 if start and end else None,
        end_time=end,
        orbit_number=int(named["orbit"]),
        pass_direction=direction_named(named["pass"]),
        look_side=side_named(named["side"]),
        wavelength=wavelength_of((xml.number("RadarCenterFrequency") or 0) * 1e9),
        calibration_factor=flattened.stated_factor(xml, flattened.FACTOR),
    )


MISSION = Scansar()
