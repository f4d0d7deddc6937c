"""The Processing provider, for batch mode, the model designer and qgis_process."""

from __future__ import annotations

import html
import os
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingException,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFile,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterString,
    QgsProcessingProvider,
)

from ...errors import CeosError
from ...model.options import parse
from ...model.paths import absolute
from ...model.vocabulary import VOCABULARY, Option
from .calling import Cancelled, reporting
from .reloading import reload_layers_of
from .routes import pass_on_proxy, writing_route
from .threads import post_to_main_thread

_ANY_NAME = "All files (*)"  # QGIS's own filter refuses a name with no dot, such as AUTO


def _parameter(name: str, option: Option) -> Any:
    """Make a parameter with a short label, as the form is as wide as its longest one."""
    parameter = _field(name, name.replace("_", " "), option)
    parameter.setHelp(html.escape(option.help))
    return parameter


def _field(name: str, title: str, option: Option) -> Any:
    if option.choices:
        return QgsProcessingParameterEnum(
            name, title, list(option.choices), optional=True, usesStaticStrings=True
        )
    if option.names_file:
        return QgsProcessingParameterFile(name, title, optional=True, fileFilter=_ANY_NAME)
    return QgsProcessingParameterString(name, title, optional=True)


class Convert(QgsProcessingAlgorithm):
    _written: str | None = None

    def createInstance(self) -> Convert:
        return Convert()

    def name(self) -> str:
        return "convert"

    def displayName(self) -> str:
        return "Convert a CEOS product"

    def shortHelpString(self) -> str:
        summary = (
            "Writes a layer of an ALOS, ALOS-2, ALOS-4, StriX or MOS product as a Cloud Optimized "
            "GeoTIFF. A RESOLUTION, a CRS or a DEM makes it a north-up map. Type AUTO as the DEM "
            "to fetch Copernicus GLO-30, or NONE to take the ground as level."
        )
        options = (
            f"<b>{name.upper()}</b>: {html.escape(option.help)}."
            for name, option in VOCABULARY.items()
        )
        return "\n".join([summary, *options])

    def initAlgorithm(self, configuration: Any = None) -> None:
        self.addParameter(
            QgsProcessingParameterFile(
                "INPUT", "Product: a VOL file, folder or zip", fileFilter=_ANY_NAME
            )
        )
        for name, option in VOCABULARY.items():
            self.addParameter(_parameter(name.upper(), option))
        self.addParameter(QgsProcessingParameterRasterDestination("OUTPUT", "GeoTIFF"))

    def prepareAlgorithm(self, parameters: Any, context: Any, feedback: Any) -> bool:
        pass_on_proxy()
        return True

    def processAlgorithm(self, parameters: Any, context: Any, feedback: Any) -> dict[str, str]:
        def text(name: str) -> str | None:
            is_given = parameters.get(name) is not None
            return (is_given and self.parameterAsString(parameters, name, context)) or None

        output = self.parameterAsOutputLayer(parameters, "OUTPUT", context)
        try:
            path, options = parse(text("INPUT") or "", [(k, text(k.upper())) for k in VOCABULARY])
            name = options.anchored(os.getcwd()).dataset_name(absolute(path, os.getcwd()))
            with reporting(feedback.setProgress, feedback.isCanceled):
                writing_route(feedback.pushWarning).write(name, Path(output))
        except Cancelled:
            return {}
        except CeosError as error:
            raise QgsProcessingException(str(error)) from None
        self._written = output
        return {"OUTPUT": output}

    def postProcessAlgorithm(self, context: Any, feedback: Any) -> dict[str, str]:
        """Reload the output's layers. QGIS leaves a file that it has loaded already as it was."""
        project, path = context.project(), self._written
        if project is not None and path:
            # A step of a model gets here in the model's thread.
            post_to_main_thread(lambda: reload_layers_of(project, path))
        return {}  # which keeps the results of processAlgorithm


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "gdal_ceos"

    def name(self) -> str:
        return "CEOS products"

    def loadAlgorithms(self) -> None:
        self.addAlgorithm(Convert())

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return ["tif"]
