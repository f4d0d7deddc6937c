"""GSLC beside ISCE3's geocode_slc, and a pair beside one flattened map."""

from __future__ import annotations

import sys
import tempfile
from pathlib import Path

import numpy as np
from harness import Scenes, command, duel, peak, race, report
from isce3_peer import isce3_command, job_for
from mapping import flatten
from pairs import Pair, coherence

import gdal_ceos

_READ = """
import sys, numpy, gdal_ceos
product = gdal_ceos.open(sys.argv[1], layer="gslc", dem=sys.argv[2], resolution=10)
numpy.save(sys.argv[3], product.read())
"""


def _agreement(folder: Path) -> None:
    pair = Pair(folder)
    options = {"layer": "gslc", "dem": pair.dem, "resolution": 5}
    job = job_for(pair.first.entry, folder / "job.json", pair.dates[0].centroid, **options)
    command(*isce3_command(job, "gslc", folder / "peer.npy"))()
    theirs = np.load(folder / "peer.npy")
    found = coherence(gdal_ceos.open(pair.first.entry, **options).read()[0], theirs)
    print(f"\nGSLC against ISCE3's: coherence {abs(found):.4f}, phase {np.angle(found):.4f} rad")


def run(scenes: Scenes) -> None:
    scene, dem = scenes.slc, scenes.slc.folder / "dem.tif"
    with tempfile.TemporaryDirectory(dir=scenes.folder) as name:
        folder = Path(name)
        _agreement(folder)
        job = job_for(scene.entry, folder / "job.json", layer="gslc", dem=dem, resolution=10)
        ours = command(sys.executable, "-c", _READ, scene.entry, dem, folder / "a.npy")
        peer = command(*isce3_command(job, "gslc", folder / "a.npy"))
        times = duel(ours, {"ISCE3": peer}, scene.warm)
        report("GSLC at 10 m, saved by numpy, whole commands", times)
        layers = "--layer=wrapped_phase,coherence"
        pair = flatten(scene, folder, "--secondary", scenes.later_slc.entry, layers)
        contenders = {
            "one flattened map": command(*flatten(scene, folder / "out.tif")),
            "phase and coherence of two": command(*pair),
        }
        report("A pair at 25 m", race(contenders, rounds=3))
        print("\nPeak memory")
        peak("phase and coherence", pair)
