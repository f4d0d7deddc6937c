"""Messages for the user: in the window's bar, or else in the log."""

from __future__ import annotations

from html import escape

import qgis.utils
from qgis.core import Qgis, QgsMessageLog

from ...formats.records.fields import printable

TITLE = "CEOS"


def tell(message: str, is_error: bool = False) -> None:
    level = Qgis.MessageLevel.Critical if is_error else Qgis.MessageLevel.Warning
    if qgis.utils.iface:
        qgis.utils.iface.messageBar().pushMessage(TITLE, escape(printable(message)), level, 0)
    else:
        QgsMessageLog.logMessage(printable(message), TITLE, level)
