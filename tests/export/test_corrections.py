"""A rerun keeps an earlier release's output only if no correction since would alter it."""

import os
import shutil

import pytest
import rasterio
from batches import convert, forget
from bucket import tile_name, use, write_bucket
from support import SUMMARY, one, patch, range_server, sibling
from terrain import CENTRE, HILLS, rewritten, scene_on

RELEASE_3 = "CORRECTIONS", "HEIGHTS_DIGEST"  # what 6191539 did not record
RELEASE_2 = *RELEASE_3, "INPUTS_DIGEST"  # and f45557d
LEVEL = "--dem=none", "--resolution=20"


def rerun_after(release, source, folder, *flags):
    assert convert(source, f"{folder}/", *flags).statuses == ["converted"]
    assert convert(source, f"{folder}/", *flags).statuses == ["skipped"]
    forget(one(folder, "*.tif"), *release)
    return convert(source, f"{folder}/", *flags)


@pytest.mark.parametrize(
    ("kind", "flags", "subject"),
    [
        ("alos2-quad", ["--polarimetry=t3"], "matrices"),
        ("alos2-l15", ["--layer=sigma0", "--filter=boxcar"], "filters"),
        ("strix-sicd", ["--layer=gslc", *LEVEL], "SICD"),
        ("alos2-l15-geotiff", ["--secondary={}"], "GeoTIFFs"),
        ("alos2-l11", ["--secondary={}", "--looks=2x2", "--layer=sigma0", *LEVEL], "LOOKS"),
        ("alos2-l15", ["--secondary={}", "--looks=2x2"], None),
        ("alos2-l15-geotiff", ["--secondary={}", "--polarization=HV"], None),
        ("alos2-quad", ["--layer=sigma0"], None),
        ("strix-sicd", ["--layer=sigma0", *LEVEL], None),
        ("alos2-l15-geotiff", ["--layer=sigma0"], None),
        ("alos2-l15", ["--secondary={}"], None),
        ("alos2-l15", ["--layer=sigma0", "--looks=2x2"], None),
        ("palsar-mosaic", ["--layer=gamma0", "--crs=4326"], None),
    ],
)
def test_a_correction_makes_only_its_own_results_stale(make, tmp_path, kind, flags, subject):
    entry = make(kind).entry
    flags = [flag.format(make(kind, year=2021).entry) if "{}" in flag else flag for flag in flags]
    run = rerun_after(RELEASE_3, entry, tmp_path / "out", *flags)
    assert run.statuses == ["failed" if subject else "skipped"]
    if subject:
        assert "before a correction" in run.messages and subject in run.messages
        assert convert(entry, tmp_path / "out", *flags, "--overwrite").statuses == ["converted"]
        assert convert(entry, tmp_path / "out", *flags).statuses == ["skipped"]


def test_calibration_lines_make_stale_all_that_reads_them(make, tmp_path):
    plain, marked = make("alos2-l11"), make("alos2-l11", year=2021)
    patch(sibling(marked, "LED-*"), 1767, f"{1:4}{1:8}{5:8}{0:8}{0:8}", SUMMARY)
    cases = [(marked, []), (marked, LEVEL), (plain, [*LEVEL, f"--secondary={marked.entry}"])]
    for number, (sample, flags) in enumerate(cases):
        run = rerun_after(RELEASE_3, sample.entry, tmp_path / f"{number}", "--layer=beta0", *flags)
        assert "correction to calibration lines" in run.messages


@pytest.mark.linux
@pytest.mark.parametrize(("step", "status"), [(1, "skipped"), (-1, "failed")])
def test_displacement_that_runs_back_in_time_had_a_wrong_label(make, tmp_path, step, status):
    make("alos2-pair", into=tmp_path, lines=200, pixels=120)
    first, second = [tmp_path / "before", tmp_path / "after"][::step]
    flags = "--layer=displacement", f"--secondary={second}", *LEVEL
    assert rerun_after(RELEASE_3, first, tmp_path / "out", *flags).statuses == [status]


@pytest.mark.parametrize(
    ("longitudes", "status"), [((138.5, 139.5), "skipped"), ((-100.5, 0.5, 100.5), "failed")]
)
def test_a_mosaic_of_over_half_the_world_is_stale(make, tmp_path, longitudes, status):
    for longitude in longitudes:
        make("palsar-mosaic", into=tmp_path / "tiles", longitude=longitude, lines=8, pixels=8)
    run = rerun_after(RELEASE_3, tmp_path / "tiles", tmp_path / "out", "--crs=4326")
    assert run.statuses == [status]


def test_a_mosaic_with_a_tile_in_two_modes_is_stale(make, tmp_path):
    folder = make("palsar-mosaic").entry.parent
    for path in list(folder.iterdir()):
        shutil.copy(path, path.with_name(path.name.replace("F02DAR", "FP6QAR")))
    assert "joining" in rerun_after(RELEASE_3, folder, tmp_path / "out", "--crs=4326").messages


