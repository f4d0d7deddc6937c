"""What the headers and sidecars say against a product. Byte positions are the documents'."""

import numpy as np
import pytest
from support import (
    FACILITY,
    PLATFORM,
    SUMMARY,
    edit,
    open_quietly,
    patch,
    sibling,
    stack,
    vrt_in_memory,
)

import gdal_ceos
from gdal_ceos import CeosWarning
from gdal_ceos.reading.dataset import Dataset

MOS_HEADER, MOS_RADIOMETRIC, MOS_TRAILER = 2520, 3 * 2520, 2520


def items(entry):
    return Dataset(str(entry), {}, quiet=True).description.metadata


def assert_told(entry, words):
    """Check that a fault is a warning, and stays in the metadata."""
    with pytest.warns(CeosWarning) as caught:
        gdal_ceos.open(entry).close()
    assert any(words in str(each.message) for each in caught)
    assert words.lower() in items(entry)["QUALITY_NOTE"].lower()


def add_lines(path, text):
    path.write_text(path.read_text() + text + "\n")


def flag_calibration(sample, location, *lines, first=1767, record=SUMMARY):
    text = f"{location:4}" + "".join(f"{line:8}" for line in lines)
    patch(sibling(sample, "LED*"), first, text, record)


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
@pytest.mark.parametrize(
    ("kind", "fields", "ground"),
    [
        ("alos2-l11", (1, 1, 5, 0, 0), range(5, 48)),
        ("alos2-l11", (2, 0, 0, 41, 48), range(40)),
        ("alos2-l11", (3, 1, 48, 1, 48), range(0)),
        ("alos-l11", (3, 1, 5, 41, 48), range(5, 40)),
        ("strix-slc", (3, 1, 5, 41, 48), range(5, 40)),
        ("alos4-l11", (3, 1, 5, 41, 48), range(5, 40)),
    ],
)
def test_calibration_lines_are_no_ground(make, kind, fields, ground):
    sample = make(kind, lost_lines=(20,))
    with gdal_ceos.open(sample.entry, layer="sigma0") as before:
        expected = before.read()
    place = {"first": 417, "record": FACILITY} if kind == "alos4-l11" else {}
    flag_calibration(sample, *fields, **place)
    assert_told(sample.entry, f"{48 - len(ground)} lines count as lost")
    expected[:, [line not in ground for line in range(48)]] = np.nan
    sigma, stored = (open_quietly(sample.entry, layer=name) for name in ("sigma0", "dn"))
    np.testing.assert_array_equal(sigma.read(), expected)
    assert np.array_equal(stored.read(), stack(sample))
    lost = np.isnan(expected[0]).all(axis=1)
    assert np.array_equal(stored.line_table()["lost"], lost)
    assert np.array_equal(stored.read_mask()[0].any(axis=1), ~lost)
    with vrt_in_memory(sigma) as vrt:
        np.testing.assert_allclose(vrt.read(), expected, rtol=1e-4)
    with vrt_in_memory(stored) as vrt:
        assert np.array_equal(vrt.read_masks(1).any(axis=1), ~lost)


def test_calibration_lines_stay_off_a_map(make):
    def paint(band, rows):
        return np.where(np.array(rows)[:, None] < 10, 1000, np.ones(40)).astype("c8")

    sample = make("alos2-l11", paint=paint)
    flag_calibration(sample, 1, 1, 10, 0, 0)
    values = open_quietly(sample.entry, layer="intensity", resolution=10).read()
    assert np.nanmax(values) == pytest.approx(1)


@pytest.mark.parametrize(
    ("kind", "fields"),
    [
        ("alos2-l15", (1, 1, 5, 0, 0)),
        ("alos2-l21", (2, 0, 0, 41, 48)),
        ("alos2-scansar", (1, 1, 5, 0, 0)),
        ("alos2-l11", (1, 0, 0, 0, 0)),
        ("alos2-l11", (2, 0, 0, 48, 41)),
    ],
)
def test_calibration_lines_that_cannot_be_placed(make, kind, fields):
    sample = make(kind)
    options = {"layer": "intensity"} | ({"scan": 1} if "scansar" in kind else {})
    with gdal_ceos.open(sample.entry, **options) as before:
        expected = before.read()
    flag_calibration(sample, *fields)
    assert_told(sample.entry, "none is masked")
    np.testing.assert_array_equal(open_quietly(sample.entry, **options).read(), expected)


