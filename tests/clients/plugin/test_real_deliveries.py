"""gdalinfo and gdal_translate on JAXA's own files, with the missing pixels filled in."""

import json
import shutil

import numpy as np
import pytest
import rasterio.warp
from osgeo import gdal
from support import (
    FACILITY,
    PLATFORM,
    SUMMARY,
    field,
    metres_between,
    one,
    patch,
    run,
    sibling,
    write_tiff,
)

import gdal_ceos


def info(*arguments):
    return json.loads(run("gdalinfo", "-json", *arguments).stdout)


def test_the_geotiff_delivery(real, tmp_path):
    folder = shutil.copytree(
        real / "alos2-l15-geotiff", tmp_path / "p", copy_function=shutil.copyfile
    )
    (x,), (y,) = rasterio.warp.transform("EPSG:4326", "EPSG:32719", [-70.660], [-26.770])
    tags = {33550: (6.25, 6.25, 0.0), 33922: (0.5, 0.5, 0.0, x, y, 0.0)}
    for path in folder.glob("IMG-*"):
        write_tiff(path, (13684, 14060), tags, {3074: 16119})
        patch(path, 1, np.array([1000, 0, 10_000], "<u2").tobytes(), offset=2048)
    for entry in (folder, folder / "summary.txt", one(folder, "LUT-HV-*")):
        report = info(entry)
        assert (report["driverShortName"], report["size"]) == ("CEOS_PRODUCT", [14060, 13684])
        assert "UTM zone 19S" in report["coordinateSystem"]["wkt"]
    assert report["metadata"][""]["CENTER_TIME"] == "2017-02-09T05:11:03.457000Z"
    flags = "-oo", "LAYER=SIGMA0", "-oo", "UNIT=DB", "-srcwin", 0, 0, 3, 1
    run("gdal_translate", *flags, folder, tmp_path / "out.tif")
    values = gdal.Open(str(tmp_path / "out.tif")).ReadAsArray()
    np.testing.assert_allclose(values, [[[-23, np.nan, -3]]] * 2, atol=1e-4)


def test_a_scansar_product_with_the_real_leader_records(real, make, tmp_path):
    sample, records = make("alos2-scansar", has_positions=False), real / "alos2-scansar-records"
    leader = sibling(sample, "LED-*")
    for name, code in (
        ("sar_leader_file_descriptor", None),
        ("data_set_summary", SUMMARY),
        ("platform_position", PLATFORM),
        ("data_quality_summary", 60),
        ("facility_related_jaxa_calibration", FACILITY),
    ):
        patch(leader, 1, (records / f"{name}.dat").read_bytes(), code)
    ranges = [703_000, 735_000, 780_000, 830_000, 880_000]
    for path in sample.entry.parent.glob("IMG-*"):
        for line in range(int(field(path, 237, 244))):
            at, microseconds = 720 + line * int(field(path, 187, 192)), 73_186_238_000 + 440 * line
            patch(path, 37, np.array([2021, 333, microseconds // 1000], ">i4").tobytes(), offset=at)
            patch(path, 85, microseconds.to_bytes(8, "big"), offset=at)
            patch(path, 117, ranges[int(path.name[-1]) - 1].to_bytes(4, "big"), offset=at)
    assert len(info(sample.entry)["metadata"]["SUBDATASETS"]) == 20

    terms = [float(field(leader, n, n + 19, SUMMARY)) for n in range(1887, 2007, 20)]
    for scan, near in enumerate(ranges, 1):
        report = info("-oo", f"SCAN={scan}", sample.entry)
        stated = np.degrees(np.polynomial.polynomial.polyval(near / 1000 + 0.2, terms))
        assert float(report["metadata"][""]["INCIDENCE_ANGLE"]) == pytest.approx(stated, abs=0.2)
        assert float(report["metadata"][""]["LINE_SPACING"]) == pytest.approx(3.04, abs=0.03)
        assert len(report["gcps"]["gcpList"]) == 121
        done = run(
            "gdal_translate",
            "-oo",
            f"SCAN={scan}",
            "-oo",
            "LAYER=INCIDENCE",
            sample.entry,
            tmp_path / "i.tif",
        )
        assert done.stderr == ""
    product = gdal_ceos.open(sample.entry, scan=3)
    nadir = product.orbit(product.metadata.center_time)[0]
    below = np.degrees(
        [np.arctan2(nadir[1], nadir[0]), np.arcsin(nadir[2] / np.linalg.norm(nadir))]
    )
    assert metres_between(product.pixel_to_ground(0, 0), below) == pytest.approx(430e3, rel=0.05)


def test_the_keys_of_gdal_3_13(real_l15, make):
    dataset = gdal.Open(str(real_l15))
    for key, text in {
        "PLATFORM_POS_NUMBER_POINTS": "28",
        "PLATFORM_POS_VECTOR_Z_DERIV_METERS_PER_SEC_POINT_1": "3.399320612334796E+03",
        "PLATFORM_ATT_ROLL_DEG_POINT_2": "-3.019496E+01",
        "RADIOMETRIC_DR_2_2_REAL": "1.0000000",
        "FACILITY_5_ORIGIN_PIXEL": "6.4350000000E+03",
    }.items():
        assert dataset.GetMetadataItem(f"CEOS_{key}") == text
    items = gdal.Open(str(make("alos4-l15").entry)).GetMetadata()
    assert items["CEOS_RADIOMETRIC_CALIBRATION_FACTOR"] == "-83.0000000"
    assert (items["CEOS_SENSOR_ID"], items["CEOS_INC_ANGLE"]) == ("ALOS4 -L -0215", "36.000")
    assert 7e5 < float(items["CEOS_SLANT_RANGE_MID_PIXEL_LAST_LINE_METERS"]) < 8e5
