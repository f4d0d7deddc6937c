"""Makes a fork, as by multiprocessing, safe while datasets are open or being read.

The child of a fork has only the thread that forked, so a lock that another thread held is never
released there. The child also shares its parent's connections, and its position in each open file.
The kernel starts afresh in a child (forks.h). GDAL and Python's libraries cannot. So a fork waits
until no thread is inside them on our behalf, and their files are closed before it goes ahead.
"""

from __future__ import annotations

import os
import select
import sys
import threading
import weakref
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

# While a fork waits, other threads hold back so that it gets its turn. But a thread that it waits
# for may need one of them, so they hold back for only this many seconds.
_PATIENCE = 0.5


class _Gate:
    """Admits either any number of threads, or one fork."""

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._inside: Counter[int] = Counter()  # how often each thread has entered
        self._forks_waiting = 0

    def enter(self) -> None:
        thread = threading.get_ident()
        with self._changed:
            if self._forks_waiting and thread not in self._inside:
                self._changed.wait_for(lambda: not self._forks_waiting, _PATIENCE)
            self._inside[thread] += 1

    def leave(self) -> None:
        with self._changed:
            self._inside -= Counter([threading.get_ident()])
            self._changed.notify_all()

    def close_for_fork(self) -> None:
        self._changed.acquire()
        self._forks_waiting += 1
        self._changed.wait_for(lambda: self._inside.keys() <= {threading.get_ident()})
        for reference in list(_closers):
            if close := reference():
                close()

    def open_in_parent(self) -> None:
        self._forks_waiting -= 1
        self._changed.notify_all()
        self._changed.release()

    def open_in_child(self) -> None:
        self._changed, self._forks_waiting = threading.Condition(), 0


def _note_event_loop() -> None:
    """Keep fsspec's event loop, which fsspec itself forgets in a child."""
    _event_loop[:] = getattr(sys.modules.get("fsspec.asyn"), "loop", [])


def _disown_event_loop() -> None:
    """Give the child's copy of that loop an epoll of its own.

    The child closes the connections that it inherited. On an epoll that it still shared, that would
    stop its parent from ever hearing an answer on them. Other systems do not share theirs.
    """
    for loop in _event_loop:
        if hasattr(loop, "_selector") and hasattr(select, "epoll"):
            with select.epoll() as own:
                os.dup2(own.fileno(), loop._selector.fileno(), inheritable=False)


_gate = _Gate()
_event_loop: list[Any] = []
_closers: set[Callable[[], Callable[[], None] | None]] = set()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_gate.close_for_fork,
        after_in_parent=_gate.open_in_parent,
        after_in_child=_gate.open_in_child,
    )
    os.register_at_fork(before=_note_event_loop, after_in_child=_disown_event_loop)


@contextmanager
def holding_forks() -> Iterator[None]:
    """Make a fork on another thread wait until this block or decorated function has ended."""
    _gate.enter()
    try:
        yield
    finally:
        _gate.leave()


def close_before_forks(close: Callable[[], None]) -> None:
    """Call a bound method before each fork, for as long as its object lives."""
    _closers.add(weakref.WeakMethod(close, _closers.discard))


class ForkSafeLock:
    """A re-entrant lock that no other thread holds at the moment of a fork."""

    def __init__(self) -> None:
        self._lock = threading.RLock()

    def __enter__(self) -> None:
        _gate.enter()
        try:
            self._lock.acquire()
        except BaseException:
            _gate.leave()
            raise

    def __exit__(self, *failure: Any) -> None:
        self._lock.release()
        _gate.leave()
