"""Besides its result, a run gives notes and progress on standard error, and an exit status."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from enum import IntEnum

import click

from forebay.labels import visible


def note(text: str) -> None:
    tell(f"Note: {text}")


def tell(text: str) -> None:
    """Write to standard error. The text may quote a user's, which the terminal must not obey."""
    click.echo("\n".join(visible(line.expandtabs()) for line in text.split("\n")), err=True)


def tell_doubts(lines: Iterable[str]) -> None:
    for line in lines:
        tell(f"Doubt: {line}")


@contextmanager
def progress(doing: str, total: int) -> Iterator[Callable[[int], None]]:
    """Give a function that moves a bar on by so many steps. Only a terminal shows the bar."""
    if not sys.stderr.isatty():
        yield lambda steps: None
        return

    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(doing, total=total)
        yield lambda steps: bar.advance(task, steps)


class ExitStatus(IntEnum):
    FAILED = 1
    BAD_INPUT = 2
    SOME_SITES_FAILED = 3
    INTERRUPTED = 130
