"""JAXA's 25 m yearly mosaics of JERS-1, PALSAR and PALSAR-2, and its forest map.

A tile is a degree square, named after its north-west corner. Dates are UTC.
"""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Sequence
from datetime import UTC, date, datetime, timedelta
from functools import cache, partial
from typing import NamedTuple

from ...errors import FormatError, OptionError
from ...geometry.lattice import Point
from ...model.description import Band
from ...model.limits import MAX_TILES
from ...model.metadata import Metadata, direction_named, side_named
from ...model.radiometry import Asker
from ...model.scene import OwnLayer, Raster, Scene
from ...model.sources import Derivation, FramedSource, Source
from ...model.vocabulary import POLARIZATIONS
from .. import names
from ..ard import ard_quality
from ..delivered import named_file
from ..mission import Mission, Request
from ..records.markup import Element, parse_xml
from ..records.text import read_text
from ..records.times import parse_time
from ..sar.acquisition import wavelength_of
from ..storage import File, Folder
from . import flattened
from .envi import raw_tile
from .flattened import Image
from .joining import joined_scene


class Satellite(NamedTuple):
    mission: str
    sensor: str
    launch: date
    factor: float = flattened.FACTOR


_SATELLITES = (
    Satellite("ALOS-2", "PALSAR-2", date(2014, 5, 24)),
    Satellite("ALOS", "PALSAR", date(2006, 1, 24)),
    Satellite("JERS-1", "SAR", date(1992, 2, 11), -84.66),
)
_CLASSES = {0: "no data", 50: "sea", 100: "layover", 150: "shadow", 255: "valid"} | {
    value: f"{label}, from ScanSAR, unconfirmed"
    for value, label in enumerate(("valid", "layover", "shadow", "sea"), 1)
}
_FOREST = {0: "no data", 1: "forest", 2: "non-forest", 3: "water"}
_FOREST_2 = {0: "no data", 1: "dense forest", 2: "other forest", 3: "non-forest", 4: "water"}
_FIRST_YEAR_OF_VERSION_2 = 2017  # from which fill is 1, and forest in GeoTIFF has two classes
_BYTES = ("C", "linci", "mask")


class Tile(NamedTuple):
    name: str
    spelled_year: str
    mode: str
    is_forest: bool

    @classmethod
    def of(cls, file: File) -> Tile | None:
        named = names.MOSAIC_MEMBER.match(file.name) or names.MOSAIC_XML.match(file.name)
        if named is None:
            return None
        is_forest = named.groupdict().get("layer") == "C"
        return cls(named["tile"], named["year"], named["mode"] or "", is_forest)

    @property
    def year(self) -> int:
        year = int(self.spelled_year.lstrip("J"))
        return year if year > 99 else year + (1900 if year > 89 else 2000)

    @property
    def corner(self) -> Point:
        north, east = float(self.name[1:3]), float(self.name[4:])
        return (east if self.name[3] == "E" else -east) + 0.0, (
            north if self.name[0] == "N" else -north
        ) + 0.0

    def file_name(self, layer: str = "") -> str:
        return "_".join(filter(None, (self.name, self.spelled_year, layer, self.mode)))


