"""The one vocabulary of open options, Python keywords, command flags and subdataset names."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from ..errors import OptionError
from .limits import MAX_OPTION_CHARACTERS, MAX_SIDE
from .paths import absolute, raster_name

PREFIX = "CEOS_PRODUCT:"
POLARIZATIONS = ("HH", "HV", "VH", "VV")
MAP_OPTIONS = ("crs", "resolution", "bbox", "like", "dem", "geoid")
GEOIDS = ("EGM96", "EGM2008", "NONE")


class Options(NamedTuple):
    layer: str | None = None
    unit: str = "LINEAR"
    looks: tuple[int, int] = (1, 1)  # lines, pixels
    polarization: tuple[str, ...] = ()
    scan: int | None = None
    burst: int | None = None
    calibration_factor: float | tuple[tuple[str, float], ...] | None = None  # or by polarisation
    crs: str | None = None
    resolution: float | None = None
    bbox: tuple[float, ...] | None = None  # west, south, east, north
    like: str | None = None
    dem: str | None = None
    geoid: str | None = None

    @property
    def is_map(self) -> bool:
        return any(getattr(self, name) is not None for name in MAP_OPTIONS)

    def without_map(self) -> Options:
        cleared: dict[str, Any] = dict.fromkeys(MAP_OPTIONS)
        return self._replace(**cleared)

    def anchored(self, working_directory: str) -> Options:
        """With its files named so that they are found from any folder."""

        def full(name: str | None) -> str | None:
            if name and name.upper().startswith(PREFIX):
                path, options = parse(name)
                path = absolute(path, working_directory)
                return options.anchored(working_directory).dataset_name(path)
            return name and raster_name(name, working_directory)

        geoid = self.geoid if self.geoid in GEOIDS else full(self.geoid)
        return self._replace(like=full(self.like), dem=full(self.dem), geoid=geoid)

    def factor_for(self, polarization: str) -> float | None:
        given = self.calibration_factor
        return dict(given).get(polarization) if isinstance(given, tuple) else given

    def as_text(self) -> str:
        """The options that change the dataset, as a subdataset name spells them."""
        spelled = self._asdict() | {
            "looks": "x".join(map(str, self.looks)),
            "polarization": "+".join(self.polarization),
            "bbox": ",".join(map(repr, self.bbox or ())),
            "resolution": repr(self.resolution).removesuffix(".0"),
        }
        if isinstance(self.calibration_factor, tuple):
            spelled["calibration_factor"] = "+".join(f"{p}={f}" for p, f in self.calibration_factor)
        return ",".join(
            f"{key.upper()}={_quoted(str(spelled[key]))}"
            for key, value in self._asdict().items()
            if value != self._field_defaults[key]
        )

    def dataset_name(self, path: str) -> str:
        text = self.as_text()
        return f"{PREFIX}{text}:{path}" if text else PREFIX + path


def _quoted(value: str) -> str:
    return '"{}"'.format(value.replace('"', '""')) if re.search('[,:"]', value) else value


def _split(text: str) -> tuple[list[tuple[str, str]], str]:
    """The options at the start of a dataset name, and the path after them."""
    spelled = re.match(r'([A-Za-z_]+=(?:"[^"]*"|[^:"])*):(.*)', text, re.DOTALL)
    # A relative path may hold = and : too. Only a map option's value can have a slash.
    if not spelled or re.match(r"(?is)(?!.*\b(crs|like|dem|geoid)=).*/", spelled[1]):
        return [], text
    pairs = []
    for item in re.findall(r'(?:^|,)((?:"[^"]*"|[^,"])*)', spelled[1]):
        key, _, value = item.partition("=")
        is_quoted = len(value) > 1 and value[0] == value[-1] == '"'
        pairs.append((key, value[1:-1].replace('""', '"') if is_quoted else value))
    return pairs, spelled[2]


def parse(name: str, given: Iterable[tuple[str, object]] = ()) -> tuple[str, Options]:
    """Split a path or subdataset name from its options, and add those given beside it."""
    path, pairs = name, list(given)
    if name.upper().startswith(PREFIX):
        spelled, path = _split(name[len(PREFIX) :].removeprefix(":"))
        pairs += spelled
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
                f"{path}: {key.upper()}={repr(raw)[:200]} is not valid; use {_EXPECTED[key]}"
            ) from None
        if values.setdefault(key, value) != value:
            raise OptionError(f"{path}: {key.upper()} is given twice, with different values")
    return path, Options(**values)


_IN_NAMES = " (in a dataset name, a value with , or : goes in double quotes)"
_EXPECTED = {
    "layer": "a name such as DN, AMPLITUDE, INTENSITY, PHASE, SIGMA0, BETA0, GAMMA0 or INCIDENCE",
    "unit": "LINEAR or DB",
    "looks": "<lines>x<pixels>, both from 1, such as 8x4",
    "polarization": "HH, HV, VH or VV, or several joined by +",
    "scan": "a whole number from 1",
    "burst": "a whole number from 0",
    "calibration_factor": "a finite number, or one for each polarisation: HH=-83.2+HV=-80.2",
    "crs": f"AUTO, an EPSG number, or any CRS that GDAL takes{_IN_NAMES}",
    "resolution": "a positive number, in the unit of the CRS",
    "bbox": f"west,south,east,north in degrees{_IN_NAMES}",
    "like": f"the name of a raster{_IN_NAMES}",
    "dem": f"the name of a raster{_IN_NAMES}",
    "geoid": "EGM96, EGM2008, NONE, or the name of a grid file",
}


def _convert_for_map(key: str, raw: object) -> object:
    raw = getattr(raw, "__dataset_name__", lambda: raw)()
    text = ",".join(map(str, raw)) if isinstance(raw, (tuple, list)) else str(raw)
    value: object
    if key == "resolution":
        value = size = float(text)
        valid = 0 < size < math.inf
    elif key == "bbox":
        west, south, east, north = value = tuple(map(float, text.split(",")))
        valid = -90 <= south < north <= 90 and west != east
        valid = valid and abs(west) <= 360 and abs(east) <= 360
    else:
        word = text.strip().upper()
        value = word if word in {"crs": ("AUTO",), "geoid": GEOIDS}.get(key, ()) else text
        if key == "crs" and word.isdecimal():
            value = f"EPSG:{word}"
        # These are what is left of a value that was cut at its colon.
        valid = word not in ("", "EPSG", "HTTP", "HTTPS", "S3") and "\0" not in text
    if not valid or len(text) > MAX_OPTION_CHARACTERS:
        raise ValueError(text)
    return value


def _convert(key: str, raw: object) -> object:
    if key in MAP_OPTIONS:
        return _convert_for_map(key, raw)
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
        asked = {part.strip() for part in re.split("[+,]", text)}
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
