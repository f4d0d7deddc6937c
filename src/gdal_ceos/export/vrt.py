"""A dataset as a VRT file."""

from __future__ import annotations

import os
import warnings
from pathlib import Path

from ..clients import vrt
from ..errors import CeosWarning
from ..model.sources import RecordSource
from ..reading.dataset import Dataset
from ..reading.destinations import output_for, require_format


def vrt_text(source: Dataset, home: str | None) -> str:
    source.bands()
    return vrt.document(source.description, home, source.may_have_lost_lines())


def write_vrt(source: Dataset, path: Path, overwrite: bool) -> str:
    home = Path(os.path.abspath(path)).parent.as_posix()
    text = vrt_text(source, home)
    with output_for(source, path, overwrite) as draft:
        require_format(path, "VRT")
        draft.write_bytes(text.encode())
    samples = (band.source for band in source.bands())
    if any(
        isinstance(each, RecordSource) and not vrt.is_within(each.path, home) for each in samples
    ):
        warnings.warn(
            f"{path}: GDAL 3.12 and later open a VRT of raw files only if it lies in or above "
            "their folder, unless GDAL_VRT_RAWRASTERBAND_ALLOWED_SOURCE names it",
            CeosWarning,
            stacklevel=3,
        )
    return text