class Mosaic(Mission):
    def claims(self, file: File) -> bool:
        return Tile.of(file) is not None

    def entries(self, folder: Folder) -> list[File]:
        """A tile goes by its XML, or else by its first image of backscatter."""
        members = sorted(folder.matching(names.MOSAIC_MEMBER.pattern), key=_rank, reverse=True)
        found = {Tile.of(file): file for file in members}
        described = {Tile.of(file): file for file in folder.matching(names.MOSAIC_XML.pattern)}
        return sorted(
            (described.get(tile, file) for tile, file in found.items()), key=lambda f: f.name
        )

    def open(self, request: Request) -> Scene:
        tile = Tile.of(request.entry)
        assert tile is not None
        return _Delivery(request, tile).scene()

    has_tiles = True

    def joined(self, requests: Sequence[Request], asker: Asker) -> Scene:
        tiles = {request: tile for request in requests if (tile := Tile.of(request.entry))}
        wants_forest = asker.options.layer == "FOREST"
        tiles = {r: tile for r, tile in tiles.items() if tile.is_forest == wants_forest} or tiles
        if len(years := sorted({tile.year for tile in tiles.values()})) > 1:
            raise OptionError(
                f"{asker.path}: its tiles are of {' and '.join(map(str, years))}, and a map joins "
                "those of one year; put each year in a folder of its own"
            )
        if len(tiles) > MAX_TILES:
            raise OptionError(f"{asker.path}: over the limit of {MAX_TILES} tiles")
        scenes = [(tile.name, _Delivery(request, tile).scene()) for request, tile in tiles.items()]
        if repeated := [name for name, n in Counter(name for name, _ in scenes).items() if n > 1]:
            asker.warn(
                f"{asker.path}: {len(repeated)} of its tiles, such as {repeated[0]}, come in "
                "several modes or releases; each pixel is from the one with the most "
                "polarisations that has data there"
            )
            # All of a pixel's polarisations are then of one date.
            scenes.sort(key=lambda pair: len(pair[1].metadata.polarizations))
        return joined_scene([scene for _, scene in scenes], asker)


def _rank(file: File) -> tuple[bool, bool, str]:
    return (
        file.name.upper().endswith(".HDR"),
        not re.search("(?i)_SL_[HV]{2}", file.name),
        file.name,
    )


