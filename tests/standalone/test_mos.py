import cmath
import math

import numpy as np
import pytest
import rasterio.warp
from support import metres_between, open_quietly, patch, sibling

import gdal_ceos

HEADER, PROJECTION = 2520, 5040  # offsets in a leader


def image(path):
    return np.frombuffer(path.read_bytes(), np.uint8).reshape(-1, 2520)[1:, 32:2432]


def patch_leaders(sample, first, text, offset):
    for path in sample.entry.parent.glob("LEAD_*"):
        patch(path, first, text, offset=offset)


@pytest.mark.parametrize("online", [False, True])
def test_every_entry_under_both_namings(make, online):
    folder = make("mos-l2", online_names=online).entry.parent
    images = (
        [sorted(folder.iterdir())[n] for n in (2, 5, 8, 11)]
        if online
        else sorted(folder.glob("IMGY*"))
    )
    for entry in (folder, *set(folder.iterdir()) - set(images)):
        product = gdal_ceos.open(entry)
        assert product.bands == ("B1", "B2", "B3", "B4")
        assert np.array_equal(product.read(), [image(path) for path in images])
    assert product.nodata == 0
    assert product.metadata.center_time.isoformat() == "1990-06-20T02:39:07.250000+00:00"
    alone = gdal_ceos.open(images[2])
    assert (alone.bands, alone.geotransform) == (("B3",), product.geotransform)


def test_both_type_codes_are_accepted(make):
    sample = make("mos-l2")
    patch(sibling(sample, "IMGY_01.DAT"), 7, bytes([0o022]), offset=2520)
    patch(sibling(sample, "TRAI_01.DAT"), 6, bytes([0o356]), offset=2520)
    assert gdal_ceos.open(sample.entry).records["CEOS_TRAILER"]["B1"]["trailer"]["good_lines"] == 48


def test_a_medium_lists_its_scenes(make, tmp_path):
    make("mos-l2", into=tmp_path / "dvd" / "SCENE001")
    assert gdal_ceos.open(tmp_path / "dvd").bands
    make("mos-l2", into=tmp_path / "dvd" / "SCENE002", longitude=131.0)
    scenes = [gdal_ceos.open(name) for name in gdal_ceos.open(tmp_path / "dvd").subdatasets]
    assert ["zone 54N" in scenes[0].crs, "zone 52N" in scenes[1].crs] == [True, True]


@pytest.mark.parametrize(
    ("changes", "proj"),
    [
        ({}, "+proj=utm +zone=54 +ellps=bessel"),
        ({"ellipsoid": "GRS80", "rotation": 0.0}, "+proj=utm +zone=54 +ellps=GRS80"),
        ({"latitude": -25.0, "rotation": 170.0}, "+proj=utm +zone=54 +south +ellps=bessel"),
        (
            {"projection": "PS", "latitude": -70.0, "longitude": 39.0},
            "+proj=stere +lat_0=-90 +lat_ts=-71 +lon_0=37 +ellps=bessel",
        ),
    ],
)
def test_level_2_grid_against_proj(make, changes, proj):
    product = gdal_ceos.open(make("mos-l2", lines=300, **changes).entry)
    assert ("Bessel" in product.crs) == ("bessel" in proj)
    place = [changes.get("longitude", 138.73)], [changes.get("latitude", 35.36)]
    expected = rasterio.warp.transform("+proj=longlat " + proj.split()[-1], proj, *place)
    assert rasterio.Affine.from_gdal(*product.geotransform) * (1200, 150) == pytest.approx(
        np.ravel(expected), abs=0.05
    )
    step = cmath.rect(50, math.radians(changes.get("rotation", -10)))
    assert product.geotransform[1::3] == pytest.approx((step.real, step.imag), abs=1e-4)
    assert product.geotransform[2::3] == pytest.approx((step.imag, -step.real), abs=1e-4)


def test_ticks_fix_the_rotation_where_the_two_centres_coincide(make):
    sample = make("mos-l2", lines=1800)
    expected = gdal_ceos.open(sample.entry).pixel_to_ground(0, 0)
    patch_leaders(sample, 413, f"{900.5:16.7f}{1200.5:16.7f}", PROJECTION)
    assert metres_between(gdal_ceos.open(sample.entry).pixel_to_ground(0, 0), expected) < 25


def test_som_and_contradictions_get_gcps_from_the_ticks(make):
    truth = gdal_ceos.open(make("mos-l2", lines=300).entry)
    som = gdal_ceos.open(make("mos-l2", lines=300, projection="SOM").entry)
    assert (som.geotransform, len(som.gcps)) == (None, 14)
    pixel, line, *place, _ = np.array(som.gcps).T
    assert metres_between(place, truth.pixel_to_ground(pixel - 0.5, line - 0.5)).max() < 50

    sample = make("mos-l2", lines=300)
    patch_leaders(sample, 213, f"{35.37:16.7f}", HEADER)
    with pytest.warns(gdal_ceos.CeosWarning, match="GCPs"):
        assert gdal_ceos.open(sample.entry).gcps == som.gcps
    patch_leaders(sample, 517, " " * 880, HEADER)
    with pytest.warns(gdal_ceos.CeosWarning, match="not georeferenced"):
        assert gdal_ceos.open(sample.entry).gcps == ()


@pytest.mark.parametrize("online", [False, True])
def test_raw_levels(make, online):
    sample = make("mos-l1", lost_lines=(9,), online_names=online)
    with pytest.warns(gdal_ceos.CeosWarning, match="level 1 has no map"):
        product = gdal_ceos.open(sample.entry)
    assert np.array_equal(
        product.read()[0], image(sibling(sample, "*.03" if online else "IMGY_01*"))[:, :2048]
    )
    assert np.flatnonzero(~product.read_mask()[3, :, 0]).tolist() == [9]
    table = product.line_table()
    assert table["time"][24] == np.datetime64("1990-06-20T02:39:07.250")
    assert table["lost"].sum() == 1
    records = product.records
    assert np.linalg.norm(records["CEOS_ORBIT"]["state_vector"][4]["position"]) == pytest.approx(
        7.28e6, abs=1e4
    )
    assert records["CEOS_ATTITUDE"]["point"][4]["roll_pitch_yaw"] == (0.25, -0.5, 0.125)
    assert records["CEOS_DETECTOR_GAINS_OFFSETS"]["B2"]["table_3"] == tuple(
        10 + np.arange(2048) / 2048
    )


def test_a_missing_band_or_leader(make):
    sample = make("mos-l2")
    sibling(sample, "IMGY_02.DAT").unlink()
    with pytest.warns(gdal_ceos.CeosWarning, match="band 2 is missing"):
        assert gdal_ceos.open(sample.entry).bands == ("B1", "B3", "B4")
    for path in sample.entry.parent.glob("LEAD_*"):
        path.unlink()
    assert open_quietly(sample.entry).geotransform is None
