"""The default metadata that the XML of an analysis-ready product gives."""

from __future__ import annotations

from ..model.quality import Quality
from .records.fields import parse_real
from .records.markup import Element


def ard_quality(xml: Element) -> Quality:
    """Read the facts. Resolution and looks there are those of the source, so they stay out."""
    noise = {}
    for element in xml.find_all("NoiseEquivalentSigma0"):
        noise[element.attributes.get("pol", "")] = parse_real(element.content)
    for element in xml.find_all("PerformanceIndicators"):
        if level := element.text("Estimates"):
            noise[element.attributes.get("pol", "")] = parse_real(level)
    return Quality(
        noise=noise,
        near_incidence=min(xml.numbers("IncAngleNearRange"), default=None),
        far_incidence=max(xml.numbers("IncAngleFarRange"), default=None),
        orbit_source=xml.text("OrbitDataSource"),
        dem=xml.text("DEMReference"),
        geoid=xml.text("EGMReference"),
    )
