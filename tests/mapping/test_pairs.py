"""How two products are matched: their polarisations, order, options and unlike geometries."""

import numpy as np
import pytest
from pairs import Pair

import gdal_ceos
from gdal_ceos import CeosWarning, OptionError
from gdal_ceos.reading.dataset import Dataset
from gdal_ceos.samples.pair import write_dates


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    return Pair(tmp_path_factory.mktemp("pair"), lines=400, pixels=240)


def pair_of(first, second, **options):
    """Return the dataset, and all the warnings of its open in one text."""
    told = []
    options = {"secondary": getattr(second, "entry", second), "dem": "none"} | options
    return Dataset(str(first.entry), options, tell=told.append), "\n".join(told)


@pytest.mark.parametrize(
    "kinds",
    [
        ("alos2-l15-geotiff",) * 2,
        ("alos2-l11-geotiff",) * 2,
        ("alos4-l21-geotiff",) * 2,
        ("alos2-l15-geotiff", "alos2-l15"),
        ("alos2-l15", "alos2-l15-geotiff"),
    ],
)
def test_identical_geotiffs_show_no_change(make, kinds):
    first, second = map(make, kinds)
    dataset, _ = pair_of(first, second, layer="sigma0", unit="db", resolution=50)
    assert [(band.name, band.polarization) for band in dataset.bands()] == [
        ("PRIMARY", "HH"),
        ("SECONDARY", "HH"),
    ]
    before, after = dataset.read()
    assert np.nanmedian(after - before) == pytest.approx(0, abs=0.05)


def test_images_with_no_orbit_say_that_they_are_not_coregistered(make):
    geotiff = make("alos2-l11-geotiff")
    assert "control points alone" in pair_of(geotiff, geotiff, layer="sigma0")[1]
    with pytest.raises(OptionError, match="not placed by an orbit") as raised:
        pair_of(make("alos2-l11"), geotiff, layer="sigma0")
    assert str(raised.value).startswith(geotiff.entry.as_posix())


def test_geotiffs_take_the_polarisation_that_both_have(make):
    first = make("alos2-l15-geotiff")
    dataset, _ = pair_of(first, make("alos2-l15-geotiff", polarizations=("HV",)))
    assert [band.polarization for band in dataset.bands()] == ["HV", "HV"]
    with pytest.raises(OptionError, match=r"it has HH\+HV, and .* only VV"):
        pair_of(first, make("alos2-l15-geotiff", polarizations=("VV",)))


def test_the_later_date_first_warns_and_runs_back_in_time(simulated):
    options = {"dem": simulated.dem, "layer": "interferogram", "resolution": 40}
    forward, told = pair_of(simulated.first, simulated.second, **options)
    assert not told
    like = {"resolution": None, "like": forward.name}
    backward, told = pair_of(simulated.second, simulated.first, **options | like)
    assert "taken on 2020-07-04, after the secondary date" in told and "opposite sign" in told
    items = backward.description.metadata
    assert "from the primary date to the secondary" in items["SIGN_CONVENTION"]
    assert float(items["TEMPORAL_BASELINE"]) == -14
    product = forward.read() * backward.read()
    assert abs(np.nansum(product)) > 0.8 * np.nansum(abs(product))


@pytest.mark.linux
def test_a_displacement_names_the_dates_that_it_runs_between(simulated):
    from gdal_ceos.export.layer_sets import open_layers

    name = f"CEOS_PRODUCT:LAYER=DISPLACEMENT,DEM=NONE,SECONDARY={simulated.first.entry}"
    with pytest.warns(CeosWarning, match="back in time"):
        (dataset,) = open_layers([f"{name}:{simulated.second.entry}"])
    assert dataset.bands()[0].description == (
        "displacement away from the satellite, from 2020-07-04 to 2020-06-20"
    )


