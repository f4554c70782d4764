"""Where a result goes, and in what format."""

import sys
from collections.abc import Iterable, Mapping
from contextlib import nullcontext
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import click

from forebay.cli.messages import note
from forebay.cli.options import option_group
from forebay.cli.tables.layout import Table
from forebay.cli.tables.traces import preview
from forebay.rows import trace_rows
from forebay.writing import write_batches
from forebay.writing.files import text_stream
from forebay.writing.formats import FORMATS, check_format
from forebay.writing.formats.json_series import write_documents
from forebay.writing.tables import Columns, write_csv
from forebay.writing.workbook import check_rows, save_workbook
from forebay_core.contract.traces import Traces
from forebay_core.errors import InvalidInputError

_FILE_OPTIONS = (
    "file",
    "db",
    "annual",
    "plants",
    "tls_ca",
    "output",
    "save",
    "plot",
    "forecasts",
    "against",
)
_PLAIN_FORMATS = ("table", "csv", "json", "xlsx")
_PLAIN_SUFFIXES = {".csv": "csv", ".json": "json", ".xlsx": "xlsx", ".txt": "table"}
_TRACE_SUFFIXES = _PLAIN_SUFFIXES | {f.suffix: name for name, f in FORMATS.items() if f.suffix}


@dataclass(frozen=True)
class Output:
    format: str
    path: Path | None

    @property
    def is_export(self) -> bool:
        """Whether the format is another program's, which holds members and nothing else."""
        return self.format not in _PLAIN_FORMATS

    def write(
        self, *, tables: Iterable[Table], rows: Iterable[Columns], documents: Iterable[object]
    ) -> None:
        """Write the form that was asked for. Given as generators, the other two cost nothing."""
        if self.is_export:
            raise InvalidInputError(
                f"The {self.format} format holds only members. Use --format table, csv or json."
            )
        if self.format == "xlsx":
            save_workbook(rows, self.path)
            return
        # A table is for the console, in its own encoding. Data is always UTF-8.
        on_console = self.format == "table" and self.path is None
        with nullcontext(sys.stdout) if on_console else text_stream(self.path) as stream:
            if self.format == "csv":
                write_csv(rows, stream)
            elif self.format == "json":
                write_documents(documents, stream)
            else:
                for number, table in enumerate(tables):
                    click.echo(("\n" if number else "") + "\n".join(table.lines()), stream)

    def write_traces(self, batches: Iterable[Traces], members: int) -> None:
        """Write batches as they come, `members` in all. A table draws only the first batch."""
        if self.format == "table":
            self.write(tables=[preview(next(iter(batches)), members)], rows=(), documents=())
            return
        if self.format == "xlsx":
            first = next(batches := iter(batches))
            check_rows(members * first.flows[0].size)
            save_workbook(trace_rows(chain([first], batches)), self.path)
            return
        for text in write_batches(batches, self.path, self.format):
            note(text)


def _output(format: str | None, output: str | None) -> Output:
    return _chosen(format, output, _PLAIN_SUFFIXES)


def _trace_output(format: str | None, output: str | None) -> Output:
    chosen = _chosen(format, output, _TRACE_SUFFIXES)
    if chosen.is_export:
        check_format(chosen.format, chosen.path)
    return chosen


def _chosen(format: str | None, output: str | None, suffixes: Mapping[str, str]) -> Output:
    if output is None or output == "-":
        if format == "xlsx" and sys.stdout.isatty():
            raise InvalidInputError("A workbook cannot be shown here. Add --output table.xlsx.")
        return Output(format or "table", None)
    path = output_path("output", output)
    format = format or (suffixes.get(path.suffix.lower()) if path.suffix else "csv")
    if format is None:
        *others, last = suffixes
        raise InvalidInputError(
            f"{path.suffix} names no format. End --output in {', '.join(others)} or {last}, "
            "or add --format."
        )
    return Output(format, path)


def output_path(option: str, text: str) -> Path:
    """The file that an option asks to write, unless the command reads or writes it already."""
    path = Path(text)
    if text == "-" or path.is_dir() or not path.parent.is_dir():
        raise InvalidInputError(f"--{option} {text} must name a file in a folder that exists.")
    asked = click.get_current_context().params
    files = [asked.get(name) for name in _FILE_OPTIONS if name != option]
    for name in ("predictors", "reservoir", "storage"):
        given = asked.get(name)
        files += given if isinstance(given, tuple) else [given]
    for value in files:
        if not isinstance(value, str):
            continue
        other = Path(value)
        both_exist = path.exists() and other.exists()
        if path.samefile(other) if both_exist else path.resolve() == other.resolve():
            raise InvalidInputError(
                f"--{option} {text} would overwrite {value}, which the command also uses. Choose "
                "another file."
            )
    return path


_file_option = click.option("--output", metavar="FILE", help="Write the result to this file.")
_FORMAT_HELP = "By default a table, or what the extension of --output says."

output_options = option_group(
    "output",
    _output,
    click.option("--format", type=click.Choice(_PLAIN_FORMATS), help=_FORMAT_HELP),
    _file_option,
)
trace_output_options = option_group(
    "output",
    _trace_output,
    click.option(
        "--format",
        type=click.Choice(["table", *FORMATS, "xlsx"]),
        help=f"{_FORMAT_HELP} Members can go to Delft-FEWS (.xml), Pywr, SDDP solvers (.parquet) "
        "or CF NetCDF (.nc).",
    ),
    _file_option,
)
"""For a command that can write members."""
