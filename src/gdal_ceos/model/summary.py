"""What a person wants to know of a product at a glance."""

from __future__ import annotations

from collections.abc import Iterator

from .description import Description
from .metadata import Metadata, as_text

_UNITS = {"spacing": " m", "wavelength": " m", "angle": " deg"}


def header_facts(description: Description, metadata: Metadata) -> Iterator[tuple[str, str]]:
    """Each with its label."""
    yield "Product", description.entry
    for key, value in metadata._asdict().items():
        if value is not None and value != ():
            unit = _UNITS.get(key.rpartition("_")[2], "")
            yield key.replace("_", " ").capitalize().replace(" id", " ID"), as_text(value) + unit
    if note := description.metadata.get("CALIBRATION_NOTE"):
        yield "Calibration", note
    if bands := description.bands:
        yield "Size", f"{description.height} lines x {description.width} pixels, {bands[0].sample}"
        yield "Bands", ", ".join(band.description for band in bands)
