"""Runs `gdal-ceos convert` in the test's own process, and makes outputs look like older ones."""

import gc
import io
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import NamedTuple

from gdal_ceos.cli import app


class Run(NamedTuple):
    statuses: list[str]  # converted, skipped or failed, for each line of the report
    names: list[str]
    messages: str


def convert(*arguments):
    out, errors = io.StringIO(), io.StringIO()
    with redirect_stdout(out), redirect_stderr(errors):
        app(["convert", *map(str, arguments)], standalone_mode=False)
    gc.collect()  # On Windows, a dataset that lingers keeps its files from being replaced.
    lines = [line.split(": ", 1) for line in out.getvalue().splitlines()[:-1]]
    return Run([s for s, _ in lines], [Path(name).name for _, name in lines], errors.getvalue())


def forget(output, *keys):
    """Hide some of what a GeoTIFF records, as if an earlier release had written it."""
    data = output.read_bytes()
    for key in keys:
        data = data.replace(f'"GDAL_CEOS_{key}"'.encode(), f'"FORGOTTEN_{key}"'.encode())
    output.write_bytes(data)
