"""A fork, as by multiprocessing, of a process that reads a product without the driver."""

import pytest
from forking import PRODUCTS, check_forks, packed

pytestmark = pytest.mark.linux


@pytest.mark.parametrize(
    ("route", "kind", "packing"),
    [
        ("python", *PRODUCTS[0]),
        ("vsiceos", *PRODUCTS[0]),
        *(pytest.param("python", *each, marks=pytest.mark.slow) for each in PRODUCTS[1:]),
    ],
)
def test_children_and_their_parent_read_the_right_pixels(make, tmp_path, route, kind, packing):
    sample = make(kind, lines=900, pixels=700)
    with packed(sample, packing, tmp_path) as path:
        check_forks("after_a_read", route, path, LAYER="DN")


@pytest.mark.parametrize(("kind", "packing"), [("alos2-l11", "deflated"), ("strix-ort", "folder")])
@pytest.mark.slow
def test_a_fork_while_threads_read_a_map(make, tmp_path, kind, packing):
    sample = make(kind, lines=400, pixels=300, relief=True)
    dem = {"DEM": sample.entry.with_name("dem.tif")} if kind == "alos2-l11" else {}
    with packed(sample, packing, tmp_path) as path:
        check_forks("beside_threads", "python", path, LAYER="SIGMA0", RESOLUTION=8, **dem)
