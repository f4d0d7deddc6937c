"""The plugin as a GDAL citizen."""

import json
import os
import shutil
import zipfile
from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

import numpy as np
import pytest
import rasterio
from osgeo import gdal, osr
from rasterio.vrt import WarpedVRT
from support import MAP, field, metres_between, one, open_quietly, patch, run, sibling, stack

import gdal_ceos
from gdal_ceos.model.layer_table import PREVIEWS, needing
from gdal_ceos.model.options import Options
from gdal_ceos.samples import KINDS


def driver_of(path):
    driver = gdal.IdentifyDriver(str(path))
    return driver and driver.ShortName


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.slow
def test_every_kind_and_layer_equals_the_python_api(make, kind):
    sample = make(kind, lost_lines=(2,))
    names = [f"CEOS_PRODUCT:{sample.entry}", str(sample.entry.parent)]
    for name in names:
        dataset, product = gdal.Open(name), open_quietly(name)
        assert dataset.GetDriver().ShortName == "CEOS_PRODUCT"
        assert dict(dataset.GetSubDatasets()) == product.subdatasets
        assert dataset.GetFileList() == list(product.files)
        names += [
            each
            for each in product.subdatasets
            if each not in names and ("SCAN" not in each or "SCAN=2" in each)
        ]
        if not product.bands:
            assert dataset.RasterCount == 0
            continue
        assert dataset.ReadAsArray().tobytes() == product.read().tobytes()
        band = dataset.GetRasterBand(1)
        assert np.array_equal(band.GetMaskBand().ReadAsArray() > 0, product.read_mask()[0])
        assert dataset.GetGeoTransform(can_return_null=True) == pytest.approx(product.geotransform)
        assert [(g.GCPPixel, g.GCPLine, g.GCPX, g.GCPY, g.GCPZ) for g in dataset.GetGCPs()] == list(
            product.gcps
        )
        if kind != "strix-sicd":  # numpy's last digits differ from process to process
            assert (dataset.GetMetadata("RPC") or None) == product.rpcs
    assert set(product.records) < set(dataset.GetMetadataDomainList())
    assert all(dataset.GetMetadata(domain) for domain in product.records)


def test_the_real_level_15_in_gdalinfo_and_gdal_translate(real_l15, tmp_path):
    expected = [510875.9589, 6.25, 0, 8819466.118, 0, -6.25]
    for entry in (real_l15, *real_l15.glob("[VLTIs]*")):
        done = run("gdalinfo", "-json", entry)
        assert json.loads(done.stdout)["geoTransform"] == pytest.approx(expected, abs=1e-6)
        assert "cut short" in done.stderr
    volume = one(real_l15, "VOL-*")
    run("gdal_translate", "-srcwin", 0, 0, 12870, 20, volume, tmp_path / "out.tif")
    copy = gdal.Open(str(tmp_path / "out.tif"))
    assert copy.GetGeoTransform() == pytest.approx(expected, abs=1e-6)
    assert (copy.GetSpatialRef().GetName(), copy.GetSpatialRef().GetUTMZone()) == (
        "ITRF97 / UTM zone 20S",
        -20,
    )
    assert np.array_equal(
        copy.ReadAsArray()[1], np.add.outer(7 * np.arange(20), np.arange(1, 12871))
    )
    done = run("gdal_translate", "-srcwin", 0, 19, 9, 2, volume, tmp_path / "bad.tif", check=False)
    assert done.returncode != 0
    assert "GUA: line 20 (counting from 0) is missing" in done.stderr


def test_it_keeps_the_keys_of_sar_ceos(real_l15):
    # Under these names GDAL's own driver finds the leader and the volume directory.
    for role, name in (("VOL", "x.vol"), ("LED", "x.led"), ("IMG-HH", "x.img")):
        os.link(one(real_l15, f"{role}-*"), real_l15 / name)
    theirs = gdal.OpenEx(str(real_l15 / "x.img"), allowed_drivers=["SAR_CEOS"]).GetMetadata()
    ours = gdal.Open(str(one(real_l15, "IMG-HH-*")))
    assert len(theirs) > 20
    assert {key: ours.GetMetadataItem(key) for key in theirs} == {
        key: value.strip() for key, value in theirs.items()
    }


