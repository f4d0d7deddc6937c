"""A PolSARpro folder holds one whole matrix, with headers that SNAP and GDAL both read."""

import re

import pytest
import rasterio
from batches import convert
from rasterio.crs import CRS

import gdal_ceos
from gdal_ceos import CeosError, CeosWarning

LEVEL = "--dem=none", "--resolution=30"


@pytest.fixture(scope="module")
def quad(make_once):
    return make_once("alos2-quad").entry


def write(entry, folder, matrix, *flags):
    convert(entry, folder, f"--polarimetry={matrix}", "--polsarpro", *flags)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def header_in(folder):
    """Each value must end on its own line."""
    first, *lines = (folder / "C11.bin.hdr").read_text().splitlines()
    assert first == "ENVI"
    return dict(re.fullmatch(r"([a-z ]+) = \{?([^{}]*)\}?", line).groups() for line in lines)


@pytest.mark.parametrize("old", ["c3", "t3"])
def test_overwrite_leaves_nothing_of_the_old_matrix(quad, tmp_path, old):
    write(quad, fresh := tmp_path / "fresh", "c2", "--looks=2x2")
    write(quad, used := tmp_path / "used", old)
    (used / f"{old[0].upper()}33.bin.aux.xml").write_text("statistics")
    (used / "config.txt").unlink()
    with pytest.raises(CeosError, match="exists already"):
        write(quad, used, "c2", "--looks=2x2")
    write(quad, used, "c2", "--looks=2x2", "--overwrite")
    assert contents(used) == contents(fresh)


def test_other_results_in_the_folder_stay_with_a_warning(quad, tmp_path):
    write(quad, tmp_path, "c3")
    (tmp_path / "entropy.bin").touch()
    with pytest.warns(CeosWarning, match=r"1 older \.bin file\(s\), such as entropy"):
        write(quad, tmp_path, "c2", "--overwrite")
    assert (tmp_path / "entropy.bin").exists()


def test_a_replacement_that_fails_leaves_the_old_matrix_whole(quad, tmp_path):
    write(quad, tmp_path, "c2")
    (tmp_path / "T22.bin").mkdir()
    before = contents(tmp_path)
    with pytest.raises(CeosError, match="cannot be"):
        write(quad, tmp_path, "t3", "--overwrite")
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    ("channels", "polar_type"),
    [("HH+HV", "pp1"), ("HH+VH", "pp1"), ("VV+VH", "pp2"), ("VV+HV", "pp2"), ("HH+VV", "pp3")],
)
def test_the_type_of_two_channels(quad, tmp_path, channels, polar_type):
    write(quad, tmp_path, "c2", f"--polarization={channels}")
    assert (tmp_path / "config.txt").read_text().split()[-2:] == ["PolarType", polar_type]
    assert header_in(tmp_path)["data ignore value"] == "NaN"


@pytest.mark.parametrize(
    ("crs", "size", "name", "details"),
    [
        ("EPSG:32654", 30, "UTM", ["54", "North", "WGS-84", "units=Meters"]),
        ("EPSG:32753", 30, "UTM", ["53", "South", "WGS-84", "units=Meters"]),
        ("EPSG:6691", 30, "UTM", ["54", "North", "WGS-84", "units=Meters"]),  # on JGD2011
        ("EPSG:4326", 0.0003, "Geographic Lat/Lon", ["WGS-84", "units=Degrees"]),
    ],
)
def test_map_info_alone_places_the_image(quad, tmp_path, crs, size, name, details):
    write(quad, tmp_path, "c2", "--dem=none", f"--crs={crs}", f"--resolution={size}")
    product = gdal_ceos.open(quad, polarimetry="c2", dem="none", crs=crs, resolution=size)
    left, _, _, top, _, _ = product.geotransform
    fields = header_in(tmp_path)["map info"].split(", ")
    assert [fields[0], *fields[7:]] == [name, *details]
    assert list(map(float, fields[1:7])) == [1, 1, left, top, size, size]
    with rasterio.open(tmp_path / "C11.bin") as element:
        assert element.transform.to_gdal() == product.geotransform
        assert element.crs.to_epsg() == int(crs[5:])


@pytest.mark.parametrize("code", [3095, 6677])  # UTM on the Tokyo datum, and a plane of Japan
def test_a_crs_that_snap_would_misplace_is_left_to_gdal(quad, tmp_path, code):
    with pytest.warns(CeosWarning, match=": SNAP will open it with no CRS"):
        write(quad, tmp_path, "c2", *LEVEL, f"--crs={code}")
    assert header_in(tmp_path)["map info"].startswith("Arbitrary")
    with rasterio.open(tmp_path / "C11.bin") as element:
        assert element.crs.to_epsg() == code


def test_the_name_of_a_crs_stays_text(quad, tmp_path):
    text = CRS.from_epsg(32654).to_wkt().replace("WGS 84 / UTM zone 54N", "mine}\nlines = 1\r{")
    write(quad, tmp_path, "c2", *LEVEL, f"--crs={text}")
    assert "mine" in header_in(tmp_path)["coordinate system string"]
    with rasterio.open(tmp_path / "C11.bin") as element:
        assert element.height > 1 and element.crs == CRS.from_epsg(32654)
