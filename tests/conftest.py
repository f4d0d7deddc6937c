import itertools
import os
import shutil
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

from gdal_ceos.samples import write_sample

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
os.environ["no_proxy"] = "127.0.0.1"
# No test may reach the real bucket or PROJ's CDN, not even by mistake.
os.environ["GDAL_CEOS_DEM_URL"] = os.environ["PROJ_NETWORK_ENDPOINT"] = "/no/such/folder"
os.environ["GDAL_HTTP_RETRY_DELAY"] = "0.01"


@pytest.fixture(autouse=True)
def _no_variable_outlives_its_test(monkeypatch):
    """As an Env of rasterio ends, it turns the variables that it overrode into GDAL's settings."""
    before = dict(os.environ)
    yield
    if env := sys.modules.get("rasterio._env"):
        for name, _ in os.environ.items() - before.items():
            env.del_gdal_config(name)


def _maker(folder):
    numbers = itertools.count()

    def make(kind, into=None, **changes):
        """A small sample, in a folder of its own."""
        size = {"lines": 48} if kind.startswith("mos") else {"lines": 48, "pixels": 40}
        return write_sample(kind, into or folder / f"product{next(numbers)}", **size | changes)

    return make


@pytest.fixture
def make(tmp_path):
    return _maker(tmp_path)


@pytest.fixture(scope="module")
def make_once(tmp_path_factory):
    return _maker(tmp_path_factory.mktemp("samples"))


@pytest.fixture
def real():
    if "GDAL_CEOS_REAL_DATA" not in os.environ:
        pytest.skip("GDAL_CEOS_REAL_DATA does not name the agencies' files")
    return Path(os.environ["GDAL_CEOS_REAL_DATA"])


@pytest.fixture
def real_l15(real, tmp_path):
    """JAXA's level 1.5, with 20 lines after each descriptor. Pixel x of line y is 7y + x + 1."""
    folder = tmp_path / "real"
    folder.mkdir()
    for path in (real / "alos2-l15").iterdir():
        shutil.copyfile(path, folder / path.name)
    for path in folder.glob("IMG-*"):
        with path.open("ab") as file:
            for y in range(20):
                header = (
                    (y + 2).to_bytes(4, "big")
                    + bytes([50, 11, 18, 20])
                    + (25932).to_bytes(4, "big")
                )
                file.write(header.ljust(192, b"\0"))
                file.write(b"".join((7 * y + x + 1).to_bytes(2, "big") for x in range(12870)))
    return folder


@pytest.fixture(scope="session")
def large_slc(tmp_path_factory):
    """An SLC of 54 MB, too large for GDAL's own caches: each packing's entry, and its size."""
    folder = tmp_path_factory.mktemp("large")
    noise = np.random.default_rng(0).integers(1, 200, (2560, 5120)).astype("f4").view("c8")
    size = {"lines": 2560, "pixels": 2560, "paint": lambda band, rows: noise[rows]}
    entry = write_sample("alos2-l11", folder / "slc", polarizations=("HH",), **size).entry
    packings = {"folder": (entry, next(entry.parent.glob("IMG-*")).stat().st_size)}
    for name, method in (("stored", zipfile.ZIP_STORED), ("deflated", zipfile.ZIP_DEFLATED)):
        with zipfile.ZipFile(
            path := folder / f"{name}.zip", "w", method, compresslevel=1
        ) as packed:
            for member in sorted(entry.parent.iterdir()):
                packed.write(member, f"slc/{member.name}")
        packings[name] = path, path.stat().st_size
    return packings
