"""ALOS-4 PALSAR-3. No format document is at hand: its layouts are those that other readers use.

It is ALOS-2's format, but for the moved fields of the data set summary and the leader descriptor,
and for slant ranges in centimetres. JAXA calibrates it by ALOS-2's formulas.
"""

from __future__ import annotations

import re

from ...model.radiometry import JAXA_COMPLEX, JAXA_DETECTED, Formula
from ...model.scene import Scene
from ..sar.delivery import Delivery
from ..sar.dialect import Dialect
from ..sar.legacy_keys import record_items
from ..sar.mission import SarMission
from ..sar.records.files import Alos4Descriptor
from ..sar.records.image import Alos4ProcessedPrefix, Alos4SignalPrefix
from ..sar.records.summary import Alos4Summary
from ..sar.selection import Selection

MODES = {"S": "Spotlight", **dict.fromkeys("UHF", "Stripmap"), **dict.fromkeys("VWX", "ScanSAR")}


def _complex_gain(factor: float) -> float:
    """No factor of JAXA's is under -100 dB. Users give such a one as the whole offset."""
    return (JAXA_DETECTED if factor < -100 else JAXA_COMPLEX).gain(factor)


class Alos4(SarMission):
    name = "ALOS-4"
    sensor = "PALSAR-3"
    volume_set_id = scene_id = "ALOS4"
    file_id = "AL4 SAR"
    dialect = Dialect(
        Alos4Descriptor, Alos4Summary, Alos4Descriptor, Alos4SignalPrefix, Alos4ProcessedPrefix
    )

    def mode(self, delivery: Delivery) -> str | None:
        """From the scene ID, since the readers disagree on the sensor ID's codes."""
        names = f"{delivery.scene_id} {delivery.files.stem}".upper()
        match = re.search(r"ALOS4\d{13}([A-Z])", names)
        return MODES.get(match[1]) if match else None

    def formula(self, delivery: Delivery, selection: Selection) -> Formula:
        formula = super().formula(delivery, selection)
        if not selection.image.is_complex:
            return formula
        if delivery.level == "1.2":
            formula = formula._replace(caveat="level 1.2 is calibrated by the formula of level 1.1")
        return formula._replace(gain=_complex_gain, plausible=(-150.0, -60.0))

    def finished(self, scene: Scene, delivery: Delivery, selection: Selection) -> Scene:
        image = selection.image if selection.images else None
        items = record_items(delivery.leader, image) if delivery.leader else {}
        return scene._replace(items={**scene.items, "SUPPORT": "NO_FORMAT_DOCUMENT", **items})


MISSION = Alos4()
