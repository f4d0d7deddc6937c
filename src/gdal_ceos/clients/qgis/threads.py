"""Hands work to QGIS's main thread, the only one in which we make layers, CRSs and widgets.

QGIS ties a CRS to the PROJ context of the thread that made it, and shares it through a cache. Qt
ends a pool's thread after 30 idle seconds, which empties that CRS for every layer that has it.
"""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any, TypeVar

from qgis.PyQt.QtCore import QCoreApplication, QObject, Qt, QThread, pyqtSignal, pyqtSlot

from ...errors import CeosError

Result = TypeVar("Result")
_PATIENCE_SECONDS = 60


class _Dispatcher(QObject):
    """Runs the calls that are posted to it in the main thread's event loop."""

    posted = pyqtSignal(object)

    def __init__(self) -> None:
        super().__init__()
        if application := QCoreApplication.instance():
            self.moveToThread(application.thread())
        self.posted.connect(self._run, Qt.ConnectionType.QueuedConnection)

    @pyqtSlot(object)  # type: ignore[untyped-decorator]
    def _run(self, call: Callable[[], Any]) -> None:
        call()


_dispatcher = _Dispatcher()


def is_main_thread() -> bool:
    application = QCoreApplication.instance()
    return application is None or bool(QThread.currentThread() == application.thread())


def post_to_main_thread(call: Callable[[], Any]) -> None:
    """Run a call at once in the main thread, or queue it there from any other."""
    if is_main_thread():
        call()
    else:
        _dispatcher.posted.emit(call)


def call_in_main_thread(subject: str, call: Callable[[], Result]) -> Result:
    """Run a call in the main thread, and return its result or raise its error in this one."""
    future: Future[Result] = Future()

    def run() -> None:
        if future.set_running_or_notify_cancel():
            try:
                future.set_result(call())
            except Exception as error:
                future.set_exception(error)

    post_to_main_thread(run)
    # A script's main thread may be waiting for this one, and would then never get to the call.
    if not wait([future], _PATIENCE_SECONDS).done and future.cancel():
        raise CeosError(
            f"{subject}: only QGIS's main thread can add a layer, and it has been busy for "
            f"{_PATIENCE_SECONDS} seconds; add the product from that thread"
        )
    return future.result()
