"""Files of flows and of predictors, as the options say to read them."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import click

from forebay.calls.predictors import GivenPredictors
from forebay.cli.messages import note
from forebay.cli.options import option_group
from forebay.reading import ReadOptions
from forebay.reading.former_ids import as_known
from forebay.setting_changes import SettingChanges
from forebay_core.contract.limits import check_site_id
from forebay_core.errors import InvalidInputError, SiteNotFoundError
from forebay_core.records.record import Record

STANDARD_INPUT = "-"


@dataclass(frozen=True)
class FlowFile:
    name: str
    """As messages call it."""
    records: dict[str, Record]
    names_sites: bool

    @classmethod
    def read(cls, path: str, options: ReadOptions, sites: Sequence[str] = ()) -> "FlowFile":
        """Read the file, with notes on the missing values of `sites`, or else of all."""
        # The readers need pandas, which a call to a server does without.
        from forebay.reading import read_records

        reading = read_records(path, options, sites)
        for text in reading.notes:
            note(text)
        return cls(
            "standard input" if path == STANDARD_INPUT else path,
            {record.site: record for record in reading.records},
            reading.names_sites,
        )

    def naming(self, sites: Sequence[str]) -> "FlowFile":
        """A file that names no site takes the one id that is asked of it. Former ids hold too."""
        if self.names_sites or len(self.records) > 1 or len(set(sites)) != 1:
            records = (as_known(record, lambda: sites) for record in self.records.values())
            return replace(self, records={record.site: record for record in records})
        (only,), site = self.records.values(), check_site_id(sites[0])
        return FlowFile(self.name, {site: replace(only, site=site)}, names_sites=True)

    def record(self, site: str) -> Record:
        if site not in self.records:
            some = ", ".join(f'"{known}"' for known in list(self.records)[:5])
            raise SiteNotFoundError(
                f'There is no site "{site}" in {self.name}. '
                f"Its sites {'include' if len(self.records) > 5 else 'are'} {some}."
            )
        return self.records[site]

    def record_with(self, site: str, changes: SettingChanges) -> Record:
        """The site's record under the user's settings, which may not contradict the file."""
        record = self.record(site)
        settings = changes.applied_to(record.settings)
        if record.settings.unit not in (None, settings.unit):
            raise InvalidInputError(
                f'Site "{site}" is in {record.settings.unit} in {self.name}, and --unit says '
                f"{settings.unit}. Leave --unit out, or correct the file."
            )
        if record.settings.year_start not in (1, settings.year_start):
            raise InvalidInputError(
                f'The years of site "{site}" start in month {record.settings.year_start} in '
                f"{self.name}. Leave --year-start out, or correct the file."
            )
        return replace(record, settings=settings)


@dataclass(frozen=True)
class PredictorOptions:
    predictors: tuple[str, ...] = ()
    no_predictors: bool = False

    def read(
        self,
        sites: Collection[str],
        known: Callable[[], Iterable[str]],
        options: ReadOptions,
        flow_file: str | None,
    ) -> GivenPredictors:
        """The files' predictors for `sites`, which are among the `known` ones."""
        paths = tuple(dict.fromkeys(self.predictors))
        if flow_file == STANDARD_INPUT and STANDARD_INPUT in paths:
            raise InvalidInputError("Standard input can hold flows or --predictors, but not both.")
        return GivenPredictors.read(
            paths, sites, known=known, options=options, flow_file=flow_file, note=note
        )


predictors_option = click.option(
    "--predictors",
    metavar="FILE",
    multiple=True,
    help="Snow, rain, temperature or indices, by date and station. Repeat it for several files.",
)
predictor_options = option_group(
    "informing",
    PredictorOptions,
    predictors_option,
    click.option("--no-predictors", is_flag=True, help="Leave the stored predictors out."),
)


def _read_options(
    date_order: Literal["dmy", "mdy"] | None,
    decimal: Literal[".", ","] | None,
    date_column: str | None,
    flow_columns: tuple[str, ...],
    site_column: str | None,
    sheet: str | None,
) -> ReadOptions:
    unit = click.get_current_context().params.get("unit")
    return ReadOptions(date_order, decimal, date_column, flow_columns, site_column, sheet, unit)


read_options = option_group(
    "reading",
    _read_options,
    click.option(
        "--date-order",
        type=click.Choice(["dmy", "mdy"]),
        help="How to read 01/02/2020, where the file cannot tell.",
    ),
    click.option(
        "--decimal",
        type=click.Choice([".", ","]),
        help="The decimal mark, where the file cannot tell.",
    ),
    click.option("--date-column", metavar="NAME", help="The heading of the dates."),
    click.option(
        "--flow-column",
        "flow_columns",
        metavar="NAME",
        multiple=True,
        help="The heading of the flows. Repeat it for a column a site.",
    ),
    click.option("--site-column", metavar="NAME", help="The heading of the site ids."),
    click.option("--sheet", metavar="NAME", help="The sheet of a workbook."),
)
