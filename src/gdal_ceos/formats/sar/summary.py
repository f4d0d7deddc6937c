"""What JAXA's summary.txt gives, whether its product is CEOS or GeoTIFF."""

from __future__ import annotations

from ...errors import costing
from ...model.metadata import Metadata
from ...model.quality import Quality
from .. import names
from ..mission import Request
from ..records.text import KeyValues

FLATTENED = (
    "AIST has coregistered it to its frame's reference scene and taken the orbital and "
    "topographic fringes off, so a plain product of two dates is their interferogram"
)
COMPRESSED = (
    "level 3.1 is filtered and its dynamic range is compressed, so bright and dark ground come "
    "out nearer to each other than they are; use level 1.1 or 1.5 for measurements"
)
_SRTM_LATITUDE = 60.0  # degrees north and south, beyond which it has no heights
CORNERS = ("LeftTop", "RightTop", "RightBottom", "LeftBottom")


def summary_stem(summary: KeyValues) -> str:
    return f"{summary.text('Scs_SceneID')}-{summary.text('Pds_ProductID')}".upper()


def own_summary(request: Request, stem: str) -> KeyValues | None:
    """Of a product in GeoTIFF, which has its times nowhere else."""
    file = request.entry if names.is_summary(request.entry.name) else None
    own = [f"summary-{stem}.txt"] if stem.startswith("ALOS4") else []
    file = file or request.folder.first_file(*own, "summary.txt")
    with costing("it is left out", request.warn):
        summary = KeyValues(file) if file else None
        is_named = file and stem in file.name.upper()
        if summary and summary.items and (is_named or summary_stem(summary) == stem):
            return summary
        request.warn(
            f"{request.entry.path}: its summary is missing, empty or another scene's, "
            "so it has no times"
        )
    return None


def with_times(metadata: Metadata, summary: KeyValues | None) -> Metadata:
    if summary is None:
        return metadata
    return metadata._replace(
        start_time=summary.time("Img_SceneStartDateTime"),
        center_time=summary.time("Img_SceneCenterDateTime"),
        end_time=summary.time("Img_SceneEndDateTime"),
        off_nadir_angle=summary.number("Img_OffNadirAngle"),
    )


def summary_quality(summary: KeyValues | None, known: Quality | None = None) -> Quality:
    """Add the summary's orbit, failed checks, DEM and geoid to what is `known`."""
    quality = known or Quality()
    if summary is None:
        return quality
    quality = quality._replace(
        orbit_source=summary.text("Pds_OrbitDataPrecision") or quality.orbit_source,
        dem=summary.text("Pds_DigitalElevationModel"),
        geoid=summary.text("Pds_GeoidModel"),
    )
    for rating in ("POOR", "NG"):
        if failed := [key for key, text in summary.items.items() if text.upper() == rating]:
            quality = quality.with_faults(f"the publisher rates it {rating} in {', '.join(failed)}")
    latitudes = (summary.number(f"Img_ImageScene{corner}Latitude") or 0 for corner in CORNERS)
    if "SRTM" in (quality.dem or "").upper() and max(map(abs, latitudes)) > _SRTM_LATITUDE:
        quality = quality.with_faults(
            "it reaches beyond 60 degrees of latitude, where its DEM (SRTM) ends; JAXA puts the "
            "ground there at height 0, so relief is not corrected"
        )
    return quality
