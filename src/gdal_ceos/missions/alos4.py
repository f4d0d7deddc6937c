"""ALOS-4 PALSAR-3. Provisional: no format document is at hand.

The data set summary is known to have shifted fields, so it is not decoded, and neither is the
calibration factor. ALOS-2's positions are tried for the orbit, the map record and the polynomial,
and each is used only where another part of the product bears it out.
"""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from typing import ClassVar

from ..errors import FormatError
from ..geometry.ellipsoid import GRS80
from ..geometry.locators import Surface
from ..radiometry import Formula, in_decibels
from ..records.fields import Record
from ..records.sar_image import Alos4SignalPrefix
from ..records.sar_summary import DataSetSummary
from ..scene import Scene
from .sar.delivery import Delivery
from .sar.geometry import SarGeometry
from .sar.mission import SarMission
from .sar.selection import Selection

_MODES = {b"08": "Stripmap", b"09": "Stripmap", b"11": "ScanSAR"}
_AGREEMENT = 10.0  # m, between the polynomial and the line prefixes


class Alos4(SarMission):
    name = "ALOS-4"
    sensor = "PALSAR-3"
    volume_set_id = scene_id = "ALOS4"
    file_id = "AL4 SAR"
    signal_prefix = Alos4SignalPrefix
    leader_layouts: ClassVar[Mapping[str, type[Record]]] = {}

    def mode(self, delivery: Delivery) -> str | None:
        """The sensor ID is found by its shape, not its position."""
        record = delivery.leader.record(DataSetSummary) if delivery.leader else None
        match = re.search(rb"ALOS4 *-L *-(\d\d)", record.data) if record else None
        return _MODES.get(match[1]) if match else None

    def formula(self, delivery: Delivery, selection: Selection) -> Formula:
        return in_decibels("SIGMA0", 0.0, (-150.0, 0.0))._replace(
            refusal="the calibration of ALOS-4 is not documented here (a CALIBRATION_FACTOR is "
            "taken as the whole offset in dB, with no -32)"
        )

    def polynomial(self, delivery: Delivery, geometry: SarGeometry) -> Surface | None:
        try:
            polynomial = super().polynomial(delivery, geometry)
        except FormatError:
            return None
        if polynomial is None:
            return None
        misses = [
            math.dist(
                GRS80.to_cartesian(*polynomial(pixel, line.number), 0.0),
                GRS80.to_cartesian(*position, 0.0),
            )
            for line in geometry.lines
            for pixel, position in zip(
                (0.0, geometry.width - 1.0), line.positions[::2], strict=False
            )
        ]
        return polynomial if misses and max(misses) < _AGREEMENT else None

    def holds_quicklook(self, delivery: Delivery) -> bool:
        return False

    def finished(self, scene: Scene, delivery: Delivery) -> Scene:
        records = {name: read for name, read in scene.records.items() if name not in _UNDOCUMENTED}
        return scene._replace(items={**scene.items, "SUPPORT": "PROVISIONAL"}, records=records)


_UNDOCUMENTED = ("CEOS_LEADER", "CEOS_TRAILER")
MISSION = Alos4()
