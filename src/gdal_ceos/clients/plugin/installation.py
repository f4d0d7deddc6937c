"""Puts the plugin where GDAL finds it."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from ... import _kernel
from ...errors import CeosError
from ...reading.outputs import staged

PLUGIN = "gdal_CEOS_PRODUCT.so"
NOTE = "gdal_CEOS_PRODUCT.cfg"  # interpreter.cpp reads it
REBUILD = (
    "install that GDAL's headers (libgdal-dev on Debian), then reinstall gdal-ceos from source: "
    "in its checkout, run `pip install --force-reinstall --no-deps .`"
)
WITHOUT_DRIVER = (
    "use `gdal-ceos convert` or `gdal-ceos vrt` for GDAL's programs, to_rasterio() in Python, and "
    "gdal_ceos_qgis-full.zip in QGIS"
)
HOW_TO_BUILD = f"The driver is a source build, on Linux: {REBUILD}"


def built_plugin() -> Path | None:
    return next(Path(_kernel.__file__).with_name("plugins").glob(f"*/{PLUGIN}"), None)


def _need_plugin() -> Path:
    plugin = built_plugin()
    if plugin is None:
        raise CeosError(
            "this gdal-ceos was built without its GDAL plugin, as all wheels are. "
            f"Instead, {WITHOUT_DRIVER}. {HOW_TO_BUILD}"
        )
    return plugin


def plugin_dir() -> Path:
    """The folder for GDAL_DRIVER_PATH. GDAL looks in its <major>.<minor> subfolder by itself."""
    return _need_plugin().parent.parent


def output_of(*command: str, **variables: str) -> str | None:
    try:
        done = subprocess.run(
            command, capture_output=True, text=True, errors="replace", env=os.environ | variables
        )
    except OSError:
        return None
    return (done.stdout + done.stderr).strip()


def gdal_plugin_folder() -> Path:
    """The one built into GDAL, which a program started from the desktop uses."""
    named = output_of("gdal-config", "--plugindir") or ""  # from GDAL 3.9
    if named.startswith("/"):
        return Path(named)
    linked = re.search(r"libgdal\S* => (/\S+)", output_of("ldd", str(_need_plugin())) or "")
    if linked:
        library = Path(linked[1]).resolve()
        built_in = re.search(rb"\0(/[^\0]*/gdalplugins)\0", library.read_bytes())
        return Path(os.fsdecode(built_in[1])) if built_in else library.with_name("gdalplugins")
    raise CeosError("cannot find GDAL's plugin folder; name it with --dir")


def install(folder: Path | None) -> Path:
    plugin = _need_plugin()
    version, running = plugin.parent.name, gdal_version()
    if folder is None and running and not running.startswith(f"{version}."):
        raise CeosError(f"the plugin is for GDAL {version}, but gdalinfo is {running}: {REBUILD}")
    folder = folder or gdal_plugin_folder()
    # Once the version's folder exists GDAL looks only there, which hides the plugins outside it.
    # So none is made, and one that holds nothing but an earlier copy of ours is removed.
    own = folder / version
    is_shared = own.is_dir() and any(path.name not in (PLUGIN, NOTE) for path in own.iterdir())
    target = own if is_shared else folder
    try:
        target.mkdir(parents=True, exist_ok=True)
        with staged(target / NOTE, overwrite=True) as draft:
            draft.write_bytes(os.fsencode(f"{sys.executable}\n{Path(__file__).parents[3]}\n"))
        with staged(target / PLUGIN, overwrite=True) as draft:
            shutil.copy(plugin, draft)
        if own.is_dir() and not is_shared:
            shutil.rmtree(own)
    except (OSError, CeosError) as error:
        raise CeosError(
            f"cannot install into {target} ({error}); run this with sudo, or set GDAL_DRIVER_PATH "
            "to what `gdal-ceos plugin-dir` prints"
        ) from None
    return target / PLUGIN


def _installed_in(folder: Path) -> list[Path]:
    return [
        note.with_name(PLUGIN) for pattern in (NOTE, f"*/{NOTE}") for note in folder.glob(pattern)
    ]


def uninstall(folder: Path | None) -> list[Path]:
    folder = folder or gdal_plugin_folder()
    plugins = _installed_in(folder)
    try:
        for plugin in plugins:
            plugin.unlink(missing_ok=True)
            plugin.with_name(NOTE).unlink()
            if plugin.parent != folder and not any(plugin.parent.iterdir()):
                plugin.parent.rmdir()
    except OSError as error:
        raise CeosError(
            f"cannot uninstall from {folder}: {error.strerror}; run this with sudo"
        ) from None
    return plugins


def gdal_version() -> str | None:
    match = re.search(r"GDAL (\d+\.\d+\.\d+)", output_of("gdalinfo", "--version") or "")
    return match[1] if match else None
