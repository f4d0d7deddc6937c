"""From what a user asked for to the datasets that they want to see."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from ...errors import OptionError
from ...model.layer_table import POWERS, row_of
from ...model.options import Options, parse
from ...model.paths import absolute, name_of
from ...model.polarimetry import FORMS
from .kernel import needs_kernel
from .routes import Listing, Route

MAX_LAYERS = 40  # from one name
_PREFERRED = ("GAMMA0_RTC", "SIGMA0", "INTENSITY")
# QGIS draws a map by working all of it out, so by default it is no finer than this.
_MAP_SIDE = 3000


class Pick(NamedTuple):
    """The datasets of one product, which share a group and a stretch."""

    title: str
    names: dict[str, str]  # with their own titles


def suits_decibels(polarimetry: str | None) -> bool:
    """Tell whether to show decibels. A matrix has none, and Yamaguchi's components may be 0."""
    return polarimetry in (None, "PAULI")


def calibration_title(options: Options) -> str:
    """Name the layer that polarimetry starts from, with the unit that its bands come in."""
    form, title = FORMS[options.polarimetry or ""], row_of(options.layer).title
    if form.bands and not form.is_power:  # Entropy and angles are neither linear nor in dB.
        return title
    return f"{title} ({'dB' if options.unit == 'DB' else 'linear'})"


def requested(name: str, given: Mapping[str, Any]) -> tuple[str, Options]:
    path, options = parse(name, given.items())
    names_its_unit = any(key.lower() == "unit" for key in given) or name != path
    if (options.layer in POWERS or options.polarimetry) and not names_its_unit:
        options = options._replace(unit="DB" if suits_decibels(options.polarimetry) else "LINEAR")
    return absolute(path, os.getcwd()), options.anchored(os.getcwd())


def parts_of(listing: Listing) -> list[tuple[str, Options, str]]:
    return [choice for choice in listing.choices if choice[1].layer is None]


def layers_of(listing: Listing) -> dict[str, Options]:
    """By title, the best first."""
    offered = {title: options for _, options, title in listing.choices if options.layer}
    if "PHASE" in (options.layer for options in offered.values()):  # complex samples draw blank
        offered = {title: options for title, options in offered.items() if options.layer != "DN"}

    def rank(title: str) -> int:
        layer, unit = offered[title][:2]
        return (*_PREFERRED, layer).index(layer) if unit == "DB" else len(_PREFERRED)

    return {title: offered[title] for title in sorted(offered, key=rank)}


def plain(options: Options) -> Options:
    """Those that lead to the list of a product's layers."""
    return Options(
        scan=options.scan, burst=options.burst, calibration_factor=options.calibration_factor
    )


def first_leaf(route: Route, path: str, options: Options) -> Listing:
    listing = route.listing(options.dataset_name(path))
    parts = parts_of(listing)
    return first_leaf(route, *parts[0][:2]) if parts else listing


def title_of(path: str, metadata: Mapping[str, str]) -> str:
    names = " ".join(filter(None, map(metadata.get, ("SCENE_ID", "PRODUCT_ID"))))
    return names or name_of(path)


def picks(route: Route, path: str, options: Options) -> list[Pick]:
    listing = route.listing(plain(options).dataset_name(path))
    parts = parts_of(listing)
    is_list = parts and parts[0][1].scan is None and parts[0][1].burst is None
    if is_list and route.makes_maps and options.is_map:
        is_list = route.listing(options.dataset_name(path)).size is None  # or tiles that join
    if is_list:
        _check_count(len(parts), f"{path}: it holds {len(parts)} products", "open one of them")
        return [pick for each, _, _ in parts for pick in picks(route, each, options)]
    offered = layers_of(first_leaf(route, path, plain(options)))
    if options.secondary and not options.layer and "PHASE" in (o.layer for o in offered.values()):
        options = options._replace(layer="WRAPPED_PHASE")
    if options.layer is None and (best := next(iter(offered.values()), None)):
        flattens = options.has_dem and "BETA0" in (each.layer for each in offered.values())
        unit = options.unit if options.polarimetry else best.unit
        options = options._replace(layer="GAMMA0_RTC" if flattens else best.layer, unit=unit)
    titles = {each[:2]: title for title, each in offered.items()}
    unit = " (dB)" if options.unit == "DB" else ""
    title = titles.get(options[:2], (options.layer or "image").lower().replace("_", " ") + unit)
    if options.polarimetry:
        title = f"{options.polarimetry.lower()} of {calibration_title(options)}"
    is_map = options.is_map or options.secondary or options.layer == "GSLC"
    if route.makes_maps and (parts or is_map):
        options = _as_map(route, path, options)
        title += f", {options.resolution:g} m" if options.resolution and not options.crs else ""
        names = {options.dataset_name(path): title}
    else:
        names = dict(_leaves(route, path, options, title))
    return [Pick(title_of(path, listing.metadata), names)]


def _as_map(route: Route, path: str, options: Options) -> Options:
    if options.resolution or options.like:
        return options
    automatic = options._replace(crs=options.crs or "AUTO")
    if row_of(options.layer).needs == "unwrapping":  # whose grid is the coherence's
        return _as_map(route, path, options._replace(layer="COHERENCE"))._replace(
            layer=options.layer
        )
    listing = route.listing(automatic.dataset_name(path))
    if not listing.size or not listing.pixel_size or max(listing.size) <= _MAP_SIDE:
        return automatic
    size = listing.pixel_size * max(listing.size) / _MAP_SIDE
    step = 10 ** math.floor(math.log10(size)) / 2
    return options._replace(resolution=float(f"{math.ceil(size / step) * step:.3g}"))


def _leaves(route: Route, path: str, options: Options, title: str) -> Iterator[tuple[str, str]]:
    listing = route.listing(plain(options).dataset_name(path))
    parts = [each for _, each, _ in parts_of(listing)]
    if not parts:
        place = [
            f"{key} {n}"
            for key, n in (("scan", options.scan), ("burst", options.burst))
            if n is not None
        ]
        yield options.dataset_name(path), ", ".join([title, *place])
    leaves = [
        leaf
        for part in parts[: MAX_LAYERS + 1]
        for leaf in _leaves(route, path, options._replace(scan=part.scan, burst=part.burst), title)
    ]
    remedy = f"choose a scan and a burst. A mosaic {needs_kernel()}"
    _check_count(len(leaves), f"{path}: it has a layer for each burst", remedy)
    yield from leaves


def _check_count(count: int, problem: str, remedy: str) -> None:
    if count > MAX_LAYERS:
        raise OptionError(f"{problem}, which is over the limit of {MAX_LAYERS} layers; {remedy}")
