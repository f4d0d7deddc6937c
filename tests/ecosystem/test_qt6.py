"""The plugin's own use of Qt, under PyQt6. No QGIS on Qt 6 is at hand, so QGIS is a stand-in."""

from support import python

SCRIPT = r"""
import pathlib, re, sys
from unittest.mock import MagicMock
import PyQt6
from PyQt6 import QtCore, QtGui, QtWidgets, sip

class FileWidget(QtWidgets.QLineEdit):
    fileChanged = property(lambda self: self.textChanged)
    filePath = property(lambda self: self.text)

stand_in = MagicMock(QgsFileWidget=FileWidget, QgsTask=object)
sys.modules |= dict.fromkeys(("qgis", "qgis.core", "qgis.gui", "qgis.utils", "osgeo"), stand_in)
sys.modules |= {"qgis.PyQt": PyQt6, "qgis.PyQt.QtCore": QtCore, "qgis.PyQt.QtGui": QtGui}
from gdal_ceos.clients.qgis import dialog
from gdal_ceos.model.options import Options

names = vars(QtCore) | vars(QtGui) | vars(QtWidgets) | {"QtWidgets": QtWidgets}
for path in pathlib.Path(dialog.__file__).parent.glob("*.py"):
    text = path.read_text()
    for name in re.findall(r"(?<![\w.])Q(?:t(?:Widgets)?|[A-Z][a-z]\w+)(?:\.\w+)+", text):
        eval(name, names)
    for module, imported in re.findall(r"from qgis\.PyQt\.(\w+) import (.*)", text):
        # QGIS keeps QAction where Qt 5 had it.
        exec(f"from PyQt6.{'QtGui' if imported == 'QAction' else module} import {imported}")

application = QtWidgets.QApplication([])
shown = dialog.ProductDialog(None)
layers = [("sigma0", Options("SIGMA0", "DB"), True), ("phase", Options("PHASE"), True)]
shown._show(dialog.Offer("a product", layers, ["HH", "HV"], False, True, takes_dem=True))
shown.automatic_dem.click()
shown.secondary.setText("after.zip")
print(*map(shown.options().get, ("layer", "dem", "secondary")))
"""


def test_the_dialog_works_and_every_name_is_there():
    said = python(SCRIPT, QT_QPA_PLATFORM="offscreen").stdout
    assert said == "WRAPPED_PHASE AUTO after.zip\n"
