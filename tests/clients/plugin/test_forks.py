"""A fork of a host that has a product open through the driver."""

import pytest
from forking import PRODUCTS, check_forks, packed


@pytest.mark.parametrize(("kind", "packing"), PRODUCTS)
def test_children_and_their_parent_read_the_right_pixels(make, tmp_path, kind, packing):
    sample = make(kind, lines=900, pixels=700)
    with packed(sample, packing, tmp_path) as path:
        check_forks("after_a_read", "driver", path, LAYER="DN")