class _Delivery:
    def __init__(self, request: Request, tile: Tile) -> None:
        self._request, self._tile = request, tile
        satellite = next((each for each in _SATELLITES if tile.year >= each.launch.year), None)
        if (
            satellite is None
            or tile.year > 2099
            or abs(tile.corner[0]) > 180
            or abs(tile.corner[1]) > 90
        ):
            raise FormatError(f"{request.entry.path}: no mosaic has the tile or year of its name")
        self._satellite = satellite
        self._image = cache(self._open)

    def _file(self, layer: str) -> File | None:
        name = self._tile.file_name(layer)
        return named_file(self._request, f"{name}.tif") or named_file(self._request, name)

    def _ancillary(self, layer: str) -> File | None:
        """Find a layer, also under the prefix "sl_" that Digital Earth Africa gives them all."""
        return self._file(layer) or self._file(f"sl_{layer}")

    def _open(self, file: File, layer: str) -> Image:
        if "." in file.name:
            return flattened.geotiff(self._request, file)
        sample = "uint8" if layer in _BYTES else "uint16"
        return raw_tile(self._request, file, sample, self._tile.corner)

    def scene(self) -> Scene:
        request, tile = self._request, self._tile
        images = {} if tile.is_forest else self._backscatter()
        if not images and (forest := self._file("C")):
            return self._with_headers(self._forest(forest))
        if not images:
            name = tile.file_name("C" if tile.is_forest else "sl_HH")
            raise FormatError(f"{request.entry.path}: its image {name} is missing or empty")
        described = request.folder.first_file(f"{tile.file_name()}.xml")  # older releases have none
        if described and not described.size:
            request.warn(f"{described.path}: it is empty, so the times are only those of the year")
            described = None
        xml = parse_xml(read_text(described), described.path) if described else None
        mask, angles, dates = map(self._ancillary, ("mask", "linci", "date"))
        expected = "HH" if self._satellite.mission == "JERS-1" or "S" in tile.mode[3:4] else "HH HV"
        absent = {name: None for name in expected.split() if name not in images}
        flattened.warn_of_absent(
            request, {**absent, "MASK": mask, "LOCAL_INCIDENCE": angles, "DATE": dates}
        )

        # A redistributor may tag 0 as no data, and yet keep JAXA's fill of 1.
        tagged = next(iter(images.values())).nodata
        fill = float(tagged == 1 or tile.year >= _FIRST_YEAR_OF_VERSION_2)
        nodata = 0.0 if tagged == 0 else fill

        def framed(image: Image) -> Source:
            if mask is None:
                return FramedSource.of(image.source, image.source, fill)
            flattened.check_alike(guide := self._image(mask, "mask"), image)
            return FramedSource.of(image.source, guide.source, 0)

        def within_frame(file: File, layer: str) -> Image:
            image = self._image(file, layer)
            return image._replace(source=framed(image))

        layers = {}
        if angles:
            layers["LOCAL_INCIDENCE"] = flattened.angle_layer(
                partial(within_frame, angles, "linci"), lambda: 1.0
            )
        if dates:
            layers["DATE"] = OwnLayer(
                "date of each pixel (days since 1970)",
                lambda: self._dates(within_frame(dates, "date"), xml),
            )
        if mask:
            layers["MASK"] = flattened.mask_layer(partial(self._image, mask, "mask"), _CLASSES)
        quality = ard_quality(xml).reported(xml.path, request.warn) if xml else {}
        scene = flattened.flattened_scene(request, self._metadata(xml), images, nodata, framed)
        return self._with_headers(
            flattened.with_layers(scene, layers, described, mask, angles, dates)._replace(
                items={**scene.items, "YEAR": str(tile.year), **quality},
                records={"SUMMARY": xml.as_fields} if xml else {},
                may_lack_bands=bool(absent),
            )
        )

    def _with_headers(self, scene: Scene) -> Scene:
        raw = (path.rpartition("/")[2] for path in scene.files)
        headers = (self._request.folder.file(f"{name}.hdr") for name in raw if "." not in name)
        return flattened.with_layers(scene, {}, *headers)

    def _backscatter(self) -> dict[str, Image]:
        # Each name that is not listed costs a request, and only quad polarisation has VH and VV.
        is_listed = self._request.folder.listing is not None
        wanted = POLARIZATIONS if is_listed or "Q" in self._tile.mode else POLARIZATIONS[:2]
        return {p: self._image(file, p) for p in wanted if (file := self._file(f"sl_{p}"))}

    def _forest(self, file: File) -> Scene:
        is_version_2 = "." in file.name and self._tile.year >= _FIRST_YEAR_OF_VERSION_2
        title, classes = "forest map", _FOREST_2 if is_version_2 else _FOREST
        raster = flattened.classes_of(self._image(file, "C"), "FOREST", title, classes)
        return Scene(
            self._metadata(None)._replace(level="FNF", calibration_factor=None),
            tuple(dict.fromkeys((self._request.entry.path, file.path))),
            raster,
            own_layers={"FOREST": OwnLayer(title, lambda: raster)},
            items={"SUPPORT": "NO_FORMAT_DOCUMENT", "YEAR": str(self._tile.year)},
        )

    def _dates(self, image: Image, xml: Element | None) -> Raster:
        """They are stored as days from the launch, which would differ between satellites."""
        stated = _day(xml, "ZeroReferenceDate")
        days = ((stated.date() if stated else self._satellite.launch) - date(1970, 1, 1)).days
        step = Derivation("value", bias=days, nodata=0, averages=False)
        return image.showing(
            Band("DATE", "date", image.source, step, math.nan, "days since 1970-01-01")
        )

    def _metadata(self, xml: Element | None) -> Metadata:
        tile, satellite = self._tile, self._satellite
        year = datetime(tile.year, 1, 1, tzinfo=UTC)
        # The misspellings are the publisher's.
        first = _day(xml, "FirstAcquistionDate", "FirstAcquisitionDate") or year
        last = _day(xml, "LastAcquistitionDate", "LastAcquisitionDate") or year.replace(
            month=12, day=31
        )
        return Metadata(
            mission=satellite.mission,
            sensor=satellite.sensor,
            mode=tile.mode or None,
            level="MOS",
            scene_id=f"{tile.name}_{tile.year}",
            product_id="_".join(filter(None, ("FNF" if tile.is_forest else "MOS", tile.mode))),
            start_time=first,
            end_time=last + timedelta(seconds=86399),
            pass_direction=direction_named(tile.mode[4:5]),
            look_side=side_named(tile.mode[5:6]),
            wavelength=wavelength_of((xml.number("RadarCenterFrequency") or 0) * 1e9)
            if xml
            else None,
            calibration_factor=flattened.stated_factor(xml, satellite.factor),
        )


def _day(xml: Element | None, *tags: str) -> datetime | None:
    texts = [text for tag in tags for text in (xml.values(tag) if xml else ())]
    return parse_time(f"{texts[0][:10]}T00:00:00") if texts else None


MISSION = Mosaic()
