"""Checks GDAL, the plugin and its interpreter, for `gdal-ceos doctor`."""

from __future__ import annotations

import re
import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from .. import _kernel
from ..clients.plugin.installation import (
    HOW_TO_BUILD,
    NOTE,
    PLUGIN,
    REBUILD,
    WITHOUT_DRIVER,
    built_plugin,
    gdal_version,
    output_of,
)
from ..samples import write_sample

_RASTERIO_PROBE = """
import sys, rasterio, gdal_ceos
print("found", rasterio.__version__, "on GDAL", rasterio.__gdal_version__, flush=True)
gdal_ceos.register()
for name in sys.argv[1:]:
    try:
        print("found", rasterio.open(name).driver, flush=True)
    except rasterio.RasterioIOError:
        print("found", None, flush=True)
"""


class Finding(NamedTuple):
    subject: str
    text: str
    remedy: str | None = None  # only where something is wrong


def diagnose() -> Iterator[Finding]:
    yield Finding("interpreter", f"{sys.executable} (Python {sys.version.split()[0]})")
    yield Finding("kernel", _kernel.instruction_set())
    yield from _try_rasterio()
    running, plugin = gdal_version(), built_plugin()
    yield Finding(
        "GDAL", f"{running} ({shutil.which('gdalinfo')})" if running else "no gdalinfo on the PATH"
    )
    if plugin is None:
        yield Finding("plugin", f"not built, as in all wheels. {HOW_TO_BUILD}")
        yield Finding("  instead", WITHOUT_DRIVER)
        return
    version = plugin.parent.name
    mismatch = running is not None and not running.startswith(f"{version}.")
    yield Finding("plugin", f"{plugin}, for GDAL {version}", REBUILD if mismatch else None)
    if running and not mismatch:
        yield from _try_gdalinfo(plugin)


def _try_rasterio() -> Iterator[Finding]:
    """In a process of its own, where a plugin of another GDAL can do no harm."""
    with tempfile.TemporaryDirectory() as folder:
        entry = write_sample("alos2-l15", Path(folder), lines=8, pixels=8).entry
        names = entry, min(entry.parent.glob("IMG-*")), f"/vsiceos/{entry}"
        report = output_of(sys.executable, "-c", _RASTERIO_PROBE, *map(str, names)) or ""
    found = re.findall(r"(?m)^found (.*)", report)
    if len(found) != 4:
        yield Finding("rasterio", f"{found[0]}, but it fails" if found else "not installed")
        return
    version, volume, image, served = found
    yield Finding("rasterio", version)
    if served != "GTiff":
        yield Finding("/vsiceos/", "rasterio does not open a sample through it", REBUILD)
    if volume == "CEOS_PRODUCT":
        yield Finding("plain names", "rasterio.open() takes a VOL file, through the plugin")
        return
    fates = (
        f"cannot open {kind} file"
        if driver == "None"
        else f"hands {kind} file to GDAL's own {driver} driver, without our position or calibration"
        for kind, driver in (("a VOL", volume), ("an IMG", image))
    )
    yield Finding("plain names", f"rasterio.open() {', and '.join(fates)}")
    yield Finding("  instead", "write gdal_ceos.open(path).to_rasterio()")
    yield Finding("  or", 'gdal_ceos.register(), then rasterio.open("/vsiceos/" + path)')


def _try_gdalinfo(built: Path) -> Iterator[Finding]:
    with tempfile.TemporaryDirectory() as folder:
        sample = write_sample("alos2-l15", Path(folder), lines=8, pixels=8)
        report = output_of("gdalinfo", str(sample.entry), CPL_DEBUG="GDAL") or ""
    loaded = re.search(rf"Auto register (.*{PLUGIN})", report)
    if loaded is None:
        yield Finding(
            "driver",
            "GDAL does not load the plugin",
            f"run `gdal-ceos install`, or export GDAL_DRIVER_PATH={built.parent.parent}",
        )
        return
    used = Path(loaded[1])
    stale = used.read_bytes() != built.read_bytes()
    yield Finding(
        "driver",
        f"loaded from {used}",
        "it is another build: run `gdal-ceos install`" if stale else None,
    )
    if used.with_name(NOTE).exists():
        yield Finding("helper", used.with_name(NOTE).read_text(errors="replace").partition("\n")[0])
    if "Driver: CEOS_PRODUCT" in report:
        yield Finding("test", "gdalinfo opens a sample through the plugin")
    else:
        errors = " ".join(line for line in report.splitlines() if line.startswith("ERROR"))
        yield Finding("test", f"gdalinfo fails on a sample: {errors}", "run `gdal-ceos install`")