@pytest.mark.parametrize("kind", ["alos-l11", "alos-l15"])
def test_it_keeps_the_keys_and_band_order_of_jaxapalsar(make, kind):
    entry = str(make(kind, polarizations=("HH", "HV", "VH", "VV")).entry)
    theirs, ours = gdal.OpenEx(entry, allowed_drivers=["JAXAPALSAR"]), gdal.Open(entry)
    for key, value in theirs.GetMetadata().items():
        mine = ours.GetMetadataItem(key)
        assert mine == value.strip() or float(mine) == pytest.approx(float(value), abs=0.06)
    for number in range(1, 5):
        assert (
            ours.GetRasterBand(number).GetMetadata() == theirs.GetRasterBand(number).GetMetadata()
        )


def test_other_missions_stay_with_their_drivers(real):
    assert driver_of(one(real / "radarsat1", "*.D")) == "SAR_CEOS"
    assert driver_of(one(real / "irs-p6", "IMAGERY*")) == "CEOS"
    assert driver_of(one(real / "radarsat1", "*.L")) != "CEOS_PRODUCT"
    assert driver_of(real / "radarsat1") is None


def test_it_declines_what_is_not_ours(make, tmp_path):
    assert driver_of(sibling(make("strix-grd"), "*GRD.tif")) == "GTiff"
    assert driver_of(make("strix-sicd").entry) == "NITF"
    prism = make("alos-l15").entry
    patch(prism, 77, "ALOS  PRISM     ")
    assert driver_of(prism) != "CEOS_PRODUCT"
    (tmp_path / "plain").mkdir()
    for name in ("summary.txt", "VOL-1", "IMG-0001.jpg"):
        (tmp_path / "plain" / name).write_text("holiday notes " * 20)
    archive = shutil.make_archive(tmp_path / "plain", "zip", tmp_path / "plain")
    for path in (tmp_path, tmp_path / "plain", tmp_path / "plain" / "summary.txt", archive):
        assert driver_of(path) is None


def test_virtual_files_and_awkward_names(make, tmp_path):
    sample = make("alos2-l11", into=tmp_path / "top" / "だいち <&>,A=B:c", lost_lines=(3,))
    shutil.make_archive(tmp_path / "packed", "zip", tmp_path / "top")
    for name in ("packed.tar", "packed.tar.gz"):
        run("tar", "caf", tmp_path / name, "-C", tmp_path / "top", sample.entry.parent.name)
    gdal.Mkdir("/vsimem/lower", 0o755)
    for path in sample.entry.parent.iterdir():
        gdal.FileFromMemBuffer(f"/vsimem/lower/{path.name.lower()}", path.read_bytes())
    inner = sample.entry.relative_to(tmp_path / "top")
    summary = sibling(sample, "summary.txt")
    summary.write_bytes(summary.read_text().encode("utf-16"))
    names = [
        summary,
        tmp_path / "packed.zip",
        tmp_path / "packed.tar",
        "/vsimem/lower",
        f"/vsizip/{tmp_path}/packed.zip",
    ]
    names += [
        f"/vsizip/{{{tmp_path}/packed.zip}}/{inner}",
        f"/vsitar/{tmp_path}/packed.tar.gz/{inner}",
    ]
    for name in names:
        dataset = gdal.Open(gdal.Open(str(name)).GetSubDatasets()[0][0])
        assert np.array_equal(dataset.ReadAsArray(), stack(sample))
        assert np.flatnonzero(dataset.GetRasterBand(2).GetMaskBand().ReadAsArray()[:, 0] == 0) == [
            3
        ]
        assert dataset.GetGCPCount() == 121


