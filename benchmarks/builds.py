"""Installs of gdal-ceos side by side: python benchmarks/builds.py FOLDER PYTHON [PYTHON ...]

Each PYTHON has its own install, such as a released wheel, a local build or an older version.
"""

from __future__ import annotations

import json
import statistics
import subprocess
import sys
from pathlib import Path

from harness import Scenes, report

_SECOND_READ = """
import json, sys, time, gdal_ceos
options = json.loads(sys.argv[2])
out = gdal_ceos.open(sys.argv[1], **options).read()
product = gdal_ceos.open(sys.argv[1], **options)
start = time.perf_counter()
product.read(out=out)
print(time.perf_counter() - start)
"""


def main(scenes: Scenes, pythons: list[str]) -> None:
    scene = scenes.slc
    flattened = {"layer": "gamma0_rtc", "dem": str(scene.folder / "dem.tif"), "resolution": 25}
    for title, options in (
        ("Stored samples", {}),
        ("Sigma0 in dB at 8 x 4 looks", {"layer": "sigma0", "unit": "db", "looks": "8x4"}),
        ("A flattened map at 25 m", flattened),
    ):
        times: dict[str, list[float]] = {python: [] for python in pythons}
        for python in pythons * 7:
            command = [python, "-c", _SECOND_READ, scene.entry, json.dumps(options)]
            times[python].append(float(subprocess.check_output(command)))
        report(title, {python: statistics.median(each) for python, each in times.items()})


if len(sys.argv) < 3:
    sys.exit(__doc__)
main(Scenes(Path(sys.argv[1]).absolute()), sys.argv[2:])
