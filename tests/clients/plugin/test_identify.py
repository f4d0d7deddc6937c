"""Installing the plugin takes no readable file away."""

import tarfile

import pytest
from osgeo import gdal, ogr
from support import patch, range_server, run, sibling

XYZ = "".join(f"{x} {y} 1\n" for y in range(3) for x in range(3))


@pytest.mark.parametrize(
    "name", ["nisar_GUNW.txt", "a_RSLC.txt", "summary.txt", "LUT-HH-ALOS2.txt"]
)
def test_a_name_alone_is_not_ours(tmp_path, name):
    (tmp_path / name).write_text(XYZ)
    assert gdal.Open(str(tmp_path / name)).GetDriver().ShortName == "XYZ"
    gdal.Translate(str(tmp_path / "a.zarr"), str(tmp_path / name), format="Zarr")
    (tmp_path / "a.zarr" / name).write_text(XYZ)
    assert gdal.Open(str(tmp_path / "a.zarr")).GetDriver().ShortName == "Zarr"


def test_shapefiles_beside_a_product_can_be_updated(make):
    folder = str(make("alos2-l15").entry.parent)
    ogr.GetDriverByName("ESRI Shapefile").CreateDataSource(f"{folder}/a.shp").CreateLayer("a")
    for flags in (gdal.OF_VECTOR, gdal.OF_UPDATE, gdal.OF_VECTOR | gdal.OF_RASTER | gdal.OF_UPDATE):
        assert gdal.OpenEx(folder, flags).GetLayerCount() == 1


def test_samples_that_only_the_stock_driver_reads_stay_with_it(make):
    image = sibling(make("alos-l15"), "IMG-HH-*")
    patch(image, 429, "UI2 ")
    assert "Driver: SAR_CEOS" in run("gdalinfo", image).stdout


def test_a_part_of_a_split_zip_is_explained(tmp_path):
    (tmp_path / "ALOS40182880.zip.0001").write_bytes(b"PK\3\4" + bytes(99))
    assert "split zip" in run("gdalinfo", tmp_path / "ALOS40182880.zip.0001", check=False).stderr


def test_a_remote_tar_is_listed_only_if_it_looks_the_part(make, tmp_path):
    (tmp_path / "holiday.jpg").write_bytes(bytes(40_000))
    with tarfile.open(tmp_path / "photos.tar", "w") as tar:
        for number in range(100):
            tar.add(tmp_path / "holiday.jpg", f"{number}.jpg")
    with tarfile.open(tmp_path / "order.tar", "w") as tar:
        tar.add(make("alos2-l15").entry.parent, "scene")
    with range_server(tmp_path, listing=False) as (url, log):
        counts = []
        for skipped in ("CEOS_PRODUCT", ""):
            run("gdalinfo", f"/vsicurl/{url}/photos.tar", check=False, GDAL_SKIP=skipped)
            counts.append(len(log) - sum(counts))
        assert counts[0] == counts[1]
        assert "MISSION=ALOS-2" in run("gdalinfo", f"/vsicurl/{url}/order.tar").stdout
