"""Products whose pixels are GeoTIFF or NITF."""

import numpy as np
import pytest
import rasterio
import sarkit.sicd
from support import cli, decibels, edit, mean_power, metres_between, open_quietly, sibling

import gdal_ceos
from gdal_ceos.samples.flight import cartesian


def delivered(sample, pattern):
    with rasterio.open(sibling(sample, pattern)) as dataset:
        return dataset.read()


def read(sample, layer, **options):
    return gdal_ceos.open(sample.entry.parent, layer=layer, **options).read()


def test_rslc(make):
    sample = make("aist-rslc")
    i, q = delivered(sample, "*.tif")
    product = gdal_ceos.open(sample.entry)
    assert np.array_equal(product.read()[0], i + 1j * q)
    assert len(product.gcps) == 4
    assert metres_between(product.gcps[3][2:4], sample.swaths[0].ground(39, 47, 0)) < 0.01
    expected = decibels(mean_power(i + 1j * q, 4, 2)) - 115
    np.testing.assert_allclose(
        read(sample, "sigma0", unit="db", looks="4x2")[0], expected, atol=1e-4
    )
    with pytest.raises(gdal_ceos.OptionError, match="needs the incidence angle"):
        read(sample, "gamma0")


def test_gunw_layers(make):
    sample = make("aist-gunw")
    outside = delivered(sample, "*_mask.tif") == 1
    kinds = {
        "wrapped_phase": "dif",
        "phase": "dif",
        "filtered_phase": "dif_filt",
        "unwrapped_phase": "unw",
        "height": "hgt",
    }
    for layer, kind in (
        kinds | {"los_north": "losN", "los_east": "losE", "los_up": "losU", "mask": "mask"}
    ).items():
        expected = np.where(outside & (layer != "mask"), np.nan, delivered(sample, f"*_{kind}.tif"))
        np.testing.assert_array_equal(read(sample, layer), expected)
    coherence = read(sample, "coherence")
    np.testing.assert_allclose(
        coherence[~outside], delivered(sample, "*_coh.tif")[~outside] / 255, rtol=1e-6
    )
    assert np.nanmax(coherence) == 1
    dates = np.concatenate(
        [delivered(sample, f"*FBSRA_{date}_*") for date in ("20100620", "20100805")]
    )
    np.testing.assert_allclose(
        read(sample, "sigma0", unit="db"), decibels(mean_power(dates)) - 83, atol=1e-4
    )
    for layer in ("mask", "wrapped_phase"):
        with pytest.raises(gdal_ceos.OptionError, match="cannot be averaged"):
            read(sample, layer, looks="2x2")
    product = gdal_ceos.open(sample.entry)
    assert product.pixel_to_ground(19.5, 23.5) == pytest.approx((138.73, 35.36), abs=1e-9)
    assert product.records["BASELINES"]["pair"][1]["perpendicular_baseline"] == -420
    assert "-420.0" in cli("info", sample.entry).stdout
    sibling(sample, "*.baselines").write_text("")
    with pytest.warns(gdal_ceos.CeosWarning, match="empty; there are no baselines"):
        assert "BASELINES" not in gdal_ceos.open(sample.entry).records


def test_a_missing_layer_file_removes_only_that_layer(make):
    sample = make("aist-gunw")
    for path in (sibling(sample, "*_coh.tif"), *sample.entry.parent.glob("*_amp.tif")):
        path.unlink()
    with pytest.warns(gdal_ceos.CeosWarning) as caught:
        product = gdal_ceos.open(sample.entry)
    assert "no COHERENCE" in str(caught[0].message)
    assert "COHERENCE" not in product.layers
    assert np.nanmax(open_quietly(sample.entry, layer="height").read()) > 1000


def test_keys_as_they_are_likely_typed(make):
    sample = make("aist-gunw")
    expected = read(sample, "sigma0")
    edit(sample.entry, "CalibrationFactorDecibel = ", "  calibration_factor decibel=")
    edit(sample.entry, "ImageFileName", "Image File Name ")
    np.testing.assert_array_equal(read(sample, "sigma0"), expected)


@pytest.mark.parametrize(
    ("kind", "old"), [("aist-gunw", 'ImageFileName1 = "'), ("strix-ort", "<FileName>")]
)
@pytest.mark.parametrize("lead", ["../", "/tmp/", "..\\", "/vsizip/a.zip/"])
def test_names_never_lead_out_of_the_folder(make, kind, old, lead):
    sample = make(kind)
    edit(sample.entry, old, old + lead)
    with pytest.raises(gdal_ceos.FormatError, match="lie in its own folder"):
        gdal_ceos.open(sample.entry)


def test_a_tif_that_is_a_vrt_is_refused(make):
    sample = make("strix-grd")
    sibling(sample, "*GRD.tif").write_text(
        '<VRTDataset rasterXSize="1" rasterYSize="1"><VRTRasterBand/></VRTDataset>'
    )
    with pytest.raises(gdal_ceos.FormatError, match="not a readable GTiff"):
        gdal_ceos.open(sample.entry)


def test_entities_are_not_expanded(make):
    sample = make("strix-grd")
    edit(sample.entry, "?>", '?><!DOCTYPE x [<!ENTITY factor "1.0">]>')
    with pytest.raises(gdal_ceos.FormatError, match="entities are not expanded"):
        gdal_ceos.open(sample.entry)


