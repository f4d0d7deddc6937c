"""ALOS PALSAR: JAXA's levels 1.1 and 1.5, and AIST's level 1.3 RSLC, which is modelled on them.

Times are UTC. JAXA's level 1.1 is not in zero-Doppler geometry; AIST's is. An RSLC lies on the
grid of its frame's reference scene and carries that scene's orbit, whatever its own date.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from datetime import timedelta
from typing import ClassVar

from ...errors import costing
from ...model.metadata import Metadata
from ...model.quality import Quality
from ...model.radiometry import Formula
from ...model.scene import Scene
from .. import names
from ..records.text import KeyValues
from ..sar import acquisition
from ..sar.aist_quality import sidecar_quality
from ..sar.delivery import Delivery
from ..sar.dialect import Dialect
from ..sar.mission import SarMission
from ..sar.records.files import AlosTrailerDescriptor
from ..sar.records.image import AlosSignalPrefix, ProcessedPrefix
from ..sar.selection import Selection

MODES = {"H": "Fine", "W": "ScanSAR", "D": "Direct downlink", "P": "Polarimetric"}
_NOTICE = "20090109"
# JAXA's factors for products made before its notice, by mode and off-nadir angle.
_CORRECTED = {
    ("FBS", 9.9): {"HH": -83.16},
    ("FBS", 21.5): {"HH": -83.55},
    ("FBS", 34.3): {"HH": -83.4},
    ("FBS", 41.5): {"HH": -83.65},
    ("FBS", 50.8): {"HH": -83.3},
    ("FBD", 34.3): {"HH": -83.2, "HV": -80.2},
    ("FBD", 41.5): {"HH": -83.19, "HV": -80.19},
    ("PLR", 21.5): dict.fromkeys(("HH", "HV", "VH", "VV"), -83.4),
}
# The next frame lies 8 s on, and a sidecar's times are whole seconds.
_SAME_SCENE = timedelta(seconds=3)


class Alos(SarMission):
    name = "ALOS"
    sensor = "PALSAR"
    volume_set_id = "ALOS +PALSAR"
    file_id = "AL1 PSR"
    scene_id = "ALPSR"
    dialect = Dialect(trailer=AlosTrailerDescriptor, signal=AlosSignalPrefix)
    orbit_kinds: ClassVar[Mapping[str, str]] = {**SarMission.orbit_kinds, "1": "determined orbit"}

    def mode(self, delivery: Delivery) -> str | None:
        return MODES.get((delivery.product_id or "")[:1])

    def radar(self, delivery: Delivery, selection: Selection) -> acquisition.Radar:
        if delivery.data_set is None:
            return acquisition.Radar()
        is_aist = delivery.level == "1.3"
        zero_doppler = is_aist or issubclass(selection.image.layout, ProcessedPrefix)  # ESA's
        radar = acquisition.read_radar(delivery.data_set, zero_doppler, oversampled=is_aist)
        return radar._replace(own_orbit=not is_aist)

    def formula(self, delivery: Delivery, selection: Selection) -> Formula:
        formula, seen = super().formula(delivery, selection), delivery.centre_time
        if delivery.level == "1.3":
            return formula
        if delivery.made_on is None and seen and f"{seen:%Y%m%d}" < _NOTICE:
            return formula._replace(
                caveat="JAXA corrected the factors of products made before 2009-01-09, and without "
                "the VOL file or the summary the date of this one is not known"
            )
        return (
            _corrected(formula, delivery, selection) if delivery.made_before(_NOTICE) else formula
        )

    def quality(self, delivery: Delivery, metadata: Metadata, known: Quality) -> Quality:
        sidecar = _aist_sidecar(delivery)
        return sidecar_quality(sidecar, known=known) if sidecar else known

    def finished(self, scene: Scene, delivery: Delivery, selection: Selection) -> Scene:
        sidecar = _aist_sidecar(delivery)
        if sidecar is None:
            return scene
        return scene._replace(
            files=(*scene.files, sidecar.path),
            records={**scene.records, "AIST": lambda: sidecar.items},
        )


def _aist_sidecar(delivery: Delivery) -> KeyValues | None:
    """Find the one _RSLC.txt that describes a level 1.3 scene."""
    folder, sidecars = delivery.request.folder, []
    for file in folder.matching(names.RSLC.pattern) if delivery.level == "1.3" else ():
        with costing("it is left out", delivery.request.warn):
            sidecars += [each for each in [KeyValues(file)] if describes(each, delivery)]
    return sidecars[0] if len(sidecars) == 1 else None


def _corrected(formula: Formula, delivery: Delivery, selection: Selection) -> Formula:
    first = selection.image.first
    channels = (delivery.volume and delivery.volume.image_count) or (first and first.channel_id)
    mode = {"H1": "FBS", "H2": "FBD", "H4": "PLR", "P4": "PLR"}.get(
        f"{(delivery.product_id or '')[:1]}{channels}"
    )
    angle = abs((delivery.data_set and delivery.data_set.off_nadir_angle) or 0)
    for (listed, off_nadir), factors in _CORRECTED.items():
        if (
            mode == listed
            and abs(angle - off_nadir) < 0.5
            and set(selection.images) <= set(factors)
        ):
            stated = ", ".join(f"{name} {factor}" for name, factor in factors.items())
            return formula._replace(
                corrections=factors,
                note=f"made before 2009-01-09, so JAXA's factors of that day for {mode} at "
                f"{off_nadir} degrees ({stated}) replace the header's, unless others are given",
            )
    caveat = (
        "JAXA corrected the factors of products made before 2009-01-09, but its table does not "
        "list this mode and angle; the header's factor may be out by 0.7 dB, or 3 dB for HV"
    )
    return formula._replace(caveat=caveat, note=caveat)


def describes(sidecar: KeyValues, delivery: Delivery) -> bool:
    """Whether an _RSLC.txt is of this CEOS scene. Their names have nothing in common."""
    time, orbit = sidecar.time("SceneCenterTime"), sidecar.integer("OrbitNumber")
    named = re.match(r"ALPSR[PS](\d{5})", (delivery.scene_id or delivery.files.stem or "").upper())
    verdicts = []
    if time and delivery.centre_time:
        verdicts.append(abs(time - delivery.centre_time) < _SAME_SCENE)
    if orbit is not None and named:
        verdicts.append(orbit == int(named[1]))
    return delivery.level == "1.3" and bool(verdicts) and all(verdicts)


MISSION = Alos()
