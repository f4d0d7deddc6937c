"""Runs the benchmarks: python benchmarks/run.py FOLDER [SECTION ...]

FOLDER keeps the synthetic scenes between runs: 6.7 GB, 10.6 GB more for `scaling`, and 4.3 GB
more for `map-scaling`. The peers are installed into build/peers, by micromamba.
"""

import os
import sys
from pathlib import Path

from gdal_ceos.clients.plugin.installation import plugin_dir

os.environ["GDAL_DRIVER_PATH"] = str(plugin_dir())
sys.path.append(str(Path(__file__).parents[1] / "tests"))  # for the simulators

import calibration
import converting
import interferometry
import mapping
import opening
import placement
import polarimetry
import reading
from harness import Scenes
from osgeo import gdal

SECTIONS = {
    "reading": reading.run,
    "opening": opening.run,
    "calibration": calibration.run,
    "scaling": calibration.scaling,
    "converting": converting.run,
    "mapping": mapping.run,
    "mountains": mapping.accuracy,
    "polarimetry": polarimetry.run,
    "interferometry": interferometry.run,
    "map-scaling": mapping.scaling,
    "placement": placement.run,
}

if len(sys.argv) < 2 or not set(sys.argv[2:]) <= set(SECTIONS):
    sys.exit(f"{__doc__}\nSections: {', '.join(SECTIONS)}")
gdal.UseExceptions()
Path(sys.argv[1]).mkdir(parents=True, exist_ok=True)
scenes = Scenes(Path(sys.argv[1]).absolute())
print(f"GDAL {gdal.__version__}, {len(os.sched_getaffinity(0))} cores")
for section in sys.argv[2:] or SECTIONS:
    SECTIONS[section](scenes)
