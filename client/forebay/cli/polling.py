"""Running a feed once or at an interval, and telling what each poll did."""

import re
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import click

from forebay.cli.console import sigterm_as_ctrl_c
from forebay.cli.messages import ExitStatus, note, tell, tell_doubts
from forebay.cli.options import option_group
from forebay.cli.output import Output, output_options
from forebay.cli.tables.layout import Column, Table
from forebay.feeds.destination import Poll
from forebay_core.contract.doubting import in_words
from forebay_core.errors import InvalidInputError
from forebay_core.records.predictors import FLOW

_SECONDS = {"s": 1, "m": 60, "h": 3_600, "d": 86_400}
_FIGURES = ("added", "revised", "withdrawn", "unchanged", "revision")


@dataclass(frozen=True)
class Polling:
    interval: float | None
    """In seconds, from the end of one poll to the start of the next."""
    output: Output

    def run(self, poll: Callable[[], Poll]) -> None:
        # Each write is all or nothing, so a feed may be stopped anywhere.
        with sigterm_as_ctrl_c():
            if self.interval is None:
                click.get_current_context().exit(_status(self._told(poll())))
            with suppress(KeyboardInterrupt):
                while True:
                    self._told(poll())
                    time.sleep(self.interval)

    def _told(self, poll: Poll) -> Poll:
        done = poll.changes
        if done or not poll.failures:
            names = ["site", *_FIGURES]
            names += ["variable"] if any(each.variable != FLOW for each in done) else []
            rows = {name: [getattr(each, name) for each in done] for name in names}
            columns = [
                Column(name, list(map(str, cells)), is_text=name not in _FIGURES)
                for name, cells in rows.items()
            ]
            tables = [Table(columns=columns)] if done else []
            self.output.write(tables=tables, rows=[rows], documents=done)
        tell_doubts(in_words(doubt) for change in done for doubt in change.doubts)
        for text in poll.notes:
            note(text)
        for subject, error in poll.failures:
            tell(f"Skipped {subject!r}: {error}")
        return poll


def _status(poll: Poll) -> int:
    if not poll.failures:
        return 0
    if poll.changes:
        return ExitStatus.SOME_SITES_FAILED
    is_bad_input = all(isinstance(error, InvalidInputError) for _, error in poll.failures)
    return ExitStatus.BAD_INPUT if is_bad_input else ExitStatus.FAILED


def seconds_every(every: str) -> float:
    found = re.fullmatch(r"([0-9]{1,4}(?:\.[0-9]+)?)([smhd])", every)
    if not found or not float(found[1]):
        raise InvalidInputError(
            f"--every is {every!r:.40}. Give a number over 0 and a unit, as in 30s, 15m, 6h or 1d."
        )
    return float(found[1]) * _SECONDS[found[2]]


def _polling(every: str | None, output: Output) -> Polling:
    return Polling(None if every is None else seconds_every(every), output)


polling_options = option_group(
    "polling",
    _polling,
    click.option("--every", metavar="6h", help="Poll at this interval, until Ctrl-C or SIGTERM."),
    output_options,
)
