"""The STAC Item of several layers follows the files beside it, through any order of runs."""

import json
from pathlib import Path

import pystac
import pytest
import rasterio
import shapely.geometry
from batches import convert
from bucket import use, write_bucket
from support import one
from terrain import CENTRE


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def layers(make, tmp_path, out):
    source = make("alos2-l15", into=tmp_path / "p").entry.parent

    def run(names, *flags):
        return set(convert(source, f"{out}/", f"--layer={names}", *flags).statuses)

    return run


def item_in(folder):
    return json.loads((folder / "p.json").read_text())


def assets_in(folder):
    assets = pystac.Item.from_file(folder / "p.json").assets
    assert all(Path(asset.href).is_file() for asset in assets.values())
    return {key: Path(asset.href).stem for key, asset in assets.items()}


@pytest.mark.parametrize("is_of_release_3", [False, True])
def test_an_item_keeps_its_assets_and_takes_more(layers, out, is_of_release_3):
    assert layers("sigma0,beta0,gamma0") == {"converted"}
    if is_of_release_3:
        item = item_in(out)
        for asset in item["assets"].values():
            del asset["gdal_ceos:digest"]
        (out / "p.json").write_text(json.dumps(item))
    before = (out / "p.json").read_bytes()
    assert layers("sigma0,beta0,gamma0") == {"skipped"}
    assert (out / "p.json").read_bytes() == before
    assert layers("beta0,sigma0") == {"skipped"}
    assert assets_in(out).keys() == {"sigma0", "beta0", "gamma0"}
    assert layers("intensity,incidence") == {"converted"}
    names = "sigma0", "beta0", "gamma0", "intensity", "incidence"
    assert assets_in(out) == {name: f"p_{name}" for name in names}


def test_an_item_loses_only_what_was_replaced_or_deleted(layers, out):
    layers("sigma0,beta0,gamma0")
    layers("beta0", "--overwrite", "--resolution=20")
    assert assets_in(out).keys() == {"sigma0", "gamma0"}
    (out / "p_gamma0.tif").unlink()
    layers("intensity,incidence")
    assert assets_in(out).keys() == {"sigma0", "intensity", "incidence"}


def test_overwrite_of_some_layers_renews_their_assets(layers, out):
    layers("sigma0,beta0,gamma0")
    assert layers("sigma0,beta0", "--overwrite", "--resolution=20") == {"converted"}
    assert assets_in(out).keys() == {"sigma0", "beta0", "gamma0"}
    assert item_in(out)["properties"]["proj:transform"][0] == 20


def test_a_layers_name_goes_to_the_file_that_the_last_run_asked_for(layers, out):
    layers("sigma0,incidence")
    layers("sigma0,incidence", "--unit=db")
    rest = {"incidence": "p_incidence"}
    assert assets_in(out) == rest | {"sigma0": "p_sigma0_db", "p_sigma0": "p_sigma0"}
    assert layers("sigma0,incidence") == {"skipped"}
    assert assets_in(out) == rest | {"sigma0": "p_sigma0", "p_sigma0_db": "p_sigma0_db"}


def test_each_asset_has_its_own_grid_and_the_footprint_covers_all(layers, out):
    layers("sigma0,beta0", "--resolution=10")
    whole = shapely.geometry.shape(item_in(out)["geometry"])
    layers("gamma0,intensity", "--resolution=20", "--bbox=138.7295,35.3595,138.7305,35.3605")
    layers("amplitude,quicklook")
    item = item_in(out)
    assert len(item["assets"]) == 6
    assert shapely.geometry.shape(item["geometry"]).buffer(1e-9).covers(whole)
    for asset in item["assets"].values():
        fields = item["properties"] | asset
        with rasterio.open(asset["href"]) as written:
            assert tuple(fields["proj:shape"]) == written.shape
            assert fields["proj:transform"] == pytest.approx(written.transform[:6])


def test_an_image_in_slant_range_inherits_no_transform_from_a_map(make, tmp_path, out):
    source = make("alos2-l11", into=tmp_path / "p").entry.parent
    convert(source, f"{out}/", "--layer=intensity,phase")
    convert(source, out, "--layer=sigma0,beta0", "--dem=none", "--resolution=20")
    item = item_in(out)
    assets = item["assets"].items()
    placed = {key for key, asset in assets if "proj:transform" in item["properties"] | asset}
    assert len(assets) == 4 and placed == {"sigma0", "beta0"}


def test_a_users_own_asset_stays(layers, out):
    layers("sigma0,beta0")
    item = item_in(out)
    item["assets"]["thumbnail"] = {"href": "./p.png"}
    (out / "p.png").touch()
    (out / "p.json").write_text(json.dumps(item))
    layers("gamma0,intensity")
    every = "sigma0,beta0,gamma0,intensity"
    assert layers(every, "--overwrite", "--resolution=20") == {"converted"}
    assert item_in(out)["assets"]["thumbnail"] == {"href": "./p.png"}


@pytest.mark.parametrize("text", ['{"mine": 1}', "[", '{"stac_version": 1, "assets": {"a": 1}}'])
def test_another_file_of_that_name_is_not_replaced(layers, out, text):
    out.mkdir()
    (out / "p.json").write_text(text)
    assert layers("sigma0,beta0") == {"failed"}
    assert one(out, "*").read_text() == text


def test_the_item_of_another_product_takes_no_assets(make, layers, tmp_path, out):
    layers("sigma0,beta0")
    other = make("alos-l15", into=tmp_path / "elsewhere" / "p").entry.parent
    assert "exists already" in convert(other, out, "--layer=gamma0,intensity").messages


def test_the_dems_credit_and_disclaimer_are_in_the_item(make, tmp_path, out, monkeypatch):
    mirror = write_bucket(tmp_path / "dem", lambda x, y: 50 + 0 * x * y, [], [(138, 35)], CENTRE)
    use(monkeypatch, mirror, tmp_path / "cache")
    source = make("alos2-l11", into=tmp_path / "p").entry.parent
    convert(source, f"{out}/", "--layer=sigma0,mask", "--dem=auto", "--resolution=30")
    convert(source, out, "--layer=beta0,intensity")  # These need no DEM, but the others stay.
    with rasterio.open(out / "p_mask.tif") as written:
        credit = item_in(out)["properties"]["gdal_ceos:dem_credit"]
        assert credit == written.tags()["DEM_CREDIT"]
    assert "\u00a9 DLR e.V. 2010-2014" in credit and "do not incur any liability" in credit
