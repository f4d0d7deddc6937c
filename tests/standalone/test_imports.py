"""Imports point one way: a part of the package uses only those named before it."""

import ast
from pathlib import Path

import gdal_ceos

ORDER = (
    *("errors", "limits", "extras", "outputs", "_kernel", "options", "paths", "storage"),
    *("records", "geometry", "description", "metadata", "scene", "radiometry", "missions"),
    *("layers", "opening", "wire", "helper"),
    *(
        "filesystems",
        "pixels",
        "positions",
        "line_table",
        "dataset",
        "destinations",
        "vrt",
        "product",
        "__init__",
    ),
    *("xarray_backend", "export", "samples", "installation", "diagnosis", "cli", "__main__"),
)


def imports():
    root = Path(gdal_ceos.__file__).resolve().parent
    for path in root.rglob("*.py"):
        parts = path.relative_to(root).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.level == len(parts):
                for name in [node.module] if node.module else [each.name for each in node.names]:
                    yield parts[0], name.partition(".")[0]


def test_no_part_imports_a_later_one():
    found = set(imports())
    assert ("missions", "records") in found
    assert not {(user, used) for user, used in found if ORDER.index(used) > ORDER.index(user)}
