"""From a calibration factor and the incidence angle to sigma, beta and gamma nought."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

from .errors import OptionError
from .geometry.grid import Grid
from .scene import Calibration, Gain, Request

# Each as a multiple of beta nought, on the ellipsoid.
_PER_BETA: dict[str, Callable[[float], float]] = {
    "SIGMA0": math.sin,
    "BETA0": lambda incidence: 1.0,
    "GAMMA0": math.tan,
}
BACKSCATTER = tuple(_PER_BETA)


class Formula(NamedTuple):
    """A publisher's rule for one kind of product."""

    native: str  # the layer that needs no incidence angle
    gain: Callable[[float], float]  # of the calibration factor
    plausible: tuple[float, float]  # the range of real factors, with a wide margin
    refusal: str | None = None  # why the product's own factor must not be used
    caveat: str | None = None


def in_decibels(native: str, offset: float, plausible: tuple[float, float]) -> Formula:
    return Formula(native, lambda factor: 10 ** ((factor + offset) / 10), plausible)


JAXA_COMPLEX = in_decibels("SIGMA0", -32.0, (-100.0, -60.0))
JAXA_DETECTED = in_decibels("SIGMA0", 0.0, (-100.0, -60.0))


def calibration(
    request: Request,
    formula: Formula,
    factor: float | None,
    where: str,
    incidence: Callable[[], Grid] | None,
) -> Calibration:
    """`where` names the file and the field that `factor` came from."""
    override = request.options.calibration_factor
    low, high = formula.plausible

    def objection(value: float | None) -> str | None:
        if formula.refusal:
            return f"{request.entry.path}: {formula.refusal}"
        if value is None:
            return f"{where} is missing, blank or unreadable"
        if value == 0 or not low <= value <= high:
            source = where if override is None else f"{request.entry.path}: CALIBRATION_FACTOR"
            return f"{source} is {value:g}, which is implausible (expected {low:g} to {high:g})"
        return None

    def gain(layer: str) -> Gain:
        value = factor if override is None else override
        problem = objection(value)
        if value is None or (problem and override is None):
            raise OptionError(f"{problem}, so there is no {layer}; CALIBRATION_FACTOR overrides")
        if problem:
            request.warn(f"{problem}; using CALIBRATION_FACTOR={value:g} as asked")
        if formula.caveat and override is None:
            request.warn(f"{request.entry.path}: {formula.caveat}")
        try:
            constant = formula.gain(value)
        except ArithmeticError:
            constant = math.inf
        if not 1e-30 <= constant <= 1e30:
            raise OptionError(f"{request.entry.path}: CALIBRATION_FACTOR={value:g} is out of range")
        if layer == formula.native:
            return Gain(constant)
        if incidence is None:
            raise OptionError(
                f"{request.entry.path}: {layer} needs the incidence angle, which this product does "
                f"not give; {formula.native} does not"
            )
        wanted, native = _PER_BETA[layer], _PER_BETA[formula.native]
        angles = incidence().mapped(math.radians)
        return Gain(constant, angles.mapped(lambda angle: wanted(angle) / native(angle)))

    if override is None and objection(factor):
        return Calibration(gain, ())
    return Calibration(gain, BACKSCATTER if incidence else (formula.native,))