@pytest.mark.parametrize(
    "spelled", ["POLARIZATION=HV", "LAYER=BETA0", "UNIT=DB", "LOOKS=2x2", "SCAN=1", "DEM=AUTO"]
)
def test_an_option_of_the_secondary_alone_is_refused(make, spelled):
    first, second = make("alos2-l15"), make("alos2-l15")
    with pytest.raises(OptionError, match=f"{spelled} in the name given as SECONDARY") as raised:
        pair_of(first, f"CEOS_PRODUCT:{spelled}:{second.entry}")
    assert str(raised.value).startswith(second.entry.as_posix())


@pytest.mark.parametrize("kind", ["alos2-l15", "aist-rslc"])
def test_the_secondary_may_repeat_the_pairs_options_and_have_its_own_factor(make, kind):
    first, second = make(kind), make(kind)
    options = {"layer": "sigma0", "unit": "db"}
    other = gdal_ceos.open(second.entry, calibration_factor=-80, **options)
    before, after = pair_of(first, other, **options)[0].read()
    assert np.nanmedian(after - before) == pytest.approx(3, abs=1e-3)


@pytest.mark.parametrize(
    ("kind", "changes", "options", "cause"),
    [
        ("alos2-l15", {"polarizations": ("HH",)}, {"polarization": "HV"}, "HV is not here"),
        ("alos2-l22", {}, {"layer": "sigma0"}, "no SIGMA0 follows"),
        ("alos2-l15-geotiff", {}, {"layer": "incidence"}, "no layer INCIDENCE"),
        ("alos2-l15-geotiff", {}, {"layer": "quicklook"}, "no layer QUICKLOOK"),
        ("alos2-l15", {"calibration_factor": None}, {}, "no SIGMA0"),
        ("palsar-mosaic", {}, {"layer": "dn"}, "stored otherwise"),
    ],
)
def test_an_error_names_the_date_that_lacks_the_thing(make, kind, changes, options, cause):
    first, second = make("alos2-l15"), make(kind, **changes)
    with pytest.raises(OptionError, match=cause) as raised:
        pair_of(first, second, **options)
    assert str(raised.value).startswith(second.entry.parent.as_posix())


@pytest.mark.parametrize(
    ("kind", "changes", "cause"),
    [
        ("alos-l11", {"year": 2021}, "another wavelength"),
        ("alos2-l11", {"right_looking": False}, "another look side"),
        ("alos2-l11", {"ascending": False}, "another track"),
        ("alos2-l11", {"incidence": 42.0}, "another track"),
    ],
)
def test_backscatter_of_unlike_passes_warns(make, kind, changes, cause):
    first, second = make("alos2-l11"), make(kind, **{"doppler": 0.0} | changes)
    dataset, told = pair_of(first, second, layer="sigma0", resolution=20)
    assert cause in told and dataset.description.metadata["COREGISTRATION"] == "ORBITS"
    assert not {"COHERENCE", "GSLC"} & set(dataset.layers)
    alone = Dataset(str(second.entry), {"layer": "sigma0", "like": dataset.name, "dem": "none"})
    np.testing.assert_allclose(dataset.read()[1], alone.read()[0], rtol=1e-3)


def test_looks_and_layers_change_nothing_of_the_coregistration(simulated, tmp_path):
    options = {"dem": simulated.dem, "layer": "sigma0", "resolution": 20}
    plain, _ = pair_of(simulated.first, simulated.second, **options)
    for changes in ({"layer": "incidence"}, {"layer": "phase"}, {"looks": "2x2"}):
        other, told = pair_of(simulated.first, simulated.second, **options | changes)
        for key in ("COREGISTRATION", "OFFSET_LINES", "OFFSET_PIXELS"):
            assert not told and other.description.metadata[key] == plain.description.metadata[key]

    # The second orbit is 8 m out. The same scatterers with a right orbit show where they belong.
    dates = simulated.dates[0], simulated.dates[1]._replace(orbit_error=0.0)
    right = write_dates(tmp_path, *dates, simulated.scenery)[1]
    alone = options | {"resolution": None, "like": other.name, "looks": "2x2"}
    truth, unshifted = (
        Dataset(str(each.entry), alone).read()[0] for each in (right, simulated.second)
    )
    shifted, unshifted = (np.nanmedian(abs(x / truth - 1)) for x in (other.read()[1], unshifted))
    assert shifted < unshifted / 2
