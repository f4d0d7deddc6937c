"""A StriX SICD, written by sarkit. Its rows are the swath's pixels, and its columns the lines."""

from __future__ import annotations

import warnings
from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np
from lxml import etree
from sarkit import sicd

from ..model.metadata import iso
from . import landscape
from .flight import Swath, cartesian, swaths_of
from .markup import xml_elements
from .sample import Sample
from .sar_family import strix_stem
from .scatterers import BAND, Centroid, carrier_cycles
from .spec import Spec

_LEAD = 6.0  # seconds from the start of the collection to the scene's centre
_FREQUENCY = 9.65e9  # Hz
_WAVELENGTH = 299_792_458 / _FREQUENCY
_CENTROID = Centroid(300.0, 10.0)


def swath_of(spec: Spec) -> Swath:
    """Return the true geometry, on a zero-Doppler grid whatever the centroid."""
    turned = spec._replace(lines=spec.pixels, pixels=spec.lines, doppler=0.0)
    return swaths_of(turned, _WAVELENGTH)[0]


def write_sicd(
    folder: Path, spec: Spec, centroid: Centroid = _CENTROID, sign: int = -1, image: Any = None
) -> Sample:
    """Write a stripmap whose Grid has this `sign` as its Sgn.

    An `image` of the swath's lines and pixels, focused with a Sgn of -1, replaces the landscape.
    """
    swath = swath_of(spec)
    content = {'SICD xmlns="urn:SICD:1.3.0"': _content(spec, swath, centroid, sign)}
    tree = etree.fromstring(xml_elements(content)).getroottree()
    tree.find("{*}ImageFormation").addnext(sicd.compute_scp_coa(tree))
    open_to_all = {"security": {"clas": "U"}}
    metadata = sicd.NitfMetadata(
        xmltree=tree,
        file_header_part=open_to_all | {"ostaid": "SYNTHETIC"},
        im_subheader_part=open_to_all | {"isorce": spec.family},
        de_subheader_part=open_to_all,
    )
    entry = folder / f"IMG-{strix_stem(spec)}-SICD.nitf"
    with entry.open("wb") as file, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # elements that no reader here uses are left out
        with sicd.NitfWriter(file, metadata) as writer:
            samples = _samples(spec, swath, centroid) if image is None else _turned(spec, image)
            writer.write_image(samples if sign < 0 else samples.conj())
    return Sample(entry, (swath,))


def _samples(spec: Spec, swath: Swath, centroid: Centroid) -> Any:
    if spec.scenery is None:
        return landscape.echoes("VV", range(spec.lines), spec.lines, spec.pixels, -60.0)
    lines = landscape.simulated(swath, "VV", range(swath.lines), -60.0, False)
    cycles = carrier_cycles(swath, centroid, *np.ogrid[: swath.lines, : swath.pixels][::-1])
    return _turned(spec, lines * np.exp(2j * np.pi * cycles))


def _turned(spec: Spec, lines: Any) -> Any:
    """Return the swath's lines as columns. Column `pixels // 2` is the centre on either side."""
    return np.ascontiguousarray(
        (lines if spec.right_looking else np.roll(lines[::-1], 1 - len(lines) % 2, axis=0)).T, "c8"
    )


def _xyz(vector: Any) -> dict[str, float]:
    return dict(zip("XYZ", map(float, vector), strict=True))


def _polynomial(name: str, terms: Any) -> dict[str, Any]:
    terms = np.asarray(terms, float)

    def attributes(label: str, numbers: Any) -> str:
        return " ".join(f'{label}{axis}="{number}"' for axis, number in enumerate(numbers, 1))

    coefficients = {
        f"Coef {attributes('exponent', at)}": float(terms[at]) for at in np.ndindex(terms.shape)
    }
    return {f"{name} {attributes('order', (size - 1 for size in terms.shape))}": coefficients}


