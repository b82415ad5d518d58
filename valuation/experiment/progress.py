"""Progress on standard error: a bar in a terminal, and an occasional line in a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import (
    BarColumn,
    MofNCompleteColumn,
    Progress,
    TextColumn,
    TimeRemainingColumn,
)

_SECONDS_BETWEEN_LINES = 15


def tell(message: str) -> None:
    """Say what is going on, on standard error."""
    print(message, file=sys.stderr, flush=True)


@contextmanager
def progress_bar(label: str | None, total: int) -> Iterator[Callable[[], None]]:
    """A function to call after each of `total` steps. Nothing is shown without a label."""
    if label is None or not total:
        yield lambda: None
        return
    console = Console(stderr=True, force_jupyter=False)
    bar = Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        MofNCompleteColumn(),
        TimeRemainingColumn(elapsed_when_finished=True),
        console=console,
        refresh_per_second=4,
        redirect_stdout=False,
        disable=not console.is_terminal,
    )
    row = bar.add_task(label, total=total)
    last_line = time.monotonic()

    def advance() -> None:
        nonlocal last_line
        bar.advance(row)
        task = bar.tasks[0]
        if bar.disable and (task.finished or time.monotonic() > last_line + _SECONDS_BETWEEN_LINES):
            last_line = time.monotonic()
            tell(f"{label}: {task.completed:,.0f}/{total:,} ({task.percentage:.0f}%)")

    if bar.disable:
        yield advance
    else:
        with bar:
            yield advance
