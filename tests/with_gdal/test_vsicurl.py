"""The plugin against a range server on loopback."""

import pytest
from support import range_server, run


@pytest.mark.parametrize("listing", [True, False])
@pytest.mark.parametrize(
    ("kind", "changes", "flags"),
    [
        ("alos2-l15", {}, []),
        ("alos2-l11", {"polarizations": ("HH", "HV", "VH", "VV")}, []),
        ("alos-l11", {}, []),
        ("alos2-scansar", {}, ["-oo", "SCAN=2"]),
        ("mos-l0", {}, []),
    ],
)
def test_gdalinfo_is_cheap(make, kind, changes, flags, listing):
    sample = make(kind, lines=300, pixels=1000, **changes)
    with range_server(sample.entry.parent, listing) as (url, log):
        assert "Band 2" in run("gdalinfo", *flags, f"/vsicurl/{url}/{sample.entry.name}").stdout
    assert len(log) < 30, log
    assert sum(size for *_, size in log) < 1e6


def test_a_window_comes_in_few_requests(make, tmp_path):
    sample = make("alos2-l15", lines=1000, pixels=12000, polarizations=("HH",))
    window = "-srcwin", 5000, 300, 512, 512
    run("gdal_translate", *window, sample.entry, tmp_path / "local.tif")
    with range_server(sample.entry.parent, listing=False) as (url, log):
        run(
            "gdal_translate",
            *window,
            f"/vsicurl/{url}/{sample.entry.name}",
            tmp_path / "remote.tif",
        )
    assert (tmp_path / "remote.tif").read_bytes() == (tmp_path / "local.tif").read_bytes()
    assert sum("IMG-HH" in path for _, path, _ in log) < 10