def test_a_shifted_line_in_an_archive_is_an_error(make, tmp_path):
    sample = make("alos2-l15")
    patch(sibling(sample, "IMG-HH-*"), 9, b"junk", offset=720 + 20 * 272)
    with zipfile.ZipFile(tmp_path / "p.zip", "w") as packed:
        for path in sample.entry.parent.iterdir():
            packed.write(path, path.name)
    with pytest.raises(RuntimeError, match=r"line 20 .* is not where"):
        gdal.Open(str(tmp_path / "p.zip")).ReadAsArray()


def test_a_file_over_4_gb(make):
    sample = make(
        "alos2-l11",
        lines=6000,
        pixels=99_000,
        polarizations=("HH",),
        sparse=True,
        sampling_rate=3000.0,
    )
    image = sibling(sample, "IMG-*")
    assert image.stat().st_size > 2**32
    patch(image, 1, np.array([3 - 4j], ">c8").tobytes(), offset=image.stat().st_size - 8)
    window = 98_998, 5999, 2, 1
    product = open_quietly(sample.entry)
    assert gdal.Open(str(image)).ReadAsArray(*window).tolist() == [[0, 3 - 4j]]
    assert product.read(window).tolist() == [[[0, 3 - 4j]]]
    product.to_vrt(vrt := image.with_name("large.vrt"))
    assert gdal.Open(str(vrt)).ReadAsArray(*window).tolist() == [[0, 3 - 4j]]


@pytest.mark.parametrize("rotation", [0.0, -168.0])
@pytest.mark.parametrize(
    ("projection", "latitude", "proj"),
    [
        ("UTM", 35.0, "+proj=utm +zone=54"),
        ("UTM", -61.0, "+proj=utm +zone=54 +south"),
        ("PS", 78.0, "+proj=stere +lat_0=90 +lat_ts=71 +lon_0=137"),
        ("PS", -69.0, "+proj=stere +lat_0=-90 +lat_ts=-71 +lon_0=137"),
        ("MER", -20.0, "+proj=merc +lon_0=137"),
        ("LCC", 40.0, "+proj=lcc +lat_0=10 +lon_0=137 +lat_1=50 +lat_2=20"),
        ("LCC", -33.0, "+proj=lcc +lat_0=-10 +lon_0=137 +lat_1=-50 +lat_2=-20"),
    ],
)
def test_map_grids_against_proj_through_geotiff(
    make, tmp_path, projection, latitude, proj, rotation
):
    sample = make(
        "alos2-l15", projection=projection, latitude=latitude, rotation=rotation, spacing=2000.0
    )
    copy = str(tmp_path / "copy.tif")
    gdal.Translate(copy, str(sample.entry))
    dataset, leader = gdal.Open(copy), sibling(sample, "LED-*")
    assert dataset.GetGCPCount() == 0
    assert dataset.GetSpatialRef().GetName().startswith("ITRF97 / ")
    assert dataset.GetSpatialRef().GetAttrValue("DATUM") == "ITRF97"
    numbers = [float(field(leader, n, n + 15, MAP)) for n in range(1073, 1200, 16)]
    corners = [
        gdal.ApplyGeoTransform(dataset.GetGeoTransform(), *at)
        for at in ((0.5, 0.5), (39.5, 0.5), (39.5, 47.5), (0.5, 47.5))
    ]
    lonlat = osr.SpatialReference()
    lonlat.SetFromUserInput("OGC:CRS84")
    stated = osr.SpatialReference()
    stated.ImportFromProj4(proj + " +ellps=GRS80")
    for crs in (dataset.GetSpatialRef(), stated):
        places = np.array(osr.CoordinateTransformation(crs, lonlat).TransformPoints(corners)).T
        assert metres_between(places, (numbers[1::2], numbers[::2])).max() < 0.05


