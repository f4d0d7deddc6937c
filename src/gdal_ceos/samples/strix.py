"""Synspective's GRD and ORT."""

from __future__ import annotations

import math
from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np

from ..formats.strix.slc import MODES
from ..geometry.projections import ITRF97
from ..model.metadata import iso
from . import landscape, maps
from .encoding import write_text
from .flight import Flight
from .geotiff import write_geotiff
from .markup import xml_document
from .sample import Sample
from .sar_family import strix_stem
from .spec import Spec

_PALETTE: dict[int, tuple[int, ...]] = {1: (255, 255, 255), 5: (255, 0, 0), 17: (0, 0, 255)}


def _grid(spec: Spec) -> tuple[tuple[float, ...], str]:
    grid = maps.grid_of(spec._replace(spacing=5.0), maps.projection_of(spec, ITRF97))
    x, _, _, y, _, _ = grid.geotransform
    code = (32700 if spec.latitude < 0 else 32600) + maps.utm_zone(spec)
    return (x // 5 * 5, 5, 0, y // 5 * 5, 0, -5), f"EPSG:{code}"


def write_grd(folder: Path, spec: Spec) -> Sample:
    stem, (geotransform, crs) = strix_stem(spec), _grid(spec)
    offset = -20 * math.log10(spec.calibration_factor or 251.2)
    values = landscape.amplitudes(spec, "VV", range(spec.lines), offset)
    write_geotiff(folder / f"IMG-{stem}.tif", values, geotransform, crs=crs)
    preview = np.array([values.clip(0, 255), (values > 0) * 255], np.uint8)
    write_geotiff(folder / f"IMG-{stem}_quicklook.tif", preview, geotransform, crs=crs, alpha="YES")

    flight, vectors = Flight(spec), []
    for seconds in np.linspace(-300, 300, 28):
        state = np.concatenate(flight.state(seconds))
        names = (kind + axis for kind in ("pos", "vel") for axis in "XYZ")
        time = iso(spec.time + timedelta(seconds=seconds))[:-1]
        vectors.append(
            {"timeUTC": time} | {n: f"{v:.15E}" for n, v in zip(names, state, strict=True)}
        )
    vendor = {
        "offnadirAngle": 32.7,
        "calibrationFactor": spec.calibration_factor,
        "sceneCenterDateTime": f"{spec.time:%Y-%m-%dT%H:%M:%SZ}",
    }
    slope = 6.5e-6 if spec.ascending == spec.right_looking else -6.5e-6
    at_edge = math.radians(spec.incidence) - slope * spec.pixels / 2
    acquisition = {
        "eop:orbitDirection": "ASCENDING" if spec.ascending else "DESCENDING",
        "sar:polarisationChannels": "VV",
        "sar:antennaLookDirection": "RIGHT" if spec.right_looking else "LEFT",
        "sar:satelliteHeadingAngle": 350.3 if spec.ascending else 189.7,
        "sar:minimumIncidenceAngle": spec.incidence - 0.1,
        "sar:maximumIncidenceAngle": spec.incidence + 0.1,
        "sar:incidenceAngleConstant": f"{at_edge:.3E}",
        "sar:incidenceAngleLinearCoefficient": f"{slope:.3E}",
        "sar:incidenceAngleQuadraticCoefficient": "-1.177E-11",
        "sar:carrierFrequency": 9650000000,
    }
    spacing = {"sar:rangePixelSpacing": 5.0, "sar:azimuthPixelSpacing": 5.0}
    specific = [
        {"eop:localAttribute": name, "eop:localValue": value} for name, value in vendor.items()
    ]
    content = {
        "gml:metaDataProperty": {
            "eop:processing": {"eop:processingLevel": "GRD", "sar:sarProcessingParameter": spacing},
            "eop:vendorSpecific": {"eop:SpecificInformation": specific},
        },
        "gml:using": {
            "orbit": {"orbitHeader": {"numStateVectors": len(vectors)}, "stateVec": vectors},
            "eop:sensor": {"eop:operationalMode": MODES[spec.mode].replace(" ", "")},
            "sar:Acquisition": acquisition,
        },
        "gml:resultOf": {"eop:numberOfPixel": spec.pixels, "eop:numberOfLine": spec.lines},
    }
    namespaces = " ".join(f'xmlns:{name}="urn:example:{name}"' for name in ("gml", "eop", "sar"))
    entry = folder / f"PAR-{stem}.xml"
    write_text(entry, xml_document({f"sar:EarthObservation {namespaces}": content}))
    return Sample(entry)


def write_ort(folder: Path, spec: Spec) -> Sample:
    stem, (geotransform, crs), rows = f"IMG-{strix_stem(spec)}", _grid(spec), range(spec.lines)
    inside = landscape.inside_swath(rows, spec.lines, spec.pixels)
    _, shading = landscape.cover(rows, spec.lines, spec.pixels)
    sigma0 = np.abs(landscape.echoes("VV", rows, spec.lines, spec.pixels, 0.0)) ** 2 * inside
    images = {
        "sigma0": sigma0,
        "gamma0": (sigma0 / shading**2 / math.cos(math.radians(spec.incidence))).astype(np.float32),
        "incmap": ((spec.incidence - 30 * (shading - 1)) * 100 * inside).astype(np.uint16),
        "lsmap": np.select([~inside, shading > 1.6, shading < 0.4], [0, 5, 17], 1).astype(np.uint8),
    }
    for kind, values in images.items():
        path, palette = folder / f"{stem}-{kind}.tif", _PALETTE if kind == "lsmap" else None
        write_geotiff(
            path, values, geotransform, kind != "incmap", None, palette, crs=crs, nodata=0
        )
        if kind.endswith("0"):
            levels = (40 * np.log10(values.clip(1e-9)) + 101).clip(0, 255).round()
            preview, path = (
                np.array([levels, inside * 255], np.uint8),
                folder / f"{stem}-{kind}-quicklook.tif",
            )
            write_geotiff(path, preview, geotransform, True, (0.25, -25.25), crs=crs, alpha="YES")

    classes = {
        "NoData": 0,
        "ValidData": 1,
        "Layover": 5,
        "Shadow": 17,
        "Layover_shadow": 21,
        "InvalidData": 255,
    }
    for kind, parent in (("gamma0", "CEOS-ARDProductAttributes"), ("sigma0", "ProductAttributes")):
        content: dict[str, Any] = {
            "DataCollectionTime": {
                "FirstAcquisitionDate": iso(spec.time - timedelta(seconds=5)),
                "LastAcquisitionDate": iso(spec.time + timedelta(seconds=5)),
            },
            'SourceAttributes acqID="1"': {
                "RadarCenterFrequency": "9.65e+09",
                "AntennaPointing": "Right" if spec.right_looking else "Left",
                "PassDirection": "Ascending" if spec.ascending else "Descending",
            },
            parent: {
                "DataAccess": {"SoftwareVersion": "2026.04.2"},
                "ProductSampleSpacing": {"ProductColumnSpacing": 5.0, "ProductRowSpacing": 5.0},
                "ProductImageSize": {"NumberLines": spec.lines, "NumPixelsPerLine": spec.pixels},
                "PerPixelMetadata": {
                    "DataMask": {"FileName": f"{stem}-lsmap.tif", "BitValues": classes},
                    "LocalIncAngle": {"FileName": f"{stem}-incmap.tif", "ConversionEq": "0.01*DN"},
                },
                "BackscatterMeasurementData": {
                    "BackscatterMeasurement": kind,
                    "Polarization": "VV",
                    "FileName": f"{stem}-{kind}.tif",
                },
            },
        }
        entry = folder / f"{stem}-{kind}-metadata.xml"
        write_text(entry, xml_document({'Product copyright="synthetic"': content}))
    return Sample(entry)
