"""Restores the CRSs that a project lost when it was saved by the plugin of commit 6191539.

That release made its layers in a task's thread, whose end emptied their CRSs, and often those of
the project and of other layers. QGIS saved such a CRS with its name but with no definition.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

from qgis.core import QgsProject, QgsProviderRegistry


def _children(element: Any, tag: str) -> Iterator[Any]:
    child = element.firstChildElement(tag)
    while not child.isNull():
        yield child
        child = child.nextSiblingElement(tag)


def _lost_name(holder: Any) -> str | None:
    """Return the name, which may be empty, of a saved CRS that has no WKT and no code."""
    saved = holder.firstChildElement("spatialrefsys")
    wkt, code, name = (
        saved.firstChildElement(tag).text() for tag in ("wkt", "authid", "description")
    )
    return None if wkt or code else str(name)


def _crs_of_source(layer: Any) -> Any:
    """Read the CRS of a layer's file anew, or return None if it has none.

    Newer QGISs make a project's providers in threads, so the layer's own has an emptied CRS too.
    """
    if layer is None or not layer.isValid():
        return None
    provider = QgsProviderRegistry.instance().createProvider(layer.providerType(), layer.source())
    return provider.crs() if provider is not None and provider.crs().isValid() else None


def restore_crss(document: Any, is_ours: Callable[[str], bool]) -> None:
    """Give the layers of the project that was just read from `document` their files' CRSs again.

    `is_ours` tells the plugin's layers by their saved sources. Any other layer is changed only if
    its lost CRS had the name of its file's, as a user may have removed a CRS on purpose.
    """
    project, root = QgsProject.instance(), document.documentElement()
    lost_by_project = _lost_name(root.firstChildElement("projectCrs"))
    candidates = []
    for saved in _children(root.firstChildElement("projectlayers"), "maplayer"):
        lost = _lost_name(saved.firstChildElement("srs"))
        ours = is_ours(saved.firstChildElement("datasource").text())
        is_damaged = lost is not None if ours else bool(lost)
        if not is_damaged and not (ours and lost_by_project):
            continue
        layer = project.mapLayer(saved.firstChildElement("id").text())
        if (crs := _crs_of_source(layer)) is None:
            continue
        if is_damaged and (ours or crs.description() == lost):
            layer.setCrs(crs)
        # A project that was opened and saved once more has lost even the name.
        if crs.description() == lost_by_project or (ours and lost_by_project == ""):
            candidates.append(crs)
    if candidates:
        project.setCrs(candidates[0])