def test_longitude_and_latitude_find_a_pixel_without_complaint(make):
    done = run("gdallocationinfo", "-wgs84", make("alos2-l15").entry, 138.73001, 35.35999)
    assert ("(20P,24L)" in done.stdout, done.stderr) == (True, "")


def test_band_attributes(make):
    band = (dataset := gdal.Open(str(make("alos2-l15").entry))).GetRasterBand(2)
    assert (band.GetDescription(), band.GetMetadataItem("POLARIMETRIC_INTERP")) == ("HV", "HV")
    assert (band.GetNoDataValue(), band.GetMaskFlags()) == (0, gdal.GMF_NODATA)
    vectors = dataset.GetMetadata("CEOS_PLATFORM_POSITION")
    assert len(vectors["state_vector_28_velocity"].split()) == 3
    band = (dataset := gdal.Open(str(make("mos-l2").entry))).GetRasterBand(2)
    assert (band.GetColorInterpretation(), band.GetMetadataItem("WAVELENGTH")) == (
        gdal.GCI_RedBand,
        "0.650",
    )
    band = (
        dataset := gdal.OpenEx(str(make("aist-gunw").entry), open_options=["layer=mask"])
    ).GetRasterBand(1)
    assert band.GetCategoryNames()[150] == "radar shadow"
    dataset = gdal.OpenEx(str(make("alos2-specan").entry), open_options=["SCAN=1", "BURST=2"])
    assert [
        dataset.GetMetadataItem(f"BURST{key}") for key in ("", "_COUNT", "_LINES", "_OVERLAP_LINES")
    ] == ["2", "4", "12", "4"]


def test_options_and_refusals(make):
    entry = str(make("alos2-l15").entry)
    listed = gdal.GetDriverByName("CEOS_PRODUCT").GetMetadataItem("DMD_OPENOPTIONLIST")
    assert all(name.upper() in listed for name in Options._fields)
    band = (_ := gdal.OpenEx(entry, open_options=["LAYER=sigma0", "UNIT=dB"])).GetRasterBand(1)
    assert (band.GetUnitType(), band.GetDescription(), band.DataType) == (
        "dB",
        "HH sigma0 (dB)",
        gdal.GDT_Float32,
    )
    with pytest.raises(RuntimeError, match="no layer NOPE; use DN"):
        gdal.OpenEx(entry, open_options=["LAYER=nope"])
    with pytest.raises(RuntimeError, match="read-only"):
        gdal.Open(entry, gdal.GA_Update)
    with pytest.raises(RuntimeError):
        gdal.Open(entry).WriteRaster(0, 0, 1, 1, b"\0" * 4)


def test_statistics_are_kept_apart_for_each_layer(make):
    sample = make("alos2-l15")
    names = [str(sample.entry), f"CEOS_PRODUCT:LAYER=SIGMA0,UNIT=DB:{sample.entry}"]
    run("gdalinfo", names[1])
    assert not list(sample.entry.parent.glob("*.aux.xml"))
    for name in names:
        run("gdalinfo", "-stats", name)
    for name in names:
        dataset = gdal.Open(name)
        kept = float(dataset.GetRasterBand(1).GetMetadataItem("STATISTICS_MAXIMUM"))
        assert kept == pytest.approx(np.nanmax(dataset.ReadAsArray()[0]))
    assert f"{sample.entry}.aux.xml" in dataset.GetFileList()
    assert "MISSION" not in sibling(sample, "*.aux.xml").read_text()


