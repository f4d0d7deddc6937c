"""The README's and the tutorial's commands, as they are written."""

import os
import re
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
import rasterio
from bucket import use, write_bucket
from support import run
from terrain import CENTRE, HILLS, cell_metres, rewritten, scene_on

import gdal_ceos
from gdal_ceos.reading.dataset import Dataset
from gdal_ceos.samples import KINDS

ROOT = Path(__file__).parents[3]


def follow(page, folder, monkeypatch):
    """Runs its blocks of shell and Python, in order. Gives what they complained of."""
    monkeypatch.chdir(folder)
    monkeypatch.delenv("GDAL_DRIVER_PATH")
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}:{os.environ['PATH']}")
    # rasterio 1.5.0 does this in every read, and numpy 2.5 complains.
    monkeypatch.setenv("PYTHONWARNINGS", "ignore:Setting the shape on a NumPy array")
    blocks = re.findall(r"(?ms)^```(sh|python)\n(.*?)^```", (ROOT / page).read_text())
    programs = {"sh": ("bash", "-ec"), "python": (sys.executable, "-c")}
    return "".join(run(*programs[language], code).stderr for language, code in blocks)


def test_the_readme(make, tmp_path, monkeypatch):
    (bucket := tmp_path / "bucket").mkdir()
    write_bucket(bucket, lambda x, y: 700 + 0 * x * y, [(138, 35)], centre=CENTRE)
    use(monkeypatch, bucket, tmp_path / "cache")
    shutil.make_archive(tmp_path / "product", "zip", make("alos2-l11").entry.parent)
    assert follow("README.md", tmp_path, monkeypatch) == ""
    assert (tmp_path / "flattened.tif").exists()
    # The sample's volcano is all forest, of -8 dB. Only flattening shows that on both its sides.
    plain = gdal_ceos.open("slc", layer="gamma0", dem="slc/dem.tif", like="flat.tif")
    east, north = cell_metres(plain)
    with rasterio.open("flat.tif") as written:
        flat = written.read(1)
    flanks = [np.hypot(east + 147 - shift, north - 0) < 90 for shift in (-200, 200)]
    assert [10 * np.log10(flat[each].mean()) for each in flanks] == pytest.approx([-8, -8], abs=0.6)
    assert plain.read()[0][flanks[0]].mean() > 2 * plain.read()[0][flanks[1]].mean()


@pytest.mark.slow
def test_the_tutorial(make, tmp_path, monkeypatch):
    def flooded(band, east, north):
        return np.where(np.hypot(east, north) < 300, 0.01, 0.1)

    for name, changes in (("first", {}), ("second", {"gamma0": flooded})):
        sample, dem = scene_on(
            make, HILLS._replace(has_speckle=True, **changes), year=2020 + len(changes)
        )
        shutil.make_archive(tmp_path / name, "zip", sample.entry.parent)
    rewritten(dem, tmp_path / "srtm.tif", lambda h: np.round(h - 41).astype("i2"), crs="EPSG:4326")
    assert follow("docs/tutorial.md", tmp_path, monkeypatch) == ""
    distance = np.hypot(
        *cell_metres(gdal_ceos.open("first.zip", layer="sigma0", like="change.tif", dem="none"))
    )
    with rasterio.open("change.tif") as written:
        change = written.read(1)
    assert np.nanmean(change[distance < 250]) == pytest.approx(-10, abs=0.2)
    assert np.nanmean(change[distance > 350]) == pytest.approx(0, abs=0.1)


@pytest.mark.slow
def test_the_polarimetry_page(tmp_path, monkeypatch):
    assert follow("docs/polarimetry.md", tmp_path, monkeypatch) == ""
    with rasterio.open(tmp_path / "components.tif") as written:
        assert written.descriptions == ("SURFACE", "DOUBLE_BOUNCE", "VOLUME", "HELIX")


@pytest.mark.slow
def test_the_interferometry_page(tmp_path, monkeypatch):
    assert follow("docs/interferometry.md", tmp_path, monkeypatch) == ""
    with rasterio.open(next(tmp_path.glob("out/*displacement.tif"))) as written:
        low, high = np.nanpercentile(written.read(), (20, 100))
    assert high - low == pytest.approx(0.3 * np.cos(np.radians(36)), abs=0.02)


@pytest.mark.filterwarnings("ignore::gdal_ceos.CeosWarning")
def test_every_metadata_key_is_in_the_reference(make):
    page = (ROOT / "docs/metadata.md").read_text()
    keys = {
        key for kind in KINDS for key in Dataset(str(make(kind).entry), {}).description.metadata
    }
    assert not {key for key in keys if f"`{key}`" not in page and not key.startswith("CEOS_")}


def test_links_lead_somewhere():
    for page in (ROOT / "README.md", *ROOT.glob("docs/*.md")):
        for name, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", page.read_text()):
            target = page.parent / name if name else page
            assert target.exists(), (page, name)
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text()) if anchor else [""]
            slugs = {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}
            assert anchor in slugs, (page, name, anchor)
