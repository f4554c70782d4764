"""The `forebay` program: its commands, and the exit status that each kind of error earns."""

import os
from importlib import import_module
from typing import Any

import click

from forebay.cli.console import fit_console
from forebay.cli.messages import ExitStatus, note, tell
from forebay_core.errors import ForebayError, InvalidInputError

COMMANDS = {
    "forecast": "Forecast the coming days, weeks or months, or a season.",
    "report": "Write the outlook as one page, to read, print or forward.",
    "disaggregate": "Split annual values into months.",
    "extrapolate": "Extrapolate annual values, or a season from the one before.",
    "hindcast": "Score the forecasts that would have been made in the past.",
    "issue": "Make a forecast, and keep it for good.",
    "issued": "Give back the outlooks that were issued.",
    "score": "Score anyone's forecasts against what came.",
    "describe": "Analyse a record: statistics, cycles, duration and firm flow.",
    "generate": "Generate synthetic flows, for one site or a whole system.",
    "reservoir": "Advise on a release, or study what a forecast is worth.",
    "cascade": "Hydropower plants on a river: the energy to come, advice, and studies.",
    "read": "Show a record as it was understood.",
    "check": "List the values that look wrong.",
    "inspect": "Show the filter's matrices and its track record.",
    "watch": "Give a new forecast whenever a site changes.",
    "alerts": "Keep rules on sites, list their alerts, or post them to a webhook.",
    "history": "Show every value that a date has had.",
    "load": "Add a file's observations to a database or a server.",
    "feed": "Keep sites current from the USGS or from a folder.",
    "sites": "List, create, change and delete sites.",
    "serve": "Run the server.",
    "web": "Run the web front of a server.",
    "backup": "Copy a database to a file, while it is in use.",
    "restore": "Fill an empty database from a backup.",
}
"""The summaries stand here so that the list of commands can be shown without importing any."""

_IN_THE_FILE_OF = {"watch": "forecast", "issued": "issue", "history": "read", "restore": "backup"}
"""Every other command is in the file of its own name."""


class Program(click.Group):
    def main(self, *arguments: Any, **options: Any) -> Any:
        # The matrices are small. On a busy machine, threads that wait for each other over them make
        # a call up to ten times slower. This is read when numpy is imported, which comes later.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        fit_console()
        return super().main(*arguments, **options)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        file = _IN_THE_FILE_OF.get(cmd_name, cmd_name)
        command: click.Command = getattr(import_module(f"forebay.cli.commands.{file}"), cmd_name)
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except KeyboardInterrupt as interrupt:
            _tell_notes(interrupt)
            ctx.exit(ExitStatus.INTERRUPTED)
        except BrokenPipeError:
            raise  # click ends quietly when the reader has gone.
        except (ForebayError, OSError) as error:
            tell(f"Error: {error}")
            _tell_notes(error)
            bad_input = isinstance(error, InvalidInputError)
            ctx.exit(ExitStatus.BAD_INPUT if bad_input else ExitStatus.FAILED)


def _tell_notes(error: BaseException) -> None:
    for text in getattr(error, "__notes__", ()):
        note(text)


@click.group("forebay", cls=Program, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="forebay", message="forebay %(version)s")
def main() -> None:
    """Live river-inflow forecasts.

    Start with `forebay forecast flows.csv`, where the file has the columns site,date,flow.
    """
