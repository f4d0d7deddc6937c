"""Run inside the QGIS desktop, by test_desktop.py. It acts as a user, and reports as JSON.

QGIS_JOB names a JSON file with the plugin's zip, a folder for the results, and the products.
"""

import json
import os
import shutil
import sys
import time
import traceback
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import processing
import pyplugin_installer
import qgis.utils
from osgeo import gdal
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsDirectoryItem,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsProject,
    QgsRasterBandStats,
)
from qgis.gui import QgsDataItemGuiContext, QgsGui
from qgis.PyQt.QtCore import (
    QMimeData,
    QModelIndex,
    QPersistentModelIndex,
    QPointF,
    QSize,
    Qt,
    QThreadPool,
    QTimer,
    QUrl,
)
from qgis.PyQt.QtGui import QColor, QDragEnterEvent, QDropEvent
from qgis.PyQt.QtWidgets import (
    QDialog,
    QDockWidget,
    QLabel,
    QMenu,
    QScrollArea,
    QTextBrowser,
    QTreeView,
)

job = json.loads(Path(os.environ["QGIS_JOB"]).read_text())
folder, products = Path(job["folder"]), job["products"]
sys.modules.update(dict.fromkeys(("rasterio", "typer", "fsspec")))  # which QGIS does not ship
iface, project, report = qgis.utils.iface, QgsProject.instance(), {}


def wait(is_done=lambda: True, at_least=0.0):
    start = time.monotonic()
    while time.monotonic() - start < at_least or not is_done():
        assert time.monotonic() - start < 60, "it never happened"
        QgsApplication.processEvents()
        time.sleep(0.002)


def settle():
    """The canvas follows a change of layers, and sets the project's CRS, in later events."""
    for _ in range(3):
        QgsApplication.processEvents()


def end_idle_threads():
    """Do at once what Qt does after 30 idle seconds. Newer QGISs keep a pool for their tasks."""
    pools = QgsApplication.taskManager().findChildren(QThreadPool)
    for pool in (QThreadPool.globalInstance(), *pools):
        pool.waitForDone()


def is_defined(crs):
    """A CRS that was emptied still calls itself valid."""
    return bool(crs.toWkt(QgsCoordinateReferenceSystem.WKT_PREFERRED))


def messages():
    bar = iface.messageBar()
    found = [each.toPlainText() for item in bar.items() for each in item.findChildren(QTextBrowser)]
    bar.clearWidgets()
    return [text for text in found if text.startswith("CEOS")]


def described(layer, name):
    """With a picture of it on a map in longitude and latitude."""
    settings = QgsMapSettings()
    settings.setLayers([layer])
    settings.setDestinationCrs(QgsCoordinateReferenceSystem("EPSG:4326"))
    settings.setOutputSize(QSize(400, 400))
    settings.setBackgroundColor(QColor(0, 0, 0, 0))
    settings.setExtent(settings.fullExtent())
    drawing = QgsMapRendererSequentialJob(settings)
    drawing.start()
    drawing.waitForFinished()
    drawing.renderedImage().save(str(folder / f"{name}.png"))
    box, renderer = settings.visibleExtent(), layer.renderer()
    return {
        "name": layer.name(),
        "group": project.layerTreeRoot().findLayer(layer).parent().name(),
        "source": layer.source(),
        "VRT": Path(layer.source()).read_text() if layer.source().endswith(".vrt") else "",
        "project has a CRS": is_defined(project.crs()),
        "has a CRS": is_defined(layer.crs()),
        "bands": renderer.usesBands(),
        "renderer": renderer.type(),
        "classes": [each.label for each in getattr(renderer, "classes", list)()],
        "picture": str(folder / f"{name}.png"),
        "extent": [box.xMinimum(), box.yMaximum(), box.width(), box.height()],
    }


def step(name, action):
    """Records the layers and the messages that an action brings, and clears them away."""
    try:
        action()
    except Exception as error:
        report[f"{name} error"] = f"{type(error).__name__}: {error}"
    wait(lambda: not QgsApplication.taskManager().count(), 0.15)
    settle()
    end_idle_threads()
    layers = [node.layer() for node in project.layerTreeRoot().findLayers()]
    report[name] = [described(layer, f"{name} {n}") for n, layer in enumerate(layers)]
    report[f"{name} messages"] = messages()
    if name in job["screenshots"]:
        iface.mapCanvas().zoomToFullExtent()
        wait(lambda: not iface.mapCanvas().isDrawing(), 1.5)
        iface.mainWindow().grab().save(str(folder / f"window {name}.png"))
    iface.mapCanvas().stopRendering()
    project.clear()
    settle()


