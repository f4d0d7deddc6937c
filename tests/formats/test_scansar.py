import numpy as np
import pytest
from support import metres_between, open_quietly, sibling, stack

import gdal_ceos
from gdal_ceos.opening import open_dataset
from gdal_ceos.reading.filesystems import FileSystem


def worst_gcp(product, swath, first_line=0):
    pixel, line, *place, _ = np.array(product.gcps).T
    return metres_between(place, swath.ground(pixel - 0.5, line - 0.5 + first_line, 0)).max()


@pytest.mark.parametrize(("scans", "mode"), [(5, "WB"), (7, "VB")])
def test_each_scan_is_a_subdataset(make, scans, mode):
    sample = make("alos2-scansar", scans=scans, mode=mode)
    product = gdal_ceos.open(sample.entry)
    assert list(product.subdatasets.values())[:scans] == [f"scan {n + 1}" for n in range(scans)]
    with pytest.raises(gdal_ceos.OptionError, match="SCAN=1"):
        product.read()
    for number, (name, swath) in enumerate(
        zip(product.subdatasets, sample.swaths, strict=False), 1
    ):
        scan = gdal_ceos.open(name)
        assert np.array_equal(scan.read(), stack(sample, f"IMG-*-F{number}"))
        assert worst_gcp(scan, swath) < 0.3
    assert (
        gdal_ceos.open(sibling(sample, "IMG-HV-*-F3")).gcps
        == gdal_ceos.open(sample.entry, scan=3).gcps
    )
    with pytest.raises(gdal_ceos.OptionError, match="no SCAN=8; use 1, 2, 3, 4, 5"):
        gdal_ceos.open(sample.entry, scan=8)


def test_each_burst_has_its_own_place(make):
    sample = make("alos2-specan")
    with pytest.warns(gdal_ceos.CeosWarning, match="no continuous grid"):
        whole = gdal_ceos.open(sample.entry, scan=2)
    assert (whole.gcps, whole.rpcs) == ((), None)
    assert list(whole.subdatasets.values())[:4] == ["burst 0", "burst 1", "burst 2", "burst 3"]
    for number in range(4):
        burst = gdal_ceos.open(sample.entry, scan=2, burst=number)
        assert np.array_equal(burst.read(), whole.read()[:, 14 * number : 14 * number + 14])
        assert worst_gcp(burst, sample.swaths[1], 14 * number) < 0.3
        assert set(burst.line_table()["burst"]) == {number}
    with pytest.raises(gdal_ceos.OptionError, match="use 0 to 3"):
        gdal_ceos.open(sample.entry, scan=2, burst=4)
    with pytest.raises(gdal_ceos.OptionError, match="BURST needs a SCAN"):
        gdal_ceos.open(sample.entry, burst=1)


def test_quicklook_of_a_scan_has_its_frame(make):
    sample = make("alos2-scansar", lines=100, pixels=90)
    scan, small = (gdal_ceos.open(sample.entry, scan=4, layer=name) for name in ("dn", "quicklook"))
    assert small.read().shape == (1, 6, 7)
    assert np.allclose(small.footprint()["coordinates"], scan.footprint()["coordinates"], 0, 1e-9)
    trailer = np.frombuffer(sibling(sample, "TRL-*").read_bytes()[720:], ">u2")
    assert np.array_equal(small.read().ravel(), trailer[6 * (5 + 6 + 6) :][:42])


def test_a_long_scan_costs_few_reads_even_with_a_range_jump(make):
    sample = make(
        "alos2-scansar",
        lines=130_000,
        pixels=8,
        scans=1,
        polarizations=("HH",),
        range_jump=(77_777, 120.0),
        has_positions=False,
    )

    class Counting(FileSystem):
        reads = 0

        def read(self, path, offset, count):
            self.reads += "IMG-" in path
            return super().read(path, offset, count)

    storage = Counting()
    opened = open_dataset(storage, str(sample.entry), (), lambda message: None)
    assert storage.reads <= 3
    locator = opened.description.geolocate().locator
    assert storage.reads < 30
    lines = np.array([0.0, 77_776, 77_777, 129_999])
    assert (
        metres_between(locator.on_reference(3.0, lines), sample.swaths[0].ground(3, lines, 0)).max()
        < 2
    )


def test_a_missing_scan_is_reported(make):
    sample = make("alos2-scansar")
    for path in sample.entry.parent.glob("IMG-*-F4"):
        path.unlink()
    with pytest.warns(gdal_ceos.CeosWarning, match="only 4 scans"):
        gdal_ceos.open(sample.entry)
    assert open_quietly(sample.entry, scan=5).bands == ("HH", "HV")
