import cmath
import json
import math

import numpy as np
import pytest
import rasterio.warp
from support import cell_means, cli, metres_between, open_quietly, patch, sibling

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


def distance_ticks(sample, place):
    """Relabels each tick with `place`(pixel, line) in km: 'XLLLLbbYSSSSS.SSSS'."""
    for path in sample.entry.parent.glob("LEAD_*"):
        patch(path, 517, (bytes(2) + b" " * 18) * 44, offset=HEADER)
        for first, line in ((517, 1), (1177, 300)):
            u, v = place(np.arange(1, 2401), line)
            crossings = np.flatnonzero(np.diff(u // 10))[:11]
            for index, at in enumerate(crossings):
                label = f"U{round(u[at] / 10):04}  V{v[at]:010.4f}".encode()
                patch(
                    path, first + 20 * index, int(at + 1).to_bytes(2, "big") + label, offset=HEADER
                )


def rounded_wrs_centre(sample, pixel=1203.0, line=150.0):
    """Its place in the image is in whole numbers, and 0.2 rad off, at a distance that agrees."""
    data = sibling(sample, "LEAD_01*").read_bytes()[PROJECTION:]
    centre = complex(float(data[156:172]), float(data[140:156]))
    wrs = centre + complex(pixel - 1200.5, 150.5 - line) * cmath.rect(0.05, 0.2)
    patch_leaders(sample, 109, f"{wrs.imag:16.7f}{wrs.real:16.7f}", PROJECTION)
    patch_leaders(sample, 413, f"{line:16.7f}{pixel:16.7f}", PROJECTION)


def test_the_map_north_flag_wins_over_the_wrs_centre(make):
    sample = make("mos-l2", lines=300, rotation=0.0)
    expected = gdal_ceos.open(sample.entry).geotransform
    rounded_wrs_centre(sample)
    patch_leaders(sample, 517, " " * 880, HEADER)
    assert gdal_ceos.open(sample.entry).geotransform == expected


def test_true_north(make):
    crs = "+proj=longlat +ellps=bessel", "+proj=utm +zone=54 +ellps=bessel"
    x, y = rasterio.warp.transform(*crs, [138.73] * 2, [35.35, 35.37])
    sample = make("mos-l2", lines=300, rotation=math.degrees(math.atan2(x[0] - x[1], y[1] - y[0])))
    expected = gdal_ceos.open(sample.entry).pixel_to_ground(0, 0)
    rounded_wrs_centre(sample)
    patch_leaders(sample, 517, " " * 880, HEADER)
    patch_leaders(sample, 861, "T", PROJECTION)
    assert metres_between(gdal_ceos.open(sample.entry).pixel_to_ground(0, 0), expected) < 0.5


def test_along_track_utm_with_distance_ticks(make):
    sample = make("mos-l2", lines=300)
    truth = gdal_ceos.open(sample.entry)
    affine = rasterio.Affine.from_gdal(*truth.geotransform)
    distance_ticks(sample, lambda x, y: np.array(affine * (x - 0.5, y - 0.5)) / 1000)
    rounded_wrs_centre(sample)
    found = gdal_ceos.open(sample.entry).pixel_to_ground(0, 0)
    assert metres_between(found, truth.pixel_to_ground(0, 0)) < 10


@pytest.mark.parametrize("sign", [1, -1])
def test_som_with_distance_ticks_against_proj(make, sign):
    """The image runs along SOM's axes. PROJ's Landsat SOM has nearly MOS's orbit."""
    som = "+proj=lsat +lsat=2 +path=116 +ellps=GRS80"
    lonlat = "+proj=longlat +ellps=GRS80"
    x, y = np.array(rasterio.warp.transform(lonlat, som, [138.73] * 2, [35.36, 35.361]))
    assert abs(y[0]) < 9e5

    def place(pixel, line):
        return x[0] + (line - 150.5) * 50 + 0 * pixel, y[0] + (pixel - 1200.5) * 50

    sample = make("mos-l2", lines=300, projection="SOM")
    convergence = math.atan2(y[1] - y[0], x[0] - x[1])
    patch_leaders(sample, 213, f"{35.36:16.7f}{138.73:16.7f}", HEADER)
    patch_leaders(sample, 253, f"{x[0] / 1e3:16.7f}{y[0] / 1e3 + 1000:16.7f}", PROJECTION)
    patch_leaders(sample, 317, f"{sign * convergence:16.7f}", PROJECTION)
    distance_ticks(sample, lambda p, q: (place(p, q)[1] / 1e3 + 1000, place(p, q)[0] / 1e3))
    pixel, line, *found, _ = np.array(gdal_ceos.open(sample.entry).gcps).T
    expected = rasterio.warp.transform(som, lonlat, *place(pixel + 0.5, line + 0.5))
    assert metres_between(found, expected).max() < 50


@pytest.mark.parametrize("online", [False, True])
@pytest.mark.parametrize("renumbered", [False, True])
def test_an_order_of_some_bands(make, online, renumbered):
    sample = make("mos-l2", online_names=online)
    whole, folder = gdal_ceos.open(sample.entry), sample.entry.parent
    expected = whole.read()[[1, 3]]
    whole.close()

    def files(band):
        if online:
            return [sample.entry.with_suffix(f".{3 * band + n:02}") for n in (-1, 0, 1)]
        return [folder / f"{role}_{band:02}.DAT" for role in ("LEAD", "IMGY", "TRAI")]

    for path in (*files(1), *files(3)):
        path.unlink()
    for place, band in enumerate((2, 4), 1):
        patch(files(band)[0], 1653, " 2 4", offset=HEADER)
        for old, new in zip(files(band), files(place if renumbered else band), strict=True):
            old.rename(new)
    product = gdal_ceos.open(folder)
    assert (product.bands, product.geotransform) == (("B2", "B4"), whole.geotransform)
    assert np.array_equal(product.read(), expected)


def test_a_raw_level_gives_its_centre(make):
    entry = make("mos-l0").entry
    assert "Longitude:          138.17" in cli("info", entry).stdout
    item = json.loads(cli("stac", entry).stdout)
    assert item["geometry"]["type"] == "Polygon" and item["properties"]["eo:cloud_cover"] == 30


def test_a_raw_level_follows_the_track_of_its_orbit(make):
    sample = make("mos-l1", lines=1000)
    sibling(sample, "SPLL*").unlink()
    with pytest.warns(gdal_ceos.CeosWarning, match="may be kilometres out"):
        gcps = np.array(gdal_ceos.open(sample.entry).gcps).reshape(5, 5, 5)
    # The track of a circular orbit of 99.1 degrees and 103.2 minutes, under which the Earth turns.
    tilt, seconds = np.radians(99.1), (gcps[:, 2, 1] - 500) * 0.0076
    turn = np.pi - np.arcsin(np.sin(np.radians(35.18)) / np.sin(tilt)) + seconds * 2 * np.pi / 6192
    north = np.degrees(np.arctan(np.tan(np.arcsin(np.sin(tilt) * np.sin(turn))) / (1 - 0.006694)))
    east = np.degrees(np.arctan2(np.cos(tilt) * np.sin(turn), np.cos(turn))) - seconds / 239.3
    track = east - east[2] + 138.73, north - north[2] + 35.36
    assert metres_between(gcps[:, 2, 2:4].T, track).max() < 200
    assert metres_between(gcps[2, 0, 2:4], gcps[2, 4, 2:4]) == pytest.approx(102_400, rel=0.01)
    assert gcps[2, 0, 2] < gcps[2, 4, 2]


def test_bands_are_averaged(make):
    entry = make("mos-l2", lines=200).entry
    stored = gdal_ceos.open(entry).read().astype(float)
    expected = cell_means(np.where(stored > 0, stored, np.nan), 4, 4)
    np.testing.assert_allclose(gdal_ceos.open(entry, looks="4x4").read(), expected, rtol=1e-6)
    mean, nearest = (gdal_ceos.open(entry, layer=name, resolution=200) for name in (None, "dn"))
    assert (mean.dtype, nearest.dtype) == ("float32", "uint8")
    assert np.nanmean(mean.read()[0]) == pytest.approx(np.nanmean(expected[0]), rel=0.02)
    assert np.nanstd(mean.read()[0]) < nearest.read()[0][nearest.read_mask()[0]].std()
