"""Writes the header that gives the driver its option list, the files' names and the retry policy.

The build runs it.
"""

from __future__ import annotations

import json
import re
import sys
from pathlib import Path
from xml.etree import ElementTree

from ...formats import names
from ...model import retries
from ...model.vocabulary import VOCABULARY


def option_list() -> str:
    """GDAL warns of a value that a list of choices lacks, before the helper checks it."""
    root = ElementTree.Element("OpenOptionList")
    for name, option in VOCABULARY.items():
        kind = "string-select" if option.choices else "string"
        element = ElementTree.SubElement(
            root, "Option", name=name.upper(), type=kind, description=option.help
        )
        if name in ("layer", "unit"):
            element.set("default", option.choices[0])
        for choice in option.choices:
            ElementTree.SubElement(element, "Value").text = choice
    return ElementTree.tostring(root, encoding="unicode")


def _braced(*values: object) -> str:
    return (
        "{"
        + ", ".join(_braced(*v) if isinstance(v, tuple) else json.dumps(v) for v in values)
        + "}"
    )


def _row(name: names.Name) -> str:
    """With the plain text that it must end with, which spares most files the regex."""
    pattern = re.sub(r"\?P<\w+>", "?:", name.pattern)
    ending = re.search(r"\\(\.[A-Z]+)$", pattern)
    flags = name.is_ceos, name.opens_alone, name.marks_folder, name.names_mission
    return _braced(pattern, ending[1] if ending else "", name.words, *flags)


def header() -> str:
    return "\n".join(
        [
            f"#define CEOS_OPEN_OPTIONS {json.dumps(option_list())}",
            f"#define CEOS_NAMES {{{', '.join(map(_row, names.NAMES))}}}",
            f"#define CEOS_MISSION_WORDS {_braced(*names.MISSION_WORDS)}",
            f"#define CEOS_PASSING_STATUSES {_braced(*retries.PASSING_STATUSES)}",
            f"#define CEOS_ABSENT_STATUSES {_braced(*retries.ABSENT_STATUSES)}",
            f"#define CEOS_LASTING_WORDS {_braced(*retries.LASTING_WORDS)}",
            f"#define CEOS_RETRIES {retries.RETRIES}",
            f"#define CEOS_MOST_RETRIES {retries.MOST_RETRIES}",
            f"#define CEOS_FIRST_PAUSE {retries.FIRST_PAUSE}",
            f"#define CEOS_LONGEST_PAUSE {retries.LONGEST_PAUSE}",
            f"#define CEOS_ARCHIVE_WORDS {_braced(*names.ARCHIVE_WORDS)}\n",
        ]
    )


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(header())