def drop(data):
    rest = Qt.DropAction.CopyAction, data, Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
    place = QPointF(400, 300)
    QgsApplication.sendEvent(iface.mainWindow(), QDragEnterEvent(place.toPoint(), *rest))
    QgsApplication.sendEvent(iface.mainWindow(), QDropEvent(place, *rest))


def drop_file(path):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(path)])
    drop(data)


def browse_to(path):
    """The Browser panel's view, and the indexes of its products in a favourite folder."""
    iface.browserModel().addFavoriteDirectory(path)
    view = iface.mainWindow().findChild(QDockWidget, "Browser").findChild(QTreeView)
    model = view.model()

    def children(parent):
        view.expand(parent)
        wait(lambda: model.rowCount(parent), 0.3)
        return [model.index(row, 0, parent) for row in range(model.rowCount(parent))]

    (favourite,) = children(model.index(0, 0))
    return view, [each for each in children(favourite) if each.data().startswith(("VOL", "LED"))]


def open_dialog():
    return next(
        each
        for each in iface.mainWindow().findChildren(QDialog)
        if each.isVisible() and each.windowTitle() == "Add CEOS Product"
    )


def use_the_dialog():
    (entry,) = (each for each in iface.addLayerMenu().actions() if "CEOS" in each.text())
    entry.trigger()
    dialog = open_dialog()
    dialog.path.setText(products["junk"])
    wait(lambda: "not a file" in dialog.summary.toPlainText())
    assert not dialog.add.isEnabled()
    dialog.path.setText(products["relief"])
    wait(dialog.add.isEnabled)
    if dialog.dem.isEnabled():
        dialog.automatic_dem.click()
        report["automatic dem"] = dialog.options()["dem"], dialog.layer.currentText()
        dialog.level_ground.click()
        report["level ground"] = dialog.options()["dem"], dialog.layer.currentText()
        dialog.level_ground.click()
        dialog.dem.setFilePath(products["dem"])
    items = map(dialog.layer.model().item, range(dialog.layer.count()))
    report["dialog shows"] = {
        "summary": dialog.summary.toPlainText(),
        "layers": {item.text(): item.isEnabled() for item in items},
        "labels": " ".join(label.text() for label in dialog.findChildren(QLabel)),
    }
    dialog.polarizations["HH"].click()
    dialog.looks[0].setValue(2)
    wait(at_least=0.1)
    dialog.grab().save(str(folder / "window of the dialog.png"))
    dialog.add.click()


def pair_in_the_dialog():
    (entry,) = (each for each in iface.addLayerMenu().actions() if "CEOS" in each.text())
    entry.trigger()
    dialog = open_dialog()
    dialog.path.setText(products["before"])
    wait(dialog.add.isEnabled)
    dialog.dem.setFilePath(products["pair dem"])
    dialog.secondary.setFilePath(products["after"])
    dialog.resolution.setValue(15)
    dialog.add.click()


def change_the_dialog():
    """Record what it offers as the polarimetry, the DEM and the product change."""

    def choose(key):
        dialog.path.setText(products[key])
        wait(dialog.add.isEnabled)

    def listed():
        return [dialog.layer.itemText(index) for index in range(dialog.layer.count())]

    qgis.utils.plugins["gdal_ceos_qgis"].show_dialog()
    dialog = open_dialog()
    choose("quad")
    report["without a DEM"] = listed()
    dialog.dem.setFilePath(products["dem"])
    report["with a DEM"] = listed()
    report["polarimetry"] = {}
    for index in range(1, dialog.polarimetry.count()):
        dialog.polarimetry.setCurrentIndex(index)
        asked = dialog.options()
        report["polarimetry"][asked["polarimetry"]] = dialog.layer.currentText(), asked["unit"]
    report["takes a DEM"] = {}
    for key in ("l15", "scansar", *["sicd"] * (job["route"] == "driver"), "ort", "mosaic"):
        choose(key)
        report["takes a DEM"][key] = dialog.dem.isEnabled()
    dialog.add.click()


