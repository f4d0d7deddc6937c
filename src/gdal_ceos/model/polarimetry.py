"""POLARIMETRY: the matrices of complex polarisations, and their decompositions."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from ..errors import OptionError
from .description import Band
from .layer_table import row_of
from .options import Options
from .pipeline import FilterGroup, Finish, Plane
from .recipes import Recipe
from .vocabulary import POLARIZATIONS

_HALF = math.sqrt(0.5)
# The weights of HH, HV, VH and VV in each part of the scattering vector.
_VECTORS = {
    "C3": (1.0, 0.0, 0.0, 0.0, 0.0, _HALF, _HALF, 0.0, 0.0, 0.0, 0.0, 1.0),
    "T3": (_HALF, 0.0, 0.0, _HALF, _HALF, 0.0, 0.0, -_HALF, 0.0, _HALF, _HALF, 0.0),
    "C2": (1.0, 0.0, 0.0, 1.0),
}


class Form(NamedTuple):
    matrix: str
    bands: tuple[str, ...] = ()  # none for the matrix itself
    rule: str = "value"
    elements: tuple[str, ...] = ()  # that each band is, with the rule "value"
    is_power: bool = False
    needs_looks: bool = False


_COMPONENTS = ("SURFACE", "DOUBLE_BOUNCE", "VOLUME", "HELIX")
FORMS = {
    **{matrix: Form(matrix) for matrix in ("C2", "C3", "T3")},
    "PAULI": Form(
        "T3", ("DOUBLE_BOUNCE", "VOLUME", "SURFACE"), "value", ("T22", "T33", "T11"), True
    ),
    "H_A_ALPHA": Form("T3", ("ENTROPY", "ANISOTROPY", "ALPHA"), "h_a_alpha", needs_looks=True),
    "YAMAGUCHI": Form("T3", _COMPONENTS, "yamaguchi", is_power=True, needs_looks=True),
    "Y4R": Form("T3", _COMPONENTS, "y4r", is_power=True, needs_looks=True),
}
_DUAL_ENTROPY = Form("C2", ("ENTROPY", "ALPHA"), "h_alpha", needs_looks=True)
_UNITS = {"ENTROPY": "", "ANISOTROPY": "", "ALPHA": "degrees"}
_COLOURS = {"DOUBLE_BOUNCE": "Red", "VOLUME": "Green", "SURFACE": "Blue"}


def elements_of(matrix: str) -> tuple[str, ...]:
    """As PolSARpro names them, in the order of the kernel's channels."""
    letter, size = matrix[0], int(matrix[1])
    pairs = ((i, j) for i in range(1, size + 1) for j in range(i, size + 1))
    return tuple(
        f"{letter}{i}{j}{part}"
        for i, j in pairs
        for part in (("",) if i == j else ("_real", "_imag"))
    )


def _form_for(bands: Sequence[Band], entry: str, options: Options) -> tuple[Form, list[Band]]:
    name, present = options.polarimetry or "", [band.name for band in bands]
    start, form = f"{entry}: POLARIMETRY={name}", FORMS[name]
    if any(band.source is None or band.source.sample != "complex64" for band in bands):
        raise OptionError(
            f"{start} needs complex samples, as in level 1.1; this product is detected, with no "
            "phase"
        )
    if len(bands) < 2:
        raise OptionError(
            f"{start} needs two or four polarisations, and there is only {present[0]}"
        )
    if name == "H_A_ALPHA" and len(bands) == 2:
        form = _DUAL_ENTROPY
    if form.matrix != "C2":
        if missing := [each for each in POLARIZATIONS if each not in present]:
            raise OptionError(
                f"{start} needs all four polarisations, and {' and '.join(missing)} is missing, or "
                "its image file is; two give C2 and H_A_ALPHA"
            )
        return form, list(bands)
    if len(bands) > 2 and (options.polarization or not {"HH", "HV"} <= set(present)):
        raise OptionError(f"{start} takes two polarisations: choose them with POLARIZATION")
    # The like polarisation comes first.
    return form, sorted(bands[:2], key=lambda band: band.name[0] != band.name[1])


def polarimetric(bands: Sequence[Band], entry: str, options: Options) -> Recipe:
    """`bands` are the linear powers of the polarisations, whose gains the amplitudes take."""
    row = row_of(options.layer)
    if not row.is_power or row.scale != "linear":
        raise OptionError(
            f"{entry}: with POLARIMETRY, LAYER chooses the calibration: use SIGMA0, BETA0, "
            "GAMMA0, GAMMA0_RTC or INTENSITY"
        )
    form, inputs = _form_for(bands, entry, options)
    if options.unit == "DB" and not form.is_power:
        raise OptionError(
            f"{entry}: UNIT=DB applies only to powers, such as PAULI and YAMAGUCHI give, and not "
            f"to {options.polarimetry}"
        )
    elements = elements_of(form.matrix)
    planes = {element: f"{options.layer}/{element}" for element in elements}
    names, scale = tuple(planes.values()), "decibel" if options.unit == "DB" else "linear"

    def band(number: int, name: str) -> Band:
        own = (planes[(form.elements or elements)[number]],)
        finish = (
            Finish("value", own, 0, scale)
            if form.rule == "value"
            else Finish(form.rule, names, number, scale)
        )
        unit = _UNITS.get(name, "dB" if options.unit == "DB" else row.unit)
        return Band(
            name, name, None, None, math.nan, unit, _COLOURS.get(name, "Undefined"), finish=finish
        )

    powers = tuple(plane for element, plane in planes.items() if "_" not in element)
    return Recipe(
        tuple(each.name for each in inputs),
        tuple(map(Plane, names)),
        tuple(band(*pair) for pair in enumerate(form.bands or elements)),
        (FilterGroup(names, powers, names),),
        _VECTORS[form.matrix],
    )
