"""The one vocabulary of open options, Python keywords, command flags and subdataset names."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from typing import Any, NamedTuple

from ..errors import OptionError
from .limits import MAX_OPTION_CHARACTERS
from .paths import absolute, raster_name
from .vocabulary import AUTO, GEOIDS, LIST_MARK, NO_DEM, VOCABULARY

PREFIX = "CEOS_PRODUCT:"
MAP_OPTIONS = tuple(name for name, option in VOCABULARY.items() if option.makes_map)
_MAY_HAVE_A_SLASH = "|".join(["crs", *(k for k, each in VOCABULARY.items() if each.names_file)])
# The colon of a drive, at the start of a file's name. It stands between no options and path.
_DRIVE = r"(?:(?<=[=|])|(?<=/vsizip/)|(?<=/vsitar/))[A-Za-z]:(?=[/\\])"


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
    projection_height: float | None = None
    polarimetry: str | None = None
    filter: str | None = None
    filter_size: int | None = None
    secondary: str | None = None

    @property
    def is_map(self) -> bool:
        return any(getattr(self, name) is not None for name in MAP_OPTIONS)

    @property
    def has_dem(self) -> bool:
        """Say whether there are heights: DEM is given, and is not NONE."""
        return self.dem not in (None, NO_DEM)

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
        dem = self.dem
        if dem and dem not in (AUTO, NO_DEM):
            dem = LIST_MARK.join(full(each) or "" for each in dem_names(dem, working_directory))
        return self._replace(
            like=full(self.like), dem=dem, geoid=geoid, secondary=full(self.secondary)
        )

    def of_secondary(self) -> tuple[str, Options]:
        """Return the second date's path and options: these, with any factor that its name gives."""
        path, own = parse(self.secondary or "")
        if own.calibration_factor is None:
            return path, self
        return path, self._replace(calibration_factor=own.calibration_factor)

    def factor_for(self, polarization: str) -> float | None:
        given = self.calibration_factor
        return dict(given).get(polarization) if isinstance(given, tuple) else given

    def as_text(self) -> str:
        """The options that change the dataset, as a subdataset name spells them."""
        return ",".join(
            f"{key.upper()}={_quoted(VOCABULARY[key].spell(value))}"
            for key, value in self._asdict().items()
            if value != self._field_defaults[key]
        )

    def dataset_name(self, path: str) -> str:
        text = self.as_text()
        return f"{PREFIX}{text}:{path}" if text else PREFIX + path


def dem_names(dem: str, working_directory: str = "") -> list[str]:
    """The items of a list. The mark between them may also be part of one file's name."""
    is_one = dem.startswith("<") or os.path.exists(os.path.join(working_directory, dem))
    return [dem] if is_one else dem.split(LIST_MARK)


def _quoted(value: str) -> str:
    return '"{}"'.format(value.replace('"', '""')) if re.search('[,:"]', value) else value


def _split(text: str) -> tuple[list[tuple[str, str]], str]:
    """The options at the start of a dataset name, and the path after them."""
    spelled = re.match(rf'([A-Za-z_]+=(?:"[^"]*"|{_DRIVE}|[^:"])*):(.*)', text, re.DOTALL)
    # A relative path may hold = and : too. Only a map option's value can have a slash.
    if not spelled or re.match(rf"(?is)(?!.*\b({_MAY_HAVE_A_SLASH})=).*/", spelled[1]):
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
        option = VOCABULARY[key]
        try:
            value = option.parse(raw)
            if len(option.spell(value)) > MAX_OPTION_CHARACTERS:
                raise ValueError
        except ValueError:
            raise OptionError(
                f"{path}: {key.upper()}={repr(raw)[:200]} is not valid; use {option.expected}"
            ) from None
        if values.setdefault(key, value) != value:
            raise OptionError(f"{path}: {key.upper()} is given twice, with different values")
    return path, Options(**values)