@pytest.mark.parametrize(
    "kind", ["alos2-l21", "alos2-l15-geotiff", "alos-l15", "alos-l22", "alos4-l21-geotiff"]
)
def test_a_failed_navigation(make, kind):
    sample = make(kind)
    add_lines(sibling(sample, "summary*"), 'Ach_AbsoluteNavigationStatus="NG"')
    assert_told(sample.entry, "NG in Ach_AbsoluteNavigationStatus")


@pytest.mark.parametrize("kind", ["alos2-l21", "alos4-l21-geotiff"])
def test_the_dem_and_geoid_of_level_21(make, kind):
    sample = make(kind)
    summary = sibling(sample, "summary*")
    keys = 'Pds_DigitalElevationModel="SRTM90m_v4.1"\nPds_GeoidModel="EGM96"\n'
    summary.write_text(keys + 'Img_ImageSceneLeftTopLatitude="59.900"\n' + summary.read_text())
    found = items(sample.entry)
    assert (found["PRODUCT_DEM"], found["PRODUCT_GEOID"]) == ("SRTM90m_v4.1", "EGM96")
    assert "QUALITY_NOTE" not in found
    edit(summary, "59.900", "60.100")
    assert_told(sample.entry, "beyond 60 degrees")


@pytest.mark.parametrize(
    ("first", "text", "record", "words"),
    [
        (2121, "POOR", MOS_HEADER, "input image POOR"),
        (2125, "POOR", MOS_HEADER, "processed image POOR"),
        (1909, "   0  39   7", MOS_HEADER, "gain was switched (band 2 at 00:39:07 UTC)"),
        (1945, "100", MOS_HEADER, "calibration data"),
        (893, "   3", MOS_RADIOMETRIC, "dead (3 in band 3)"),
    ],
)
@pytest.mark.parametrize("kind", ["mos-l1", "mos-l2"])
def test_the_faults_of_mos(make, kind, first, text, record, words):
    sample = make(kind)
    assert "QUALITY_NOTE" not in items(sample.entry)
    for leader in sample.entry.parent.glob("LEAD*"):
        patch(leader, first, text, offset=record)
    assert_told(sample.entry, words)
    if "band" in words:
        assert "QUALITY_NOTE" not in items(sibling(sample, "IMGY_01*"))


def test_the_gain_and_lost_lines_of_mos(make):
    sample = make("mos-l2")
    patch(sibling(sample, "LEAD_01*"), 1945, "011", offset=MOS_HEADER)
    patch(sibling(sample, "TRAI_01*"), 37, "  12", offset=MOS_TRAILER)
    assert items(sample.entry)["SENSOR_GAIN"] == "HIGH"
    assert_told(sample.entry, "lost (12 in band 1;")


@pytest.mark.parametrize(
    ("kind", "date"),
    [("aist-rslc", ""), ("aist-l13", ""), ("aist-gunw", "Primary"), ("aist-gunw", "Secondary")],
)
def test_the_quality_and_orbit_of_aist(make, kind, date):
    sample = make(kind)
    sidecar = sibling(sample, "*.txt")
    add_lines(sidecar, f'{date}Level1.0Quality = "good"')
    add_lines(sidecar, f'{date}OrbitDataType = "High Accurate Orbit"')
    gdal_ceos.open(sample.entry).close()
    assert items(sample.entry)["ORBIT_SOURCE"] == "PRECISE"
    edit(sidecar, "High Accurate", "Determined")
    with pytest.warns(CeosWarning, match="tracking from the ground.*150 m"):
        gdal_ceos.open(sample.entry).close()
    assert items(sample.entry)["ORBIT_SOURCE"] == "DETERMINED"
    edit(sidecar, '"good"', '"poor"')
    assert_told(sample.entry, f"POOR in {date}Level1.0Quality")


@pytest.mark.parametrize(("kind", "source"), [("alos-l11", "DETERMINED"), ("alos2-l11", "ONBOARD")])
def test_orbit_code_1_differs_between_missions(make, kind, source):
    sample = make(kind)
    sibling(sample, "summary*").unlink()
    patch(sibling(sample, "LED*"), 13, "1", PLATFORM)
    assert items(sample.entry)["ORBIT_SOURCE"] == source


def test_the_orbit_of_an_analysis_ready_product(make):
    entry = make("alos2-l22").entry
    edit(entry, ">Precise<", ">Predicted<")
    with pytest.warns(CeosWarning, match="predicted orbit"):
        gdal_ceos.open(entry)


