"""RPCs through GDAL's own transformer and warper."""

import numpy as np
import pytest
from osgeo import gdal
from support import PLATFORM, mountain_scene, patch, run, sibling, target_misses

import gdal_ceos

FINE = {"pixels": 9612, "lines": 13700}
ULTRA_FINE = {"pixels": 25600, "lines": 32971, "sampling_rate": 104.7915957, "line_rate": 3297.0}


def projected(dataset, longitude, latitude, height):
    points = np.column_stack([(longitude + 180) % 360 - 180, latitude, height]).tolist()
    return np.array(gdal.Transformer(dataset, None, ["METHOD=RPC"]).TransformPoints(1, points)[0])[
        :, :2
    ]


def worst_error(dataset, swath, first_line=0, looks=(1, 1)):
    size = (dataset.RasterXSize, dataset.RasterYSize)
    x, y, height = (
        np.random.default_rng(1)
        .uniform((0.5, 0.5, -500), (*np.subtract(size, 0.5), 9000), (500, 3))
        .T
    )
    ground = swath.ground(x * looks[1] - 0.5, y * looks[0] - 0.5 + first_line, height)
    return np.hypot(*(projected(dataset, *ground, height) - np.column_stack([x, y])).T).max()


@pytest.mark.parametrize(
    ("kind", "changes"),
    [
        ("alos2-l11", FINE),
        ("alos2-l11", FINE | {"longitude": -70.0, "latitude": -33.0, "ascending": False}),
        ("alos2-l11", FINE | {"longitude": -122.0, "latitude": 48.0, "right_looking": False}),
        (
            "alos2-l11",
            FINE
            | {"longitude": 179.95, "latitude": -17.0, "ascending": False, "right_looking": False},
        ),
        (
            "alos2-l11",
            FINE
            | {
                "longitude": -179.9,
                "latitude": 0.0,
                "second_of_day": 86399.0,
                "has_polynomial": False,
            },
        ),
        ("alos2-l11", ULTRA_FINE | {"latitude": -84.0, "right_looking": False}),
        ("alos2-l11", {"pixels": 4000, "lines": 13700, "incidence": 16.0, "has_polynomial": False}),
        (
            "alos2-scansar",
            {"pixels": 9000, "lines": 14000, "line_rate": 270.0, "scans": 1, "latitude": 60.0},
        ),
        ("alos-l11", {"pixels": 9344, "lines": 18432, "doppler": 2000.0}),
        ("aist-l13", {"pixels": 9344, "lines": 18432}),
        (
            "strix-slc",
            {
                "pixels": 20000,
                "lines": 20000,
                "sampling_rate": 375.0,
                "line_rate": 9000.0,
                "right_looking": False,
            },
        ),
    ],
)
@pytest.mark.slow
def test_accuracy_at_full_size(make, kind, changes):
    sample = make(kind, sparse=True, polarizations=("HH",), **changes)
    dataset = gdal.Open(str(sample.entry))
    error = worst_error(dataset, sample.swaths[0])
    assert error < 0.05
    assert float(dataset.GetMetadataItem("RPC_MAX_ERROR_PIXELS")) == pytest.approx(error, abs=0.03)
    assert np.ptp([gcp.GCPX for gcp in dataset.GetGCPs()]) < 20
    sibling(sample, "IMG-*").unlink()


def test_looks_and_bursts_carry_gcps_and_rpcs_along(make):
    sample = make("alos2-specan", lines=1200, pixels=3000, sparse=True)
    swath, name = (
        sample.swaths[2],
        f"CEOS_PRODUCT:SCAN=3,BURST=2,LAYER=SIGMA0,LOOKS=7x4:{sample.entry}",
    )
    for dataset in (gdal.Open(name), gdal.Open(gdal_ceos.open(name).to_vrt())):
        assert worst_error(dataset, swath, 2 * swath.burst_lines, (7, 4)) < 0.01
        gcps = np.array(
            [(g.GCPX, g.GCPY, g.GCPZ, g.GCPPixel, g.GCPLine) for g in dataset.GetGCPs()]
        )
        assert np.abs(projected(dataset, *gcps.T[:3]) - gcps[:, 3:]).max() < 0.005


def test_a_sicd(make):
    sample = make("strix-sicd", lines=400, pixels=300)
    ground = sample.swaths[0].ground(np.array([350.0]), 20, 4000)
    found = projected(gdal.Open(f"CEOS_PRODUCT:{sample.entry}"), *ground, [4000])
    assert found[0][1] == pytest.approx(350.5, abs=0.05)
    # SICD has one Doppler rate for all heights, which with a squint moves high ground a little.
    assert found[0][0] == pytest.approx(20.5, abs=0.15)


def test_without_an_orbit_metadata_and_a_warning_say_so(make):
    sample = make("alos2-l11")
    patch(sibling(sample, "LED-*"), 141, "   0", PLATFORM)
    done = run("gdalinfo", sample.entry)
    assert "RPC_HEIGHT_MODEL=NONE" in done.stdout
    assert done.stderr.count("RPC ignores height") == 1


@pytest.mark.parametrize(
    ("kind", "changes"),
    [("alos2-l11", {}), ("strix-slc", {"ascending": False, "right_looking": False})],
)
@pytest.mark.parametrize("route", ["plugin", "overview", "vrt"])
def test_targets_on_a_mountain_land_in_place(make, tmp_path, kind, changes, route):
    sample, places = mountain_scene(make, tmp_path / "dem.tif", kind, **changes)
    source, variables = f"CEOS_PRODUCT:LAYER=INTENSITY:{sample.entry}", {}
    if route == "vrt":
        gdal_ceos.open(source).to_vrt(tmp_path / "a.vrt")
        source, variables = tmp_path / "a.vrt", {"GDAL_DRIVER_PATH": "disable"}
    flags = [
        "-rpc",
        "-to",
        f"RPC_DEM={tmp_path}/dem.tif",
        "-t_srs",
        "EPSG:32654",
        "-tr",
        3,
        3,
        "-r",
        "bilinear",
    ]
    run(
        "gdalwarp",
        *flags,
        "-ovr",
        0 if route == "overview" else "NONE",
        source,
        tmp_path / "out.tif",
        **variables,
    )
    assert target_misses(tmp_path / "out.tif", places).max() < 0.2
