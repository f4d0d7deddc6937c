"""Writes a matrix as a PolSARpro folder: a .bin and a .hdr for each element, and config.txt."""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

from ..errors import CeosError, CeosWarning, OptionError
from ..geometry.wkt import name_in
from ..model.polarimetry import FORMS
from ..reading.dataset import Dataset
from ..reading.outputs import staged_set
from . import envi
from .cog import Progress

# PolSARpro's types of two channels, by the like polarisations among them.
_DUAL_TYPES: dict[tuple[str, ...], str] = {("HH",): "pp1", ("VV",): "pp2", ("HH", "VV"): "pp3"}
# An element of any matrix. Some programs name its header without the ".bin".
_ELEMENT = r"(?i)[CT][1-6][1-6](_real|_imag)?\.(bin|bin\.hdr|hdr)"
_ROWS_AT_ONCE = 128


def write_polsarpro(dataset: Dataset, folder: Path, overwrite: bool, progress: Progress) -> None:
    """Write the folder. With `overwrite`, every element of the matrix that it held goes."""
    form = FORMS.get(dataset.options.polarimetry or "")
    if form is None or form.bands:
        raise OptionError(
            f"{dataset.path}: a PolSARpro folder holds a matrix: give --polarimetry C2, C3 or T3"
        )
    names = [f"{band.name}.bin" for band in dataset.bands()]
    projection = _projection(dataset, folder)
    texts = {f"{name}.hdr": envi.header(dataset.description, name, projection) for name in names}
    texts["config.txt"] = _config(dataset, _dual_type(dataset) if form.matrix == "C2" else "full")
    try:
        os.makedirs(folder, exist_ok=True)
        present = sorted(folder.iterdir())
    except OSError as error:
        raise CeosError(f"{folder}: cannot be made a folder: {error.strerror}") from None
    old = [path for path in present if re.fullmatch(_ELEMENT, path.name)]
    with staged_set(folder / "config.txt", old, overwrite) as drafts:
        for name, text in texts.items():
            (drafts / name).write_bytes(text.encode())
        _write_elements(dataset, [drafts / name for name in names], progress)
    if others := [path.name for path in present if path.suffix == ".bin" and path not in old]:
        _warn(
            f"{folder}: it also holds {len(others)} older .bin file(s), such as {others[0]}, which "
            "are not of this matrix; PolSARpro and SNAP may read them with it"
        )


def _warn(message: str) -> None:
    warnings.warn(message, CeosWarning, stacklevel=3)


def _projection(dataset: Dataset, folder: Path) -> envi.Projection:
    grid = dataset.description.map_grid
    if grid is None:
        return envi.ARBITRARY
    if grid.geotransform[2] or grid.geotransform[4]:
        raise OptionError(f"{dataset.path}: a PolSARpro folder cannot hold a rotated grid")
    projection = envi.projection_of(dataset.filesystem, grid)
    if projection == envi.ARBITRARY:
        # GDAL's ENVI driver reads only the first version of WKT, which lacks newer projections.
        readers = "SNAP" if grid.crs.startswith(("PROJCS", "GEOGCS")) else "GDAL and SNAP"
        _warn(
            f"{folder}: {readers} will open it with no CRS, as that is {name_in(grid.crs)!r}; "
            "a UTM zone of WGS 84, or EPSG:4326, suits every reader"
        )
    return projection


def _dual_type(dataset: Dataset) -> str:
    channels = dataset.metadata.polarizations[:2]
    like = tuple(name for name in channels if name in ("HH", "VV"))
    if not like:
        _warn(f"{dataset.path}: PolSARpro has no type for HV+VH, so config.txt says pp1 (HH+HV)")
    return _DUAL_TYPES.get(like, "pp1")


def _config(dataset: Dataset, polar_type: str) -> str:
    settings = {
        "Nrow": dataset.description.height,
        "Ncol": dataset.description.width,
        "PolarCase": "monostatic",
        "PolarType": polar_type,
    }
    return "---------\n".join(f"{key}\n{value}\n" for key, value in settings.items())


def _write_elements(dataset: Dataset, paths: Sequence[Path], progress: Progress) -> None:
    height = dataset.description.height
    with ExitStack() as stack:
        files = [stack.enter_context(path.open("wb")) for path in paths]
        for top in range(0, height, _ROWS_AT_ONCE):
            planes = dataset.read((slice(top, top + _ROWS_AT_ONCE), slice(None)))
            for file, plane in zip(files, planes, strict=True):
                file.write(plane.data)
            progress(top / height)
