"""The one vocabulary of open options, Python keywords, command flags and subdataset names."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from ..errors import OptionError
from .limits import MAX_SIDE

PREFIX = "CEOS_PRODUCT:"
POLARIZATIONS = ("HH", "HV", "VH", "VV")


class Options(NamedTuple):
    layer: str | None = None
    unit: str = "LINEAR"
    looks: tuple[int, int] = (1, 1)  # lines, pixels
    polarization: tuple[str, ...] = ()
    scan: int | None = None
    burst: int | None = None
    calibration_factor: float | tuple[tuple[str, float], ...] | None = None  # or by polarisation

    def factor_for(self, polarization: str) -> float | None:
        given = self.calibration_factor
        return dict(given).get(polarization) if isinstance(given, tuple) else given

    def as_text(self) -> str:
        """The options that change the dataset, as a subdataset name spells them."""
        spelled = self._asdict() | {
            "looks": "x".join(map(str, self.looks)),
            "polarization": "+".join(self.polarization),
        }
        if isinstance(self.calibration_factor, tuple):
            spelled["calibration_factor"] = "+".join(f"{p}={f}" for p, f in self.calibration_factor)
        return ",".join(
            f"{key.upper()}={spelled[key]}"
            for key, value in self._asdict().items()
            if value != self._field_defaults[key]
        )

    def dataset_name(self, path: str) -> str:
        text = self.as_text()
        return f"{PREFIX}{text}:{path}" if text else PREFIX + path


def parse(name: str, given: Iterable[tuple[str, object]] = ()) -> tuple[str, Options]:
    """Split a path or subdataset name from its options, and add those given beside it."""
    path, pairs = name, list(given)
    if name.upper().startswith(PREFIX):
        path = name[len(PREFIX) :].removeprefix(":")
        if spelled := re.match(r"([A-Za-z_]+=[^:/]*):(.*)", path, re.DOTALL):
            path = spelled[2]
            pairs += [item.partition("=")[::2] for item in spelled[1].split(",")]
    values: dict[str, Any] = {}
    for spelled_key, raw in pairs:
        key = spelled_key.strip().lower()
        if key not in Options._fields:
            known = ", ".join(field.upper() for field in Options._fields)
            raise OptionError(f"{path}: there is no option {key.upper()!r}; use {known}")
        if raw is None:
            continue
        try:
            value = _convert(key, raw)
        except ValueError:
            raise OptionError(
                f"{path}: {key.upper()}={raw!r} is not valid; use {_EXPECTED[key]}"
            ) from None
        if values.setdefault(key, value) != value:
            raise OptionError(f"{path}: {key.upper()} is given twice, with different values")
    return path, Options(**values)


_EXPECTED = {
    "layer": "a name such as DN, AMPLITUDE, INTENSITY, PHASE, SIGMA0, BETA0, GAMMA0 or INCIDENCE",
    "unit": "LINEAR or DB",
    "looks": "<lines>x<pixels>, both from 1, such as 8x4",
    "polarization": "HH, HV, VH or VV, or several joined by +",
    "scan": "a whole number from 1",
    "burst": "a whole number from 0",
    "calibration_factor": "a finite number, or one for each polarisation: HH=-83.2+HV=-80.2",
}


def _convert(key: str, raw: object) -> object:
    if isinstance(raw, Mapping):
        raw = [f"{name}={number}" for name, number in raw.items()]
    if isinstance(raw, (tuple, list)):
        raw = ("x" if key == "looks" else "+").join(map(str, raw))
    text = str(raw).strip().upper()
    value: object
    if key == "looks":
        value = looks = tuple(int(part) for part in text.split("X"))
        valid = len(looks) == 2 and all(1 <= count <= MAX_SIDE for count in looks)
    elif key == "polarization":
        asked = {part.strip() for part in text.split("+")}
        value = tuple(name for name in POLARIZATIONS if name in asked)
        valid = asked <= set(POLARIZATIONS)
    elif key in ("scan", "burst"):
        value = number = int(text)
        valid = number >= 0
    elif key == "calibration_factor" and text[:1] in ("H", "V"):
        pairs = [re.split("[=:]", part) for part in re.split(r"[+,\s]+(?=[HV])", text)]
        factors = {name.strip(): float(number) for name, number in pairs}
        value = tuple(sorted(factors.items()))
        valid = len(factors) == len(pairs) and all(
            name in POLARIZATIONS and math.isfinite(factor) for name, factor in factors.items()
        )
    elif key == "calibration_factor":
        value = factor = float(text)
        valid = math.isfinite(factor)
    else:
        value = text
        valid = text in ("LINEAR", "DB") if key == "unit" else text.isidentifier()
    if not valid:
        raise ValueError(text)
    return value
