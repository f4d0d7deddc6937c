"""Whether two products make a pair, by their headers, and the layers that SECONDARY then adds."""

from __future__ import annotations

import math

from ..errors import OptionError
from ..geometry.ellipsoid import ground_distance
from ..model.layer_table import needing, row_of
from ..model.layers import is_complex, layer_names
from ..model.metadata import iso
from ..model.options import Options
from ..model.scene import Scene
from .echoes import check_phase

_SIGN = "primary times the conjugate of secondary; motion away from the satellite is positive"
_RSLC = "1.3"


def paired(
    first: Scene, second: Scene, entry: str, options: Options
) -> tuple[Scene, Scene | None, Options]:
    """AIST's RSLCs of one frame lie on one grid, so the second becomes the first's twin."""
    other = options.secondary or ""
    _check(first, second, entry, options)
    has_phase = is_complex(first) and is_complex(second)
    backscatter = next(
        (name for name in ("SIGMA0", "GAMMA0_RTC") if name in layer_names(first)), "INTENSITY"
    )
    layer = options.layer or ("WRAPPED_PHASE" if has_phase else backscatter)
    is_coherent = row_of(layer).needs in ("pair", "phase", "unwrapping")
    for scene, name in ((first, entry), (second, other)) if is_coherent else ():
        check_phase(scene, name, layer)
    ours, theirs = first.metadata.polarizations, second.metadata.polarizations
    shared = tuple(name for name in ours if name in theirs)
    if not shared and ours:
        raise OptionError(f"{entry}: it has {'+'.join(ours)}, and {other} only {'+'.join(theirs)}")
    options = options._replace(layer=layer, polarization=options.polarization or shared[:1])

    items = {"SECONDARY_SCENE_ID": second.metadata.scene_id or "unknown"}
    times = [each.metadata.center_time or each.metadata.start_time for each in (first, second)]
    if times[0] and times[1]:
        days = (times[1] - times[0]).total_seconds() / 86400
        items |= {
            "PRIMARY_TIME": iso(times[0]),
            "SECONDARY_TIME": iso(times[1]),
            "TEMPORAL_BASELINE": f"{days:.3f}",
        }
    items |= {"SIGN_CONVENTION": _SIGN} if has_phase else {}
    added = tuple(needing("pair")) if has_phase else ()
    first = first._replace(items={**first.items, **items}, inputs=second.files, added_layers=added)
    levels = first.metadata.level, second.metadata.level
    if levels == (_RSLC, _RSLC) and _share_a_grid(first, second):
        how = {"COREGISTRATION": "BY_PUBLISHER", "FRINGES_REMOVED": "BY_PUBLISHER"}
        return first._replace(twin=second, items={**first.items, **how}), None, options
    if _RSLC in levels and is_coherent:
        raise OptionError(
            f"{entry}: an RSLC is flattened against its frame's reference scene, so it interferes "
            f"only with an RSLC of the same frame, which {other} is not"
        )
    return first, second, options


def _check(first: Scene, second: Scene, entry: str, options: Options) -> None:
    other = options.secondary
    if options.polarimetry:
        raise OptionError(f"{entry}: POLARIMETRY and SECONDARY cannot be combined")
    if second.lists_products:
        raise OptionError(f"{other}: as SECONDARY it must be one product, and holds several")
    for scene, name in ((first, entry), (second, other)):
        if "SCANSAR_METHOD" in scene.items:
            raise OptionError(
                f"{name}: ScanSAR of level 1.1 makes no pair, as its bursts cannot be matched"
            )
    a, b = first.metadata, second.metadata
    if a.wavelength and b.wavelength and not math.isclose(a.wavelength, b.wavelength, rel_tol=2e-4):
        raise OptionError(
            f"{entry}: its wavelength is {a.wavelength} m, and that of {other} is {b.wavelength} m"
        )
    for what, ours, theirs in (
        ("look side", a.look_side, b.look_side),
        ("track", a.pass_direction, b.pass_direction),
    ):
        if ours and theirs and ours != theirs:
            raise OptionError(
                f"{entry}: {other} is of another {what}: {theirs.lower()}, not {ours.lower()}"
            )


def _share_a_grid(first: Scene, second: Scene) -> bool:
    a, b = first.samples, second.samples
    if a is None or b is None or (a.width, a.height) != (b.width, b.height):
        return False
    ours, theirs = (each.geolocate() if each.geolocate else None for each in (a, b))
    if ours is None or theirs is None:
        return ours is theirs
    starts = ours.surface()(0.0, 0.0), theirs.surface()(0.0, 0.0)
    return ground_distance(*starts) < 2
