import json
from pathlib import Path

import numpy as np
from PIL import Image
from support import metres_between, qgis_python, run

import gdal_ceos


def test_layers_are_offered_saved_and_drawn_in_place(make, tmp_path):
    values = np.full((600, 500), 100.0)
    values[100:180, 350:430] = 10000
    samples = [
        make(kind, lines=600, pixels=500, paint=lambda band, rows: values[rows])
        for kind in ("alos2-l15", "alos2-l11")
    ]
    script = Path(__file__).with_name("qgis_script.py")
    done = run(qgis_python(), script, tmp_path, *(sample.entry for sample in samples))
    extents = json.loads(done.stdout.splitlines()[-1])
    assert len(extents) == 3
    for name, (left, top, width, height) in extents.items():
        with Image.open(tmp_path / f"{name}.png") as image:
            red = np.array(image.convert("RGBA"))[..., 0]
        rows, columns = np.nonzero(red > 200)
        drawn = (
            left + (columns.mean() + 0.5) * width / 800,
            top - (rows.mean() + 0.5) * height / 800,
        )
        product = gdal_ceos.open(samples[int(name) % 2].entry)
        assert metres_between(drawn, product.pixel_to_ground(389.5, 139.5)) < 7
