"""ALOS-2 PALSAR-2, levels 1.1, 1.5, 2.1 and 3.1.

Times are UTC. Level 1.1 is in zero-Doppler geometry, and its polynomial holds at height 0.
"""

from __future__ import annotations

from ..radiometry import Formula
from ..records.sar_files import Alos2TrailerDescriptor
from .sar.delivery import Delivery
from .sar.mission import SarMission
from .sar.selection import Selection

_MODES = {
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
    trailer_layout = Alos2TrailerDescriptor

    def mode(self, delivery: Delivery) -> str | None:
        return _MODES.get((delivery.product_id or "")[:2])

    def formula(self, delivery: Delivery, selection: Selection) -> Formula:
        formula = super().formula(delivery, selection)
        if selection.items.get("SCANSAR_METHOD") == "FULL_APERTURE":
            return formula._replace(
                refusal="JAXA's calibration formula does not hold for full-aperture ScanSAR"
            )
        if (delivery.product_id or "").startswith("W") and delivery.made_before("20160928"):
            return formula._replace(
                caveat="JAXA corrected the factor of beam W2 products made before 2016-09-28 "
                "(to -79.0); if this is one, set CALIBRATION_FACTOR"
            )
        return formula


MISSION = Alos2()
