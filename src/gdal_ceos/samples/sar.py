"""A CEOS product of ALOS, ALOS-2, ALOS-4 or StriX."""

from __future__ import annotations

from datetime import timedelta
from pathlib import Path
from typing import Any

from ..formats.records.common import FilePointer, VolumeDescriptor
from ..formats.sar.records.files import Alos2TrailerDescriptor, AlosTrailerDescriptor, VolumeText
from ..formats.sar.summary import CORNERS
from ..geometry.projections import ITRF97
from . import landscape, maps
from .aist_text import rslc_sidecar
from .encoding import record, write_text
from .flight import Swath, swaths_of
from .sample import Sample
from .sar_family import Family, family_of, is_complex
from .sar_image import record_length, write_image
from .sar_leader import NO_CONTENTS, descriptor_fields, write_leader
from .spec import Spec

_CLASSES = {"SARL": "SARLEADER FILE", "IMOP": "IMAGERY OPTIONS FILE", "SART": "SARTRAILER FILE"}


def write_sar(folder: Path, spec: Spec) -> Sample:
    family = family_of(spec)
    swaths = swaths_of(spec, family.wavelength)
    grid = None if is_complex(spec) else maps.grid_of(spec, maps.projection_of(spec, ITRF97))

    leader_records = write_leader(folder / f"LED-{family.stem}", spec, family, swaths[0], grid)
    members = [(f"LED-{family.stem}", "SARL", leader_records, max(family.facility_lengths))]
    for band in spec.polarizations:
        for scan, swath in enumerate(swaths, 1 if spec.scans else 0):
            name = f"IMG-{band}-{family.stem}" + (
                f"-{'FB'[bool(spec.bursts)]}{scan}" if scan else ""
            )
            write_image(folder / name, spec, family, band, scan, swath, grid)
            members.append((name, "IMOP", swath.lines + 1, record_length(family, swath, grid)))
    trailer = _trailer(spec, family, swaths)
    (folder / f"TRL-{family.stem}").write_bytes(trailer)
    members.append((f"TRL-{family.stem}", "SART", 1 + len(swaths), len(trailer)))

    entry = folder / f"VOL-{family.stem}"
    entry.write_bytes(_volume(spec, family, members))
    if spec.level == "1.3":
        name, text = rslc_sidecar(spec, swaths[0])
        write_text(folder / name, text)
    else:
        names = [entry.name, *(member[0] for member in members)]
        name = f"summary-{family.stem}.txt" if spec.family == "ALOS4" else "summary.txt"
        write_text(folder / name, summary_text(spec, family, swaths, names))
    return Sample(entry, swaths)


def _volume(spec: Spec, family: Family, members: list[tuple[str, str, int, int]]) -> bytes:
    made = f"{spec.time + timedelta(days=2):%Y%m%d}"
    volumes = ["physical_volume_count", "first_physical_volume", "last_physical_volume"]
    volumes += (
        "this_physical_volume",
        "logical_volume_in_set",
        "logical_volume_in_physical_volume",
    )
    descriptor = record(
        VolumeDescriptor,
        360,
        1,
        **dict.fromkeys(volumes, 1),
        character_set="A",
        format_document=family.document,
        software_version=family.software,
        physical_volume_id="SYNTHETIC",
        logical_volume_id=family.file_id.replace(" ", "")[:6] + made,
        volume_set_id=family.volume_set,
        file_count=len(members),
        creation_date=made,
        creation_time="12000000",
        country="JAPAN",
        agency=family.agency,
        facility="SYNTHETIC",
        file_pointer_count=len(members),
        text_record_count=1,
    )
    pointers = [
        record(
            FilePointer,
            360,
            number,
            character_set="A",
            file_number=list(_CLASSES).index(role) + 1,
            file_id=family.file_id + role,
            file_class=_CLASSES[role],
            file_class_code=role,
            data_type="MIXED BINARY AND ASCII",
            data_type_code="MBAA",
            record_count=count,
            first_record_length=720,
            max_record_length=longest,
            record_length_type="VARIABLE LEN",
            record_length_type_code="VARE",
            first_physical_volume=1,
            last_physical_volume=1,
            first_record_number=1,
            last_record_number=count,
        )
        for number, (_, role, count, longest) in enumerate(members, 2)
    ]
    text = record(
        VolumeText,
        360,
        len(members) + 2,
        character_set="A",
        product_id=f"PRODUCT:{family.product_id}",
        creation=f"PROCESS:SYNTHETIC  {made} 120000",
        tape_id="TAPE ID:",
        scene_id=f"ORBIT :{family.scene_id}",
        scene_location="FRAME CENTRE:",
    )
    return b"".join([descriptor, *pointers, text])