def test_a_mosaic_whose_fill_is_tagged_wrongly_is_stale(make, tmp_path):
    folder = make("palsar-mosaic").entry.parent
    one(folder, "*mask*").unlink()
    for path in folder.glob("*_sl_*"):
        with rasterio.open(path, "r+") as image:
            image.nodata = 0
    assert "fill" in rerun_after(RELEASE_3, folder, tmp_path / "out", "--layer=gamma0").messages


@pytest.mark.parametrize(
    ("release", "layer", "status"),
    [
        (RELEASE_2, "gamma0_rtc", "failed"),
        (RELEASE_2, "mask", "failed"),
        (RELEASE_2, "sigma0", "skipped"),
        (RELEASE_3, "gamma0_rtc", "skipped"),
    ],
)
def test_the_old_flattening_is_stale(make, tmp_path, release, layer, status):
    sample, dem = scene_on(make, HILLS, lines=200, pixels=100)
    flags = f"--layer={layer}", "--dem", dem, "--geoid=none", "--resolution=30"
    assert rerun_after(release, sample.entry, tmp_path / "out", *flags).statuses == [status]


def test_a_raster_that_no_longer_counts_in_a_dem_folder_makes_a_map_stale(make, tmp_path):
    sample, dem = scene_on(make, HILLS, lines=200, pixels=100)
    (folder := tmp_path / "dems").mkdir()
    shutil.copy(dem, folder / "a.tif")
    rewritten(dem, folder / "b.tif", lambda heights: heights[: len(heights) // 2])
    flags = "--layer=height", "--dem", folder, "--geoid=none", "--resolution=30"
    assert convert(sample.entry, f"{tmp_path}/out/", *flags).statuses == ["converted"]
    (folder / "b.tif").unlink()
    assert "has changed since" in convert(sample.entry, tmp_path / "out", *flags).messages


def test_a_deleted_source_is_skipped_with_a_word(make, tmp_path):
    folder = make("alos2-l15").entry.parent
    convert(folder, f"{tmp_path}/out/")
    shutil.rmtree(folder)
    run = convert(folder, tmp_path / "out")
    assert run.statuses == ["skipped"] and "cannot be compared" in run.messages


@pytest.fixture(scope="module")
def bucket(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bucket")
    return write_bucket(folder, lambda x, y: 50 + 0 * x * y, [], [(138, 35)], CENTRE)


def raise_the_ground(mirror):
    name = tile_name(138, 35, 30)
    with rasterio.open(mirror / name / f"{name}.tif", "r+") as tile:
        tile.write(tile.read() + 1)  # It is too little to move the map's edges.


AUTO = "--layer=height", "--dem=auto", "--resolution=30"


def test_new_heights_of_dem_auto_make_a_map_stale(make, bucket, tmp_path, monkeypatch):
    entry, mirror = make("alos2-l11").entry, shutil.copytree(bucket, tmp_path / "mirror")
    use(monkeypatch, mirror, tmp_path / "cache")
    assert convert(entry, f"{tmp_path}/out/", *AUTO).statuses == ["converted"]
    with range_server(mirror, listing=False) as (url, _):  # The same tiles, from elsewhere.
        use(monkeypatch, url, tmp_path / "cache")
        assert convert(entry, tmp_path / "out", *AUTO).statuses == ["skipped"]
    use(monkeypatch, mirror, tmp_path / "cache")
    raise_the_ground(mirror)
    run = convert(entry, tmp_path / "out", *AUTO)
    assert run.statuses == ["failed"] and "heights of DEM=AUTO have changed" in run.messages


def test_a_map_that_did_not_record_its_tiles_goes_by_their_times(
    make, bucket, tmp_path, monkeypatch
):
    entry, mirror = make("alos2-l11").entry, shutil.copytree(bucket, tmp_path / "mirror")
    use(monkeypatch, mirror, tmp_path / "cache")
    run = rerun_after(RELEASE_3, entry, tmp_path / "out", *AUTO)
    assert run.statuses == ["skipped"] and "does not record its tiles" in run.messages
    later = one(tmp_path / "out", "*.tif").stat().st_mtime + 5
    os.utime(one(mirror, "*/*.tif"), (later, later))
    assert "heights of DEM=AUTO have changed" in convert(entry, tmp_path / "out", *AUTO).messages


@pytest.mark.parametrize("form", ["folder", "zip", "tar", "gztar"])
@pytest.mark.parametrize("is_secondary", [False, True])
def test_other_samples_under_the_same_headers_are_stale(make, tmp_path, form, is_secondary):
    """So it is when a download that left zeros at a file's end is made again."""
    folder, other = (make("alos2-l15", year=year).entry.parent for year in (2021, 2020))

    def run():
        source = folder if form == "folder" else shutil.make_archive(tmp_path / "a", form, folder)
        given = (other, f"--secondary={source}") if is_secondary else (source,)
        return convert(*given, f"{tmp_path}/out/", "--layer=sigma0").statuses

    assert (run(), run()) == (["converted"], ["skipped"])
    image = one(folder, "IMG-HH*")
    patch(image, image.stat().st_size - 20, b"\1" * 20)
    assert run() == ["failed"]
