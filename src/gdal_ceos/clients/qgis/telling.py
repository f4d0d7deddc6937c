"""Messages for the user: in the window's bar, or else in the log."""

from __future__ import annotations

from html import escape

import qgis.utils
from qgis.core import Qgis, QgsMessageLog

from ...formats.records.fields import printable
from .threads import post_to_main_thread

TITLE = "CEOS"


def tell(message: str, is_error: bool = False) -> None:
    """Show a warning or an error, from any thread."""
    level = Qgis.MessageLevel.Critical if is_error else Qgis.MessageLevel.Warning
    if qgis.utils.iface:
        text = escape(printable(message))
        post_to_main_thread(
            lambda: qgis.utils.iface.messageBar().pushMessage(TITLE, text, level, 0)
        )
    else:
        QgsMessageLog.logMessage(printable(message), TITLE, level)