def _trailer(spec: Spec, family: Family, swaths: tuple[Swath, ...]) -> bytes:
    fields: dict[str, Any] = NO_CONTENTS | descriptor_fields(family, "SART")
    fields["facility"] = [{"count": 0, "length": 0}] * len(family.facility_lengths)
    if spec.level in ("1.3", "SLC") or spec.family == "ALOS4":
        return record(AlosTrailerDescriptor, 720, 1, **fields)
    images = []
    for swath in swaths:
        lines, pixels = max(1, swath.lines // 16), max(1, swath.pixels // 16)
        small = spec._replace(lines=lines, pixels=pixels)
        images.append(landscape.amplitudes(small, "HH", range(lines), -83.0).astype(">u2"))
    if spec.family == "ALOS":
        sizes = {
            "record_count": lines,
            "record_length": 2 * pixels,
            "pixels": pixels,
            "lines": lines,
        }
        fields |= {f"low_resolution_{k}": v for k, v in (sizes | {"bytes_per_pixel": 2}).items()}
        return record(AlosTrailerDescriptor, 720, 1, **fields) + bytes(images[0].data)
    fields["low_resolution_count"] = len(images)
    fields["low_resolution"] = [
        {
            "length": image.nbytes,
            "pixels": image.shape[1],
            "lines": len(image),
            "bytes_per_pixel": 2,
        }
        for image in images
    ]
    return record(Alos2TrailerDescriptor, 720, 1, **fields) + b"".join(i.tobytes() for i in images)


def _viewing_geometry(swath: Swath) -> dict[str, str]:
    """Give the keys by which a product with no orbit is placed under a DEM."""
    right, bottom = swath.pixels - 1, swath.lines - 1
    corners = [(0, 0), (right, 0), (right, bottom), (0, bottom)]
    items = {"Img_OffNadirAngle": f"{swath.flight.off_nadir:.1f}"}
    for name, (pixel, line) in zip(CORNERS, corners, strict=True):
        longitude, latitude = swath.ground(pixel, line, 0.0)
        # JAXA's three decimals would not give the track's direction in a scene this small.
        items[f"Img_ImageScene{name}Latitude"] = f"{latitude:.6f}"
        items[f"Img_ImageScene{name}Longitude"] = f"{longitude:.6f}"
    return items


def summary_text(
    spec: Spec, family: Family, swaths: tuple[Swath, ...], names: list[str], form: str = "CEOS"
) -> str:
    def stamp(line: float) -> str:
        time = spec.time + timedelta(seconds=float(swaths[0].time(line)))
        return f"{time:%Y%m%d %H:%M:%S.%f}"[:-3]

    level = spec.level if spec.level == "SLC" else "L" + spec.level.replace(".", "")
    items = {
        "Odi_SiteDateTime": f"PROCESS:SYNTHETIC  {spec.time:%Y%m%d} 120000",
        "Scs_SceneID": family.scene_id,
        "Scs_SceneShift": "0",
        "Pds_ProductID": family.product_id,
        "Pds_OrbitDataPrecision": "Precision",
        "Pds_AttitudeDataPrecision": "Onboard",
        "Img_SceneCenterDateTime": f"{spec.time:%Y%m%d %H:%M:%S.%f}"[:-3],
        "Img_SceneStartDateTime": stamp(0),
        "Img_SceneEndDateTime": stamp(swaths[0].lines - 1),
        **(_viewing_geometry(swaths[0]) if form == "GeoTIFF" and not is_complex(spec) else {}),
        f"Pdi_CntOf{level}ProductFileName": str(len(names)),
        **{f"Pdi_{level}ProductFileName{n:02}": name for n, name in enumerate(names, 1)},
        "Pdi_NoOfPixels_0": str(swaths[0].pixels),
        "Pdi_NoOfLines_0": str(swaths[0].lines),
        "Pdi_ProductFormat": form,
        "Lbi_Satellite": family.mission,
        "Lbi_Sensor": "SAR",
        "Lbi_ProcessLevel": spec.level,
        "Lbi_ObservationDate": f"{spec.time:%Y%m%d}",
    }
    return "".join(f'{key}="{value}"\n' for key, value in items.items())
