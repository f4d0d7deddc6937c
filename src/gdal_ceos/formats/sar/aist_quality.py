"""What AIST's sidecars say of the level 1.0 scenes from which a product was made."""

from __future__ import annotations

from collections.abc import Sequence

from ...model.quality import Quality
from ..records.text import KeyValues


def sidecar_quality(
    sidecar: KeyValues, dates: Sequence[str] = ("",), known: Quality | None = None
) -> Quality:
    """Add to what is `known`. In a GUNW, the keys begin with the `dates` Primary and Secondary."""
    quality = known or Quality()
    orbits = " ".join(filter(None, (sidecar.text(f"{date}OrbitDataType") for date in dates)))
    keys = (f"{date}Level1.0Quality" for date in dates)
    if poor := [key for key in keys if (sidecar.text(key) or "").upper() == "POOR"]:
        quality = quality.with_faults(f"the publisher rates it POOR in {', '.join(poor)}")
    return quality._replace(
        orbit_source=orbits or quality.orbit_source, dem=sidecar.text("DigitalElevationModel")
    )