@pytest.mark.parametrize(
    ("kind", "pattern"),
    [("alos2-l15", "IMG-HH-*"), ("mos-l2", "IMGY_01*"), ("aist-gunw", "*0620_GUNW_amp.tif")],
)
def test_sidecars_of_an_incomplete_product_do_not_outlive_it(make, tmp_path, kind, pattern):
    sample = make(kind)
    first = gdal.Open(str(sample.entry))
    expected = first.GetRasterBand(1).GetDescription()
    image = sibling(sample, pattern)
    image.rename(tmp_path / "late")
    run("gdalinfo", "-stats", sample.entry)
    run("gdaladdo", sample.entry, 2)
    (tmp_path / "late").rename(image)
    whole = gdal.Open(str(sample.entry))
    band = whole.GetRasterBand(1)
    assert band.GetDescription() == expected
    assert (band.GetMetadataItem("STATISTICS_MEAN"), band.GetOverviewCount()) == (None, 0)


def test_a_users_own_metadata_is_merged(make):
    entry = str(make("alos2-l15").entry)
    gdal.Open(entry).SetMetadataItem("NOTE", "mine")
    assert {"NOTE": "mine", "MISSION": "ALOS-2"}.items() < gdal.Open(entry).GetMetadata().items()


def test_external_overviews_belong_to_one_set_of_options(make):
    sample = make("alos2-l15")
    run("gdaladdo", sample.entry, 2, 4)
    counts = {}
    for options in ("", "POLARIZATION=HV:", "LAYER=SIGMA0:"):
        dataset = gdal.Open(f"CEOS_PRODUCT:{options}{sample.entry}")
        counts[options] = dataset.GetRasterBand(1).GetOverviewCount()
    assert counts == {"": 2, "POLARIZATION=HV:": 0, "LAYER=SIGMA0:": 0}
    run("gdaladdo", f"CEOS_PRODUCT:POLARIZATION=HV:{sample.entry}", 2)
    dataset = gdal.Open(f"CEOS_PRODUCT:POLARIZATION=HV:{sample.entry}")
    assert np.isin(dataset.GetRasterBand(1).GetOverview(0).ReadAsArray(), stack(sample)[1]).all()


def test_plain_rasterio_with_warped_vrt_and_threads(make):
    sample = make("alos2-l15", lines=200, pixels=200)

    def work(_):
        with rasterio.open(sample.entry) as dataset, WarpedVRT(dataset, crs="EPSG:4326") as warped:
            return dataset.driver, dataset.read(), warped.read().max()

    with ThreadPoolExecutor(8) as pool:
        for driver, values, brightest in pool.map(work, range(16)):
            assert (driver, brightest > 0) == ("CEOS_PRODUCT", True)
            assert np.array_equal(values, stack(sample))
    with rasterio.open(make("alos2-l11").entry, layer="sigma0") as dataset:
        assert (dataset.rpcs.height_off, len(dataset.gcps[0])) == (4250, 121)


def test_a_product_is_never_deleted_or_renamed(make):
    sample, driver = make("alos2-l15"), gdal.GetDriverByName("CEOS_PRODUCT")
    before = set(sample.entry.parent.iterdir())
    with pytest.raises(RuntimeError, match="read-only"):
        driver.Delete(str(sample.entry))
    with pytest.raises(RuntimeError, match="read-only"):
        driver.Rename(f"{sample.entry}2", str(sample.entry))
    # With its arguments swapped, gdal_translate first deletes the dataset that it will replace.
    run("gdal_translate", "-of", "GTiff", make("alos2-l15").entry, sample.entry, check=False)
    assert set(sample.entry.parent.iterdir()) >= before


@pytest.mark.filterwarnings("ignore::gdal_ceos.CeosWarning")
def test_layer_is_a_list_that_holds_every_layer(make):
    offered = gdal.GetDriverByName("CEOS_PRODUCT").GetMetadataItem("DMD_OPENOPTIONLIST")
    listed = {value.text for value in ElementTree.fromstring(offered).find("*[@name='LAYER']")}
    layers = {layer for kind in KINDS for layer in gdal_ceos.open(make(kind).entry).layers}
    assert listed == layers | set(needing("dem", "phase", "pair", "unwrapping")) | set(PREVIEWS)
    assert run("gdalinfo", "-oo", "LAYER=sigma0", make("alos2-l15").entry).stderr == ""
