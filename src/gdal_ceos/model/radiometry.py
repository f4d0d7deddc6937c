"""From a calibration factor and the incidence angle to sigma, beta and gamma nought."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from functools import cache, partial
from typing import NamedTuple

from ..errors import OptionError
from ..geometry.grid import Grid
from .options import Options
from .scene import Calibration, Gain

# Each as a multiple of beta nought, on the ellipsoid.
_PER_BETA: dict[str, Callable[[float], float]] = {
    "SIGMA0": math.sin,
    "BETA0": lambda incidence: 1.0,
    "GAMMA0": math.tan,
}
BACKSCATTER = tuple(_PER_BETA)


class Asker(NamedTuple):
    path: str
    options: Options
    warn: Callable[[str], None]


class Formula(NamedTuple):
    """A publisher's rule for one kind of product."""

    native: str  # the layer that needs no incidence angle
    gain: Callable[[float], float]  # of the calibration factor
    plausible: tuple[float, float]  # the range of real factors, with a wide margin
    refusal: str | None = None  # why the product's own factor must not be used
    caveat: str | None = None
    corrections: Mapping[str, float] = {}  # the publisher's later factors, by polarisation
    note: str | None = None  # for the metadata


def in_decibels(native: str, offset: float, plausible: tuple[float, float]) -> Formula:
    return Formula(native, lambda factor: 10 ** ((factor + offset) / 10), plausible)


JAXA_COMPLEX = in_decibels("SIGMA0", -32.0, (-100.0, -60.0))
JAXA_DETECTED = in_decibels("SIGMA0", 0.0, (-100.0, -60.0))


def calibration(
    asker: Asker,
    formula: Formula,
    factor: float | None,
    where: str,
    incidence: Callable[[], Grid] | None,
) -> Calibration:
    """`where` names the file and the field that `factor` came from."""
    options, (low, high) = asker.options, formula.plausible

    def applied(polarization: str) -> float | None:
        asked = options.factor_for(polarization)
        return formula.corrections.get(polarization, factor) if asked is None else asked

    def objection(value: float | None, source: str = where) -> str | None:
        if formula.refusal:
            return f"{asker.path}: {formula.refusal}"
        if value is None:
            return f"{where} is missing, blank or unreadable"
        if value == 0 or not low <= value <= high:
            return f"{source} is {value:g}, which is implausible (expected {low:g} to {high:g})"
        return None

    warn_once = cache(asker.warn)

    def gain(layer: str, polarization: str) -> Gain:
        value = applied(polarization)
        if options.factor_for(polarization) is None or value is None:
            if (problem := objection(value)) or value is None:
                raise OptionError(
                    f"{problem}, so there is no {layer}; CALIBRATION_FACTOR overrides"
                )
            if formula.caveat:
                warn_once(f"{asker.path}: {formula.caveat}")
        elif problem := objection(value, f"{asker.path}: CALIBRATION_FACTOR"):
            warn_once(f"{problem}; using CALIBRATION_FACTOR={value:g} as asked")
        elif value == options.calibration_factor and polarization in _given_anothers(
            formula, value
        ):
            warn_once(
                f"{asker.path}: CALIBRATION_FACTOR={value:g} is applied to {polarization} "
                f"too, whose factor is {formula.corrections[polarization]:g}; leave it out, or "
                "give one for each polarisation, such as HH=-83.2+HV=-80.2"
            )
        try:
            constant = formula.gain(value)
        except ArithmeticError:
            constant = math.inf
        if not 1e-30 <= constant <= 1e30:
            raise OptionError(f"{asker.path}: CALIBRATION_FACTOR={value:g} is out of range")
        if layer == formula.native:
            return Gain(constant)
        if incidence is None:
            raise needs_incidence(asker, layer, formula.native)
        return Gain(constant, incidence().mapped(partial(ratio, layer, formula.native)))

    usable = options.calibration_factor is not None or formula.corrections or not objection(factor)
    layers = (BACKSCATTER if incidence else (formula.native,)) if usable else ()
    return Calibration(gain, layers, applied, formula.note)


def _given_anothers(formula: Formula, value: float) -> list[str]:
    """The polarisations that `value` suits less well than it does another."""
    misses = {name: abs(factor - value) for name, factor in formula.corrections.items()}
    return [name for name, miss in misses.items() if miss > min(misses.values()) + 1]


def ratio(wanted: str, given: str, incidence: float) -> float:
    """Of two kinds of backscatter, at an angle in degrees."""
    angle = math.radians(incidence)
    return _PER_BETA[wanted](angle) / _PER_BETA[given](angle)


def needs_incidence(asker: Asker, layer: str, native: str) -> OptionError:
    return OptionError(
        f"{asker.path}: {layer} needs the incidence angle, which this product does not "
        f"give; {native} does not"
    )