def add_to_a_hidden_group(add_product):
    root = project.layerTreeRoot()
    report["seen when added"] = []

    def add(key):
        node = root.findLayer(layer := add_product(products[key], polarization="HH")[0])
        is_seen = node.isVisible() and node.parent().isExpanded() and root.layerOrder()[0] == layer
        report["seen when added"].append(is_seen)
        return node.parent()

    add("l15").setExpanded(False)
    add("l15").setItemVisibilityChecked(False)
    report["groups after two"] = len(root.children())
    add("l15")
    add("spot")
    add("l15")
    root.setHasCustomLayerOrder(True)
    add("l15")
    root.setHasCustomLayerOrder(False)
    project.clear()


def convert_twice():
    """Write one file in two units, and record what its layer holds each time."""
    given = {"INPUT": products["spot"], "LAYER": "SIGMA0", "OUTPUT": str(folder / "twice.tif")}
    report["means"] = []
    for more in ({}, {"UNIT": "DB", "LOOKS": "2x2"}):
        processing.runAndLoadResults("gdal_ceos:convert", given | more)
        (layer,) = project.mapLayers().values()
        mean = layer.dataProvider().bandStatistics(1, QgsRasterBandStats.Stats.All).mean
        white = layer.renderer().contrastEnhancement().maximumValue()
        report["means"].append((mean, white, layer.width()))


def open_the_processing_form():
    form = processing.createAlgorithmDialog("gdal_ceos:convert")
    form.resize(900, 700)
    form.show()
    wait(at_least=0.1)
    areas = form.findChildren(QScrollArea)
    report["form overflows by"] = max(area.horizontalScrollBar().maximum() for area in areas)
    form.grab().save(str(folder / "window of the form.png"))
    form.close()


def read_reduced(add_product):
    dataset = gdal.Open(add_product(products["l15"])[0].source())
    report["said of a reduced read"] = said = []
    gdal.PushErrorHandler(lambda level, number, text: said.append(text))
    try:
        bands = [
            dataset.GetRasterBand(n).ReadAsArray(buf_xsize=99, buf_ysize=99) for n in (1, 2, 3)
        ]
    finally:
        gdal.PopErrorHandler()
    report["middle of a reduced read"] = [float(band[50, 50]) for band in bands]


def cancel_a_map(add_product):
    home = Path(QgsApplication.qgisSettingsDirPath(), "gdal-ceos")
    before = set(home.iterdir())

    def watch(number):
        task = QgsApplication.taskManager().task(number)
        task.progressChanged.connect(lambda done: 0 < done < 100 and task.cancel())

    QgsApplication.taskManager().taskAdded.connect(watch)
    try:
        add_product(products["relief"], dem=products["dem"], resolution=0.5)
    finally:
        QgsApplication.taskManager().taskAdded.disconnect(watch)
        report["left by a cancelled map"] = list(map(str, set(home.iterdir()) - before))


def use_the_menu_of_a_folder():
    menu, item = QMenu(), QgsDirectoryItem(None, "product", products["slc"])
    for provider in QgsGui.dataItemGuiProviderRegistry().providers():
        if provider.name() == "gdal_ceos":
            provider.populateContextMenu(item, menu, [item], QgsDataItemGuiContext())
    menu.actions()[0].trigger()
    wait(open_dialog().add.isEnabled)
    open_dialog().add.click()


def save_and_reopen(add_product):
    for name in ("slc", "zip", "grd"):
        add_product(products[name])
    assert project.write(str(folder / "saved.qgz"))
    project.clear()
    assert project.read(str(folder / "saved.qgz"))


def save_and_move(add_product):
    """As to another machine: the first folder is gone, and so is all that the plugin wrote."""
    first, second = folder / "first", folder / "elsewhere" / "second"
    shutil.copytree(Path(products["relief"]).parent, first / "data")
    shutil.copy(products["Shift-JIS"], first / "a.zip")
    add_product(first / "a.zip")
    add_product(first / "a.zip", polarization="HV")
    add_product(first / "data", polarization="HH")
    if job["makes maps"]:
        add_product(first / "data", dem=first / "data" / "dem.tif", resolution=20)
    assert project.write(str(first / "moved.qgz"))
    project.clear()
    second.parent.mkdir()
    first.rename(second)
    shutil.rmtree(Path(QgsApplication.qgisSettingsDirPath(), "gdal-ceos"))
    assert project.read(str(second / "moved.qgz"))