def test_gunw_says_that_its_sign_is_not_stated(make):
    with gdal_ceos.open(make("aist-gunw").entry, layer="unwrapped_phase").to_rasterio() as phase:
        assert phase.tags()["SIGN_CONVENTION"].startswith("not stated")


def set_version(sample, kind, version):
    if kind == "strix-slc":
        patch(sample.entry, 33, version)
    elif kind == "strix-sicd":
        data = sample.entry.read_bytes()
        assert b"2.2.2</Application>" in data
        sample.entry.write_bytes(data.replace(b"2.2.2</App", f"{version}</App".encode()))
    elif kind == "strix-grd":
        tag = "eop:processorVersion"
        edit(sample.entry, "<eop:processing>", f"<eop:processing><{tag}>{version}</{tag}>")
    else:
        source = f"<SourceProcParam><SoftwareVersion>{version}</SoftwareVersion></SourceProcParam>"
        edit(sample.entry, "</Product>", f"{source}</Product>")


@pytest.mark.parametrize(
    ("kind", "mode", "version", "words"),
    [
        ("strix-slc", "SM", "006.000", "geolocation"),
        ("strix-slc", "SM", "014.000", "last longitude"),
        ("strix-slc", "SM", "014.001", None),
        ("strix-slc", "SL", "015.000", "azimuth times"),
        ("strix-slc", "ST", "014.001", "processing of its mode"),
        ("strix-slc", "ST", "015.001", None),
        ("strix-sicd", "SM", "0.8.0", "ImpRespWid"),
        ("strix-sicd", "SM", "0.9.0", "wrong sign"),
        ("strix-sicd", "SM", "1.1.0", None),
        ("strix-sicd", "SL", "1.3.1", "azimuth times"),
        ("strix-grd", "SL", "v015.000", "azimuth times"),
        ("strix-ort", "ST", "1.3.0", "processing of its mode"),
        ("strix-ort", "ST", "1.4.0", None),
    ],
)
def test_the_versions_of_strix(make, kind, mode, version, words):
    sample = make(kind, mode=mode)
    set_version(sample, kind, version)
    if words:
        assert_told(sample.entry, words)
    else:
        assert "QUALITY_NOTE" not in items(sample.entry)


def test_the_version_of_strix_without_its_volume_file(make):
    sample = make("strix-slc")
    sample.entry.unlink()
    patch(sibling(sample, "LED*"), 1071, "013.000", SUMMARY)
    assert_told(sibling(sample, "LED*"), "version 013.000")


def test_a_calibration_acquisition_of_strix(make):
    entry = make("strix-grd").entry
    kind = "<eop:acquisitionType>NOMINAL</eop:acquisitionType>"
    edit(entry, "<eop:processing>", f"{kind}<eop:processing>")
    assert "QUALITY_NOTE" not in items(entry)
    edit(entry, "NOMINAL", "CALIBRATION")
    assert_told(entry, "of type CALIBRATION")


def test_real_products_raise_no_alarm(real, real_l15):
    archives = ("alos2-l22-scansar", "mosaic-2020", "rio-branco/ALPSRP025826990-P1.1__A.zip")
    found = [items(path) for path in (real_l15, *(real / name for name in archives))]
    assert not any("QUALITY_NOTE" in each for each in found)
    assert [each["ORBIT_SOURCE"] for each in found[:3]] == ["PRECISE"] * 3
    assert all("aw3d30" in each["PRODUCT_DEM"] for each in found[1:3])


@pytest.mark.parametrize(
    "name", ["alos1-l10-no-leader", "alos2-l11-no-leader", "alos2-l15-geotiff"]
)
def test_real_summaries_raise_no_alarm(real, make, name):
    sample = make("alos2-l15")
    lines = (real / name / "summary.txt").read_text().splitlines()
    checks = [line for line in lines if line.startswith(("Ach_", "Rad_"))]
    add_lines(sibling(sample, "summary*"), "\n".join(checks))
    assert checks and "QUALITY_NOTE" not in items(sample.entry)


def test_a_real_scansar_leader_raises_no_alarm(real, make):
    sample = make("alos2-scansar")
    record = (real / "alos2-scansar-records" / "data_set_summary.dat").read_bytes()
    patch(sibling(sample, "LED*"), 1767, record[1766:1802], SUMMARY)
    assert record[1766:1770] == b"   0" and "QUALITY_NOTE" not in items(sample.entry)
