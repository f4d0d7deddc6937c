"""Synspective StriX SLC in CEOS format.

Times are UTC. The image is in zero-Doppler geometry, and its polynomial holds at the reference
height of the data set summary. The calibration factor gives beta nought.
"""

from __future__ import annotations

import re

from ...model.metadata import Metadata
from ...model.quality import Quality
from ...model.radiometry import Formula, in_decibels
from ..sar.delivery import Delivery
from ..sar.mission import SarMission
from ..sar.selection import Selection
from .releases import known_faults

MODES = {"SM": "Stripmap", "SL": "Sliding Spotlight", "ST": "Staring Spotlight"}
ALPHA_CAVEAT = (
    "StriX-alpha has no antenna pattern correction: its backscatter is 2 to 3 dB uncertain"
)


def satellite_in(text: str | None) -> str:
    """From a scene ID or a file name."""
    match = re.search(r"STRIX-?0*([AB]|\d+)", (text or "").upper())
    return f"StriX-{ {'A': 'alpha', 'B': 'beta'}.get(match[1], match[1]) }" if match else "StriX"


class Strix(SarMission):
    name = "StriX"
    sensor = "SAR"
    radar_band = "X"
    volume_set_id = file_id = scene_id = "STRIX"

    def satellite(self, delivery: Delivery) -> str:
        return satellite_in(delivery.scene_id or delivery.files.stem)

    def mode(self, delivery: Delivery) -> str | None:
        return MODES.get((delivery.product_id or "")[:2])

    def quality(self, delivery: Delivery, metadata: Metadata, known: Quality) -> Quality:
        software = delivery.volume.descriptor.software_version if delivery.volume else None
        if not software and delivery.data_set:
            software = delivery.data_set.processing_version
        return known.with_faults(*known_faults(software, "CEOS", metadata))

    def formula(self, delivery: Delivery, selection: Selection) -> Formula:
        # The manual gives no typical factor, so only a blank, a zero or an absurd one is refused.
        formula = in_decibels("BETA0", 0.0, (-150.0, 100.0))
        is_alpha = self.satellite(delivery) == "StriX-alpha"
        return formula._replace(caveat=ALPHA_CAVEAT) if is_alpha else formula


MISSION = Strix()
