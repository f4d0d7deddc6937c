"""The commands that look after the GDAL plugin."""

from pathlib import Path
from typing import Annotated

import typer

from ..clients.plugin import installation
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


COMMANDS = (plugin_dir, install, uninstall, doctor)
