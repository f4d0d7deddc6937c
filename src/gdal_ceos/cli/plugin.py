"""The commands that look after the GDAL plugin and the QGIS plugin."""

from importlib.metadata import distribution
from pathlib import Path
from typing import Annotated

import typer

from ..clients.plugin import installation
from ..export.qgis_zip import write_plugin
from .diagnosis import diagnose
from .terminal import say

Folder = Annotated[
    Path | None, typer.Option("--dir", help="A plugin folder other than GDAL's own.")
]


def plugin_dir() -> None:
    """Print the folder for GDAL_DRIVER_PATH.

    \b
    Example:
      export GDAL_DRIVER_PATH=$(gdal-ceos plugin-dir)
    """
    print(installation.plugin_dir())


def install(folder: Folder = None) -> None:
    """Copy the plugin into GDAL's own plugin folder, where QGIS finds it too.

    \b
    Example:
      sudo "$(which gdal-ceos)" install
    """
    say(f"installed {installation.install(folder)}")


def uninstall(folder: Folder = None) -> None:
    """Remove what `install` put in place.

    \b
    Example:
      sudo "$(which gdal-ceos)" uninstall
    """
    say("\n".join(f"removed {path}" for path in installation.uninstall(folder)) or "not installed")


def doctor() -> None:
    """Check GDAL, the plugin and its interpreter, and say how to mend what is wrong.

    \b
    Example:
      gdal-ceos doctor
    """
    healthy = True
    for subject, text, remedy in diagnose():
        say(f"{subject + ':':13}{text}")
        if remedy:
            healthy = False
            say(f"{'  to fix:':13}{remedy}")
    raise typer.Exit(0 if healthy else 1)


def qgis_plugin(
    destination: Annotated[Path, typer.Argument(help="The zip to write.")],
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace an older one.")] = False,
) -> None:
    """Write the QGIS plugin, for "Install from ZIP" on any system.

    \b
    Example:
      gdal-ceos qgis-plugin gdal_ceos_qgis.zip
    """
    licence = distribution("gdal-ceos").read_text("licenses/LICENSE") or "MIT\n"
    write_plugin(destination, overwrite, {}, {"LICENSE": licence})


COMMANDS = (plugin_dir, install, uninstall, doctor, qgis_plugin)
