"""Does slow work in the background, so that the window stays alive.

Such work uses only GDAL and our own code, and returns plain data. threads.py says why.
"""

from __future__ import annotations

import traceback
from collections.abc import Callable
from typing import Any

import qgis.utils
from qgis.core import QgsApplication, QgsTask
from qgis.PyQt.QtCore import QEventLoop

from ...errors import CeosError
from .calling import Cancelled, Warn, reporting
from .routes import Route, profile_route
from .telling import tell
from .threads import Result, is_main_thread

_running: set[Task] = set()  # QGIS does not keep the Python half of a task alive.


class Task(QgsTask):
    """Works in the background, and hands its warnings and its result over in the main thread."""

    def __init__(
        self,
        title: str,
        work: Callable[[Route], Any],
        then: Callable[[Any], object],
        fail: Callable[[str], None],
        warn: Warn = tell,
    ) -> None:
        super().__init__(title)
        self._work, self._then, self._fail, self._warn = work, then, fail, warn
        self._warnings: list[str] = []
        self._route = profile_route(self._warnings.append)
        self._result: Any = None
        self.error: Exception = Cancelled("it was cancelled")
        _running.add(self)
        QgsApplication.taskManager().addTask(self)

    def run(self) -> bool:
        try:
            with reporting(self.setProgress, self.isCanceled):
                self._result = self._work(self._route)
        except Exception as error:  # One that left this thread would end QGIS.
            # The traceback would keep this thread's datasets open.
            traceback.clear_frames(error.__traceback__)
            self.error = error
            return False
        return True

    def finished(self, succeeded: bool) -> None:
        _running.discard(self)
        if self.isCanceled():
            return
        for message in dict.fromkeys(self._warnings):
            self._warn(message)
        try:
            if succeeded:
                self._then(self._result)
                return
        except CeosError as error:
            self.error = error
        is_foreseen = isinstance(self.error, CeosError)
        self._fail(str(self.error) if is_foreseen else f"a fault in gdal-ceos: {self.error!r}")


def awaited(
    title: str, work: Callable[[Route], Result], warn: Warn = tell, takes_input: bool = True
) -> Result:
    """Return the result of some work, or raise its error, while the window shows its progress.

    Unless the window `takes_input` meanwhile, it only redraws, and keeps clicks and keys for later.
    """
    if not qgis.utils.iface or not is_main_thread():
        warnings: list[str] = []
        try:
            return work(profile_route(warnings.append))
        finally:
            for message in dict.fromkeys(warnings):
                warn(message)
    results: list[Result] = []
    task = Task(title, work, results.append, lambda text: None, warn)
    flags = QEventLoop.ProcessEventsFlag.WaitForMoreEvents
    if not takes_input:
        flags |= QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents
    while task in _running:
        QgsApplication.processEvents(flags)
    if not results:
        raise vars(task)["error"]  # QGIS may have deleted its half of the task.
    return results[0]