def test_grd(make):
    sample = make("strix-grd", pixels=3000)
    with_orbit = sample.entry.read_text()
    edit(sample.entry, "posX>", "unknown>")  # so that only the polynomial gives the angle
    sigma = mean_power(delivered(sample, "*GRD.tif")) / 251.2**2
    np.testing.assert_allclose(read(sample, "sigma0"), sigma, rtol=1e-5)
    angle = 0.6186 + 6.5e-6 * np.arange(3000) - 1.177e-11 * np.arange(3000) ** 2
    np.testing.assert_allclose(read(sample, "incidence")[0, 9], np.degrees(angle), atol=1e-4)
    np.testing.assert_allclose(read(sample, "gamma0"), sigma / np.cos(angle), rtol=1e-4)
    edit(sample.entry, ">RIGHT<", ">LEFT<")
    with pytest.warns(gdal_ceos.CeosWarning, match="near range at the other edge"):
        read(sample, "incidence")
    sample.entry.write_text(with_orbit)
    product = gdal_ceos.open(sample.entry)
    assert product.records["STRIX"]["vendor"]["offnadirAngle"] == "32.7"
    assert np.linalg.norm(product.orbit(product.metadata.center_time)[0]) == pytest.approx(
        6.93e6, abs=1e4
    )


def test_sr_grd_is_not_calibrated(make):
    sample = make("strix-srgrd")
    assert read(sample, "intensity").size
    with pytest.raises(gdal_ceos.OptionError, match="not radiometrically corrected"):
        read(sample, "sigma0")


def test_ort(make):
    sample = make("strix-ort")
    for layer in ("sigma0", "gamma0"):
        power = delivered(sample, f"*-{layer}.tif")
        power[power == 0] = np.nan
        np.testing.assert_array_equal(read(sample, layer), power)
        np.testing.assert_allclose(read(sample, layer, unit="db"), decibels(power), atol=1e-4)
    angles = delivered(sample, "*-incmap.tif")
    np.testing.assert_allclose(
        read(sample, "incidence"), np.where(angles, angles * 0.01, np.nan), rtol=1e-6
    )


def test_ort_layers_share_one_grid_despite_pixel_is_point(make):
    sample = make("strix-ort")
    with rasterio.Env(GTIFF_POINT_GEO_IGNORE="YES"):
        (grid,) = {
            gdal_ceos.open(sample.entry, layer=name).geotransform
            for name in ("sigma0", "incidence", "mask")
        }
    assert grid[0] % 5 == grid[3] % 5 == 0
    tie_point = np.array([grid[0] + 2.5, grid[3] - 2.5], "<f8").tobytes()
    assert tie_point in sibling(sample, "*-sigma0.tif").read_bytes()


def test_ort_mask_of_an_early_version_keeps_its_valid_class(make):
    sample = make("strix-ort")
    with rasterio.open(sibling(sample, "*-lsmap.tif"), "r+") as dataset:
        dataset.nodata = 1
    product = gdal_ceos.open(sample.entry, layer="mask")
    assert product.nodata == 0
    assert np.array_equal(product.read_mask(), product.read() != 0)


@pytest.mark.parametrize("right", [True, False])
def test_sicd(make, right):
    sample = make("strix-sicd", right_looking=right, lines=300, pixels=200)
    with sample.entry.open("rb") as file, sarkit.sicd.NitfReader(file) as reader:
        samples, tree = reader.read_image(), reader.metadata.xmltree
    product, swath = gdal_ceos.open(sample.entry.parent), sample.swaths[0]
    assert np.array_equal(product.read()[0], samples)
    assert product.records["SICD"]["CollectionInfo"]["RadarMode"]["ModeID"] == "SM" + "LR"[right]
    assert product.metadata.look_side == ("RIGHT" if right else "LEFT")

    # SICD has one Doppler rate for all heights, which with a squint moves high ground a little.
    for height, bound in ((120, 0.05), (3000, 0.25)):
        truth = swath.ground(250, 30 if right else 170, height)
        assert metres_between(product.pixel_to_ground(30, 250, height), truth) < bound
    row, _ = sarkit.sicd.scene_to_image(tree, cartesian(*truth, 3000))[0]
    assert product.ground_to_pixel(*truth, 3000)[1] == pytest.approx(
        150 + row / swath.range_spacing, abs=0.01
    )
    assert product.rpcs

    angle = swath.incidence(np.arange(300), 100)[:, None]
    assert read(sample, "incidence")[0, :, 100] == pytest.approx(angle[:, 0], abs=1e-3)
    beta = mean_power(samples) * 1e-6
    np.testing.assert_allclose(read(sample, "beta0")[0], beta, rtol=1e-5)
    np.testing.assert_allclose(
        read(sample, "sigma0")[0], beta * np.sin(np.radians(angle)), rtol=2e-4
    )
    with product.to_rasterio() as dataset:
        assert np.array_equal(dataset.read(1), samples)


def test_a_cut_sicd(make):
    entry = make("strix-sicd").entry
    entry.write_bytes(entry.read_bytes()[:3000])
    with pytest.raises(gdal_ceos.FormatError, match=entry.name):
        gdal_ceos.open(entry)


def test_a_crs_that_is_not_on_the_earth(make):
    sample = make("strix-grd")
    with rasterio.open(sibling(sample, "*GRD.tif"), "r+") as dataset:
        dataset.crs = rasterio.CRS.from_wkt('LOCAL_CS["site",UNIT["metre",1]]')
    with pytest.raises(gdal_ceos.FormatError, match=r"PAR-.*does not lead to longitude"):
        gdal_ceos.open(sample.entry).footprint()