def add_from_a_thread(add_product):
    """As a Processing script or a user's own task would."""
    with ThreadPoolExecutor() as pool:
        added = pool.submit(add_product, products["warned"])
        wait(added.done)
    report["added in the main thread"] = added.result()[0].thread() == iface.mainWindow().thread()


def reopen_with_a_warning(add_product):
    add_product(products["warned"])
    assert project.write(str(folder / "warned.qgz"))
    project.clear()
    messages()
    assert project.read(str(folder / "warned.qgz"))


def watch_the_main_thread(add_product):
    """Record the drivers that open a file while the window waits, as a map is added and reread."""
    said = []
    gdal.SetThreadLocalConfigOption("CPL_DEBUG", "GDAL")
    gdal.PushErrorHandler(lambda level, number, text: said.append(text))
    try:
        add_product(products["relief"], dem=products["dem"], resolution=20, polarization="HH")
        assert project.write(str(folder / "map.qgz")) and project.read(str(folder / "map.qgz"))
    finally:
        gdal.PopErrorHandler()
        gdal.SetThreadLocalConfigOption("CPL_DEBUG", None)
    report["drivers in the main thread"] = [
        text.rpartition(" ")[2].rstrip(".") for text in said if " succeeds as " in text
    ]


def open_without_its_data(add_product):
    """A project with no notes, as the release before wrote them."""
    from gdal_ceos_qgis.clients.qgis import projects

    add_product(copy := shutil.copytree(products["slc"], folder / "fleeting"))
    projects.stop_following()
    assert project.write(str(folder / "old.qgs"))
    projects.follow_projects()
    report["old project"] = []
    for _ in range(2):
        other = QgsProject()
        other.read(str(folder / "old.qgs"))
        report["old project"] += [layer.isValid() for layer in other.mapLayers().values()]
        shutil.rmtree(copy, ignore_errors=True)
    project.clear()


def main():
    pyplugin_installer.instance().installFromZipFile(job["zip"])
    assert "gdal_ceos_qgis" in qgis.utils.active_plugins
    from gdal_ceos_qgis import add_product

    messages()
    for name, (key, options) in job["added"].items():
        step(name, lambda key=key, options=options: add_product(products[key], **options))
    for key in job["dropped"]:
        step(f"drop {key}", lambda key=key: drop_file(products[key]))
    view, indexes = browse_to(products["slc"])
    report["browser"] = [index.data() for index in indexes]
    index = QPersistentModelIndex(indexes[0])
    step("double click", lambda: view.doubleClicked.emit(QModelIndex(index)))
    step("browser drag", lambda: drop(view.model().mimeData([QModelIndex(index)])))
    step("folder menu", use_the_menu_of_a_folder)
    step("dialog", use_the_dialog)
    if job["makes maps"]:
        step("pair", pair_in_the_dialog)
        step("changed", change_the_dialog)
        step("twice", convert_twice)
    step("hidden", lambda: add_to_a_hidden_group(add_product))
    step("reduced", lambda: read_reduced(add_product))
    open_the_processing_form()
    if job["route"] == "kernel":
        step("cancelled", lambda: cancel_a_map(add_product))
    if job["route"] == "driver":
        step("watched", lambda: watch_the_main_thread(add_product))
    step("thread", lambda: add_from_a_thread(add_product))
    step("reopened warned", lambda: reopen_with_a_warning(add_product))
    step("reopened", lambda: save_and_reopen(add_product))
    step("moved", lambda: save_and_move(add_product))
    step("old", lambda: open_without_its_data(add_product))
    report["unloads"] = qgis.utils.unloadPlugin("gdal_ceos_qgis")


def finish(*fault):
    if fault:
        report["fault"] = "".join(traceback.format_exception(*fault))
    (folder / "report.json").write_text(json.dumps(report, indent=1))
    os._exit(0)  # QGIS would ask whether to save


sys.excepthook = finish  # in place of a dialog that would wait for ever
QTimer.singleShot(0, lambda: (main(), finish()))
