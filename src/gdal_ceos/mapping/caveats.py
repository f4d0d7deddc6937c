"""The warnings of a map that opens, but whose places or values may not be what was meant."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ..geometry.polygons import clipped
from ..model.processing import needs_phase
from ..model.radiometry import Asker
from ..model.vocabulary import NO_DEM
from .coverage import fills_a_cell
from .plan import Plan
from .strips import Dated

_USUAL_INCIDENCE = 36.0  # degrees, for a product that states none


def note_level_ground(date: Dated, asker: Asker) -> dict[str, str]:
    """Warn that an image in slant range is mapped with no DEM, and return the height as metadata.

    Ground that is h above the assumed height is drawn h / tan(incidence) nearer to the satellite.
    """
    entry, options, warn = asker
    scene, strip = date.scene, date.strips[0]
    if options.has_dem or not scene.calibration or not scene.samples or scene.samples.map_grid:
        return {}
    height = strip.reference_height
    if options.dem != NO_DEM:
        incidence = scene.metadata.incidence_angle or _USUAL_INCIDENCE
        shift = 1 / math.tan(math.radians(incidence))
        has_fringes = needs_phase(scene, options) and not scene.twin
        warn(
            f"{entry}: with no DEM, all ground is taken to be {height:.0f} m above the ellipsoid, "
            f"so ground that is 100 m higher is drawn about {100 * shift:.0f} m out of place"
            + (", and the fringes of the topography remain in the phase" if has_fringes else "")
            + ("; give DEM=AUTO, or" if strip.locator else "; it can take no DEM, so give")
            + " DEM=NONE to accept level ground"
        )
    return {"DEM": NO_DEM, "REFERENCE_HEIGHT": str(height)}


def warn_if_empty(plan: Plan, dates: Sequence[Dated], method: str, asker: Asker) -> None:
    """Warn where the grid leaves no pixel with a value. `method` is that of the map's take."""
    entry, options, warn = asker
    if not plan.may_be_empty:
        return
    outlines = [plan.outlines_of(date.strips) for date in dates]
    names = ["the scene"] if len(dates) == 1 else ["the primary date", "the secondary date"]
    if method == "pair":
        shared = (clipped(first, second) for first in outlines[0] for second in outlines[1])
        outlines, names = [list(shared)], ["the overlap of the two dates"]
    for name, own in zip(names, outlines, strict=True):
        if not fills_a_cell(own, plan.window, at_centres=method in ("nearest", "gslc")):
            cause = "BBOX or LIKE misses it, or " if options.bbox or options.like else ""
            warn(
                f"{entry}: the map has no valid pixel of {name}: {cause}the pixels are too large "
                "for it to cover half of one"
            )
