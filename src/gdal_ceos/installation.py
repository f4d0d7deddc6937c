"""Puts the plugin where GDAL finds it, and checks that it works."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from . import _kernel
from .errors import CeosError
from .outputs import staged

_PLUGIN = "gdal_CEOS_PRODUCT.so"
_NOTE = "gdal_CEOS_PRODUCT.cfg"  # interpreter.cpp reads it
_REBUILD = (
    "install that GDAL's headers (libgdal-dev on Debian), then reinstall gdal-ceos from source "
    "with `pip install --force-reinstall --no-deps --no-cache-dir`"
)


def _built_plugin() -> Path | None:
    return next(Path(_kernel.__file__).with_name("plugins").glob(f"*/{_PLUGIN}"), None)


def _need_plugin() -> Path:
    plugin = _built_plugin()
    if plugin is None:
        raise CeosError(f"this gdal-ceos was built without its GDAL plugin; to get it, {_REBUILD}")
    return plugin


def plugin_dir() -> Path:
    """The folder for GDAL_DRIVER_PATH. GDAL looks in its <major>.<minor> subfolder by itself."""
    return _need_plugin().parent.parent


def _output(*command: str, **variables: str) -> str | None:
    try:
        done = subprocess.run(
            command, capture_output=True, text=True, errors="replace", env=os.environ | variables
        )
    except OSError:
        return None
    return (done.stdout + done.stderr).strip()


def gdal_plugin_folder() -> Path:
    """The one built into GDAL, which a program started from the desktop uses."""
    named = _output("gdal-config", "--plugindir") or ""  # from GDAL 3.9
    if named.startswith("/"):
        return Path(named)
    linked = re.search(r"libgdal\S* => (/\S+)", _output("ldd", str(_need_plugin())) or "")
    if linked:
        library = Path(linked[1]).resolve()
        built_in = re.search(rb"\0(/[^\0]*/gdalplugins)\0", library.read_bytes())
        return Path(os.fsdecode(built_in[1])) if built_in else library.with_name("gdalplugins")
    raise CeosError("cannot find GDAL's plugin folder; name it with --dir")


def install(folder: Path | None) -> Path:
    plugin = _need_plugin()
    version, running = plugin.parent.name, _gdal_version()
    if folder is None and running and not running.startswith(f"{version}."):
        raise CeosError(f"the plugin is for GDAL {version}, but gdalinfo is {running}: {_REBUILD}")
    folder = folder or gdal_plugin_folder()
    # Once the version's folder exists GDAL looks only there, which would hide its neighbours.
    neighbours = any(path.name != _PLUGIN for path in folder.glob("*.so"))
    target = folder if neighbours and not (folder / version).is_dir() else folder / version
    try:
        target.mkdir(parents=True, exist_ok=True)
        with staged(target / _NOTE, overwrite=True) as draft:
            draft.write_bytes(os.fsencode(f"{sys.executable}\n{Path(__file__).parent.parent}\n"))
        with staged(target / _PLUGIN, overwrite=True) as draft:
            shutil.copy(plugin, draft)
    except (OSError, CeosError) as error:
        raise CeosError(
            f"cannot install into {target} ({error}); run this with sudo, or set GDAL_DRIVER_PATH "
            "to what `gdal-ceos plugin-dir` prints"
        ) from None
    return target / _PLUGIN


def _installed_in(folder: Path) -> list[Path]:
    return [
        note.with_name(_PLUGIN)
        for pattern in (_NOTE, f"*/{_NOTE}")
        for note in folder.glob(pattern)
    ]


def uninstall(folder: Path | None) -> list[Path]:
    folder = folder or gdal_plugin_folder()
    plugins = _installed_in(folder)
    try:
        for plugin in plugins:
            plugin.unlink(missing_ok=True)
            plugin.with_name(_NOTE).unlink()
            if plugin.parent != folder and not any(plugin.parent.iterdir()):
                plugin.parent.rmdir()
    except OSError as error:
        raise CeosError(
            f"cannot uninstall from {folder}: {error.strerror}; run this with sudo"
        ) from None
    return plugins


def _gdal_version() -> str | None:
    match = re.search(r"GDAL (\d+\.\d+\.\d+)", _output("gdalinfo", "--version") or "")
    return match[1] if match else None


class Finding(NamedTuple):
    subject: str
    text: str
    remedy: str | None = None  # only where something is wrong


def diagnose() -> Iterator[Finding]:
    yield Finding("interpreter", f"{sys.executable} (Python {sys.version.split()[0]})")
    yield Finding("kernel", _kernel.instruction_set())
    probe = "import rasterio as r; print(r.__version__, 'on GDAL', r.__gdal_version__)"
    rasterio = _output(sys.executable, "-c", probe) or ""
    yield Finding("rasterio", rasterio if rasterio[:1].isdigit() else "not installed")
    running, plugin = _gdal_version(), _built_plugin()
    yield Finding(
        "GDAL", f"{running} ({shutil.which('gdalinfo')})" if running else "no gdalinfo on the PATH"
    )
    if plugin is None:
        yield Finding("plugin", "not built; the Python and VRT routes work without it", _REBUILD)
        return
    version = plugin.parent.name
    mismatch = running is not None and not running.startswith(f"{version}.")
    yield Finding("plugin", f"{plugin}, for GDAL {version}", _REBUILD if mismatch else None)
    if running and not mismatch:
        yield from _try_gdalinfo(plugin)


def _try_gdalinfo(built: Path) -> Iterator[Finding]:
    from .samples import write_sample

    with tempfile.TemporaryDirectory() as folder:
        sample = write_sample("alos2-l15", Path(folder), lines=8, pixels=8)
        report = _output("gdalinfo", str(sample.entry), CPL_DEBUG="GDAL") or ""
    loaded = re.search(rf"Auto register (.*{_PLUGIN})", report)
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
    if used.with_name(_NOTE).exists():
        yield Finding(
            "helper", used.with_name(_NOTE).read_text(errors="replace").partition("\n")[0]
        )
    if "Driver: CEOS_PRODUCT" in report:
        yield Finding("test", "gdalinfo opens a sample through the plugin")
    else:
        errors = " ".join(line for line in report.splitlines() if line.startswith("ERROR"))
        yield Finding("test", f"gdalinfo fails on a sample: {errors}", "run `gdal-ceos install`")
