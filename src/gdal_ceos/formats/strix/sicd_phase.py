"""What a SICD's XML says of the phase of its samples (NGA.STND.0024-1, the Grid and RMA blocks).

On a grid of type RGZERO, a row is a range of closest approach, and the row's spectrum is moved from
KCtr to 0. So a target at that range R has the phase Sgn·2π·KCtr·R, less a constant.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from ...geometry.arithmetic import NUMERICAL_FAILURES, power_series
from ...model.scene import PhaseConvention
from ..sar.acquisition import SPEED_OF_LIGHT

Load = Callable[[str], Any]  # sarkit's, which gives None for a missing element

_FAILURES = (*NUMERICAL_FAILURES, LookupError, TypeError)
# Cycles a sample. The resampler takes the range spectrum as centred, and has this much room.
_MOST_RANGE_OFFSET = 0.05


def _value(load: Load, path: str) -> Any:
    return load("/".join(f"{{*}}{name}" for name in path.split("/")))


def phase_convention(load: Load) -> PhaseConvention:
    """Read the sign and the wavelength of the phase. A fault here costs only the phase."""
    try:
        return _convention(load)
    except _FAILURES as error:
        return PhaseConvention(refusal=f"a SICD whose Grid or RMA cannot be read ({error!r})")


def _convention(load: Load) -> PhaseConvention:
    kind, mode = _value(load, "Grid/Type"), _value(load, "CollectionInfo/RadarMode/ModeType")
    if kind != "RGZERO":
        return PhaseConvention(
            refusal=f"a SICD on a grid of type {kind}, and only RGZERO's phase can be followed"
        )
    signs = {_value(load, f"Grid/{axis}/Sgn") for axis in ("Row", "Col")} - {None}
    centre = _value(load, "Grid/Row/KCtr")
    if centre is None:
        centre = 2 * _value(load, "RMA/INCA/FreqZero") / SPEED_OF_LIGHT
    offset = _value(load, "Grid/Row/DeltaKCOAPoly")
    offset = 0.0 if offset is None else offset[0, 0] * _value(load, "Grid/Row/SS")
    faults = {
        f"in the mode {mode}, whose Doppler centroid sweeps through the image": mode != "STRIPMAP",
        "that is bistatic": _value(load, "CollectionInfo/CollectType") == "BISTATIC",
        "whose rows and columns do not have one Sgn of -1 or +1": signs not in (set(), {-1}, {1}),
        f"whose Row/KCtr is {centre:g}, which is no wavenumber": not 0 < centre < math.inf,
        "whose Col/KCtr is not 0": abs(_value(load, "Grid/Col/KCtr") or 0) > 1e-8,
        "whose range spectrum lies off its centre": not abs(offset) <= _MOST_RANGE_OFFSET,
    }
    if fault := next((fault for fault, holds in faults.items() if holds), None):
        return PhaseConvention(refusal=f"a SICD {fault}")
    autofocus = {_value(load, f"ImageFormation/{axis}Autofocus") for axis in ("Az", "Rg")}
    doubts = {
        "its Grid has no Sgn, which is taken as -1; if it is +1, motion has the wrong sign": (
            not signs
        ),
        "it was autofocused, which may have added a phase of its own": autofocus - {None, "NO"},
    }
    caveats = tuple(doubt for doubt, holds in doubts.items() if holds)
    return PhaseConvention(signs == {1}, float(2 / centre), caveats=caveats)


def doppler_centroid(load: Load, middle: tuple[float, float]) -> tuple[float, ...]:
    """Return the centroid in Hz at `middle`, in image coordinates, as a series of one term.

    The columns' spectrum is centred on DeltaKCOAPoly, which is the centroid times dt/dy.
    """

    def at_middle(terms: Any) -> float:
        return float(power_series([power_series(list(row), middle[1]) for row in terms], middle[0]))

    try:
        if (offsets := _value(load, "Grid/Col/DeltaKCOAPoly")) is not None:
            return (at_middle(offsets) / float(_value(load, "RMA/INCA/TimeCAPoly")[1]),)
        terms = _value(load, "RMA/INCA/DopCentroidPoly")
        return () if terms is None else (at_middle(terms),)
    except _FAILURES:
        return ()
