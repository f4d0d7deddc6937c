"""XML sidecars, matched on local names: the documents give neither nesting nor namespaces."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from typing import Any, NoReturn

from ...errors import FormatError
from ...model.limits import MAX_XML_DEPTH, MAX_XML_ELEMENTS
from .fields import printable
from .text import Lookup, fold


class Element(Lookup):
    def __init__(self, path: str, name: str, attributes: dict[str, str]) -> None:
        self.path = path
        self.name = name.rpartition(":")[2]
        self.attributes = {
            key.rpartition(":")[2]: printable(value)
            for key, value in attributes.items()
            if not key.startswith("xmlns")
        }
        self.children: list[Element] = []
        self.content = ""
        self._key = fold(self.name)

    def descendants(self) -> Iterator[Element]:
        for child in self.children:
            yield child
            yield from child.descendants()

    def find_all(self, name: str) -> list[Element]:
        key = fold(name)
        return [element for element in self.descendants() if element._key == key]

    def section(self, name: str) -> Element:
        """The first element of this name, or an empty one."""
        return next(iter(self.find_all(name)), Element(self.path, name, {}))

    def values(self, key: str) -> list[str]:
        return [element.content for element in self.find_all(key) if element.content]

    def as_fields(self) -> dict[str, Any]:
        """For a document: all that its root element holds."""
        plain = self.children[0].as_plain()
        return plain if isinstance(plain, dict) else {"value": plain}

    def as_plain(self) -> Any:
        """Text for a leaf, else a dict in which repeated elements are lists."""
        if not self.children and not self.attributes:
            return self.content
        counts = Counter(child.name for child in self.children)
        plain: dict[str, Any] = {k: v for k, v in self.attributes.items() if k not in counts}
        for child in self.children:
            if counts[child.name] > 1:
                plain.setdefault(child.name, []).append(child.as_plain())
            else:
                plain[child.name] = child.as_plain()
        return {"value": self.content} | plain if self.content else plain


def parse_xml(text: str, path: str) -> Element:
    """The document, as the one child of the element returned. No entity is ever expanded."""
    from xml.parsers import expat

    document = Element(path, "", {})
    open_elements: list[tuple[Element, list[str]]] = [(document, [])]
    count = 0

    def refuse(reason: str) -> NoReturn:
        raise FormatError(f"{path}: {reason}")

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal count
        count += 1
        if len(open_elements) > MAX_XML_DEPTH or count > MAX_XML_ELEMENTS:
            refuse(f"over the XML limits of {MAX_XML_DEPTH} levels or {MAX_XML_ELEMENTS} elements")
        element = Element(path, name, attributes)
        open_elements[-1][0].children.append(element)
        open_elements.append((element, []))

    def end(name: str) -> None:
        element, pieces = open_elements.pop()
        element.content = printable("".join(pieces)).strip()

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = lambda piece: open_elements[-1][1].append(piece)
    parser.EntityDeclHandler = lambda *_: refuse(
        "XML entities are not expanded; remove the DOCTYPE"
    )
    try:
        parser.Parse(without_declaration(text), True)
    except expat.ExpatError as error:
        refuse(f"not well-formed XML: {error}")
    return document


def without_declaration(text: str) -> str:
    """The text is decoded already, so the encoding that it declares no longer holds."""
    return re.sub(r"^\s*<\?xml[^>]*>", "", text, count=1)
