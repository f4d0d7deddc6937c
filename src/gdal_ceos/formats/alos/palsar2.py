"""ALOS-2 PALSAR-2, levels 1.1, 1.5, 2.1 and 3.1.

Times are UTC. Level 1.1 is in zero-Doppler geometry, and its polynomial holds at height 0.
"""

from __future__ import annotations

from functools import partial

from ...model.radiometry import Formula
from ...model.scene import Scene
from ..sar.delivery import Delivery
from ..sar.dialect import Dialect
from ..sar.legacy_keys import record_items
from ..sar.mission import SarMission
from ..sar.records.files import Alos2TrailerDescriptor
from ..sar.selection import Selection

MODES = {
    "SB": "Spotlight",
    "UB": "Ultra-fine",
    "HB": "High-sensitive",
    "FB": "Fine",
    "WB": "ScanSAR nominal 14 MHz",
    "WW": "ScanSAR nominal 28 MHz",
    "VB": "ScanSAR wide",
}


class Alos2(SarMission):
    name = "ALOS-2"
    sensor = "PALSAR-2"
    volume_set_id = scene_id = "ALOS2"
    file_id = "AL2 SAR"
    dialect = Dialect(trailer=Alos2TrailerDescriptor)

    def mode(self, delivery: Delivery) -> str | None:
        return MODES.get((delivery.product_id or "")[:2])

    def formula(self, delivery: Delivery, selection: Selection) -> Formula:
        formula = super().formula(delivery, selection)
        return with_history(formula, delivery.product_id or "", delivery.made_on)

    def finished(self, scene: Scene, delivery: Delivery, selection: Selection) -> Scene:
        if delivery.leader is None:
            return scene
        read = partial(record_items, delivery.leader, selection.image if selection.images else None)
        return scene._replace(records={**scene.records, "SAR_CEOS": read})


def with_history(formula: Formula, product_id: str, made_on: str | None) -> Formula:
    """What JAXA has said since of products made on that day, YYYYMMDD."""
    if made_on and made_on < "20170328":
        formula = formula._replace(
            note="made before 2017-03-28, when JAXA revised its calibration; its table of factors "
            "for earlier software is not applied"
        )
    if made_on and made_on < "20160928" and product_id.startswith("W"):
        formula = formula._replace(
            caveat="JAXA corrected the factor of beam W2 products made before 2016-09-28 "
            "(to -79.0); if this is one, set CALIBRATION_FACTOR"
        )
    return formula


MISSION = Alos2()
