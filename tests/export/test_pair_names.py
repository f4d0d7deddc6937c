"""Several pairs of one primary in one folder."""

import json
import shutil

import pytest
import rasterio
from batches import convert


@pytest.fixture
def dates(make, tmp_path):
    years = {"a": 2020, "b": 2021, "c": 2022, "d": 2022}
    return {k: make("alos2-l15", tmp_path / k, year=year).entry.parent for k, year in years.items()}


@pytest.fixture
def pair(dates, tmp_path):
    def run(second, *flags, layers="sigma0"):
        flags = f"--secondary={dates[second]}", f"--layer={layers}", *flags
        done = convert(dates["a"], f"{tmp_path}/out/", *flags)
        for name in done.names if "--overwrite" in flags or "converted" in done.statuses else ():
            with rasterio.open(tmp_path / "out" / name) as written:
                assert dates[second].as_posix() in written.tags()["GDAL_CEOS_SOURCE"]
        return [f"{status} {name}" for status, name in zip(done.statuses, done.names, strict=True)]

    return run


def test_later_pairs_get_their_second_date_and_reruns_find_them(pair, tmp_path):
    assert pair("b") == ["converted a_sigma0.tif"]
    assert pair("c", "--overwrite") == ["converted a_20220620_sigma0.tif"]
    (same_day,) = pair("d")
    assert same_day.startswith("converted a_20220620_")
    assert pair("b") == ["skipped a_sigma0.tif"]
    (tmp_path / "out" / "a_sigma0.tif").unlink()
    assert pair("c") == ["skipped a_20220620_sigma0.tif"]
    assert pair("d") == [same_day.replace("converted", "skipped")]
    assert pair("c", "--overwrite") == ["converted a_20220620_sigma0.tif"]
    assert len(list((tmp_path / "out").iterdir())) == 2


def test_in_one_run_and_in_any_order(dates, tmp_path):
    names = [
        f'CEOS_PRODUCT:LAYER=SIGMA0,SECONDARY="{dates[k].as_posix()}":{dates["a"]}' for k in "bc"
    ]
    first = convert(*names, names[0], tmp_path / "out")
    assert first[:2] == (["converted"] * 2, ["a_sigma0.tif", "a_20220620_sigma0.tif"])
    assert convert(*names[::-1], tmp_path / "out")[:2] == (["skipped"] * 2, first.names[::-1])


def test_the_layers_of_a_pair_share_a_name_and_an_item(pair, tmp_path):
    pair("b", layers="sigma0,beta0")
    assert pair("c", layers="gamma0,intensity") == [
        "converted a_20220620_gamma0.tif",
        "converted a_20220620_intensity.tif",
    ]
    assert pair("c", layers="gamma0") == ["skipped a_20220620_gamma0.tif"]
    assert {path.name for path in (tmp_path / "out").glob("*.json")} == {
        "a.json",
        "a_20220620.json",
    }


def test_a_secondary_that_was_deleted_or_moved_is_still_known(pair, dates, tmp_path):
    pair("b"), pair("c", "--stac")
    moved = shutil.move(dates["b"], tmp_path / "moved")
    shutil.rmtree(dates["c"])
    assert pair("c", "--stac") == ["skipped a_20220620_sigma0.tif"]
    dates["b"] = moved
    assert pair("b", "--overwrite") == ["converted a_sigma0.tif"]


def test_a_primary_that_is_named_like_a_dated_pair_keeps_its_file(pair, dates, tmp_path):
    other = shutil.copytree(dates["a"], tmp_path / "a_20220620")
    convert(other, f"{tmp_path}/out/", "--layer=sigma0", f"--secondary={dates['c']}")
    assert pair("c", "--overwrite") == ["converted a_sigma0.tif"]


def test_a_layer_that_only_the_second_pair_has_is_not_named_like_the_first_pairs(pair):
    pair("b")
    assert pair("c", layers="gamma0") == ["converted a_20220620_gamma0.tif"]
    assert pair("b", layers="sigma0,gamma0") == ["skipped a_sigma0.tif", "converted a_gamma0.tif"]
    assert pair("c") == ["converted a_20220620_sigma0.tif"]


def test_a_pair_leaves_the_map_of_one_date_alone(pair, dates, tmp_path):
    convert(dates["a"], f"{tmp_path}/out/", "--layer=sigma0")
    assert pair("b", "--overwrite", "--stac") == ["converted a_20210620_sigma0.tif"]
    properties = json.loads((tmp_path / "out" / "a_20210620_sigma0.json").read_text())["properties"]
    assert properties["gdal_ceos:secondary_time"].startswith("2021-06-20")
    assert properties["gdal_ceos:temporal_baseline"] == 365


def test_the_map_of_one_date_leaves_a_pair_alone(pair, dates, tmp_path):
    def single(*flags):
        done = convert(dates["a"], f"{tmp_path}/out/", "--layer=sigma0", *flags)
        return *done.statuses, *done.names

    pair("b")
    assert single("--overwrite") == ("converted", "a_single_sigma0.tif")
    assert pair("b") == ["skipped a_sigma0.tif"]
    (tmp_path / "out" / "a_sigma0.tif").unlink()
    assert single() == ("skipped", "a_single_sigma0.tif")
