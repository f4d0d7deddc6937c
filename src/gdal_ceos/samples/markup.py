"""XML for the samples."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any


def xml_elements(content: Mapping[str, Any]) -> str:
    """A key may carry attributes after its tag, and a list repeats its element."""
    elements = []
    for key, value in content.items():
        for item in value if isinstance(value, list) else [value]:
            inner = "\n" + xml_elements(item) if isinstance(item, Mapping) else item
            if item is not None:
                elements.append(f"<{key}>{inner}</{key.split()[0]}>\n")
    return "".join(elements)


def xml_document(content: Mapping[str, Any]) -> str:
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + xml_elements(content)
