"""`forebay load`"""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import click

from forebay.cli.console import sigterm_as_ctrl_c
from forebay.cli.files import FlowFile, PredictorOptions, predictors_option, read_options
from forebay.cli.messages import note, progress, tell_doubts
from forebay.cli.options import idle_seed_option, site_option, strict_option, to_unit_option
from forebay.cli.output import Output, output_options
from forebay.cli.settings import settings_options
from forebay.cli.sources import StoreSource
from forebay.cli.stores import Store, store_options
from forebay.cli.tables.layout import Column, Table
from forebay.client import Client
from forebay.doubts import doubts_among, unwarned
from forebay.reading import ReadOptions
from forebay.reading.former_ids import as_known
from forebay.setting_changes import SettingChanges
from forebay_core.contract import limits
from forebay_core.contract.doubting import refuse_any, summary
from forebay_core.contract.results import SiteChange
from forebay_core.errors import InvalidInputError
from forebay_core.records.calendar import Step
from forebay_core.records.predictors import FLOW
from forebay_core.records.record import Record

_COUNTS = ("added", "revised", "unchanged")


@click.command()
@click.argument("file", required=False)
@predictors_option
@store_options
@site_option
@strict_option
@to_unit_option
@settings_options
@read_options
@output_options
@idle_seed_option
def load(
    file: str | None,
    predictors: tuple[str, ...],
    store: Store,
    sites: tuple[str, ...],
    strict: bool,
    to_unit: str | None,
    changes: SettingChanges,
    reading: ReadOptions,
    output: Output,
) -> None:
    """Check the whole of FILE, then create its sites and add or revise their observations.

    New sites take the settings given, and a site without a unit adopts the one given. A load
    that was cut short is safe to run again.

    --predictors are checked too, then stored and linked to their sites. Without FILE, they go to
    the sites that exist.
    """
    store.require()
    changes.for_new_site()
    asked = PredictorOptions(predictors)
    if file is None:
        if not predictors:
            raise InvalidInputError("There is nothing to load. Give FILE, --predictors or both.")
        if changes.named or to_unit:
            raise InvalidInputError(
                "Settings and units are those of flows. Give a FILE of flows, or leave them out."
            )
        client = store.connect()
        source = StoreSource(client, tuple(dict.fromkeys(sites)), changes)
        given = source.informed(asked, reading, None).predictors
        links = given.links_for(map(client.site, source.sites))
        _report(_stored(client, links, predictors[0], strict), output)
        return

    flows = FlowFile.read(file, reading, sites).naming(sites)
    records = [flows.record_with(site, changes) for site in dict.fromkeys(sites or flows.records)]
    if to_unit is not None:
        records = [record.in_unit(to_unit) for record in records]
    given = asked.read([record.site for record in records], flows.records.keys, reading, file)
    records = list(map(given.added_to, records))

    client = _connected(store, records, strict)
    held = {site.site: site.settings for site in client.sites()}
    records = [as_known(record, held.keys) for record in records]
    for record in records:
        if record.site in held:
            # Units are left to the load itself, which also knows the file's.
            changes.without("unit").check_agrees(record.site, held[record.site])

    loaded = _stored(client, records, flows.name, strict)
    for record in records:
        if record.site in held and held[record.site].unit is None and record.settings.unit:
            note(f'Site "{record.site}" had no unit, and is now in {record.settings.unit}.')
    _report(loaded, output)


def _connected(store: Store, records: list[Record], strict: bool) -> Client:
    """A client of the store. A new database is made only for records that it will take."""
    if strict and store.db:
        with suppress(InvalidInputError):
            return store.connect()
        refuse_any(doubts_among(records))
    return store.connect(create=True)


def _stored(
    client: Client, records: list[Record], file: str, strict: bool
) -> tuple[SiteChange, ...]:
    shared = {(one.station, one.variable): one for record in records for one in record.predictors}
    layers = [
        *(record.given(step) for record in records for step in Step),
        *(series for one in shared.values() for series in (one.daily, one.monthly)),
    ]
    source = Path(file).name.encode(errors="replace").decode()[: limits.LABEL_LENGTH]
    with (
        progress("Loading", sum(series.periods.size for series in layers)) as advance,
        unwarned(),
        sigterm_as_ctrl_c(),
    ):
        changes = client.load(records, source=source, progress=advance, strict=strict)
    tell_doubts(summary([doubt for change in changes for doubt in change.doubts]))
    return changes


def _report(done: Sequence[SiteChange], output: Output) -> None:
    sites = [change for change in done if change.variable == FLOW]
    predictors = [change for change in done if change.variable != FLOW]
    done = [*sites, *predictors]
    names = ("site", *_COUNTS, "revision", *(["variable"] if predictors else []))
    output.write(
        tables=[_table(sites), *([_predictor_table(predictors)] if predictors else [])],
        rows=[{name: [getattr(change, name) for change in done] for name in names}],
        documents=done,
    )


def _table(done: Sequence[SiteChange]) -> Table:
    counts = {name: [getattr(change, name) for change in done] for name in _COUNTS}
    columns = [
        Column("site", [*(change.site for change in done), "Total"], is_text=True),
        *(Column(name, [f"{n:,}" for n in (*each, sum(each))]) for name, each in counts.items()),
        Column("revision", [*(str(change.revision) for change in done), ""]),
    ]
    return Table(columns=columns, ends_with_total=True)


def _predictor_table(done: Sequence[SiteChange]) -> Table:
    variables = sorted({change.variable for change in done})
    groups = [[change for change in done if change.variable == name] for name in variables]
    counts = {
        "stations": list(map(len, groups)),
        **{name: [sum(getattr(one, name) for one in own) for own in groups] for name in _COUNTS},
    }
    columns = (Column(name, [f"{n:,}" for n in each]) for name, each in counts.items())
    return Table(columns=[Column("predictor", variables, is_text=True), *columns])
