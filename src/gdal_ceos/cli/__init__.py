"""The command `gdal-ceos`."""

from __future__ import annotations

import errno
import gc
import glob
import io
import itertools
import os
import signal
import sys
import warnings
from typing import Annotated, Any

import typer

from .._version import VERSION
from ..errors import CeosError, CeosWarning
from . import plugin, products
from .repeats import CommandWithoutRepeats
from .terminal import complain

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for command in (*products.COMMANDS, *plugin.COMMANDS):
    app.command(cls=CommandWithoutRepeats)(command)


def _print_version(asked: bool) -> None:
    if asked:
        print(VERSION)
        raise typer.Exit


@app.callback()
def _root(
    _: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    """Japanese CEOS products (ALOS, ALOS-2, ALOS-4, StriX, MOS) for GDAL and Python.

    \b
    Examples:
      gdal-ceos sample demo
      gdal-ceos info demo
      gdal-ceos convert demo sigma0.tif --layer sigma0 --unit db
      GDAL_DRIVER_PATH=$(gdal-ceos plugin-dir) gdalinfo demo
    """


def _show_warning(message: Warning | str, *rest: Any, **more: Any) -> None:
    complain(f"warning: {message}")


def _fill_closed_streams() -> None:
    """An output file must not get the number of a closed stream, and with it GDAL's messages."""
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        pass
    os.close(descriptor)
    sys.stderr = sys.stderr or open(os.devnull, "w")  # noqa: SIM115


def _allow_any_name() -> None:
    """On Windows a pipe has the system's code page, which may lack a name's characters."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and stream.errors in ("strict", "surrogateescape"):
            is_whole = stream.encoding.lower() == "utf-8" and stream.errors != "strict"
            stream.reconfigure(errors=stream.errors if is_whole else "backslashreplace")


def _arguments() -> list[str]:
    """No shell of Windows expands a pattern of products. A flag's value is left as it is."""
    found = []
    for before, each in itertools.pairwise(sys.argv):
        is_pattern = os.name == "nt" and "*" in each and "--dem" not in (before, each[:5])
        found += (is_pattern and sorted(glob.glob(each))) or [each]
    return found


def main() -> None:
    gc.set_threshold(100_000)  # imports make many objects, and no garbage
    _fill_closed_streams()
    _allow_any_name()
    warnings.showwarning = _show_warning
    warnings.simplefilter("default", CeosWarning)
    # Leaving by an exception removes the working files of an unfinished output.
    for name in ("SIGTERM", "SIGHUP", "SIGBREAK"):
        number = getattr(signal, name, None)
        if number and signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
            signal.signal(number, lambda number, _: sys.exit(128 + number))
    try:
        try:
            app(_arguments(), prog_name="gdal-ceos")
        finally:
            if sys.stdout:
                sys.stdout.flush()
    except CeosError as error:
        complain(f"error: {error}")
        sys.exit(1)
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise
        complain(f"error: the output cannot be written: {error.strerror}")
        os._exit(1)  # an ordinary exit would flush the same bytes again
