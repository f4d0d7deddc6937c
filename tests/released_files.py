"""Lays out what commit 6191539 stored, beside the products that it was made from.

That release wrote the files in released/v3. DATA_FOLDER stands for the place where they lay.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

V3 = Path(__file__).with_name("released") / "v3"
PRODUCTS = json.loads((V3 / "products.json").read_text())
SAMPLES = {"slc": "alos2-l11", "quad": "alos2-quad", "pair": "alos2-pair", "l15": "alos2-l15"}


def placed(text, folder):
    return text.replace("DATA_FOLDER", folder.as_posix())


def lay_out_release_3(make, folder):
    shutil.copytree(V3, folder, dirs_exist_ok=True)
    for path in (*folder.glob("*.vrt"), *folder.glob("maps/*.json")):
        path.write_text(placed(path.read_text("utf-8"), folder), "utf-8")
    for name, kind in SAMPLES.items():
        make(kind, into=folder / name, lines=96, pixels=64)
    return folder


def assert_as_released(values, case):
    """Compare each band's mean magnitude with that release's, which was kept to five digits."""
    released = np.array(PRODUCTS[case]["magnitudes"].split(), float)
    assert np.nanmean(np.abs(values), (1, 2)) == pytest.approx(released, rel=1e-3)