def _doppler_terms(spec: Spec, swath: Swath, centroid: Centroid) -> tuple[Any, Any]:
    """Return DRateSFPoly, and the seconds from closest approach to the centre of aperture.

    Both are in metres of range from the scene centre point. Near closest approach the range
    follows R² = R₀² + DRSF·V²·t², and the Doppler frequency is -2 (dR/dt) / λ.
    """
    rows, column = np.linspace(0, max(swath.pixels, 100), 7), swath.lines // 2
    metres = (rows - swath.pixels // 2) * swath.range_spacing
    targets = cartesian(*swath.ground(rows, column, spec.reference_height), spec.reference_height)
    sensors, velocities = swath.flight.state(swath.time(column) + np.array([-0.5, 0, 0.5]))
    look, speed = sensors[1] - targets, np.linalg.norm(velocities[1])
    scale = 1 + look @ (velocities[2] - velocities[0]) / speed**2
    hertz = centroid.middle + centroid.slope * metres / 1000
    delay = -hertz * _WAVELENGTH * np.linalg.norm(look, axis=1) / (2 * scale * speed**2)
    return np.polyfit(metres, scale, 1)[::-1], np.polyfit(metres, delay, 2)[::-1]


def _direction(spacing: float, sign: int, centre: float, offset: Any) -> dict[str, Any]:
    """Return the spatial frequencies of a row or a column, in cycles a metre."""
    return {
        "SS": spacing,
        "Sgn": f"{sign:+d}",
        "ImpRespBW": BAND / spacing,
        "KCtr": centre,
        "DeltaK1": -0.5 / spacing,
        "DeltaK2": 0.5 / spacing,
    } | _polynomial("DeltaKCOAPoly", offset)


def _content(spec: Spec, swath: Swath, centroid: Centroid, sign: int) -> dict[str, Any]:
    """Describe an image on a grid of range and zero-Doppler time."""
    row, column, height = spec.lines // 2, spec.pixels // 2, spec.reference_height
    place = swath.ground(row, column, height)
    centre, time = cartesian(*place, height), float(swath.time(column))
    sensor, velocity = swath.flight.state(time)
    distance = float(np.linalg.norm(centre - sensor))
    step = cartesian(*swath.ground(row, column + 1, height), height) - centre
    # SICD's columns run against the flight when it looks left.
    forward = 1 if spec.right_looking else -1
    closest = [time + _LEAD, forward / spec.line_rate / np.linalg.norm(step)]
    rate_scale, delay = _doppler_terms(spec, swath, centroid)
    aperture = np.column_stack([delay, np.zeros_like(delay)])
    aperture[0] += closest
    hertz = np.array([[centroid.middle], [centroid.slope / 1000]])
    times = np.linspace(-_LEAD, _LEAD, 13)
    path = np.polynomial.polynomial.polyfit(times + _LEAD, swath.flight.state(times)[0], 5)
    angle = np.radians(swath.incidence(row, column))
    per_metre = 1 / (distance * np.tan(angle))  # of the incidence angle, in radians
    corners = [(0, 0), (0, 1), (1, 1), (1, 0)]
    places = [
        swath.ground(a * swath.pixels, (b if forward > 0 else 1 - b) * swath.lines, height)
        for a, b in corners
    ]
    names = ("1:FRFC", "2:FRLC", "3:LRLC", "4:LRFC")
    size = {"NumRows": spec.lines, "NumCols": spec.pixels}
    return {
        "CollectionInfo": {
            "CollectorName": f"StriX-{spec.family[5:]}",
            "CoreName": strix_stem(spec),
            "CollectType": "MONOSTATIC",
            "RadarMode": {"ModeType": "STRIPMAP", "ModeID": spec.mode + "LR"[spec.right_looking]},
            "Classification": "UNCLASSIFIED",
        },
        "ImageCreation": {"Application": "Synthetic 2.2.2"},
        "ImageData": {"PixelType": "RE32F_IM32F", **size, "FirstRow": 0, "FirstCol": 0}
        | {"FullImage": size, "SCPPixel": {"Row": row, "Col": column}},
        "GeoData": {
            "EarthModel": "WGS_84",
            "SCP": {
                "ECF": _xyz(centre),
                "LLH": {"Lat": float(place[1]), "Lon": float(place[0]), "HAE": height},
            },
            "ImageCorners": {
                f'ICP index="{name}"': {"Lat": float(north), "Lon": float((east + 180) % 360 - 180)}
                for name, (east, north) in zip(names, places, strict=True)
            },
        },
        "Grid": {"ImagePlane": "SLANT", "Type": "RGZERO"}
        | _polynomial("TimeCOAPoly", aperture)
        | {
            "Row": {"UVectECF": _xyz((centre - sensor) / distance)}
            | _direction(swath.range_spacing, sign, 2 / _WAVELENGTH, [[0.0]]),
            "Col": {"UVectECF": _xyz(forward * velocity / np.linalg.norm(velocity))}
            | _direction(float(np.linalg.norm(step)), sign, 0.0, hertz * closest[1]),
        },
        "Timeline": {
            "CollectStart": iso(spec.time - timedelta(seconds=_LEAD)),
            "CollectDuration": 2 * _LEAD,
        },
        "Position": {
            "ARPPoly": {
                k: v
                for axis in range(3)
                for k, v in _polynomial("XYZ"[axis], path[:, axis]).items()
            }
        },
        "ImageFormation": {
            "TxRcvPolarizationProc": "V:V",
            "TxFrequencyProc": {"MinProc": 9.61e9, "MaxProc": 9.69e9},
            "ImageFormAlgo": "RMA",
        },
        "Radiometric": _polynomial(
            "SigmaZeroSFPoly", [[1e-6 * np.sin(angle)], [1e-6 * np.cos(angle) * per_metre]]
        )
        | _polynomial("BetaZeroSFPoly", [[1e-6]])
        | _polynomial(
            "GammaZeroSFPoly", [[1e-6 * np.tan(angle)], [1e-6 / np.cos(angle) ** 2 * per_metre]]
        ),
        "RMA": {
            "RMAlgoType": "OMEGA_K",
            "ImageType": "INCA",
            "INCA": _polynomial("TimeCAPoly", closest)
            | {"R_CA_SCP": distance, "FreqZero": _FREQUENCY}
            | _polynomial("DRateSFPoly", rate_scale[:, np.newaxis])
            | _polynomial("DopCentroidPoly", hertz)
            | {"DopCentroidCOA": "true"},
        },
    }
