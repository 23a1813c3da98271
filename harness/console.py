"""Progress and warnings, all on standard error."""

import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import (
    BarColumn,
    MofNCompleteColumn,
    Progress,
    SpinnerColumn,
    TextColumn,
    TimeElapsedColumn,
)

from .._runtime.errors import printable


def say(text: str, quiet: bool = False) -> None:
    if not quiet:
        print(printable(text), file=sys.stderr, flush=True)


@contextmanager
def progress_bar(total: int, quiet: bool, noun: str = "runs") -> Iterator[Callable[[], None]]:
    columns = TextColumn(noun), BarColumn(), MofNCompleteColumn(), TimeElapsedColumn()
    notices, wanted = logging.getLogger("meshslot"), lambda _: not quiet
    notices.addFilter(wanted)
    try:
        with Progress(*columns, console=Console(stderr=True), disable=quiet or not total) as bar:
            task = bar.add_task("", total=total)
            yield lambda: bar.advance(task)
    finally:
        notices.removeFilter(wanted)


@contextmanager
def status_line(text: str) -> Iterator[Callable[[str], None]]:
    """One line that changes on a terminal, and a line for each change in a log."""
    if not sys.stderr.isatty():
        yield say
        return
    columns = SpinnerColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    with Progress(*columns, console=Console(stderr=True), transient=True) as line:
        task = line.add_task(text)
        yield lambda news: line.update(task, description=news)
