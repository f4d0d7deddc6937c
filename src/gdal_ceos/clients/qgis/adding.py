"""Adds a product: works out what to show in a task, and makes its layers in the main thread."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from qgis.core import QgsLayerTree, QgsProject

from . import choices
from .display import Display, display_of, stretches_of
from .layers import styled_layer
from .routes import Route
from .tasks import Task, awaited
from .telling import tell
from .threads import call_in_main_thread


class Group(NamedTuple):
    """What to show of one product. It is plain data, as it passes between threads."""

    title: str
    displays: list[tuple[Display, str]]  # each with its layer's title
    stretches: list[tuple[float, float]]


def add_now(name: str, options: Mapping[str, Any]) -> list[Any]:
    """Add a product from any thread, and return its layers."""
    groups = awaited(f"Opening {name}", lambda route: _groups(route, name, options))
    return call_in_main_thread(name, lambda: _insert(groups))


def add_in_background(name: str, options: Mapping[str, Any]) -> None:
    Task(
        f"Opening {name}",
        lambda route: _groups(route, name, options),
        _insert,
        lambda text: tell(text, is_error=True),
    )


def _groups(route: Route, name: str, options: Mapping[str, Any]) -> list[Group]:
    groups = []
    for pick in choices.picks(route, *choices.requested(name, options)):
        displays = [display_of(route, each) for each in pick.names]
        titled = list(zip(displays, pick.names.values(), strict=True))
        groups.append(Group(pick.title, titled, stretches_of(displays)))
    return groups


def _insert(groups: Sequence[Group]) -> list[Any]:
    """Put all the layers in the project, or none if one of them fails."""
    made = [
        [styled_layer(display, title, group.stretches) for display, title in group.displays]
        for group in groups
    ]
    project = QgsProject.instance()
    root = project.layerTreeRoot()
    for group, layers in zip(groups, made, strict=True):
        node = _group_on_top(root, group.title)
        for layer in reversed(layers):
            project.addMapLayer(layer, False)
            node.insertLayer(0, layer).setItemVisibilityChecked(True)
    added = [layer for layers in made for layer in layers]
    if root.hasCustomLayerOrder():  # QGIS draws a new layer under all the others then.
        others = [layer for layer in root.customLayerOrder() if layer not in added]
        root.setCustomLayerOrder([*added, *others])
    return added


def _group_on_top(root: Any, title: str) -> Any:
    """Return a group in which a layer is seen. One that the user hid or moved is left alone."""
    for top in root.children()[:1]:
        if QgsLayerTree.isGroup(top) and top.name() == title and top.isVisible():
            top.setExpanded(True)
            return top
    return root.insertGroup(0, title)
