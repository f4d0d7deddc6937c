"""What the publishers say of a product's quality, and their thumbnails."""

import json

import numpy as np
import pytest
import rasterio
from PIL import Image
from support import PLATFORM, cli, edit, open_quietly, patch, sibling

import gdal_ceos
from gdal_ceos import CeosWarning
from gdal_ceos.reading.dataset import Dataset


def items(entry):
    return Dataset(str(entry), {}, quiet=True).description.metadata


@pytest.mark.parametrize("kind", ["alos2-l11", "alos2-l15-geotiff", "strix-slc"])
@pytest.mark.parametrize(
    ("line", "warning"),
    [
        ('"Onboard"', "onboard orbit"),
        ('"RARR_Predict"', "predicted orbit"),
        ('"Precision"\nAch_LossLines="POOR"', "POOR in Ach_LossLines"),
    ],
)
def test_a_doubtful_orbit_and_a_poor_check(make, kind, line, warning):
    sample = make(kind)
    edit(sibling(sample, "summary*"), '"Precision"', line)
    with pytest.warns(CeosWarning, match=warning):
        gdal_ceos.open(sample.entry)


def test_the_leader_names_the_orbit_where_no_summary_does(make):
    sample = make("alos2-l11")
    sibling(sample, "summary*").unlink()
    patch(sibling(sample, "LED*"), 13, "0", PLATFORM)
    assert items(sample.entry)["ORBIT_SOURCE"] == "PREDICTED"


@pytest.mark.parametrize("kind", ["alos2-l15", "alos2-l15-geotiff"])
def test_an_empty_summary(make, kind):
    sample = make(kind)
    sibling(sample, "summary*").write_text("")
    with pytest.warns(CeosWarning, match="empty.*times"):
        gdal_ceos.open(sample.entry.parent)


def test_the_real_level_15(real_l15):
    expected = {
        "RANGE_RESOLUTION": "8.20042",
        "AZIMUTH_RESOLUTION": "9.49795",
        "ORBIT_SOURCE": "PRECISE",
    }
    assert expected.items() <= items(real_l15).items()
    properties = json.loads(cli("stac", real_l15).stdout)["properties"]
    assert (properties["sar:resolution_range"], properties["sar:looks_azimuth"]) == (8.20042, 2)


def test_near_and_far_incidence_and_the_note_on_level_31(make):
    sample = make("alos2-l11", pixels=2000)
    found = [float(items(sample.entry)[f"INCIDENCE_ANGLE_{end}"]) for end in ("NEAR", "FAR")]
    assert found == pytest.approx(sample.swaths[0].incidence(np.array([0, 1999]), 0), abs=0.01)
    assert "dynamic range is compressed" in items(make("alos2-l31").entry)["RADIOMETRY_NOTE"]


@pytest.mark.parametrize(
    ("version", "warning"),
    [
        ("0.12.3", "faults in its geolocation"),
        ("v010.002", "faults"),
        ("011.000", "under a pixel"),
        ("0.14.0", None),
        ("2.2.2", None),
    ],
)
def test_early_versions_of_strix_grd(make, version, warning):
    entry = make("strix-grd").entry
    more = f"<eop:processorVersion>{version}</eop:processorVersion>"
    more += "<eop:localAttribute>neszMaximumPower</eop:localAttribute>"
    more += "<eop:localValue>-17.387</eop:localValue>"
    edit(entry, "<eop:processing>", "<eop:processing>" + more)
    assert items(entry)["NOISE_EQUIVALENT_SIGMA0"] == "-17.387"
    if warning is None:
        assert gdal_ceos.open(entry).bands
        return
    with pytest.warns(CeosWarning, match=warning):
        gdal_ceos.open(entry)


def test_strix_alpha_in_sicd(make):
    with pytest.warns(CeosWarning, match="antenna pattern"):
        gdal_ceos.open(make("strix-sicd", family="STRIXA").entry, layer="sigma0")


@pytest.mark.parametrize(
    ("kind", "pattern", "rename"),
    [
        ("strix-slc", "IMG-*", lambda name: f"BRS{name[3:]}.png"),
        ("strix-sicd", "*.nitf", lambda name: name[:-4] + "jpeg"),
        ("strix-grd", "*GRD.tif", lambda name: name[:-3] + "jpeg"),
        ("strix-ort", "*lsmap.tif", lambda name: name[:-10] + ".jpeg"),
    ],
)
def test_strix_thumbnails(make, kind, pattern, rename):
    sample = make(kind)
    image, whole = sibling(sample, pattern), gdal_ceos.open(sample.entry)
    picture = np.full((whole.height // 2, whole.width // 2), 90, np.uint8)
    Image.fromarray(picture).save(image.with_name(rename(image.name)))
    browse = open_quietly(sample.entry, layer="browse")
    assert np.array_equal(browse.read()[0], picture)
    assert browse.pixel_to_ground(4, 6) == pytest.approx(whole.pixel_to_ground(8.5, 12.5), abs=1e-7)


def test_gunw_takes_its_incidence_from_the_line_of_sight(make):
    sample = make("aist-gunw")
    with rasterio.open(sibling(sample, "*losU.tif")) as file:
        cosines = np.where(file.read(1) == 0, np.nan, -file.read(1))
    sigma, gamma, beta, angle = (
        gdal_ceos.open(sample.entry, layer=name).read()
        for name in ("sigma0", "gamma0", "beta0", "incidence")
    )
    np.testing.assert_allclose(gamma, sigma / cosines, rtol=1e-5)
    np.testing.assert_allclose(beta, sigma / np.sqrt(1 - cosines**2), rtol=1e-5)
    np.testing.assert_allclose(angle[0], np.degrees(np.arccos(cosines)), atol=1e-4)
