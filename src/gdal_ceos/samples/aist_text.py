"""The text sidecars of AIST's products."""

from __future__ import annotations

from datetime import datetime, timedelta
from typing import Any

from .flight import Swath
from .spec import Spec


def identifier(spec: Spec, mode: str, *times: datetime) -> str:
    north = f"{'NS'[spec.latitude < 0]}{int(abs(spec.latitude) * 10):03}"
    east = f"{'EW'[spec.longitude < 0]}{int(abs(spec.longitude) * 10):04}"
    return f"P01{north}{east}{mode}R{'DA'[spec.ascending]}" + "".join(
        f"_{time:%Y%m%d}" for time in times
    )


def scene_items(spec: Spec, time: datetime, orbit: int, prefix: str = "") -> dict[str, Any]:
    items: dict[str, Any] = {"SceneID": identifier(spec, "FBS", time)}
    for name, seconds in (("Start", -5), ("End", 5), ("Center", 0)):
        items[f"Scene{name}Time"] = f"{time + timedelta(seconds=seconds):%Y-%m-%dT%H:%M:%SZ}"
    items |= {"OrbitNumber": orbit, "ObservationMode": "FBS", "Polarimetry": "HH"}
    return {prefix + key: value for key, value in items.items()}


def sidecar_text(spec: Spec, items: dict[str, Any]) -> str:
    common = {
        "OffNadirAngleDegree": 34.3,
        "PathNo": 405,
        "OrbitDirection": "Ascending" if spec.ascending else "Descending",
        "ObservationDirection": "Right",
        "ProcessingLevel": spec.level,
        "CalibrationFactorDecibel": spec.calibration_factor,
        "ImageLines": spec.lines,
        "ImageSamples": spec.pixels,
        "SatelliteName": "ALOS",
        "SensorName": "PALSAR",
    }
    given = ((key, value) for key, value in (items | common).items() if value is not None)
    return "".join(f'{k} = "{v}"\n' if isinstance(v, str) else f"{k} = {v}\n" for k, v in given)


def _corners(swath: Swath) -> dict[str, tuple[int, int, float, float]]:
    ends = [("Start", 0), ("End", swath.lines - 1)]
    sides = [("Near", 0), ("Far", swath.pixels - 1)]
    corners = {}
    for end, line in ends:
        for side, pixel in sides:
            longitude, latitude = swath.ground(pixel, line, 0.0)
            corners[f"Scene{end}{side}Range"] = pixel, line, float(longitude), float(latitude)
    return corners


def rslc_sidecar(spec: Spec, swath: Swath) -> tuple[str, str]:
    """Its name and its text."""
    items = scene_items(spec, spec.time, 2866)
    for name, (_, _, longitude, latitude) in _corners(swath).items():
        items |= {
            f"{name}LatitudeDegree": round(latitude, 6),
            f"{name}LongitudeDegree": round(longitude, 6),
        }
    items |= {"ImageFileName": f"{items['SceneID']}_RSLC_HH.tif", "Data Type": "32FL"}
    return f"{items['SceneID']}_RSLC.txt", sidecar_text(spec, items)
