"""The faults that Synspective's release history lists (tables 5-1 and 5-2 of its format manual).

Each release has two numbers, such as 0.13.0 and 011.000. A SICD carries the first and a CEOS
product the second. A GRD carries either, and an ORT carries the first number of its source.
Entries that name no effect on the product, such as "a bug in the processing system", are left out.
"""

from __future__ import annotations

import re
from typing import Literal, NamedTuple

from ...model.metadata import Metadata

Form = Literal["CEOS", "SICD", "GRD", "ORT"]


class _Fault(NamedTuple):
    text: str
    mended_in: tuple[int, int, int]
    mended_in_ceos: tuple[int, int]
    forms: tuple[Form, ...]
    mode: str = ""  # a part of the name of each mode that it affects
    satellite: str | None = None


_SLC: tuple[Form, ...] = ("CEOS", "SICD")
_ALL: tuple[Form, ...] = (*_SLC, "GRD", "ORT")
_FAULTS = (
    _Fault("no calibration factor", (0, 0, 4), (3, 10), _ALL, "Stripmap", "StriX-beta"),
    _Fault("no calibration factor", (0, 0, 5), (4, 0), _ALL, "Spotlight", "StriX-beta"),
    _Fault("Doppler frequencies that were later revised", (0, 8, 0), (6, 0), _SLC),
    _Fault("a geolocation that was later revised", (0, 9, 0), (7, 0), (*_SLC, "ORT")),
    _Fault("a wrong azimuth resolution (ImpRespWid)", (0, 9, 0), (7, 0), ("SICD",)),
    _Fault("a wrong sign in the Doppler rate's scale factor", (0, 10, 0), (8, 0), ("SICD",)),
    _Fault("faults in its geolocation", (0, 13, 0), (11, 0), ("GRD",)),
    _Fault("a shift of under a pixel", (0, 14, 0), (12, 0), ("GRD",)),
    _Fault("a wrong last longitude in each line's prefix", (1, 2, 0), (14, 1), ("CEOS",)),
    # Versions 1.3.0 and 1.3.1 are both 015.000, so that number does not tell.
    _Fault("a bug in the processing of its mode", (1, 3, 1), (15, 0), _ALL, "Staring"),
    _Fault("azimuth times that were later corrected", (1, 4, 0), (15, 1), _ALL, "Spotlight"),
)
_VERSION = r"(?<![\d.])(?:\d{1,3}\.\d{1,3}\.\d{1,3}|\d{3}\.\d{3})(?!\.?\d)"


def known_faults(software: str | None, form: Form, metadata: Metadata) -> tuple[str, ...]:
    """Return a sentence on the faults of the version that `software` names, if it has any."""
    found = re.search(_VERSION, software or "")
    if found is None:
        return ()
    version = tuple(map(int, found[0].split(".")))
    faults = [
        fault.text
        for fault in _FAULTS
        if version < (fault.mended_in if len(version) == 3 else fault.mended_in_ceos)
        and form in fault.forms
        and fault.mode.upper() in (metadata.mode or "").upper()
        and fault.satellite in (None, metadata.mission)
    ]
    made = f"it was made by version {found[0]}, for which Synspective's release notes list"
    return (f"{made} {', and '.join(faults)}",) if faults else ()
