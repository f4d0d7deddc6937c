"""The plugin's places in the QGIS window: the menu, drag and drop, and the Browser panel."""

from __future__ import annotations

import os
import re
from typing import Any

from qgis.core import (
    Qgis,
    QgsApplication,
    QgsDataItem,
    QgsDataItemProvider,
    QgsDataProvider,
    QgsMimeDataUtils,
)
from qgis.gui import QgsCustomDropHandler, QgsDataItemGuiProvider, QgsGui
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtWidgets import QAction

from ...errors import CeosError
from ...formats import names
from ...formats.finding import entries_under
from ...model.paths import absolute, name_of, parent_of
from .adding import add_in_background
from .dialog import ProductDialog
from .kernel import is_packed, kernel_fault, needs_kernel
from .processing import Provider
from .projects import follow_projects, stop_following
from .storage import GdalStorage
from .telling import tell

_KEY = "gdal_ceos"
_ACTION = "Add CEOS Product…"
_ICON = "/mActionAddRasterLayer.svg"


def _entries(path: str, depth: int) -> list[str]:
    try:
        return entries_under(GdalStorage(), absolute(path, os.getcwd()), depth)
    except CeosError:
        return []


def is_product(path: str) -> bool:
    """Quickly, as the window waits for it. Other files stay with QGIS."""
    name = name_of(absolute(path, os.getcwd()))
    if re.fullmatch(r"(?is).*\.(tar\.gz|tgz)", name):  # listing it would inflate it all
        return names.suggests_product(name)
    is_raster = re.fullmatch(r"(?is).*\.(nitf?|ntf|tiff?)", name) or names.MOSAIC_MEMBER.match(name)
    if is_raster and not names.SICD.match(name):
        return False
    if os.path.isdir(path) and any(map(names.MOSAIC_ARCHIVE.match, os.listdir(path))):
        return True
    return bool(_entries(path, 1))


class _DropHandler(QgsCustomDropHandler):
    def customUriProviderKey(self) -> str:
        return _KEY

    def handleCustomUriDrop(self, uri: Any) -> None:
        add_in_background(uri.uri, {})

    def handleFileDrop(self, path: str) -> bool:
        if is_ours := is_product(path):
            add_in_background(path, {})
        return is_ours


class _ProductItem(QgsDataItem):
    def __init__(self, parent: Any, path: str) -> None:
        super().__init__(Qgis.BrowserItemType.Custom, parent, name_of(path), path, _KEY)
        self._path = path  # QGIS may hand Python another wrapper of the item, which voids this one
        self.setState(Qgis.BrowserItemState.Populated)
        self.setIconName(_ICON)

    def hasDragEnabled(self) -> bool:
        return True

    def handleDoubleClick(self) -> bool:
        add_in_background(self._path, {})
        return True

    def mimeUris(self) -> list[Any]:
        uri = QgsMimeDataUtils.Uri()
        uri.layerType, uri.providerKey = "custom", _KEY
        uri.name, uri.uri = name_of(self._path), self._path
        return [uri]


class _ItemProvider(QgsDataItemProvider):
    def name(self) -> str:
        return _KEY

    def capabilities(self) -> Any:
        if kinds := getattr(Qgis, "DataItemProviderCapability", None):  # from QGIS 3.36
            return kinds.Files
        return QgsDataProvider.File

    def createDataItem(self, path: str, parent: Any) -> Any:
        """One for each product, however many files it has."""
        if not path or not names.may_be_entry(name_of(path)) or name_of(path).upper()[:4] == "IMG-":
            return None
        path = absolute(path, os.getcwd())
        is_tile = names.MOSAIC_ARCHIVE.match(name_of(path))
        if not is_tile and path not in _entries(parent_of(path), 0):
            return None
        return _ProductItem(parent, path)


class _ItemMenu(QgsDataItemGuiProvider):
    def __init__(self, plugin: Plugin) -> None:
        super().__init__()
        self._plugin = plugin

    def name(self) -> str:
        return _KEY

    def populateContextMenu(self, item: Any, menu: Any, selected: Any, context: Any) -> None:
        path = item.dirPath() if hasattr(item, "dirPath") else item.path()
        if (os.path.exists(path) or path.startswith("/vsi")) and is_product(path):
            menu.addAction(_ACTION).triggered.connect(lambda: self._plugin.show_dialog(path))


class Plugin:
    def __init__(self, iface: Any) -> None:
        follow_projects()
        self._iface = iface
        self._dialogs: set[ProductDialog] = set()  # or Python would let go of its half of each
        self._provider: Provider | None = None

    def initProcessing(self) -> None:
        if self._provider is None:
            self._provider = Provider()
            QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        self.initProcessing()
        if is_packed() and kernel_fault():
            tell(f"A map {needs_kernel()}. Products still open as VRTs.")
        self._action = QAction(
            QgsApplication.getThemeIcon(_ICON), _ACTION, self._iface.mainWindow()
        )
        self._action.triggered.connect(lambda: self.show_dialog())
        self._iface.insertAddLayerAction(self._action)
        self._drops, self._items, self._menu = _DropHandler(), _ItemProvider(), _ItemMenu(self)
        self._iface.registerCustomDropHandler(self._drops)
        QgsApplication.dataItemProviderRegistry().addProvider(self._items)
        QgsGui.dataItemGuiProviderRegistry().addProvider(self._menu)

    def unload(self) -> None:
        stop_following()
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(self._provider)
        if self._iface is None:  # as under qgis_process
            return
        self._iface.removeAddLayerAction(self._action)
        self._action.deleteLater()
        self._iface.unregisterCustomDropHandler(self._drops)
        QgsApplication.dataItemProviderRegistry().removeProvider(self._items)
        QgsGui.dataItemGuiProviderRegistry().removeProvider(self._menu)

    def show_dialog(self, path: str = "") -> None:
        dialog = ProductDialog(self._iface.mainWindow(), path)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._dialogs.add(dialog)
        dialog.finished.connect(
            lambda _: QTimer.singleShot(0, lambda: self._dialogs.discard(dialog))
        )
        dialog.show()
