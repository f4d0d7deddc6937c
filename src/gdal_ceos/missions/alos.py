"""ALOS PALSAR: JAXA's levels 1.1 and 1.5, and AIST's level 1.3 RSLC, which is modelled on them.

Times are UTC. JAXA's level 1.1 is not in zero-Doppler geometry; AIST's is. An RSLC lies on the
grid of its frame's reference scene and carries that scene's orbit, whatever its own date.
"""

from __future__ import annotations

import re

from ..errors import FormatError
from ..radiometry import Formula
from ..records.sar_files import AlosTrailerDescriptor
from ..records.text import KeyValues
from ..scene import Scene
from .sar import acquisition
from .sar.delivery import Delivery
from .sar.mission import SarMission
from .sar.selection import Selection

_MODES = {"H": "Fine", "W": "ScanSAR", "D": "Direct downlink", "P": "Polarimetric"}


class Alos(SarMission):
    name = "ALOS"
    sensor = "PALSAR"
    volume_set_id = "ALOS +PALSAR"
    file_id = "AL1 PSR"
    scene_id = "ALPSR"
    trailer_layout = AlosTrailerDescriptor

    def mode(self, delivery: Delivery) -> str | None:
        return _MODES.get((delivery.product_id or "")[:1])

    def radar(self, delivery: Delivery) -> acquisition.Radar:
        if delivery.data_set is None:
            return acquisition.Radar()
        is_aist = delivery.level == "1.3"
        return acquisition.read_radar(delivery.data_set, zero_doppler=is_aist, oversampled=is_aist)

    def formula(self, delivery: Delivery, selection: Selection) -> Formula:
        formula = super().formula(delivery, selection)
        if delivery.made_before("20090109"):
            return formula._replace(
                caveat="JAXA corrected the factors of products made before 2009-01-09 (FBD at "
                "34.3 degrees, HV, is -80.2, for one); check it, and set CALIBRATION_FACTOR"
            )
        return formula

    def finished(self, scene: Scene, delivery: Delivery) -> Scene:
        sidecar = _rslc_sidecar(delivery, scene) if delivery.level == "1.3" else None
        if sidecar is None:
            return scene
        return scene._replace(
            files=(*scene.files, sidecar.path),
            records={**scene.records, "AIST": lambda: sidecar.items},
        )


def _rslc_sidecar(delivery: Delivery, scene: Scene) -> KeyValues | None:
    """Its name cannot be derived from the CEOS names, so orbit number and date must match."""
    folder, time = delivery.request.folder, scene.metadata.center_time
    names = [n for n in folder.listing or () if re.fullmatch(r"(?i).*_RSLC\.txt", n)]
    matches = []
    for name in names:
        file = folder.file(name)
        if file and (len(names) == 1 or (time and time.strftime("_%Y%m%d_") in name)):
            try:
                sidecar = KeyValues(file)
            except FormatError as error:
                delivery.request.warn(f"{error}; it is left out")
                continue
            if len(names) == 1 or sidecar.integer("OrbitNumber") == scene.metadata.orbit_number:
                matches.append(sidecar)
    return matches[0] if len(matches) == 1 else None


MISSION = Alos()
