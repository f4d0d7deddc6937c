"""Whether two products make a pair, by their headers, and the layers that SECONDARY then adds."""

from __future__ import annotations

import math

from ..errors import OptionError
from ..geometry.ellipsoid import ground_distance
from ..model.layer_table import needing
from ..model.layers import is_complex, layer_names
from ..model.metadata import Metadata, iso
from ..model.options import Options
from ..model.processing import needs_phase
from ..model.radiometry import Asker
from ..model.scene import Scene
from .echoes import phase_refusal

_SIGN = (
    "primary times the conjugate of secondary; motion away from the satellite, from the primary "
    "date to the secondary, is positive"
)
_RSLC = "1.3"
_SAME_WAVELENGTH = 2e-4  # as a share of it


def paired(first: Scene, second: Scene, asker: Asker) -> tuple[Scene, Scene | None, Options]:
    """Check a pair, and give the options that it implies.

    AIST's RSLCs of one frame lie on one grid, so the second becomes the first's twin.
    """
    entry, options, warn = asker
    other = options.of_secondary()[0]
    _check_kinds(first, second, entry, other, options)
    has_phase = is_complex(first) and is_complex(second)
    options = options._replace(
        layer=options.layer or ("WRAPPED_PHASE" if has_phase else _usual_layer(first)),
        polarization=options.polarization or _shared_polarization(first, second, entry, other),
    )
    levels = first.metadata.level, second.metadata.level
    are_twins = levels == (_RSLC, _RSLC) and _share_a_grid(first, second)
    differences = _differences(first.metadata, second.metadata)
    refusals = [
        f"{name}: there is no {options.layer}, as this product is {reason}"
        for scene, name in ((first, entry), (second, other))
        if (reason := phase_refusal(scene))
    ]
    refusals += [f"{entry}: {other} {each}, so the two cannot interfere" for each in differences]
    if _RSLC in levels and not are_twins:
        refusals.append(
            f"{entry}: an RSLC is flattened against its frame's reference scene, so it interferes "
            f"only with an RSLC of the same frame, which {other} is not"
        )
    if refusals and needs_phase(first, options):
        raise OptionError(f"{refusals[0]}; LAYER={_usual_layer(first)} compares their brightness")
    if differences:
        warn(
            f"{entry}: {other} {', and '.join(differences)}, so their backscatter differs even "
            "where the ground has not changed"
        )

    if first.files == second.files:
        warn(f"{entry}: SECONDARY is this same product, so the pair shows no change and no motion")

    items = {"SECONDARY_SCENE_ID": second.metadata.scene_id or "unknown"}
    if note := second.items.get("QUALITY_NOTE"):
        items["SECONDARY_QUALITY_NOTE"] = note
    items |= _times(first.metadata, second.metadata, other, asker)
    items |= {} if refusals else {"SIGN_CONVENTION": _SIGN}
    first = first._replace(
        items={**first.items, **items},
        inputs=second.files,
        added_layers=() if refusals else tuple(needing("pair")),
    )
    if are_twins:
        how = {"COREGISTRATION": "BY_PUBLISHER", "FRINGES_REMOVED": "BY_PUBLISHER"}
        return first._replace(twin=second, items={**first.items, **how}), None, options
    return first, second, options


def _check_kinds(first: Scene, second: Scene, entry: str, other: str, options: Options) -> None:
    if options.polarimetry:
        raise OptionError(f"{entry}: POLARIMETRY and SECONDARY cannot be combined")
    if second.lists_products:
        raise OptionError(f"{other}: as SECONDARY it must be one product, and holds several")
    for scene, name in ((first, entry), (second, other)):
        if "SCANSAR_METHOD" in scene.items:
            raise OptionError(
                f"{name}: ScanSAR of level 1.1 makes no pair, as its bursts cannot be matched"
            )


def _usual_layer(scene: Scene) -> str:
    names = layer_names(scene)
    preferred = ("SIGMA0", "GAMMA0_RTC", "INTENSITY", scene.mean_layer)
    return next((name for name in preferred if name and name in names), "DN")


def _polarizations(scene: Scene) -> tuple[str, ...]:
    """Return those of its bands, since not every product's headers list them."""
    bands = scene.samples.bands if scene.samples else ()
    found = dict.fromkeys(band.polarization for band in bands if band.polarization)
    return tuple(found) or scene.metadata.polarizations


def _shared_polarization(first: Scene, second: Scene, entry: str, other: str) -> tuple[str, ...]:
    """Return the first that both dates have, or none where neither is a radar image."""
    ours, theirs = _polarizations(first), _polarizations(second)
    shared = tuple(name for name in ours if name in theirs)
    if not shared and (ours or theirs):
        raise OptionError(
            f"{entry}: it has {'+'.join(ours) or 'no polarisation'}, and {other} "
            + (f"only {'+'.join(theirs)}" if theirs else "none")
        )
    return shared[:1]


def _differences(a: Metadata, b: Metadata) -> list[str]:
    """Say how the second acquisition is unlike the first, in phrases that follow its name."""
    found = []
    if (
        a.wavelength
        and b.wavelength
        and not math.isclose(a.wavelength, b.wavelength, rel_tol=_SAME_WAVELENGTH)
    ):
        found.append(f"is of another wavelength ({b.wavelength:g} m, not {a.wavelength:g} m)")
    for what, ours, theirs in (
        ("look side", a.look_side, b.look_side),
        ("track", a.pass_direction, b.pass_direction),
    ):
        if ours and theirs and ours != theirs:
            found.append(f"is of another {what} ({theirs.lower()}, not {ours.lower()})")
    return found


def _times(a: Metadata, b: Metadata, other: str, asker: Asker) -> dict[str, str]:
    """Return the dates as metadata, and warn if the later one comes first."""
    start, end = (each.center_time or each.start_time for each in (a, b))
    if not start or not end:
        return {}
    if end < start:
        asker.warn(
            f"{asker.path}: it was taken on {start:%Y-%m-%d}, after the secondary date {other} of "
            f"{end:%Y-%m-%d}. A pair runs from the primary date to the secondary, so this one runs "
            "back in time, and motion and change have the opposite sign; swap them to run forward"
        )
    return {
        "PRIMARY_TIME": iso(start),
        "SECONDARY_TIME": iso(end),
        "TEMPORAL_BASELINE": f"{(end - start).total_seconds() / 86400:.3f}",
    }


def _share_a_grid(first: Scene, second: Scene) -> bool:
    a, b = first.samples, second.samples
    if a is None or b is None or (a.width, a.height) != (b.width, b.height):
        return False
    ours, theirs = (each.geolocate() if each.geolocate else None for each in (a, b))
    if ours is None or theirs is None:
        return ours is theirs
    starts = ours.surface()(0.0, 0.0), theirs.surface()(0.0, 0.0)
    return ground_distance(*starts) < 2
