"""Printing that no file name or header text can turn into terminal control."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ..formats.records.fields import printable


def say(text: str) -> None:
    print("\n".join(map(printable, text.split("\n"))))


def complain(text: str) -> None:
    print("\n".join(map(printable, text.split("\n"))), file=sys.stderr)


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[float], None]]:
    """On standard error, and only if that is a terminal."""
    if not (sys.stderr and sys.stderr.isatty()):  # spares the import
        yield lambda done: None
        return
    from rich import console, markup, progress

    shown = console.Console(stderr=True)
    with progress.Progress(console=shown, transient=True, disable=not shown.is_terminal) as bar:
        task = bar.add_task(markup.escape(printable(title)), total=1.0)
        yield lambda done: bar.update(task, completed=done)
